"""The default model on stairs and in drills: Pauls' towers, a merge, a long climb and a theatre."""

from collections.abc import Iterator

import numpy as np

from evacstream.scenario.changes import Changes
from evacstream.validation.claims import Claim
from evacstream.validation.passages import stair_flow, steady_flow
from evacstream.validation.trial import Trial, mean_time

TOWER_LOADS = (10, 26, 51)
"""People on each of the eight floors."""
THEATRE_FLOWS = {1: 0.54, 2: 0.60, 3: 0.59}
"""Othman and Tan's Table 1: the mean flow at a door over each drill, persons/s."""
CONGESTED_FLOW = 0.96
"""Imanishi and Sano (2019), at that theatre's doors, persons/m/s."""
MIXED_AUDIENCE = {"crowds.audience.profile": "mixed-audience", "crowds.audience.speed": None}


def pauls_time(people: int, width: float) -> float:
    """His regression for a total evacuation by one stair, s."""
    return float(60 * (0.68 + 0.081 * (people / (width - 0.3)) ** 0.73))


def floor_share(seed: int, changes: Changes | None = None) -> float:
    """Of those who step onto the flight below the merge, in the middle 80% of the time in which
    both streams queue."""
    trial = Trial("stair-merge", seed, changes)
    onto = [event for event in trial.events("enter") if event["name"] == "stair-f1"]
    times, ids = (np.array([event[key] for event in onto]) for key in ("time", "id"))
    from_floor = ids < trial.scenario.crowds[0].size
    streams = times[from_floor], times[~from_floor]
    start, end = max(map(min, streams)), min(map(max, streams))
    return float(from_floor[abs(times - (start + end) / 2) < 0.4 * (end - start)].mean())


def climbing_speed(seeds: int, changes: Changes | None = None) -> float:
    """Along the incline of one flight that rises 30 m at 30°, m/s."""
    run = 30 * 3**0.5
    room = {"floor": "top", "area": {"x": [-2, 2], "y": [run, run + 2]}}
    scenario = {
        "floors": [{"name": "foot"}, {"name": "top", "elevation": 30}],
        "rooms": [
            {"name": "hall", "floor": "foot", "area": {"x": [-2, 2], "y": [-2, 0]}},
            {"name": "head", **room},
        ],
        "stairs": [
            {"name": "climb", "shape": "straight", "width": 2, "at": [0, 0], "climbs": "north"}
            | {"risers": 180, "tread": run / 180}
        ],
        "exits": [{"name": "out", "floor": "top", "at": {"x": [-2, 2], "y": run + 2}}],
        "crowds": [{"room": "hall", "count": 20, "rate": 0.1}],
    }
    speeds = []
    for seed in range(1, seeds + 1):
        events = Trial(scenario, seed, changes).events("enter")
        onto, off = (
            {event["id"]: event["time"] for event in events if event["name"] == place}
            for place in ("climb-top", "head")
        )
        speeds += [60 / (off[person] - onto[person]) for person in onto]
    return float(np.mean(speeds))


def congested_flow(seeds: int, changes: Changes | None = None) -> float:
    """Of a mixed audience at one of the theatre's doors in a bare room, persons/m/s."""
    room = {
        "geometry": {"walkable": [[0, 0], [10, 0], [10, 10], [0, 10]]},
        "exits": [{"name": "door", "at": [[10, 4.175], [10, 5.825]]}],
        "crowds": [{"name": "audience", "count": 150, "profile": "mixed-audience"}],
    }
    flows = [steady_flow(Trial(room, seed, changes), "door") for seed in range(1, seeds + 1)]
    return float(np.mean(flows)) / 1.65


def flow_a_door(trial: Trial) -> float:
    """The mean over a whole drill, as `THEATRE_FLOWS` has it, persons/s."""
    return trial.scenario.size / len(trial.scenario.exits) / trial.time


def _within(name: str, expected: float, ours: float, unit: str, digits: int) -> Claim:
    error = ours / expected - 1
    return Claim(
        name,
        f"{expected:.{digits}f} {unit} ± 15%",
        f"{ours:.{digits}f} ({error:+.0%})",
        bool(abs(error) <= 0.15),
    )


def claims(seeds: int) -> Iterator[Claim]:
    yield from (_tower(load, seeds) for load in TOWER_LOADS)
    yield from _stair_flows(seeds)
    share = np.mean([floor_share(seed) for seed in range(1, seeds + 1)])
    yield Claim("The floor's share at a merge", "50 ± 7%", f"{share:.0%}", abs(share - 0.5) <= 0.07)
    fresh, tired = (climbing_speed(seeds, {"movement.tiring": tires}) for tires in (False, True))
    yield Claim(
        "Speed up a climb of 30 m, with and without tiring",
        "0.68 to 0.97 m/s by age and sex",
        f"{tired:.2f} and {fresh:.2f}",
        None,
    )
    name = "A theatre's congested door, `mixed-audience`"
    yield _within(name, CONGESTED_FLOW, congested_flow(seeds), "persons/m/s", 2)
    for drill, flow in THEATRE_FLOWS.items():
        trials = [
            Trial(f"theatre-drill-{drill}", seed, MIXED_AUDIENCE) for seed in range(1, seeds + 1)
        ]
        ours = np.mean([flow_a_door(trial) for trial in trials])
        name = f"Theatre drill {drill}, flow a door, `mixed-audience`"
        yield _within(name, flow, float(ours), "persons/s", 2)


def quick() -> Iterator[Claim]:
    yield _tower(TOWER_LOADS[1], 1)


def _tower(load: int, seeds: int) -> Claim:
    time = mean_time("pauls-tower", seeds, {"crowds.staff.count": load})
    name = f"Pauls' tower, {8 * load} people, `adults-drill`"
    return _within(name, pauls_time(8 * load, 1.12), time, "s", 0)


def _stair_flows(seeds: int) -> Iterator[Claim]:
    widths = np.arange(9, 25) / 10
    flows = np.array([stair_flow(width, "down", seeds) for width in widths])
    least = np.diff(flows).min()
    yield Claim(
        "Flow down a stair, at each 0.1 m from 0.9 to 2.4 m",
        "rises at every step",
        f"{flows[0]:.2f} to {flows[-1]:.2f} persons/s; least step {least:+.2f}",
        bool(least > 0),
    )
    yield Claim(
        "That flow for each metre of width (not fitted)",
        "1.0 to 1.3 persons/m/s, unconfirmed",
        f"{(flows / widths).min():.2f} to {(flows / widths).max():.2f}",
        None,
    )
