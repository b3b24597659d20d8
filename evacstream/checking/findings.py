"""What the survey of a scenario's floors finds, in words."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from evacstream.checking.survey import Routes, Survey, survey
from evacstream.plan import Level, Plan
from evacstream.plan.bodies import possible_bodies
from evacstream.scenario import Scenario

_CROWDS_NAMED = 3
_SLIT = 0.2
"""A narrower gap, m, is such as lies behind a column. `check` shows it, and a run need not."""

_surveys: WeakKeyDictionary[Plan, dict[tuple[float, float], list[Survey]]] = WeakKeyDictionary()
"""So that a batch surveys each plan once."""


def findings(scenario: Scenario, plan: Plan) -> list[str]:
    """The warnings that a run has about its plan."""
    surveys = [
        replace(found, gaps=[gap for gap in found.gaps if gap.length >= _SLIT])
        for found in survey_floors(scenario, plan.levels, plan)
    ]
    return in_words(scenario, plan, plan.levels, surveys)


def survey_floors(scenario: Scenario, levels: Sequence[Level], plan: Plan | None) -> list[Survey]:
    """By floor, in the engine's plane. `plan` is None if it could not be built."""
    clearances = [each for pair in _clearances(scenario, plan).values() for each in pair]
    least, most = min(clearances), max(clearances)
    known = _surveys.setdefault(plan, {}) if plan else {}
    if (least, most) not in known:
        exits = list(range(len(scenario.exits)))
        routes: list[Routes | None] = [None] * len(levels)
        if plan:
            routes = [
                Routes(area, partial(plan.reaches_safety, exits=exits, layer=0))
                for area in plan.passable
            ]
        ways_out = [(exit.floor, exit.at) for exit in scenario.exits]
        for stair in scenario.stairs:
            ways_out += [(stair.lower, stair.bottom), (stair.upper, stair.top)]
        for lift in scenario.working_lifts:
            ways_out += [(name, lift.door) for name in filter(lift.serves, scenario.floor_names)]
        known[least, most] = [
            survey(
                level.area,
                level.thin_walls,
                [level.to_engine(at) for on, at in ways_out if scenario.floor_number(on) == number],
                least,
                routes[number],
                most,
            )
            for number, level in enumerate(levels[: len(scenario.all_floors)])
        ]
    return known[least, most]


def in_words(
    scenario: Scenario, plan: Plan | None, levels: Sequence[Level], surveys: Sequence[Survey]
) -> list[str]:
    """One sentence for each kind of fault, however many floors have it."""
    floors = list(zip(surveys, levels, strict=False))
    crowds = _clearances(scenario, plan)
    words = []
    if parts := [(part, level) for found, level in floors for part in found.cut_off]:
        part, level = max(parts, key=lambda each: each[0].area)
        words.append(
            f"{len(parts):,} place(s), {sum(part.area for part, _ in parts):,.1f} m² in all, have "
            f"no way out for any crowd; the largest is at {level.where(part)}"
        )
    if gaps := [(gap, level) for found, level in floors for gap in found.gaps]:
        gap, level = max(gaps, key=lambda each: round(each[0].length, 3))
        words.append(
            f"{len(gaps):,} gap(s) are too narrow even for the narrowest body, which needs "
            f"{2 * min(crowds.values())[0]:.2f} m; the widest is {gap.length:.2f} m, at "
            f"{level.where(gap.centroid)}"
        )
    if gaps := [(gap, level) for found, level in floors for gap in found.tight]:
        gap, level = min(gaps, key=lambda each: round(each[0].length, 3))
        needs = [
            f"'{name}' needs {'up to ' * (least < most)}{2 * most:.2f} m"
            for name, (least, most) in sorted(crowds.items(), key=lambda each: -each[1][1])
            if 2 * most > gap.length
        ]
        words.append(
            f"{len(gaps):,} gap(s) are too narrow only for wider bodies "
            f"({', '.join(needs[:_CROWDS_NAMED])}{', ...' * (len(needs) > _CROWDS_NAMED)}); "
            f"the narrowest is {gap.length:.2f} m, at {level.where(gap.centroid)}"
        )
    if named := [name for name in scenario.exit_names if "refuge" in name.lower()]:
        words.append(
            f"exits.{named[0]} counts all who reach it as out; if it is a refuge, draw it as a "
            'room with kind = "refuge" and its places'
        )
    if not all(found.whole for found in surveys):
        words.append("the plan is so intricate that only part of it was searched for narrow gaps")
    return words


def _clearances(scenario: Scenario, plan: Plan | None) -> dict[str, tuple[float, float]]:
    """By crowd: what its narrowest and its widest bodies keep from walls, m."""
    if plan:
        kinds = [[plan.layers.bodies[n] for n in layers] for layers in plan.layers.of_crowds]
    else:
        kinds = [possible_bodies(scenario, crowd) for crowd in scenario.crowds]
    return {
        crowd.name: (bodies[0].clearance, bodies[-1].clearance)
        for crowd, bodies in zip(scenario.crowds, kinds, strict=True)
        if crowd.size
    }
