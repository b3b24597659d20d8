"""One run in memory, as NumPy columns, for checking a claim."""

from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from evacstream.columns import Column, from_batch
from evacstream.scenario import Source, load
from evacstream.scenario.changes import Changes
from evacstream.simulation import Simulation


class Trial:
    def __init__(
        self,
        scenario: Source,
        seed: int = 1,
        changes: Changes | None = None,
        fps: float = 0,
    ) -> None:
        self.scenario = load(scenario, {**(changes or {}), "seed": seed, "output.fps": fps})
        self.simulation = simulation = Simulation(self.scenario)
        self._frames: list[pa.RecordBatch] = []
        self._events: list[pa.RecordBatch] = []
        while not simulation.finished:
            output = simulation.advance()
            self._frames += output.frames
            self._events += output.events
        self.complete = simulation.status == "complete"
        self.agents = from_batch(simulation.agents())
        self.time = float(self.agents["exit_time"].max())
        """The evacuation time; NaN unless everyone left."""

    @cached_property
    def frames(self) -> dict[str, Column]:
        return from_batch(pa.Table.from_batches(self._frames).combine_chunks().to_batches()[0])

    def events(self, kind: str) -> list[dict[str, Any]]:
        rows = (event for batch in self._events for event in batch.to_pylist())
        return [event for event in rows if event["kind"] == kind]

    def crossings(self, line: str) -> Column:
        """When each person who crossed a measurement line first did, in order of id."""
        first: dict[int, float] = {}
        for event in self.events("line"):
            if event["name"] == line:
                first.setdefault(event["id"], event["time"])
        return np.array([first[person] for person in sorted(first)])

    def exit_flow(self) -> float:
        """Persons/s from the first to leave to the last."""
        times = self.agents["exit_time"]
        return float((len(times) - 1) / np.ptp(times))

    def in_area(self, name: str, start: float = 0, end: float = np.inf) -> tuple[float, float]:
        """The mean density (persons/m²) and speed (m/s) in a measurement area between two times."""
        frames = self.frames
        place = next(each for each in self.scenario.measurements if each.name == name)
        during = (frames["time"] >= start) & (frames["time"] <= end)
        rows = np.flatnonzero(during & (frames["floor"] == self.scenario.floor_number(place.floor)))
        rows = rows[shapely.contains_xy(place.at, frames["x"][rows], frames["y"][rows])]
        density = len(rows) / len(np.unique(frames["frame"][during])) / place.at.area
        speeds = np.hypot(frames["vx"][rows], frames["vy"][rows])
        return density, float(speeds.mean()) if len(rows) else np.nan


def mean_time(scenario: Source, seeds: int, changes: Changes | None = None) -> float:
    """The mean evacuation time over seeds 1 to `seeds`; NaN if any run is incomplete."""
    return float(np.mean([Trial(scenario, seed, changes).time for seed in range(1, seeds + 1)]))
