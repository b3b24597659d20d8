"""When each floor, stair, exit, door and room is clear, with the hand calculation beside."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl
from markupsafe import Markup

from evacstream.analysis import floor_times
from evacstream.analysis.egress import starting_floors
from evacstream.analysis.statistics import rank
from evacstream.report import page
from evacstream.report.page import number, seconds
from evacstream.report.study import Study

_MOST_RUNS = 2000
"""Each person's stays are held in memory to tell when a floor is clear."""
_PASSAGES = ("Stair", "Exit", "Door")
_HAND = (("effective_width", 2), ("capacity", 2), ("people", 0), ("last", 1))
"""Columns of the hand calculation, with their decimals."""


def clearance(study: Study) -> Markup:
    if study.lead.design_run is None:
        return Markup()
    tables = _Tables(study)
    parts = [page.subsection("By floor", tables.floors())]
    if study.lead.results.has_places:
        parts += [page.subsection(f"By {one.lower()}", *tables.passages(one)) for one in _PASSAGES]
        parts.append(page.subsection("By room", *tables.rooms()))
    else:
        parts.append(
            page.paragraph(
                "These results were saved without their rooms and doors. Run the scenario again "
                "for a table of each."
            )
        )
    return page.section("Clearance times", page.paragraph(tables.method()), *tables.hand(), *parts)


class _Tables:
    def __init__(self, study: Study) -> None:
        self._study, self._case = study, study.lead
        assert self._case.design_run is not None
        results, self._run = replace(self._case.results, is_batch=True), self._case.design_run
        runs = results.runs.head(_MOST_RUNS)
        complete = runs.filter(status="complete")["run"]
        # Counted from the latest, with incomplete runs as later than any.
        self._place = len(complete) - rank(len(runs), study.percent)
        self._is_of_one = self._place < 0 or len(runs) == 1
        if self._is_of_one:
            complete, self._place = pl.Series([self._run["run"]]), 0
        self._results = results.where(pl.col("run").is_in(complete.implode()))
        self._is_protected = self._case.safe_time is not None

    def method(self) -> str:
        study, runs = self._study, len(self._case.results.runs)
        words = f"For the case “{self._case.name}”. " * study.has_cases
        words += "Times are in seconds from the start."
        if self._run["status"] != "complete" and self._is_of_one:
            words += (
                f" They are of the run with seed {self._run['seed']}, which is incomplete: a "
                "passage's last time is only the last so far, and a place still in use has none."
            )
        elif not self._is_of_one:
            words += (
                f" Each time and queue is the {study.percentile} of that place's own, so they need "
                "not come from one run. People and flows are means."
                + f" They are of the first {_MOST_RUNS:,} runs."
                * (runs > _MOST_RUNS)
            )
        return words + (
            " “Protected” is when the last who started there first reached a protected room, a "
            "refuge or the outside. The scenario says which rooms are protected."
            if self._is_protected
            else " No room is marked as protected, so people are safe only once they are out."
        )

    def hand(self) -> list[Markup]:
        if isinstance(hand := self._case.by_hand, str):
            return [page.paragraph(f"There is no hand calculation: {hand}.")]
        governs = (
            f"with {hand.governing} governing" if hand.governing else "with no queue governing"
        )
        words = f"By hand, the SFPE hydraulic method gives {seconds(hand.total)}, {governs}."
        if (rset := self._case.rset.value) and hand.total:
            more = "longer" if rset >= hand.total else "shorter"
            words += f" The simulated {seconds(rset)} is {abs(rset / hand.total - 1):.0%} {more}."
        words += (
            f" It takes the people of seed {self._run['seed']}, and shares them among the ways out "
            "as evenly as can be."
        )
        if (fire := self._case.scenario.fire) and fire.has_conditions:
            words += " It leaves out the fire, which may slow people, warn them or turn them back."
        doubts = [f"{doubt[0].upper()}{doubt[1:]}." for doubt in hand.warnings]
        return [page.paragraph(words), *(page.note(f"By hand: {doubt}") for doubt in doubts)]

    def _over_runs(
        self, rows: pl.LazyFrame, keys: Sequence[str], means: Sequence[str], times: Sequence[str]
    ) -> list[dict[str, Any]]:
        """Floor by floor. A time that a run lacks ranks as the earliest, since nobody was there."""
        ranked = [
            pl.col(name).sort(descending=True, nulls_last=True).slice(self._place, 1).first()
            for name in times
        ]
        grouped = rows.group_by(keys, maintain_order=True).agg(pl.col(means).mean(), *ranked)
        floors = self._case.scenario.floor_names
        return sorted(grouped.collect().to_dicts(), key=lambda row: floors.index(row["floor"]))

    def _last_of(self, column: str, start: pl.Expr) -> pl.LazyFrame:
        """By run and by where people `start`; null unless they all have that time."""
        times = pl.col(column)
        agents = self._results.agents.group_by("run", start.cast(pl.String))
        return agents.agg(pl.when(~times.has_nulls()).then(times.max()))

    def floors(self) -> Markup:
        if not self._case.scenario.floors:
            return Markup()
        rows, times = floor_times(self._results), ["cleared", "last_out"]
        if self._is_protected:
            floor = pl.col("crowd").replace_strict(starting_floors(self._results), default=None)
            safe = self._last_of("safe_time", floor.alias("floor"))
            rows = rows.join(safe, on=["run", "floor"], how="left", maintain_order="left")
            times.insert(1, "safe_time")
        cells = [
            [row["floor"], number(row["people"], 0), *(number(row[time]) for time in times)]
            for row in self._over_runs(rows, ["floor"], ["people"], times)
        ]
        protected = ["Protected (s)"] * self._is_protected
        headers = ["Floor", "People at the start", "Floor clear (s)", *protected, "Last out (s)"]
        return page.table(headers, cells)

    def passages(self, title: str) -> list[Markup]:
        kind, hand = pl.col("kind").cast(pl.String), self._case.by_hand
        wanted = kind == title.lower()
        if title == "Stair":
            wanted = ~kind.is_in(["exit", "door", "lift", "gates"])
        worked = {} if isinstance(hand, str) else _by_name(hand.passages.filter(wanted))
        simulated = self._over_runs(
            self._results.passages.filter(wanted),
            ["name", "floor", "width"],
            ["people", "flow"],
            ["last", "longest_queue"],
        )
        lost = {
            ("Exit" if loss.group == "exits" else "Stair", each.name)
            for loss in self._case.lost
            for each in loss.passages(self._case.scenario)
        }
        rows, idle = [], []
        for row in simulated:
            by_hand = worked.get(row["name"], {})
            if title == "Door" and not (row["people"] or by_hand.get("people")):
                idle.append(f"{row['name']} ({number(row['width'], 2, 'm')})")
                continue
            own = [
                "< 1" if 0 < row["people"] <= 0.5 else number(row["people"], 0),
                number(row["flow"], 2),
                number(row["longest_queue"], 0),
            ]
            name = row["name"] + " (discounted)" * ((title, row["name"]) in lost)
            cells = [name, row["floor"], number(row["width"], 2), *own, number(row["last"])]
            rows.append(
                cells + [number(by_hand.get(k), places) for k, places in _HAND] * bool(worked)
            )
        headers = [title, "Upper floor" if title == "Stair" else "Floor", "Width (m)"]
        headers += ["People", "Flow (/s)", "Longest queue", "Last (s)"]
        headers += ["Effective width (m)", "Capacity (/s)", "People", "Last (s)"] * bool(worked)
        groups = [("", 3), ("Simulation", 4), ("Hand calculation", 4)] * bool(worked)
        notes = [f"Nobody passed: {', '.join(idle)}."] * bool(idle)
        if title == "Stair" and rows:
            notes.append(
                "Flow is that of the middle 80% of those who pass, and is a capacity only while a "
                "queue stands there. The simulation times the last to step off a flight"
                + ", and the hand calculation the last to step onto it" * bool(worked)
                + "."
            )
        return [page.table(headers, rows, 2, groups=groups, small=True), *map(page.note, notes)]

    def rooms(self) -> list[Markup]:
        rows = self._results.rooms.with_columns(pl.col("name").cast(pl.String))
        ends = ["safe_time"] * self._is_protected + ["exit_time"]
        for column in ends:
            last = self._last_of(column, pl.col("room").alias("name"))
            rows = rows.join(last, on=["run", "name"], how="left", maintain_order="left")
        times, aset = ["cleared", *ends, "last_occupied"], self._study.aset
        cells, idle = [], []
        keys = ["name", "floor", "kind", "area"]
        for row in self._over_runs(rows, keys, ["occupants", "most_at_once", "inside"], times):
            name = row["name"] + f" ({row['kind']})" * (row["kind"] != "room")
            if not row["most_at_once"]:
                idle.append(name)
                continue
            left = math.inf if row["inside"] else row["last_occupied"]
            margin = None if aset is None or left is None else aset - left
            cells.append(
                [
                    name,
                    row["floor"],
                    number(row["area"]),
                    number(row["occupants"], 0),
                    *(number(row[time]) for time in times),
                    *[number(margin, signed=True)] * (aset is not None),
                ]
            )
        headers = ["Room", "Floor", "Area (m²)", "People at the start", "Out of the room (s)"]
        headers += ["Protected (s)"] * self._is_protected
        headers += ["Out of the building (s)", "Last in use (s)"]
        note = (
            "“Last in use” counts those who pass through, and the times before it only those who "
            "start there."
            + " The margin is the given ASET less that time." * (aset is not None)
            + f" Nobody was in: {', '.join(idle)}." * bool(idle)
        )
        headers += ["Margin (s)"] * (aset is not None)
        return [page.table(headers, cells, 2, small=True), page.note(note)]


def _by_name(rows: pl.DataFrame) -> dict[str, dict[str, Any]]:
    return {row["name"]: row for row in rows.iter_rows(named=True)}
