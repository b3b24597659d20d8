"""Where people went in a run, and how fast: summed on the worker, so that no frames travel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evacstream.columns import Column
from evacstream.plan import Plan, build_plan
from evacstream.scenario import Scenario
from evacstream.studies.prescribe.holdups import Holdups, Limit, column
from evacstream.studies.prescribe.patches import patches_of
from evacstream.studies.workers.worker import Tables

_CROSSINGS = {"doorway": "doors", "stair": "stairs", "gate": "gates"}


class Traffic(NamedTuple):
    """Of one run, or the mean of several. Passages are followed by the banks of gates."""

    supply: Column
    """People by crowd and by the patch that they start in."""
    seconds: Column
    """Person-seconds by patch, of those who have set off."""
    metres: Column
    """Person-metres by patch."""
    delay: Column
    """Person-seconds by patch beyond what those metres take at people's own speeds."""
    heard_from: Column
    """People by the post that they pass within earshot of, and by their starting patch."""
    heard_to: Column
    """People by that post, and by the exit that they take."""
    critical: Column
    """By post, how many of them bear on the end: they pass what governs, or are the last out."""
    lost: Column
    """By post, the person-seconds that those lose there, in queues or before they set off."""
    passed: Column
    """People by crowd and passage."""
    busy: Column
    """Seconds by passage from its first person to its last."""
    waited: Column
    """Person-seconds by passage."""
    start: Column
    """When the first person sets off, s."""


def mean_traffic(runs: Sequence[Traffic]) -> Traffic:
    return Traffic(*(np.mean(each, axis=0) for each in zip(*runs, strict=True)))


def measure_traffic(
    posts: Sequence[tuple[int, float, float]],
    earshot: float,
    scenario: Scenario,
    tables: Tables,
    holdups: Holdups,
) -> Traffic:
    """`posts` are a floor's number, x and y."""
    plan = build_plan(scenario)
    patches, exits, crowds = patches_of(plan), len(scenario.exits), len(scenario.crowds)
    crowd, exit, out_at, start, alarm, own_speed = (
        column(tables, "agents", name)
        for name in ("crowd", "exit", "exit_time", "start_time", "alarm_time", "speed")
    )
    walking = column(tables, "frames", "id") < len(crowd)
    id, time, level, x, y, vx, vy = (
        column(tables, "frames", name)[walking]
        for name in ("id", "time", "floor", "x", "y", "vx", "vy")
    )
    if "stair" in tables["frames"].schema.names:
        stair = column(tables, "frames", "stair")[walking]
        level = np.where(stair < 0, level, len(scenario.all_floors) + stair)
    shifts = np.array([each.offset - each.corner for each in plan.levels])
    patch = patches.locate(np.column_stack([x, y]) + shifts[level])

    seen, first = np.unique(id, return_index=True)
    origin = np.zeros(len(crowd), int)
    origin[seen] = patch[first]
    supply = np.zeros((crowds, len(patches)))
    np.add.at(supply, (crowd[seen], origin[seen]), 1)

    # A casualty lies still for the rest of the run, which says nothing of the way.
    going = (time >= start[id]) & (exit[id] >= 0)
    warned = (going | (time >= alarm[id])) & (exit[id] >= 0)
    speed = np.hypot(vx, vy)
    slowed = (1 - speed / own_speed[id]).clip(0)
    by_patch = [
        np.bincount(patch, going * each / scenario.output.fps, len(patches))
        for each in (1, speed, slowed)
    ]

    who, passage = _crossings(plan, tables, exit)
    passed = np.zeros((crowds, len(plan.passages.counted)))
    np.add.at(passed, (crowd[who], passage), 1)
    critical = out_at >= np.quantile(np.nan_to_num(out_at), 0.9)
    critical[who[np.isin(passage, _governing(plan, holdups))]] = True

    heard_from, heard_to = np.zeros((len(posts), len(patches))), np.zeros((len(posts), exits))
    bearing, lost = np.zeros((2, len(posts)))
    for row, (floor, post_x, post_y) in enumerate(posts):
        near = (level == floor) & (np.hypot(x - post_x, y - post_y) < earshot) & warned
        people = np.unique(id[near])
        heard_from[row] = np.bincount(origin[people], minlength=len(patches))
        heard_to[row] = np.bincount(exit[people], minlength=exits)
        bearing[row] = critical[people].sum()
        lost[row] = slowed[near & critical[id]].sum() / scenario.output.fps

    first_at, last_at, waited = (
        np.nan_to_num(column(tables, "passages", name)) for name in ("first", "last", "queue_time")
    )
    began = np.array(np.fmin.reduce(start, initial=scenario.max_time))
    in_patch, metres, delay = by_patch
    at_posts = heard_from, heard_to, bearing, lost
    return Traffic(
        supply, in_patch, metres, delay, *at_posts, passed, last_at - first_at, waited, began
    )


def _crossings(plan: Plan, tables: Tables, exit: Column) -> tuple[Column, Column]:
    """Each person and each passage that they passed, once."""
    numbers = {each.key: n for n, each in enumerate(plan.passages.counted)}
    events = zip(
        *(tables["events"][name].to_pylist() for name in ("id", "kind", "name")), strict=True
    )
    pairs = {
        (id, numbers[f"{_CROSSINGS[kind]}.{name}"])
        for id, kind, name in events
        if kind in _CROSSINGS and id < len(exit)
    }
    pairs |= {(id, number) for id, number in enumerate(exit.tolist()) if number >= 0}
    who, passage = np.array([*pairs], int).reshape(-1, 2).T
    return who, passage


def _governing(plan: Plan, holdups: Holdups) -> list[int]:
    """The numbers of the passage that governs, and of its rivals."""
    limits = {(each["kind"], each["name"]) for each in Limit.of([holdups]).passages}
    rows = {
        (row["kind"], row["name"])
        for row in holdups["passages"]
        if {("core", row["core"]), (row["kind"], row["name"])} & limits
    }
    passages = enumerate(plan.passages.counted)
    return [number for number, each in passages if (each.kind, each.name) in rows]
