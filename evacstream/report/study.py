"""What a report is about: the results, and the cases that it shows in detail."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import polars as pl

from evacstream.analysis import (
    Estimate,
    compare,
    design_times,
    evacuation_times,
)
from evacstream.analysis.sources import combine, select
from evacstream.pictures.svg import shortened
from evacstream.report.case import Case, Options
from evacstream.report.page import counted
from evacstream.report.wording import called, ordinal
from evacstream.results import Batch, Run
from evacstream.scenario.discounting import DISCOUNTED

MOST_SHOWN = 4
"""Cases with their own plans, curves and maps."""
MOST_ROWS = 60
"""Cases in a table."""

_LONGEST_NAME = 60


class Study:
    def __init__(self, origins: Sequence[Run | Batch], options: Options) -> None:
        self.origins, self._options, self.baseline = origins, options, options.baseline
        self.percent, self.aset = options.percent, options.aset
        self.percentile = f"{ordinal(options.percent)} percentile"
        parts = [select(origin) for origin in origins]
        names = [origin.folder.name for origin in origins]
        if len(set(names)) < len(names):
            names = [f"{name} ({number + 1})" for number, name in enumerate(names)]
        self.results = combine(dict(zip(names, parts, strict=True))) if parts[1:] else parts[0]
        for number in (options.baseline, options.case):
            select(self.results, case=number)
        owners = [(o, case) for o, part in zip(origins, parts, strict=True) for case in part.cases]
        self._owners = dict(zip(self.results.cases, owners, strict=True))
        """By case, where it was saved and its number there."""
        self._cases: dict[int, Case] = {}
        self.ranked = design_times(replace(self.results, is_batch=True), self.percent).collect()
        """A row a case, the worst first."""
        self.discounts = DISCOUNTED in self.results.keys
        self.times = evacuation_times(replace(self.results, is_batch=True)).collect()
        """A row a case."""
        self.names = _names(self.times, self.results.keys)

    @property
    def is_one_run(self) -> bool:
        return len(self.results.runs) == 1

    @property
    def has_cases(self) -> bool:
        return len(self.times) > 1

    @property
    def has_repeats(self) -> bool:
        """Whether any case has more than one run."""
        return len(self.results.runs) > len(self.times)

    @cached_property
    def comparison(self) -> pl.DataFrame:
        return compare(self.results, baseline=self.baseline).collect()

    @property
    def is_comparison(self) -> bool:
        """Whether the cases are designs to choose among, with no worst to design for."""
        return self.has_cases and not self.discounts

    @property
    def enough_runs(self) -> int:
        """The fewest whose percentile has an upper confidence limit."""
        return math.ceil(math.log(0.025) / math.log(self.percent / 100))

    def case(self, number: int) -> Case:
        if number not in self._cases:
            row, (origin, own) = (
                self.ranked.filter(case=number).row(0, named=True),
                self._owners[number],
            )
            rset = Estimate(row["rset"], row["low"], row["high"])
            # An ordinary interval is too narrow for a case that was stopped when it looked narrow.
            if self.percent == 95 and (origin.info.get("converge") or {}).get("statistic") == "p95":
                for verdict in origin.info.get("convergence") or []:
                    if (verdict["case"], verdict["runs"]) == (own, row["runs"]):
                        rset = rset._replace(low=verdict["low"], high=verdict["high"])
            results = select(self.results, case=number)
            self._cases[number] = Case(
                number, self.names[number], results, origin, self._options, rset, row["no_way_out"]
            )
        return self._cases[number]

    @cached_property
    def shut_in(self) -> list[int]:
        """The discounted cases that leave somebody no way out."""
        return self.ranked.drop_nulls("no_way_out")["case"].to_list() if self.discounts else []

    @property
    def runs_with_a_way_out(self) -> pl.DataFrame:
        return self.results.runs.filter(~pl.col("case").is_in(self.shut_in))

    @cached_property
    def worst(self) -> Case:
        """The slowest in which everyone has a way out, if there is any."""
        ranked = self.ranked["case"].to_list()
        return self.case(ranked[len(self.shut_in) % len(ranked)])

    @cached_property
    def tightest(self) -> Case | None:
        """The case with the least margin, which in a fire need not be the slowest."""
        cases = [self.worst]
        if self.discounts and self.worst.scenario.fire:
            cases += map(self.case, self.ranked["case"][len(self.shut_in) :])
        margins = [(case.margin.seconds, n) for n, case in enumerate(cases) if case.margin]
        return cases[min(margins)[1]] if margins else None

    @property
    def lead(self) -> Case:
        """The case whose inputs and tables are given in full."""
        return self.shown[0]

    @cached_property
    def shown(self) -> list[Case]:
        """Those with plans and maps: any that was asked for, and then the worst of a discounting,
        or else the baseline and those with the least and the most median time."""
        if self.discounts:
            numbers = [case.number for case in (self.worst, self.tightest) if case]
        else:
            others = self.times.filter(pl.col("case") != self.baseline)
            ranked = others.sort("p50", "case", nulls_last=True)["case"].to_list()
            if len(ranked) >= MOST_SHOWN:
                ranked = [*ranked[: MOST_SHOWN - 2], ranked[-1]]
            numbers = [self.baseline, *sorted(ranked)]
        asked = [] if self._options.case is None else [self._options.case]
        return [self.case(number) for number in dict.fromkeys(asked + numbers)]

    @property
    def shows_several(self) -> bool:
        return len(self.shown) > 1

    def at_most(self, people: int) -> str:
        """The start of a sentence about the most that there were in any run."""
        return "Up to " * (not self.is_one_run) + counted(people, "person was", "people were")

    def about(self, case: Case, text: str) -> str:
        """A caption, with the case's name if there are several."""
        return f"{text} ({case.name})" if self.has_cases else text


def _names(cases: pl.DataFrame, keys: list[str]) -> dict[int, str]:
    labels = [key for key in keys if key in ("design", "label", DISCOUNTED)]
    names = {}
    for row in cases.select("case", *keys).iter_rows(named=True):
        words = [row[key] for key in labels if row[key] is not None and key != DISCOUNTED]
        if row.get("label") is None:
            varied = [key for key in keys if key not in labels and row[key] is not None]
            words += [f"{key.split('.', 1)[-1]} = {row[key]}" for key in varied]
        name = ", ".join(map(str, words))
        if lost := row.get(DISCOUNTED):
            group, _, own = lost.partition(".")
            what = called(group.removesuffix("s"), own) if own else lost
            name = f"{what} discounted" + f" ({name})" * bool(name)
        names[row["case"]] = name
    plain = all(0 < len(name) <= _LONGEST_NAME for name in names.values())
    if plain and len(set(names.values())) == len(names):
        return names
    return {
        n: shortened(f"case {n}: {name}".rstrip(": "), _LONGEST_NAME) for n, name in names.items()
    }
