"""The cases of a study: scenarios, and the values that tell them apart."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from evacstream import limits
from evacstream.errors import InputError, ScenarioError, printable
from evacstream.scenario import Scenario, Source, load
from evacstream.scenario.changes import Changes
from evacstream.scenario.discounting import DISCOUNTED, NOTHING, discounted, losses

Cases = Sequence[Changes | Scenario] | Mapping[str, Changes | Scenario] | pl.DataFrame

LABEL = "label"


class Case(NamedTuple):
    values: dict[str, Any]
    """By varied key, and any `label`."""
    scenario: Scenario


def make_cases(
    source: Source,
    changes: Changes,
    vary: Mapping[str, Iterable[Any]],
    cases: Cases | None,
    frames: bool,
    seeds: int,
) -> list[Case]:
    """Each of `cases` at each point of the grid `vary`. One that is not valid stops them all."""
    axes = {key: _axis(key, values) for key, values in vary.items()}
    listed = _listed(cases)
    if (count := len(listed) * math.prod(map(len, axes.values()))) > limits.CASES:
        raise too_many_cases(f"{count:,}")
    check_runs(count, seeds)
    made = []
    for own_source, own in listed:
        if twice := own.keys() & axes.keys():
            raise InputError(f"{min(twice)} is both varied and given by a case; keep one")
        for point in itertools.product(*axes.values()):
            values = own | dict(zip(axes, point, strict=True))
            if "seed" in values:
                raise InputError("seed cannot be varied: every case runs on each of the seeds")
            changed = {**changes, **{key: v for key, v in values.items() if key != LABEL}}
            if not frames and "output.fps" not in changed:
                changed["output.fps"] = 0
            try:
                made.append(Case(values, load(own_source or source, changed)))
            except ScenarioError as error:
                where = f"\nin the case {describe(values)}" if values else ""
                raise ScenarioError(f"{error}{where}") from None
    return made


def with_discounts(cases: Sequence[Case], which: str | Iterable[str], seeds: int) -> list[Case]:
    """Each case as it is, and then without each of the exits and stairs that `which` names."""
    words, lost = [which] if isinstance(which, str) else list(which), []
    for case in cases:
        try:
            lost.append(losses(case.scenario, words))
        except InputError as error:
            where = f"\nin the case {describe(case.values)}" if case.values else ""
            raise InputError(f"{error}{where}") from None
    if not any(lost):
        raise InputError(
            f"there are no open {' or '.join(words).replace('all', 'exits or stairs')} to discount"
        )
    if (count := len(cases) + sum(map(len, lost))) > limits.CASES:
        raise too_many_cases(f"{count:,}")
    check_runs(count, seeds)
    made = []
    for (values, scenario), own in zip(cases, lost, strict=True):
        made.append(Case(values | {DISCOUNTED: NOTHING}, scenario))
        made += [Case(values | {DISCOUNTED: each.key}, discounted(scenario, each)) for each in own]
    return made


def check_runs(cases: int, seeds: int) -> None:
    if cases * seeds > limits.RUNS:
        raise InputError(
            f"{cases:,} cases on {seeds:,} seeds are {cases * seeds:,} runs; "
            f"give at most {limits.RUNS:,} runs in all"
        )


def too_many_cases(count: str) -> InputError:
    return InputError(f"the study has {count} cases, over the limit of {limits.CASES:,}")


def name_run(values: Changes, seed: int) -> str:
    return ", ".join(filter(None, (f"seed {seed}", printable(describe(values)))))


def describe(values: Changes) -> str:
    return ", ".join(f"{key}={_text(value)}" for key, value in values.items() if value is not None)


def case_table(cases: Sequence[Case]) -> pl.DataFrame:
    """`case`, and a column a key. Where a case does not give a key, it is null."""
    keys = dict.fromkeys(key for case in cases for key in case.values)
    columns = [_column(key, [case.values.get(key) for case in cases]) for key in keys]
    return pl.DataFrame([pl.Series("case", range(len(cases)), pl.Int32), *columns])


def from_numpy(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's, which is what a scenario takes."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _axis(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"vary {key} = {values!r}: give a list of values")
    axis = [from_numpy(value) for value in itertools.islice(values, limits.CASES + 1)]
    if len(axis) > limits.CASES:
        raise too_many_cases(f"{len(axis):,} or more")
    if not axis:
        raise InputError(f"vary {key} has no values; give at least one")
    _refuse_repeats(f"vary {key}", (float(v) if type(v) is int else v for v in axis))
    return axis


def _listed(cases: Cases | None) -> list[tuple[Scenario | None, dict[str, Any]]]:
    """For each, its own scenario if it has one, and its values."""
    if cases is None:
        return [(None, {})]
    if isinstance(cases, Sized) and len(cases) > limits.CASES:
        raise too_many_cases(f"{len(cases):,}")
    if isinstance(cases, pl.DataFrame):
        cases = [{k: v for k, v in row.items() if v is not None} for row in cases.to_dicts()]
    pairs = cases.items() if isinstance(cases, Mapping) else [(None, case) for case in cases]
    listed: list[tuple[Scenario | None, dict[str, Any]]] = []
    for number, (label, case) in enumerate(pairs):
        if isinstance(case, Scenario):
            listed.append((case, {LABEL: f"{case.name} {number}" if label is None else label}))
        elif isinstance(case, Mapping):
            named = {} if label is None else {LABEL: label}
            listed.append((None, named | {key: from_numpy(value) for key, value in case.items()}))
        else:
            raise InputError(f"the case {case!r} should be a table of changes, or a Scenario")
    if not listed:
        raise InputError("there are no cases; give at least one")
    # Two cases with the same values would be taken for one, with each seed counted twice.
    _refuse_repeats("cases", (values for _, values in listed))
    _refuse_repeats("cases", (values[LABEL] for _, values in listed if LABEL in values))
    return listed


def _refuse_repeats(what: str, values: Iterable[Any]) -> None:
    for text, count in Counter(map(_text, values)).items():
        if count > 1:
            raise InputError(f"{what}: {text} is given {count} times; give it once")


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True, default=str)


def _column(key: str, values: list[Any]) -> pl.Series:
    kinds = {type(value) for value in values if value is not None}
    if kinds in ({int}, {bool}):
        return pl.Series(key, values)
    if kinds <= {int, float}:
        return pl.Series(key, values, pl.Float64, strict=False)
    return pl.Series(key, [None if v is None else _text(v) for v in values], pl.String)
