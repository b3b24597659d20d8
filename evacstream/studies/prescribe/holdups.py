"""What limits the time: measured in each run, and told from the mean of several."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean, mode
from typing import Any

import numpy as np

from evacstream.columns import Column, from_array
from evacstream.plan import build_plan, capacities
from evacstream.results.governing import governing, waited_in_vain
from evacstream.scenario import Scenario
from evacstream.studies.prescribe.cores import cores
from evacstream.studies.prescribe.works import title
from evacstream.studies.workers.worker import Tables

Holdups = dict[str, Any]
"""Of one run, as plain data."""

_FIGURES = ("people", "flow", "longest_queue", "wait_of_last", "use")
_GROUPS = {"exit": "exits", "door": "doors", "gates": "gates", "lift": "lifts"}
_FULL = 0.9
"""The share of its capacity at which a passage is full, and of the time that is the end."""
_KINDS = {"core": "stair", "gates": "bank of gates"}


def column(tables: Tables, table: str, name: str) -> Column:
    """Labels come as their numbers."""
    return from_array(tables[table][name].combine_chunks())


def measure_holdups(first: Sequence[str], scenario: Scenario, tables: Tables) -> Holdups:
    """`first` are the floors whose clearing is timed."""
    whole = {s.name: name for name, each in cores(scenario).items() if each[1:] for s in each}
    rows = tables["passages"].select(["name", "kind", "core", "last", *_FIGURES[:-1]]).to_pylist()
    for row in rows:
        if key_of(row).startswith("stairs."):
            row["core"] = whole.get(row["name"], row["core"])
    crowd, start, out, safe = (
        column(tables, "agents", name) for name in ("crowd", "start_time", "exit_time", "safe_time")
    )
    floors = np.array([each.floor for each in scenario.crowds])[crowd]
    last = int(np.nan_to_num(out, nan=-1).argmax())
    most = capacities.max_flows(scenario, build_plan(scenario))
    for row, capacity in zip_longest(rows, most):
        is_in_use = (row.pop("last") or 0) > _FULL * out[last]
        row["use"] = (row["flow"] or 0) / capacity if capacity and is_in_use else 0.0
    cleared = float(safe[np.isin(floors, first)].max(initial=0))
    return {
        "passages": [row for row in rows if row["people"] or row["wait_of_last"]],
        "start": float(np.nan_to_num(start[last])),
        "end": float(np.nan_to_num(out[last])),
        "floor": str(floors[last]) if scenario.floors else None,
        "cleared": cleared if first and np.isfinite(cleared) else None,
    }


def key_of(row: dict[str, Any]) -> str:
    """Of a passage's row, with a flight standing for its whole stair."""
    group = _GROUPS.get(row["kind"], "lifts" if row["kind"] == "lift bank" else "stairs")
    return f"{group}.{row.get('core') or row['name']}"


@dataclass(frozen=True)
class Limit:
    """Means over runs. As text, it is a sentence."""

    rows: list[dict[str, Any]]
    """Of the passages that were used."""
    start: float
    """When the last person out set off, s."""
    end: float
    """When they left, s."""
    floor: str | None
    """Where they most often came from, if there are several floors."""
    unfinished: str | None
    """Why the first run that left people inside did."""

    @classmethod
    def of(cls, runs: Sequence[Holdups], unfinished: str | None = None) -> "Limit":
        rows: dict[tuple[str, str], dict[str, Any]] = {}
        for row in (row for run in runs for row in run["passages"]):
            sums = rows.setdefault((row["kind"], row["name"]), row | dict.fromkeys(_FIGURES, 0.0))
            sums |= {key: sums[key] + (row[key] or 0) / len(runs) for key in _FIGURES}
        start, end = (fmean(run[key] for run in runs) for key in ("start", "end"))
        return cls([*rows.values()], start, end, mode(run["floor"] for run in runs), unfinished)

    @property
    def passages(self) -> list[dict[str, Any]]:
        """The one that governs, and then its near rivals; none if no queue does."""
        return governing(self.rows, self.end)

    @property
    def governing(self) -> str | None:
        """A key, such as `stairs.east`."""
        return next(map(key_of, self.passages), None)

    @property
    def waits(self) -> dict[str, float]:
        """For how long each passage held up the last tenth to leave, by key, s. Longest first."""
        waits: dict[str, float] = {}
        for row in self.rows:
            waits[key_of(row)] = waits.get(key_of(row), 0.0) + row["wait_of_last"]
        return dict(sorted(waits.items(), key=lambda item: -item[1]))

    @property
    def full(self) -> list[str]:
        """The keys of the others that run at their capacity to the end. A queue that backs up from
        one of these may be charged to the passage before it."""
        keys = (key_of(row) for row in self.rows if row["use"] > _FULL)
        return [key for key in dict.fromkeys(keys) if key != self.governing]

    @property
    def loads(self) -> dict[str, float]:
        """The people who pass, by key; for a stair, on its busiest flight."""
        return {key_of(row): row["people"] for row in sorted(self.rows, key=lambda r: r["people"])}

    def __str__(self) -> str:
        if self.unfinished:
            return f"Not everyone gets out: {self.unfinished}."
        remarks = "".join(
            f" They lose {each['wait']:.0f} s at {_title(each)}, which nobody passes."
            for each in waited_in_vain(self.rows, self.end)
        )
        remarks += "".join(f" T{title(key)[1:]} runs at its capacity." for key in self.full[:2])
        if not self.passages:
            where = f" from floor '{self.floor}'" * bool(self.floor)
            return (
                f"No queue governs the time. The last to leave set off{where} after "
                f"{self.start:.0f} s, and take {self.end - self.start:.0f} s to get out.{remarks}"
            )
        first, *rivals = self.passages[:3]
        flow = f" at {first['flow']:.2f} a second" if first["flow"] else ""
        then = "".join(f", and for {each['wait']:.0f} s at {_title(each)}" for each in rivals)
        return (
            f"T{_title(first)[1:]} governs the time. {first['people']:,.0f} people pass it{flow}, "
            f"and the last to leave wait there for {first['wait']:.0f} s of their {self.end:.0f} s"
            f"{then}.{remarks}"
        )


def _title(passage: dict[str, Any]) -> str:
    return f"the {_KINDS.get(passage['kind'], passage['kind'])} '{passage['name']}'"
