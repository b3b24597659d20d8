"""Taking steps: flows, lanes, and what the attitudes to risk do to them."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from evacstream.scenario.changes import Changes
from evacstream.validation.claims import Claim, Control, Finding, KnownMiss
from evacstream.validation.huang.setups import (
    SETUPS,
    STREAMS,
    Passing,
    bottleneck,
    lanes,
    passing,
)
from evacstream.validation.intervals import Interval, listed

SYMBOLS = {"alpha": "α", "beta": "β", "loss_aversion": "λ", "gamma": "γ", "delta": "δ"}
WITHOUT = {"alpha": 0.0, "beta": 1.0, "loss_aversion": 1.0, "gamma": 0.0, "delta": 1.0}
"""The `distance_weight` that takes away the term in which each parameter stands."""
_EXTREMES = [("alpha", 0.2), ("alpha", 2.0), ("beta", 0.2), ("beta", 2.0)]
_EXTREMES += [("loss_aversion", 3.0), ("gamma", 0.05), ("delta", 0.05)]


def claims(seeds: int) -> Iterator[Claim]:
    yield from flows(seeds)
    yield from (lane_claim(people, seeds) for people in STREAMS)
    yield from (effect(key, value, seeds) for key, value in _EXTREMES)


def flows(seeds: int, widths: Sequence[float] = (2.4, 3.6, 4.4)) -> Iterator[Claim]:
    def check(changes: Changes) -> tuple[list[Interval], bool]:
        found = [Interval.of(passing(bottleneck(each), seeds, changes).flow) for each in widths]
        return found, all(flow.within(2.0, 2.75) for flow in found)

    name, expected = f"Flow through {listed(widths, '.1f')} m", "2.0 to 2.75 persons/m/s"
    refitted, holds = check({})
    slowed, also = check({"movement.density_factor": 1.913})
    control = Control("with `density_factor` alone as printed", listed(slowed, ".2f"), also)
    yield Claim(f"{name}, `refitted`", expected, listed(refitted, ".2f"), holds, control=control)
    printed, holds = check({"movement.preset": "printed"})
    cause = "equation 25's factor allows no steady flow above 1.28; see the control above"
    miss = KnownMiss(cause, float(np.mean([flow.value for flow in printed])), (0.85, 1.05))
    yield Claim(f"{name}, `printed`", expected, listed(printed, ".2f"), holds, miss)


def lane_claim(people: int, seeds: int) -> Claim:
    stream = STREAMS[people]

    def check(changes: Changes) -> Finding:
        found = [lanes(people, seed, changes) for seed in range(1, seeds + 1)]
        area = found[0][0].scenario.measurements[1].at.area
        orders, crowds = np.transpose([rows["order", "people"].mean().row(0) for _, rows in found])
        order, density = Interval.of(orders), crowds.mean() / area
        jams = sum(not trial.complete for trial, _ in found)
        return (
            f"{order:.2f} at {density:.1f} persons/m², and {jams} of {seeds} jam",
            bool(order.above(stream.order) and density > 0.9 * stream.density and not jams),
        )

    return Claim(
        f"Lane order, {people} people in counterflow",
        f"{stream.order} or more at {stream.density} persons/m², and no jam",
        *check({}),
        control=Control("with `anticipation = 0`", *check({"movement.anticipation": 0.0})),
    )


@cache
def _with_attitude(place: str, seeds: int, **attitude: float) -> Passing:
    return passing(SETUPS[place], seeds, {"movement.attitude": attitude})


def effect(key: str, value: float, seeds: int, places: Sequence[str] = tuple(SETUPS)) -> Claim:
    """Figure 9. As the paper finds, λ, γ and δ show in the mean time more than in the flow."""
    on_flow = key in ("alpha", "beta")

    def check(places: Sequence[str], **others: float) -> Finding:
        changes = []
        for place in places:
            usual = _with_attitude(place, seeds, **others)
            ours = _with_attitude(place, seeds, **others, **{key: value})
            pair = (ours.flow, usual.flow) if on_flow else (ours.time, usual.time)
            changes.append(Interval.between(*pair))
        if on_flow:
            return f"{listed(changes, '+.2f')} persons/m/s", all(c.below(0) for c in changes)
        return f"{listed(changes, '+.1f')} s", all(change.above(0) for change in changes)

    weight, measure = WITHOUT[key], "Flow" if on_flow else "Mean time"
    return Claim(
        f"{measure} with {SYMBOLS[key]} = {value:g}: {', '.join(places)}",
        f"{'lower' if on_flow else 'longer'} than as calibrated",
        *check(places),
        control=Control(
            f"in the corner with `distance_weight = {weight:g}`",
            *check(["corner"], distance_weight=weight),
        ),
    )
