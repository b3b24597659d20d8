"""One case of a report: its design run, and all that is worked out from its runs."""

import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from evacstream.analysis import (
    Estimate,
    governing_passages,
    percentile,
    statistics,
)
from evacstream.analysis.grid import Grid
from evacstream.analysis.hotspots import rank_bottlenecks
from evacstream.analysis.maps import Survey
from evacstream.analysis.sources import Results, select
from evacstream.errors import InputError, ScenarioError
from evacstream.report.margins import FireMargins, Margin
from evacstream.report.page import number
from evacstream.report.wording import called
from evacstream.results import Batch, Run
from evacstream.runner import run
from evacstream.scenario import Scenario, load
from evacstream.scenario.discounting import DISCOUNTED, NOTHING, Loss, losses
from evacstream.studies.hydraulic.study import Hydraulic, hydraulic

_RERUN_STEPS = 100_000_000
"""Agent-steps: a minute or so."""
_RERUN_FPS = 5
_MOST_BY_HAND = 10_000
"""People: a minute or so."""
_PLACES = 6
_LEAST_SHARE = 0.01
_WHOLES = {"core": "stair", "lift bank": "lift"}


@dataclass(frozen=True)
class Options:
    """As `write_report` has them."""

    baseline: int = 0
    case: int | None = None
    percent: float = 95
    aset: float | None = None
    rerun: bool = False
    by_hand: bool = False

    def __post_init__(self) -> None:
        if not 50 <= self.percent < 100:
            raise InputError(
                f"percentile = {self.percent}: give a number from 50 to under 100, such as 95"
            )
        if self.aset is not None and not 0 < self.aset <= 1e6:
            raise InputError(f"aset = {self.aset}: give seconds from ignition, such as 300")


@dataclass
class Mapped:
    """A run's `density_map` and `bottlenecks`."""

    case: "Case"
    run: Results
    cells: pl.DataFrame
    places: pl.DataFrame


@dataclass
class Case:
    number: int
    name: str
    results: Results
    origin: Run | Batch
    options: Options
    rset: Estimate
    """s."""
    no_way_out: str | None

    @property
    def scenario(self) -> Scenario:
        return self.results.scenario()

    @property
    def own_policy(self) -> str | None:
        """The user's policy class, if it was not the scenario's."""
        policy: str | None = self.origin.info.get("policy")
        return None if policy == self.scenario.choice.policy else policy

    def per_run(self, people: int) -> str:
        """A count over all its runs, as the mean of one."""
        runs = len(self.results.simulated)
        return number(people / runs, int(runs > 1))

    @cached_property
    def design_run(self) -> dict[str, Any] | None:
        """The row of the run at the percentile, with incomplete runs ranked slowest."""
        ranked = self.results.simulated.sort("evacuation_time", "run", nulls_last=True)
        place = min(statistics.rank(len(self.results.runs), self.options.percent), len(ranked))
        return ranked.row(place - 1, named=True) if place else None

    @cached_property
    def lost(self) -> list[Loss]:
        """What the batch discounted, and the stairs that the scenario itself never opens."""
        key = self.results.runs.row(0, named=True).get(DISCOUNTED) or NOTHING
        scenario, usable = self.scenario, losses(self.scenario, "stairs")
        stairs = [Loss("stairs", s.core or s.name) for s in scenario.stairs if s.kind == "stair"]
        shut = [loss for loss in stairs if loss not in usable]
        return list(dict.fromkeys(shut + [Loss.from_key(key)] * (key != NOTHING)))

    @cached_property
    def _governing(self) -> dict[str, Any] | None:
        if self.rset.value is None or self.design_run is None or not self.results.has_places:
            return None
        own = self.results.where(pl.col("run") == self.design_run["run"])
        return governing_passages(own).collect().row(0, named=True)

    @property
    def governing_kind(self) -> str | None:
        """Of the passage that governs the `design_run`, with a core as a stair."""
        kind = (self._governing or {}).get("kind")
        return _WHOLES.get(kind, kind) if kind else None

    @property
    def governing(self) -> str | None:
        """In words; None if that is not known."""
        if self._governing is None:
            return None
        kind = self.governing_kind
        return called(kind, self._governing["name"]) if kind else "no queue"

    @cached_property
    def safe_time(self) -> float | None:
        """From when all were in a protected place or outside, at the percentile, s; None if no room
        is protected. Somebody may reach one, and then go on through a room that is not."""
        if self.rset.value is None or all(room.kind == "room" for room in self.scenario.rooms):
            return None
        complete = self.results.where(pl.col("status") == "complete")
        exposed = complete.rooms.filter(~pl.col("kind").is_in(["protected", "refuge"]))
        both = [
            complete.agents.select("run", time="safe_time"),
            exposed.select("run", time="last_occupied"),
        ]
        times = (
            pl.concat(both, how="vertical_relaxed")
            .group_by("run")
            .max()
            .collect()["time"]
            .to_list()
        )
        unfinished = [None] * (len(self.results.runs) - len(times))
        return percentile(times + unfinished, self.options.percent).value

    @cached_property
    def fire(self) -> FireMargins | None:
        has_fire = self.scenario.fire and self.design_run
        return FireMargins(self.results, self.options.percent) if has_fire else None

    @cached_property
    def margin(self) -> Margin | None:
        """The least, to the fire's ASET and to one that was given for the report."""
        found = [least] if self.fire and (least := self.fire.least) else []
        if (aset := self.options.aset) is not None and self.rset.value is not None:
            found.append(Margin(aset - self.rset.value, "the whole building", aset))
        return min(found, key=lambda margin: margin.seconds, default=None)

    @cached_property
    def by_hand(self) -> Hydraulic | str:
        """For the people of the `design_run`, in clear air; or why there is none."""
        if not self.options.by_hand or self.design_run is None:
            return "it was not asked for"
        if self.scenario.size > _MOST_BY_HAND:
            return "it would take long for so many people, so run evacstream hydraulic for it"
        try:
            return hydraulic(load(self.scenario, {"seed": self.design_run["seed"], "fire": None}))
        except ScenarioError as error:
            return str(error).partition(";")[0].rstrip(".")

    @cached_property
    def sample(self) -> Results | str:
        """The `design_run` with its frames, or why there are none."""
        if (row := self.design_run) is None:
            return "every run failed"
        if self.scenario.output.fps:
            return replace(self.results.where(pl.col("run") == row["run"]), is_batch=False)
        if not self.options.rerun or self.own_policy or row["status"] in ("running", "interrupted"):
            return "no frames were saved"
        if row["agent_steps"] > _RERUN_STEPS:
            return "no frames were saved, and the run is too long to repeat for a report"
        self._scratch = tempfile.TemporaryDirectory(prefix="evacstream-")
        changes = {"output.fps": _RERUN_FPS}
        try:
            again = run(self.scenario, Path(self._scratch.name), seed=row["seed"], changes=changes)
        except ScenarioError as error:
            return f"no frames were saved, and the run cannot be repeated ({error})"
        if any(again.info[key] != row[key] for key in ("evacuation_time", "agent_steps")):
            return "no frames were saved, and this evacstream does not repeat the run exactly"
        return select(again)

    @cached_property
    def mapped(self) -> Mapped | None:
        if isinstance(self.sample, str):
            return None
        grid = Grid(self.scenario)
        cells = Survey(self.sample, grid).cells()
        places = rank_bottlenecks(self.sample, grid, cells, _PLACES)
        places = places.filter((pl.col("share") >= _LEAST_SHARE) | (pl.col("rank") == 1))
        return Mapped(self, self.sample, cells.filter(pl.col("area") > 1e-9), places)
