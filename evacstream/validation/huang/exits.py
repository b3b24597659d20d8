"""Choosing and changing exits, and the whole framework's tables XII and XIII."""

from collections.abc import Iterator, Sequence

import numpy as np

from evacstream.columns import Column
from evacstream.scenario.changes import Changes
from evacstream.validation.claims import Claim, Control, Finding, KnownMiss
from evacstream.validation.huang.setups import NEAREST
from evacstream.validation.huang.steps import SYMBOLS, WITHOUT
from evacstream.validation.intervals import Interval, listed
from evacstream.validation.trial import Trial

_BRISK = {"crowds.students.speed.min": 1.0}
_CLASSROOM = {
    "huang-classroom-half-open": (0.5, (9.0, 8.5, 5.4), (8.15, 10.57, 5.33), (1.8, 2.4)),
    "huang-classroom": (1.0, (7.0, 6.5, 4.2), (6.11, 7.44, 3.98), (1.5, 2.1)),
}
"""Our doors' width. Table XII's last time at each exit and mean time, as measured and as the paper
simulated them. The band in which our times lie, as multiples of the measured."""
_THREE_DOORS = {
    1: ((2, 3), (46, 0, 0), 24.31),
    2: ((3,), (23.25, 22.75, 0), 19.42),
    3: ((2,), (28, 0, 18), 19.55),
    4: ((), (20.75, 18, 7.25), 19.06),
}
"""Table XIII, as measured, by procedure: the doors shut, the people by each, and the total time."""
_SECOND_ROOM = 6.0
"""m. The experiment's clock ran until its far side, and ours stops at the door."""


def claims(seeds: int) -> Iterator[Claim]:
    yield from _changing(seeds)
    yield from (attitude_claim(key, seeds) for key in ("alpha", "beta"))
    for name in _CLASSROOM:
        yield from _classroom(name, seeds)
    # The counts scatter widely, so they get the paper's 30 runs where the rest get 10.
    yield from (_door_counts(procedure, 3 * seeds) for procedure in (2, 3, 4))
    yield from _door_times(seeds)


def _people(name: str, seeds: int, changes: Changes) -> dict[str, Column]:
    """Columns of `agents`, by seed and person."""
    runs = [Trial(name, seed, changes).agents for seed in range(1, seeds + 1)]
    keys = ("exit", "exit_time", "exit_changes", "speed")
    return {key: np.array([each[key] for each in runs]) for key in keys}


def first_share(name: str, seeds: int, changes: Changes) -> Column:
    """By seed, the percentage who leave by the first exit."""
    shares: Column = 100 * (_people(name, seeds, changes)["exit"] == 0).mean(axis=1)
    return shares


def _changing(seeds: int) -> Iterator[Claim]:
    def changers(name: str = "huang-two-exits", **choice: float) -> Interval:
        changes = {f"choice.{key}": value for key, value in choice.items()}
        return Interval.of(100 * (_people(name, seeds, changes)["exit_changes"] > 0).mean(axis=1))

    ours, never, freely = changers(), changers(repulsion=0), changers(repulsion=1, attraction=0)
    yield Claim(
        "Some change exit in `huang-two-exits`",
        "over 0%",
        f"{ours:.1f}%",
        ours.above(0),
        control=Control("with `repulsion = 0`", f"{never:.1f}%", never.above(0)),
    )
    unchecked = "with `repulsion = 1` and `attraction = 0`"
    yield Claim(
        "Few change exit in `huang-two-exits`",
        "under 15%",
        f"{ours:.1f}%",
        ours.below(15),
        control=Control(unchecked, f"{freely:.1f}%", freely.below(15)),
    )
    name = "huang-four-exits"
    yield Claim(f"People who change exit in `{name}`", "report", f"{changers(name):.1f}%", None)


def attitude_claim(key: str, seeds: int) -> Claim:
    """Figure 7: α and β work in opposite ways."""
    rises = key == "alpha"

    def check(changes: Changes) -> Finding:
        high, low = (
            first_share("huang-four-exits", seeds, {f"choice.{key}": value, **changes})
            for value in (1.4, 0.4)
        )
        change = Interval.between(high, low)
        return f"{change:+.0f} points", change.above(0) if rises else change.below(0)

    weight = WITHOUT[key]
    return Claim(
        f"The near exit's share in `huang-four-exits`, as {SYMBOLS[key]} goes from 0.4 to 1.4",
        "rises" if rises else "falls",
        *check({}),
        control=Control(
            f"with `distance_weight = {weight:g}`", *check({"choice.distance_weight": weight})
        ),
    )


def _classroom(name: str, seeds: int) -> Iterator[Claim]:
    def times(changes: Changes) -> list[Interval]:
        found = _people(name, seeds, changes)
        last = [(found["exit_time"] * (found["exit"] == n)).max(axis=1) for n in (0, 1)]
        return [Interval.of(each) for each in (*last, found["exit_time"].mean(axis=1))]

    width, measured, simulated, band = _CLASSROOM[name]
    ours, nearest = (first_share(name, seeds, changes).mean() for changes in ({}, NEAREST))
    yield Claim(
        f"Table XII, `{name}`: share of exit 1",
        "45%",
        f"{ours:.0f}%; with `nearest`: {nearest:.0f}%",
        None,
    )
    found = times({})
    yield Claim(
        f"Table XII, `{name}`: last at each exit, and mean time",
        f"{listed(measured, '.1f')} s ± 20%",
        f"{listed(found, '.1f')} s",
        _agree(found, measured),
        KnownMiss(
            "our guessed room is slower than theirs, as the next row shows",
            float(np.mean([each.value for each in found] / np.array(measured))),
            band,
        ),
    )
    roomier = {
        "exits.exit-1.at": [[0.5, 0], [0.5 + 2 * width, 0]],
        "exits.exit-2.at": [[8 - 2 * width, 0], [8, 0]],
        "geometry.obstacles": [],
    }
    yield Claim(
        "The same, with doors twice as wide, no desks, and nobody slower than 1 m/s",
        f"the paper's own runs took {listed(simulated, '.1f')} s",
        f"{listed(times(roomier | _BRISK), '.1f')} s",
        None,
    )


def _agree(times: list[Interval], measured: Sequence[float]) -> bool:
    return all(
        ours.within(0.8 * theirs, 1.2 * theirs)
        for ours, theirs in zip(times, measured, strict=True)
    )


def _three_doors(procedure: int, seeds: int, changes: Changes) -> dict[str, Column]:
    shut = {f"exits.door-{door}.closes": 0 for door in _THREE_DOORS[procedure][0]}
    return _people("huang-three-doors", seeds, {**shut, **changes})


def _door_counts(procedure: int, seeds: int) -> Claim:
    measured = _THREE_DOORS[procedure][1]

    def check(changes: Changes) -> Finding:
        exits = _three_doors(procedure, seeds, changes)["exit"]
        counts = [Interval.of((exits == door).sum(axis=1)) for door in range(3)]
        pairs = zip(counts, measured, strict=True)
        return listed(counts, ".1f"), all(ours.within(n - 5, n + 5) for ours, n in pairs)

    return Claim(
        f"Table XIII, procedure {procedure}: people by each door",
        f"{listed(measured, '.1f')} ± 5",
        *check({}),
        control=Control("with `nearest`", *check(NEAREST)),
    )


def _door_times(seeds: int) -> Iterator[Claim]:
    measured = [total for _, _, total in _THREE_DOORS.values()]

    def check(changes: Changes) -> tuple[str, bool, float]:
        runs = [_three_doors(procedure, seeds, changes) for procedure in _THREE_DOORS]
        totals = np.array([(r["exit_time"] + _SECOND_ROOM / r["speed"]).max(axis=1) for r in runs])
        times, scatter = [Interval.of(each) for each in totals], totals.std(axis=1, ddof=1)
        return (
            f"{listed(times, '.1f')} s, scattering by {scatter.min():.1f} to {scatter.max():.1f} s",
            _agree(times, measured),
            float(np.mean(totals.mean(axis=1) / measured)),
        )

    expected = f"{listed(measured, '.1f')} s ± 20%"
    simulated, holds, ratio = check({})
    cause = "the slowest walker drawn sets the time, as the next row shows"
    name = "Table XIII: total time of each procedure"
    yield Claim(name, expected, simulated, holds, KnownMiss(cause, ratio, (1.25, 1.65)))
    yield Claim("The same, with nobody slower than 1 m/s", expected, *check(_BRISK)[:2])
