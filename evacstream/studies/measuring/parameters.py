"""Numeric keys of a scenario, each with a range to search or to sample."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from evacstream.errors import InputError, ScenarioError
from evacstream.scenario import Scenario, load
from evacstream.studies.batch.cases import from_numpy

Ranges = Mapping[str, Sequence[Any]]
"""By dotted key: the lowest value and the highest."""


class Parameter(NamedTuple):
    key: str
    low: float
    high: float
    whole: bool
    """Whether the key takes only whole numbers."""

    def at(self, share: float) -> float:
        """The value so far from `low` to `high`, to the six figures that are printed."""
        value = self.low + float(share) * (self.high - self.low)
        return round(value) if self.whole else min(max(_rounded(value), self.low), self.high)


def make_parameters(ranges: Ranges, scenarios: Sequence[Scenario]) -> list[Parameter]:
    """Both ends of each range must be valid in each of the scenarios."""
    if not ranges:
        raise InputError("give at least one key and its range, as in movement.time_gap=0.5,1.2")
    return [_parameter(key, ends, scenarios) for key, ends in ranges.items()]


def values_at(parameters: Sequence[Parameter], shares: Iterable[float]) -> dict[str, float]:
    return {each.key: each.at(share) for each, share in zip(parameters, shares, strict=True)}


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _parameter(key: str, given: Sequence[Any], scenarios: Sequence[Scenario]) -> Parameter:
    ends = [from_numpy(end) for end in given]
    numeric = all(type(end) in (int, float) and math.isfinite(end) for end in ends)
    if len(ends) != 2 or not numeric or ends[0] >= ends[1]:
        raise InputError(f"the range of {key} is {ends}; give two numbers, the lower first")
    if key == "seed":
        raise InputError("seed cannot have a range: every point runs on each of the seeds")
    for scenario in scenarios:
        for end in ends:
            load(scenario, {key: end})
    try:
        load(scenarios[0], {key: float(ends[0])})
    except ScenarioError:
        return Parameter(key, ends[0], ends[1], whole=True)
    return Parameter(key, float(ends[0]), float(ends[1]), whole=False)
