"""Doors as lines from wall to wall: where a named one stands, and what is wrong with it."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.columns import Column
from evacstream.errors import ScenarioError
from evacstream.plan.jambs import SKIN, Faces
from evacstream.plan.levels import Level
from evacstream.plan.nearby import Nearby
from evacstream.plan.strips import NEAR, Strip, lines_of, segments_of
from evacstream.scenario.building import THICKEST_WALL, Door

APART = 0.05
"""The least distance from a door to an exit, a gate or the end of a stair, but at a jamb, m."""

_JAMB = 0.1
"""This much of each end of a door, an exit or the end of a stair is its jamb, m."""
_SHORT_BY = 0.3
"""A door's line is extended by up to this at each end to meet a wall, m."""


@dataclass(frozen=True)
class Doorway:
    """A door within a floor, in the engine's plane."""

    name: str
    level: int
    line: shapely.LineString
    """Straight, from wall to wall, half way through the wall's thickness."""
    width: float
    """The clear width, m."""
    table: Door | None
    """None if it was found in the plan."""
    one_way: int
    """0; or 1 if it is crossed only from the line's left to its right, and -1 for the reverse."""


class Fitter:
    """Fits doors into the openings of one floor."""

    def __init__(
        self,
        level: Level,
        faces: Faces,
        ways_out: dict[str, BaseGeometry],
        gates: dict[str, BaseGeometry],
    ) -> None:
        """`ways_out` are the exits and the ends of stairs. They and `gates` are by their keys."""
        self._level, self._faces, self._passages = level, faces, ways_out | gates
        # These lie on the outline, where a door would take them for a wall to end on.
        self._mouths = {key: _between_jambs(shape) for key, shape in ways_out.items()}
        self._area, self._thin = Nearby([level.area]), Nearby(level.thin_walls)
        self._walls = shapely.STRtree(
            lines_of(segments_of([level.area.boundary, *level.thin_walls]))
        )

    def on_walls(self, ends: Column) -> shapely.LineString:
        """The line between the points of the walls that are nearest to its two `ends`."""
        return shapely.LineString([self._nearest(end) for end in ends])

    def _nearest(self, point: Column) -> Column:
        spot = shapely.Point(point)
        wall = self._walls.geometries[self._walls.query_nearest(spot).min()]
        nearest: Column = shapely.get_coordinates(shapely.shortest_line(spot, wall))[1]
        return nearest

    def in_the_way(self, line: BaseGeometry, margin: float = 0.0) -> str | None:
        """The key of an exit, gate or stair that a door would run along, cross or end in."""
        near = shapely.dwithin(list(self._passages.values()), line, APART + margin)
        for key in compress(self._passages, near):
            leaf = _between_jambs(line)
            if self._passages[key].dwithin(line if leaf.is_empty else leaf, APART + margin) or (
                key in self._mouths and self._mouths[key].dwithin(line, APART / 2)
            ):
                return key
        return None

    def fit(self, door: Door, into: BaseGeometry | None) -> Doorway:
        """`into` is the room that a one-way door leads into."""
        drawn = self._level.to_engine(door.at)
        key = _key(door, self._level)
        if drawn.length < 0.1:
            raise ScenarioError(f"{key} is {drawn.length:.2f} m wide; widen it")
        strip, clear = Strip(drawn), _left_clear(door, self._level)
        if clear is not None and clear < 0.1:
            raise ScenarioError(
                f"{key} is blocked by an obstacle, which a door does not cut unless it is the "
                "wall that the door is in; move one of them"
            )
        gaps = self._gaps(strip, key, is_narrowed=clear is not None)
        start, end = gaps[0][0], gaps[-1][1]
        for aside in self._places(strip, start, end):
            ends = np.array([strip.point(start, aside), strip.point(end, aside)])
            if not self.in_the_way(line := self.on_walls(ends)):
                break
        else:
            raise self._too_near(key, line)
        width = line.length - (end - start - sum(high - low for low, high in gaps))
        width = min(width, clear or width)
        return Doorway(door.name, self._level.floor, line, width, door, _way(door, line, into, key))

    def _gaps(self, strip: Strip, key: str, is_narrowed: bool) -> list[tuple[float, float]]:
        """The open stretches of a door's line: one, or several with posts between them."""
        window = strip.window(2 * _SHORT_BY)
        area, walls = self._area.crop(0, window), self._thin.around(window)
        if strip.is_along_wall(area, walls) and not (is_narrowed and strip.gaps(area, walls)):
            line = shapely.LineString(
                [strip.point(0.1 * strip.length), strip.point(0.9 * strip.length)]
            )
            if self.in_the_way(line):
                raise self._too_near(key, line)
            raise ScenarioError(
                f"{key} opens onto nothing: it needs floor on both sides of a wall up to "
                f"{THICKEST_WALL:g} m thick, from end to end and clear of obstacles and stairs. "
                "Move or shorten it, or list it under exits if it leads outside"
            )
        gaps = strip.gaps(area, walls, _SHORT_BY)
        gaps = [(low, high) for low, high in gaps if high > NEAR and low < strip.length - NEAR]
        if not gaps or gaps[0][0] <= -_SHORT_BY or gaps[-1][1] >= strip.length + _SHORT_BY:
            loose = strip.point(0 if not gaps or gaps[0][0] <= -_SHORT_BY else strip.length)
            nearest = shapely.Point(self._nearest(loose))
            raise ScenarioError(
                f"{key} is on no wall, and does not reach across an opening. Draw it along a "
                f"wall or from one wall to another; the nearest is at {self._level.where(nearest)}"
            )
        return gaps

    def _places(self, strip: Strip, start: float, end: float) -> list[float]:
        """How far to the left of its drawn line a door may stand, with the best first."""
        box = strip.box(start - 1e-3, end + 1e-3, -NEAR, NEAR)
        walls = self._walls.geometries[np.sort(self._walls.query(box))]
        near = shapely.MultiLineString(list(walls)).intersection(box)
        steps = shapely.shortest_line(shapely.points([strip.point(start), strip.point(end)]), near)
        first, last = strip.local(steps)[1::2, 1] if not near.is_empty else (0, 0)
        level = first if abs(first) > abs(last) else last
        ends = [strip.point(along, level) for along in (start + SKIN, end - SKIN)]
        a, b = self._faces.jambs(np.array(ends))
        right = level - min(a.right.offset, b.right.offset)
        left = level + min(a.left.offset, b.left.offset)
        if left - right <= THICKEST_WALL + NEAR:
            best = (right + left) / 2
        else:
            best = float(np.clip(level, right + NEAR, left - NEAR))
        moves = [best + move for step in (NEAR, 2 * NEAR) for move in (step, -step)]
        return [best, *(aside for aside in moves if right <= aside <= left)]

    def _too_near(self, key: str, line: BaseGeometry) -> ScenarioError:
        return ScenarioError(
            f"{key} crosses or runs within {APART} m of {self.in_the_way(line)}, which is a "
            "passage itself; move the door away, or drop it"
        )


def _between_jambs(shape: BaseGeometry) -> BaseGeometry:
    """A line less its ends, or an area less its corners."""
    corners = shapely.extract_unique_points(shape.simplify(NEAR)) if shape.area else shape.boundary
    return shape.difference(corners.buffer(_JAMB))


def width_doubts(door: Doorway, level: Level) -> list[str]:
    """Warnings, if a named door is not as wide as it was drawn, or may have cut furniture."""
    if (table := door.table) is None:
        return []
    doubts, is_narrowed = [], _left_clear(table, level) is not None
    if is_narrowed or abs(door.width - table.at.length) > 2 * NEAR:
        cause = "an obstacle leaves" if is_narrowed else "its opening is"
        doubts.append(
            f"is drawn {table.at.length:.2f} m wide, but {cause} {door.width:.2f} m clear, which "
            "is what counts"
        )
    if (found := level.obstructions.get(table.at)) and found.doubtful:
        doubts.append(
            "lies on more than one shape, and cuts an obstacle that was taken for its wall; if "
            "that is furniture, move it off the door's line"
        )
    return [f"{_key(table, level)} {doubt}" for doubt in doubts]


def _left_clear(door: Door, level: Level) -> float | None:
    """m, if obstacles narrow it."""
    return found.clear if (found := level.obstructions.get(door.at)) else None


def _key(door: Door, level: Level) -> str:
    return f"doors.{door.name} at {level.where(level.to_engine(door.at).centroid)}"


def refuse_overlaps(level: Level, doors: dict[str, BaseGeometry]) -> None:
    """Doors may meet at their ends, but not cross or share an opening."""
    strips = {name: Strip(line) for name, line in doors.items() if line.length >= 0.1}
    names = list(strips)
    inner = np.array([s.box(0.02, s.length - 0.02, -0.01, 0.01) for s in strips.values()], object)
    for one, other in sorted(shapely.STRtree(inner).query(inner, "intersects").T.tolist()):
        if one < other:
            raise ScenarioError(
                f"doors.{names[other]} overlaps doors.{names[one]} at "
                f"{level.where(inner[one] & inner[other])}; move them apart"
            )


def _way(door: Door, line: BaseGeometry, into: BaseGeometry | None, key: str) -> int:
    if into is None:
        return {None: 0, "right": 1, "left": -1}[door.towards]
    strip, reach = Strip(line), THICKEST_WALL
    right, left = (
        strip.box(0.25 * strip.length, 0.75 * strip.length, 0, side).intersection(into).area
        for side in (-reach, reach)
    )
    if min(right, left) >= max(right, left) / 2:
        raise ScenarioError(
            f"{key} does not lead into room '{door.towards}' from another; "
            'name a room on one side of it, or set towards = "left" or "right"'
        )
    return 1 if right > left else -1
