"""The paper's bottleneck, counterflow and corner, and what is measured in them."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl
import shapely

from evacstream.analysis.passing import lane_order
from evacstream.columns import Column
from evacstream.scenario.changes import Changes
from evacstream.validation.trial import Trial

NEAREST = {"choice": {"policy": "nearest"}}
"""The policy that costs least, which serves wherever nobody has a choice."""
_LIMIT = 240.0
"""s. Only a jam, or people who wander, take this long."""


class Stream(NamedTuple):
    """One of the paper's counterflows."""

    density: float
    """Persons/m²."""
    herding: float
    order: float
    rate: float
    """Our inflow at each end, persons/s, chosen to give that density."""


STREAMS = {
    100: Stream(0.7, 0.8, 0.77, 1.5),
    200: Stream(2.0, 0.3, 0.85, 3.5),
    300: Stream(2.5, 0.3, 0.85, 3.6),
}
"""By the number of people."""


class Setup(NamedTuple):
    scenario: str
    width: float
    changes: Changes


def bottleneck(width: float) -> Setup:
    walls = [shapely.box(0, 12, 8, 12.8), shapely.box(8 + width, 12, 20, 12.8)]
    return Setup("huang-bottleneck", width, {"geometry.obstacles": walls})


def counterflow(people: int) -> Setup:
    stream = STREAMS[people]
    changes: dict[str, Any] = {"movement.herding": stream.herding}
    for crowd in ("eastbound", "westbound"):
        changes |= {f"crowds.{crowd}.count": people // 2, f"crowds.{crowd}.rate": stream.rate}
    return Setup("huang-counterflow", 3.6, changes)


SETUPS = {
    "bottleneck": bottleneck(4.4),
    "counterflow": counterflow(200),
    "corner": Setup("huang-corner", 2.4, {}),
}
"""Those of the paper's figure 9."""


def _trial(setup: Setup, seed: int, changes: Changes, fps: float = 0) -> Trial:
    given = {**NEAREST, "max_time": _LIMIT, **setup.changes, **changes}
    return Trial(setup.scenario, seed, given, fps)


class Passing(NamedTuple):
    """A value for each seed. A run that jams counts up to the time limit."""

    flow: Column
    """Persons/m/s, for the middle 80% of people."""
    time: Column
    """The mean of each person's time to get out, s."""


def passing(setup: Setup, seeds: int, changes: Changes) -> Passing:
    rows = []
    for seed in range(1, seeds + 1):
        trial = _trial(setup, seed, changes)
        crossed, size = np.sort(trial.crossings("line")), trial.scenario.size
        times = np.append(crossed, np.full(size - len(crossed), _LIMIT))
        first, last = size // 10, size * 9 // 10
        passed = min(len(crossed), last) - first
        flow = passed / (times[last] - times[first]) / setup.width if passed > 0 else 0
        out = np.nan_to_num(trial.agents["exit_time"], nan=_LIMIT)
        rows.append((flow, (out - trial.agents["due_time"]).mean()))
    return Passing(*np.array(rows).T)


def lanes(people: int, seed: int, changes: Changes) -> tuple[Trial, pl.DataFrame]:
    """A run of the counterflow, and its lane order while the middle 80% of people cross."""
    trial = _trial(counterflow(people), seed, changes, fps=2)
    tracks = pl.DataFrame({name: trial.frames[name] for name in ("id", "frame", "time", "x", "y")})
    order = lane_order(tracks, trial.scenario.measurements[1].at).collect()
    start, end = np.percentile(trial.crossings("line"), [10, 90])
    return trial, order.filter(pl.col("time").is_between(start, end))
