"""Othman and Tan (2024): the theatre's drills, urgency, the Panic Game, and what staff achieve."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from evacstream.columns import Column
from evacstream.scenario import load
from evacstream.scenario.changes import Changes
from evacstream.validation import drills
from evacstream.validation.claims import Claim, Control, Finding, KnownMiss
from evacstream.validation.intervals import Interval, listed
from evacstream.validation.trial import Trial

_CONSCIOUS = {"movement.model": "conscious"}
_FORCES = {"movement.model": "social-force"}
_CALM = {"response.calmness_rate": 0.0}
_RUNNING = {"crowds.audience.speed": 2.97}
_FIRE = {"name": "fire", "at": [10.95, 0.5], "growth": 0.2, "max_radius": 2, "safety_distance": 15}
"""The paper does not place its threat; ours is on the stage."""
MODELS: dict[str, Changes] = {
    "conscious": _CONSCIOUS,
    "conscious, α = 0": _CONSCIOUS | _CALM,
    "social force, calm": _FORCES | _CALM,
    "social force, in panic": _FORCES | _CALM | _RUNNING,
}
"""For Fig. 9."""
_THEIR_ERROR = 0.096
"""The paper's own mean absolute error over its runs, persons/s."""
_ACCURACY = 0.05
"""Our ε in Eq. 4, persons/s. The paper gives none."""
_AISLES = [(x, y) for y in (13.7, 1.6, 28.1, 15.1) for x in (6.225, 15.675)]
_EXITS = [(x, y) for y in (13.7, 0.3, 29.45) for x in (1.2, 20.7)] + [(4.9, 29.45), (17, 29.45)]
_SURGE = 15
"""The first seconds, in which a surge is looked for."""


class Outcomes(NamedTuple):
    """Each has a value for each seed. The times are NaN if a run did not finish."""

    time: Column
    """s."""
    most_out: Column
    """When nine in ten are out, s. It scatters far less than the last person's time."""
    flow: Column
    """At a door, as Table 1 has it, persons/s."""
    changed: Column
    """How many changed their exit."""


class Course(NamedTuple):
    """Means over those inside, with a row for each seed and a column for each second from 0.
    They are NaN once a run has ended."""

    speed: Column
    calmness: Column


def t_score(sample: Column, expected: float) -> float:
    """Eq. 5."""
    return float(abs(sample.mean() - expected) / (sample.std(ddof=1) / np.sqrt(len(sample))))


def replications(deviation: float, accuracy: float) -> int:
    """Eq. 4: the fewest runs that give the mean within `accuracy`, with 90% confidence."""
    runs = 2
    while runs < (special.stdtrit(runs - 1, 0.95) * deviation / accuracy) ** 2:
        runs += 1
    return runs


def evacuate(scenario: str, seeds: int, changes: Changes) -> Outcomes:
    rows = []
    for seed in range(1, seeds + 1):
        trial = Trial(scenario, seed, changes)
        most_out = np.percentile(trial.agents["exit_time"], 90)
        changed = np.count_nonzero(trial.agents["exit_changes"])
        rows.append((trial.time, most_out, drills.flow_a_door(trial), changed))
    return Outcomes(*np.array(rows).T)


def course(seeds: int, changes: Changes, seconds: int = 90) -> Course:
    """The first drill, with a fire and without staff."""
    changes = {"threats": [_FIRE], "staff": [], "max_time": seconds, **changes}
    means = np.full((2, seeds, seconds + 1), np.nan)
    for seed in range(seeds):
        frames = Trial("theatre-drill-1", seed + 1, changes, fps=1).frames
        inside = np.bincount(frames["frame"])
        for row, values in enumerate((np.hypot(frames["vx"], frames["vy"]), frames["calmness"])):
            means[row, seed, : len(inside)] = np.bincount(frames["frame"], values) / inside
    return Course(*means)


def claims(seeds: int) -> Iterator[Claim]:
    seeds = max(seeds, 2)
    yield from _drills(seeds)
    yield from _urgency(seeds)
    yield _panic_game(seeds)
    yield from _staff(seeds)
    yield _haste(seeds)


def quick() -> Iterator[Claim]:
    yield _panic_game(4)


def fitted_time_gap() -> float:
    """That at which the paper's slow walkers pass a door at the drills' congested flow, s."""
    walkers = _CONSCIOUS | {"crowds.audience.speed": {"normal": [0.8, 0.2]}}

    def excess(gap: float) -> float:
        flow = drills.congested_flow(3, walkers | {"crowds.audience.time_gap": gap})
        return flow - drills.CONGESTED_FLOW

    return round(float(optimize.brentq(excess, 0.9, 1.8, xtol=0.02)), 2)


def _drills(seeds: int) -> Iterator[Claim]:
    gap, measured = fitted_time_gap(), np.array([*drills.THEATRE_FLOWS.values()])
    audiences: dict[str, Changes] = {
        "the laboratory's time gap": {},
        f"a time gap of {gap} s, fitted to the doors": {"crowds.audience.time_gap": gap},
        "`mixed-audience`, fitted to these drills": drills.MIXED_AUDIENCE,
    }
    errors = []
    for label, audience in audiences.items():
        runs = [
            evacuate(f"theatre-drill-{n}", seeds, {**_CONSCIOUS, **audience}) for n in (1, 2, 3)
        ]
        flows = np.array([each.flow for each in runs])
        errors.append(np.abs(flows.T - measured).ravel())
        scores = listed((t_score(*pair) for pair in zip(flows, measured, strict=True)), ".1f")
        needed = replications(flows.std(axis=1, ddof=1).max(), _ACCURACY)
        yield Claim(
            f"Flow a door in drills 1 to 3, with {label}",
            listed(measured, ".2f") + " persons/s; t below "
            f"{special.stdtrit(seeds - 1, 0.975):.2f}; 6 runs needed",
            listed(map(Interval.of, flows), ".2f") + f"; t = {scores}; {needed} runs needed",
            None,
        )
    laboratory, fitted, mixed = (Interval.of(each) for each in errors)
    names = [f"Mean absolute error of those runs, with {label}" for label in audiences]
    expected, holds = f"below their {_THEIR_ERROR}", laboratory.below(_THEIR_ERROR)
    miss = KnownMiss("the next rows show that gap to be too short", laboratory.value, (0.13, 0.24))
    yield Claim(names[0], expected, f"{laboratory:.3f}", holds, miss)
    # Its interval reaches their error, so a verdict on that would be luck.
    closer = Interval.between(errors[0], errors[1]).above(0)
    yield Claim(names[1], "below that with the laboratory's gap", f"{fitted:.3f}", closer)
    control = Control("with the laboratory's gap", f"{laboratory:.3f}", holds)
    yield Claim(names[2], expected, f"{mixed:.3f}", mixed.below(_THEIR_ERROR), control=control)


def _fear_hastens(seeds: int) -> Claim:
    """With so few that each can walk as they wish."""
    few, unhurried = {"crowds.audience.count": 30}, {"response.top_speed": 0.05}
    afraid, calm, capped = (
        course(seeds, {**_CONSCIOUS, **few, **each}, _SURGE).speed[:, 1:].mean(axis=1)
        for each in ({}, _CALM, unhurried)
    )
    ours, control = Interval.relative(afraid, calm), Interval.relative(capped, calm)
    return Claim(
        f"The speed of 30 people in the first {_SURGE} s, against that with α = 0",
        "higher (Fig. 10)",
        f"{ours:+.1f}%",
        ours.above(0),
        control=Control("if fear adds no speed", f"{control:+.1f}%", control.above(0)),
    )


def _recovers(calmness: Column) -> Finding:
    lowest = Interval.of(np.nanmin(calmness, axis=1))
    last = Interval.of([each[np.isfinite(each)][-1] for each in calmness])
    holds = lowest.below(0.95) and last.above(lowest.value + lowest.margin)
    return f"{lowest:.2f} at its lowest, {last:.2f} at the end", holds


def _urgency(seeds: int) -> Iterator[Claim]:
    """Figs. 9 and 10."""
    afraid, calm, forces, panic = (course(seeds, changes) for changes in MODELS.values())
    yield Claim(
        "Mean calmness falls, and recovers as people leave",
        "it falls from 1, then rises (Fig. 10)",
        *_recovers(afraid.calmness),
        control=Control("with α = 0", *_recovers(calm.calmness)),
    )
    yield _fear_hastens(seeds)
    peaks = [np.nanmax(each.speed[:, : _SURGE + 1], axis=1) for each in (afraid, forces)]
    surge = Interval.relative(*peaks)
    gain = Interval.relative(
        *(each.speed[:, 1 : _SURGE + 1].mean(axis=1) for each in (afraid, calm))
    )
    yield Claim(
        "`conscious` surges at first and calm social force does not: its peak speed against theirs",
        "higher (Fig. 9)",
        f"{peaks[0].mean():.2f} against {peaks[1].mean():.2f} m/s ({surge:+.0f}%)",
        surge.above(0),
        KnownMiss(
            f"in a hall this full, fear adds only {gain:.1f}% to the speed",
            surge.value,
            (-22, -8),
        ),
    )
    drops = [np.nanmax(-np.diff(each.speed[:, : _SURGE + 1]), axis=1) for each in (panic, afraid)]
    running = course(seeds, _CONSCIOUS | _CALM | _RUNNING, _SURGE).speed
    ours, theirs = Interval.of(drops[1]), Interval.of(drops[0])
    yield Claim(
        "The sharpest fall of the mean speed in a second: `conscious`, and social force in panic",
        "smoother in `conscious` (Fig. 9)",
        f"{ours:.2f} and {theirs:.2f} m/s; `conscious` at the same running speed: "
        f"{Interval.of(np.nanmax(-np.diff(running), axis=1)):.2f}",
        None,
    )
    real = 398 / 8 / drills.THEATRE_FLOWS[1]
    hurried: dict[str, Any] = {**_FORCES, **_RUNNING, "staff": []}
    slim, broad = (
        Interval.of(evacuate("theatre-drill-1", seeds, hurried | changes).time)
        for changes in ({}, {"crowds.audience.radius": 0.25})
    )
    yield Claim(
        "Social force in panic takes longer than the real drill",
        f"over {real:.0f} s",
        f"{slim:.0f} s",
        slim.above(real),
        KnownMiss(
            f"our slim bodies explain a part of it: at a radius of 0.25 m it takes {broad:.0f} s",
            slim.value,
            (11, 20),
        ),
    )


def _panic_game(seeds: int) -> Claim:
    nearest, game, blind = (
        evacuate("panic-room", seeds, {**_CONSCIOUS, **each})
        for each in ({"choice": {"policy": "nearest"}}, {}, {"choice.sight": 0.1})
    )
    ours, control = (
        Interval.relative(game.time, nearest.time),
        Interval.relative(blind.time, nearest.time),
    )
    return Claim(
        "`panic-room`: the time with the Panic Game, against that with `nearest`",
        "shorter (our case)",
        f"{ours:+.0f}%, as {game.changed.mean():.0f} people change exit",
        ours.below(0),
        control=Control("if they see nobody", f"{control:+.0f}%", control.below(0)),
    )


def _staffed(seeds: int, posts: list[tuple[float, float]], changes: Changes) -> Outcomes:
    staff = [{"name": str(number), "at": list(post)} for number, post in enumerate(posts)]
    return evacuate("theatre", seeds, {**_CONSCIOUS, "staff": staff, **changes})


def _staff(seeds: int) -> Iterator[Claim]:
    """Section 4.1.2, with 470 people. A higher exit rate is a shorter time."""
    free = _staffed(seeds, [], {})
    minutes = Interval.of(free.time / 60)
    yield Claim(
        "Evacuation time of 470 with no staff",
        "4.8 min ± 10%",
        f"{minutes:.2f} min, as {free.changed.mean():.0f} people change exit",
        minutes.within(0.9 * 4.8, 1.1 * 4.8),
        KnownMiss(
            "it contradicts Table 1, whose flows clear 470 people in 1.7 min",
            minutes.value,
            (0.7, 0.9),
        ),
    )
    unneeded = Interval.relative(_staffed(seeds, _AISLES, {}).most_out, free.most_out)
    yield Claim(
        "Eight ushers in the aisles, against none: the time until nine in ten are out",
        "shorter (Fig. 14)",
        f"{unneeded:+.0f}%",
        unneeded.below(0),
        KnownMiss(
            "they help only where the doors limit the flow, as in the next row",
            unneeded.value,
            (1, 14),
        ),
    )
    capacity = drills.CONGESTED_FLOW * 1.65
    held = {f"exits.{name}.max_flow": capacity for name in load("theatre").exit_names}
    none, crossing, front, aisles, exits = (
        _staffed(seeds, posts, held).most_out
        for posts in ([], _AISLES[:2], _AISLES[2:4], _AISLES, _EXITS)
    )
    doors = f"doors held to {drills.CONGESTED_FLOW} persons/m/s"
    gain = Interval.relative(aisles, none)
    yield Claim(
        f"The same with {doors}",
        "shorter (Fig. 14)",
        f"{gain:+.0f}%",
        gain.below(0),
        control=Control("with free doors", f"{unneeded:+.0f}%", unneeded.below(0)),
    )
    name = "With those doors, eight in the aisles against eight at the exits"
    yield Claim(name, "shorter (Figs. 13, 14)", f"{Interval.relative(aisles, exits):+.0f}%", None)
    few, aside = Interval.relative(crossing, none), Interval.relative(front, none)
    yield Claim(
        "With those doors, two in the cross aisle against none",
        "almost no difference; within 10%",
        f"{few:+.0f}%",
        few.within(-10, 10),
        KnownMiss(
            f"it depends on their posts, which the paper draws by lot: two at the front give "
            f"{aside:+.0f}%",
            few.value,
            (-30, -15),
        ),
    )


def _haste(seeds: int) -> Claim:
    def running_against_jogging(changes: Changes) -> Interval:
        running, jogging = (
            evacuate("theatre", seeds, {**changes, "crowds.audience.speed": {"uniform": speeds}})
            for speeds in ([2.69, 2.97], [2.22, 2.68])
        )
        return Interval.relative(running.most_out, jogging.most_out)

    ours = running_against_jogging(_CONSCIOUS)
    rubbing = running_against_jogging(_FORCES)
    return Claim(
        "Running against jogging: the time until nine in ten are out",
        "longer (Figs. 13, 14)",
        f"{ours:+.0f}%",
        ours.above(0),
        KnownMiss(
            f"haste clogs nothing here, even with friction: `social-force` gives {rubbing:+.0f}%",
            ours.value,
            (-8, 1),
        ),
    )
