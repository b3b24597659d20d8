"""A plan in the form that the engine reads: `Layout` in `rust/building/layout.rs`."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.columns import Column
from evacstream.errors import ScenarioError
from evacstream.plan import aprons
from evacstream.plan.alike import once_for_alike
from evacstream.plan.bodies import TYPICAL_SPEED, Body
from evacstream.plan.cuts import slit
from evacstream.plan.encoding import bounds_of, rings_of, shape_of
from evacstream.plan.levels import Level, polygons_of
from evacstream.plan.size import check_mesh
from evacstream.plan.strips import segments_of
from evacstream.scenario import Scenario
from evacstream.scenario.building import Stair

if TYPE_CHECKING:
    from evacstream.plan.plan import Plan

_STAIR_SLOWNESS = 2.0
"""Routes count a metre of stair as this many on the level, since it takes about that long."""
_HIGHEST_TOLL = 400.0
"""m: well short of what makes a way a last resort."""
_ON_WALL = 0.002
"""m."""


def layout(scenario: Scenario, plan: "Plan", exits: list[dict[str, Any]]) -> dict[str, Any]:
    ground = shapely.GeometryCollection([level.area for level in plan.levels])
    patches = aprons.Patches(ground)
    exits = [
        exit | _apron(door, plan.levels[level], patches)
        for exit, door, level in zip(exits, plan.doors, plan.exit_levels, strict=True)
    ]
    chains = [shapely.get_coordinates(chain) for chain in shapely.get_parts(plan.walls)]
    rooms = np.bincount([room.level for room in plan.places.rooms])
    return {
        "bounds": bounds_of(shapely.GeometryCollection([ground, patches.ground()])),
        "levels": [_level(scenario, plan, level) for level in plan.levels],
        "walls": [chain.tolist() for chain in (*chains, *patches.walls)],
        "rooms": [
            {
                "name": room.name,
                "level": room.level,
                # A floor's only room needs no outline.
                "shape": shape_of(room.area)
                if rooms[room.level] > 1
                else {"edges": [], "filled": True},
                "protected": room.kind == "protected",
            }
            for room in plan.places.rooms
        ],
        "borders": _borders(plan, [plan.levels[n] for n in np.flatnonzero(rooms > 1)]),
        "passages": [
            {"name": each.name, "key": each.key, "expected_flow": each.expected_flow}
            for each in plan.passages.counted
        ],
        "exits": exits,
        "portals": [_portal(scenario, plan, n, portal) for n, portal in enumerate(plan.portals)],
        "cuts": plan.cuts,
        "rides": plan.rides,
        "lift_doors": [landing.door.tolist() for landing in plan.landings],
        "zones": list(_zones(scenario, plan)),
        "triangle_area": _triangle_area(plan),
        "layers": [_layer(scenario, plan, n, body) for n, body in enumerate(plan.layers.bodies)],
    }


def _apron(door: Column | None, level: Level, patches: aprons.Patches) -> dict[str, Any]:
    if door is None:
        return {"apron": 0, "beyond": []}
    beyond = patches.add(door) if aprons.is_obstructed(door, level) else 0 * door[:, 0]
    return {"apron": aprons.open_depth(door, level.area), "beyond": beyond.tolist()}


def _level(scenario: Scenario, plan: "Plan", level: Level) -> dict[str, Any]:
    encoded = {
        "origin": (level.corner - level.offset).tolist(),
        "bounds": bounds_of(level.area),
        "floor": level.floor,
        "elevation": scenario.all_floors[level.floor].elevation,
    }
    if level.stair is None:
        return encoded
    stair = scenario.stairs[level.stair]
    flight = {
        "stair": level.stair,
        "passage": plan.passages.first_stair + level.stair,
        "top": _end(level, stair.top),
        "bottom": _end(level, stair.bottom),
        "landings": [shape_of(level.to_engine(landing)) for landing in stair.landings],
        "rise": scenario.rise(stair),
        "slowness": _slowness(stair, scenario.rise(stair)),
        "protected": _is_protected(plan, level.stair),
    }
    return encoded | {"elevation": scenario.elevation(stair.lower), "flight": flight}


def _slowness(stair: Stair, rise: float) -> float:
    if stair.kind == "stair":
        return _STAIR_SLOWNESS
    share = min(stair.ramp_speeds) if stair.kind == "ramp" else stair.belt_speed / TYPICAL_SPEED
    return math.hypot(stair.run, rise) / max(stair.run, 1e-3) / share


def _is_protected(plan: "Plan", stair: int) -> bool:
    """Whether every end of it that is no exit opens into a protected room."""
    ends = [
        shapely.LineString(each["line"]).centroid
        for each in plan.portals[::2]
        if each["stair"] == stair
    ]
    safe = [room.area for room in plan.places.rooms if room.kind == "protected"]
    return bool(ends) and all(shapely.dwithin(safe, end, 5 * _ON_WALL).any() for end in ends)


def _end(level: Level, line: BaseGeometry) -> list[list[float]]:
    """With the flight on its left."""
    ends = level.points_to_engine(shapely.get_coordinates(line)[[0, -1]])
    left = ends.mean(axis=0) + (ends[1] - ends[0])[::-1] * [-1, 1] * 0.01 / line.length
    oriented: list[list[float]] = ends[
        :: 1 if level.area.contains(shapely.Point(left)) else -1
    ].tolist()
    return oriented


def _portal(
    scenario: Scenario, plan: "Plan", number: int, portal: dict[str, Any]
) -> dict[str, Any]:
    enters = number % 2 == 0
    climbs = enters and portal["end"] == "bottom"
    return portal | {
        "passage": plan.passages.first_stair + portal["stair"],
        "enters": enters,
        "climb": scenario.rise(scenario.stairs[portal["stair"]]) if climbs else 0,
    }


def _borders(plan: "Plan", levels: list[Level]) -> list[Any]:
    """The edges of the levels' rooms that are on no wall."""
    rims: dict[int, list[shapely.LineString]] = {}
    for room in plan.places.rooms:
        rims.setdefault(room.level, []).extend(shapely.get_parts(room.area.boundary))
    lines = [[shapely.MultiLineString(rims[level.floor]), *level.thin_walls] for level in levels]
    borders: list[Any] = segments_of(once_for_alike(_unwalled, levels, lines)).tolist()
    return borders


def _unwalled(level: Level, lines: Sequence[BaseGeometry]) -> BaseGeometry:
    rims, *thin_walls = lines
    walls = [*shapely.get_parts(level.area.boundary), *thin_walls]
    return rims - shapely.union_all(shapely.buffer(walls, _ON_WALL, quad_segs=1))


def _zones(scenario: Scenario, plan: "Plan") -> Iterator[dict[str, Any]]:
    for zone in scenario.zones:
        assert zone.area is not None
        level = plan.levels[scenario.floor_number(zone.floor)]
        drawn = shapely.make_valid(level.to_engine(zone.area))
        if not drawn.intersection(level.area).area:
            raise ScenarioError(
                f"zones.{zone.name} at {level.where(drawn)} is off the floor; move it"
            )
        on_level = polygons_of(drawn.intersection(level.area.envelope.buffer(1)))
        yield {"shape": shape_of(on_level), "speed_factor": zone.speed_factor}


def _layer(scenario: Scenario, plan: "Plan", number: int, body: Body) -> dict[str, Any]:
    areas = enumerate(plan.layers.passable(number))
    return {
        "passable": [ring for n, area in areas for ring in rings_of(slit(area, n, plan.cuts))],
        "clearance": body.clearance,
        "avoids": plan.passages.avoided(body.avoids),
        "tolls": [*_tolls(scenario, plan, body), *_ride_tolls(scenario, plan)],
    }


def _tolls(scenario: Scenario, plan: "Plan", body: Body) -> Iterator[tuple[int, float]]:
    """What each way onto steps costs those who are very slow on them, beyond the usual, m."""
    for number, portal in list(enumerate(plan.portals))[::2]:
        stair = scenario.stairs[portal["stair"]]
        if stair.kind == "stair" and (slowness := body.stair_slowness[portal["end"] == "top"]):
            incline = math.hypot(stair.run, scenario.rise(stair))
            yield number, min(slowness * incline - _STAIR_SLOWNESS * stair.run, _HIGHEST_TOLL)


def _ride_tolls(scenario: Scenario, plan: "Plan") -> Iterator[tuple[int, float]]:
    """Each ride in a lift as the walk that takes as long, m. The wait for it comes on top."""
    for number, ride in enumerate(plan.rides, len(plan.portals) + len(plan.cuts)):
        lift = scenario.lifts[ride["passage"] - plan.passages.first_lift]
        start, end = (scenario.all_floors[ride[key]].elevation for key in ("floor", "to_level"))
        seconds = lift.travel_time(abs(end - start)) + 1.5 * lift.door_time
        yield number, min(TYPICAL_SPEED * seconds, _HIGHEST_TOLL)


def _triangle_area(plan: "Plan") -> float:
    """The largest triangle of the route mesh, m²."""
    area, exits = sum(passable.area for passable in plan.passable), len(plan.doors)
    # Fine enough to show a queue, unless the plan is too large to afford it.
    triangle_area = max(0.2, area / 30_000)
    vertices = 4 * shapely.count_coordinates(plan.passable) + area / triangle_area
    nodes = vertices * exits + _nodes_to_doors(plan, triangle_area)
    check_mesh(nodes * len(plan.layers.bodies), exits, len(plan.places.doors))
    return triangle_area


def _nodes_to_doors(plan: "Plan", triangle_area: float) -> float:
    """About how many: each door has a field across the room on either side."""
    rooms = np.array([room.area for room in plan.places.rooms], object)
    middles = np.array([door.line.centroid for door in plan.places.doors], object)
    _, beside = shapely.STRtree(rooms).query(middles, "dwithin", _ON_WALL)
    sizes = 8 * shapely.get_num_coordinates(rooms) + shapely.area(rooms) / triangle_area
    return float(sizes[beside].sum())
