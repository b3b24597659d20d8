"""Making an exit or an inner door wider or narrower, where its wall allows."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.errors import ScenarioError
from evacstream.plan import Plan
from evacstream.plan.doorways import Doorway
from evacstream.plan.exits import DOOR_TOLERANCE
from evacstream.plan.outline import Outline
from evacstream.plan.strips import NEAR, Strip
from evacstream.plan.walling import cut_walls
from evacstream.scenario import Scenario
from evacstream.scenario.building import THICKEST_WALL
from evacstream.scenario.shapes import from_wkt, wkt
from evacstream.scenario.table import plain
from evacstream.studies.prescribe.cases import Site
from evacstream.studies.prescribe.edits import SIDES, Data, Edit, UnfitError, with_entry

_CLEAR = 0.3
"""The floor that must be free before new width, m."""
_JAMB = 0.05
"""m."""
_FACES = np.arange(0.005, THICKEST_WALL / 2 + NEAR, 0.01)
"""How far from its middle a wall's face is looked for, m."""
_NO_WALL = "it has too little free wall beside it"


def resized_exit(
    sites: Sequence[Site], name: str, extra: float, others: Sequence[tuple[int, BaseGeometry]]
) -> shapely.LineString:
    """Its new line. `others` are the floors and lines of the exits that it must keep clear of."""
    scenario, plan, _ = sites[0]
    number = scenario.exit_names.index(name)
    line, floor = scenario.exits[number].at, plan.exit_levels[number]
    if plan.levels[floor].stair is not None:
        raise UnfitError("it is the end of a stair, and widens with that")
    if line.area or shapely.count_coordinates(line) != 2:
        raise UnfitError("it is not drawn as one straight line")
    beside = [shape for level, shape in others if level == floor]
    for before in SIDES:
        new = _grown(line, extra, before)
        if not shapely.intersects(_leaf(new), beside).any() and all(
            _on_outline(site.plan, floor, line, new) for site in sites
        ):
            return new
    raise UnfitError(_NO_WALL)


def _on_outline(plan: Plan, floor: int, old: BaseGeometry, new: BaseGeometry) -> bool:
    """Whether all that an exit gains is on the outline, clear of partitions and other passages."""
    level = plan.levels[floor]
    try:
        was, now = (
            shapely.MultiLineString([*Outline(level).open(level.to_engine(e), "", DOOR_TOLERANCE)])
            for e in (old, new)
        )
    except ScenarioError:
        return False
    in_the_way = [*level.thin_walls, *_mouths(plan)]
    return bool(
        now.length - was.length > new.length - old.length - 0.01
        and not shapely.intersects(_leaf(level.to_engine(new)), np.array(in_the_way, object)).any()
    )


def resized_door(sites: Sequence[Site], name: str, extra: float) -> Edit:
    """For data that is `spelt_out`."""
    scenario, plan, _ = sites[0]
    door = next(door for door in plan.places.doors if door.name == name)
    level, floor = plan.levels[door.level], scenario.floor_names[door.level]
    line = level.to_scenario(door.line)
    for before in SIDES:
        depths = [_wall_depths(site.plan, door.level, line, extra, before) for site in sites]
        if depths[0] and all(depths):
            break
    else:
        raise UnfitError(_NO_WALL)
    new, (right, left) = _grown(line, extra, before), depths[0]

    def edit(data: Data) -> Data:
        floors = [data["geometry"], *data["floors"]]
        # The walls between rooms are opened by a door's line alone.
        if not door.table or "walkable" in floors[door.level]:
            floors[door.level] = _opened(floors[door.level], line, new, right, left)
        data = data | {"geometry": floors[0], "floors": floors[1:]}
        if door.table:
            return with_entry(data, "doors", name, at=wkt(new))
        return data | {"doors": [*data["doors"], {"name": name, "floor": floor, "at": wkt(new)}]}

    return edit


def spelt_out(scenario: Scenario) -> Data:
    """With each floor drawn on its own, so that a change to one door changes no other."""
    data = scenario.resolved()
    floors: dict[str, Data] = {}
    for floor in (data["geometry"], *data["floors"]):
        if model := floors.get(floor.pop("like", "")):
            floor |= {key: model[key] + floor[key] for key in ("obstacles", "walls", "seating")}
            floor |= {"walkable": model["walkable"]} if "walkable" in model else {}
        floors[floor["name"]] = floor
    return data | {key: [*map(plain, getattr(scenario, key))] for key in ("rooms", "doors")}


def has_floor_on_both_sides(plan: Plan, floor: int, line: BaseGeometry) -> bool:
    level = plan.levels[floor]
    strip = Strip(level.to_engine(line))
    rays = [
        shapely.LineString([strip.point(strip.length / 2, way * far) for far in (NEAR, 1.0)])
        for way in (1, -1)
    ]
    return bool(shapely.intersects(level.area, rays).all())


def _wall_depths(
    plan: Plan, floor: int, line: BaseGeometry, extra: float, before: float
) -> tuple[float, float] | None:
    """How far to its right and left a door's wall reaches, m, if it has that much to spare.

    What it gains must join the same two rooms, through a wall as thick as at the jamb.
    """
    level, depths = plan.levels[floor], [0.01, 0.01]
    if extra < 0:
        return depths[0], depths[1]
    strip = Strip(level.to_engine(line))
    middle, rooms = strip.length / 2, [r.area for r in plan.places.rooms if r.level == floor]
    others = [*_mouths(plan), *plan.exit_shapes]
    others += [d.line for d in plan.places.doors if not _is_at(d, strip)]
    for jamb, gain in ((0, -before * extra), (strip.length, (1 - before) * extra)):
        if not gain:
            continue
        start, end, near = (jamb + np.sign(gain) * far for far in (0.005, abs(gain) - 0.005, _JAMB))
        for side, way in enumerate((-1, 1)):
            room = min(rooms, key=shapely.Point(strip.point(middle, way * 0.02)).distance)
            faces = (
                far
                for far in _FACES
                if room.covers(strip.box(start, near, way * far, way * (far + _CLEAR)))
            )
            if (face := next(faces, None)) is None:
                return None
            front = strip.box(start, end, way * face, way * (face + _CLEAR))
            if not room.covers(front) or shapely.intersects(front, level.thin_walls or None).any():
                return None
            depths[side] = max(depths[side], float(face))
        cut = strip.box(near, jamb + gain + np.sign(gain) * _JAMB, -depths[0], depths[1])
        if shapely.intersects(cut, others).any():
            return None
    return depths[0], depths[1]


def _is_at(door: Doorway, strip: Strip) -> bool:
    return bool(door.line.dwithin(shapely.Point(strip.point(strip.length / 2)), NEAR))


def _opened(floor: Data, old: BaseGeometry, new: BaseGeometry, right: float, left: float) -> Data:
    """The floor with its wall open along the `new` line, and no longer along the rest."""
    strip = Strip(new)
    gap = strip.box(0, strip.length, -right, left)
    walls = cut_walls([*map(from_wkt, floor["walls"])], strip, right, left)
    if new.length < old.length:
        ends = zip(shapely.get_coordinates(old), shapely.get_coordinates(new), strict=True)
        walls += [shapely.LineString(pair) for pair in ends]
    obstacles = [from_wkt(each).difference(gap) for each in floor["obstacles"]]
    floor = floor | {
        "obstacles": [wkt(each) for each in obstacles if each.area],
        "walls": [*map(wkt, walls)],
    }
    if "walkable" in floor:
        floor["walkable"] = wkt(from_wkt(floor["walkable"]).union(gap))
    return floor


def _grown(line: BaseGeometry, extra: float, before: float) -> shapely.LineString:
    strip = Strip(line)
    ends = [strip.point(-before * extra), strip.point(strip.length + (1 - before) * extra)]
    return shapely.LineString(np.round(ends, 4))


def _leaf(line: BaseGeometry) -> BaseGeometry:
    """A band along a door, less its jambs."""
    strip = Strip(line)
    return strip.box(0.01, strip.length - 0.01, -_JAMB, _JAMB)


def _mouths(plan: Plan) -> list[BaseGeometry]:
    """The ends of stairs and the doors of lifts."""
    lines = [*(portal["line"] for portal in plan.portals), *(door for *_, door in plan.landings)]
    return [shapely.LineString(line) for line in lines]
