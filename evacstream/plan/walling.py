"""The walls that rooms have between them, and the openings that doors make in walls."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.columns import Column
from evacstream.plan.furniture import clear_width, wall_among
from evacstream.plan.nearby import Nearby
from evacstream.plan.strips import NEAR, Strip, lines_of, segments_of
from evacstream.scenario.building import THICKEST_WALL

Shapes = tuple[BaseGeometry, list[BaseGeometry], list[BaseGeometry]]
"""A floor's outline, obstacles and thin walls."""

_SEAM = 0.002
"""Rooms within twice this of each other share an edge, m."""
_OVERRUN = 0.02
"""A door may run this far past the end of its wall, or behind an obstacle, m."""


class Obstruction(NamedTuple):
    """The obstacles at a door."""

    clear: float | None
    """The width that they leave, m; None if they leave it all."""
    doubtful: bool
    """Whether one that was cut as its wall might be furniture."""


def join_rooms(
    rooms: Sequence[BaseGeometry], stair_ends: Sequence[BaseGeometry]
) -> tuple[BaseGeometry, list[BaseGeometry]]:
    """The outline of the rooms together, and a thin wall on each edge that two of them share."""
    outline = shapely.union_all(rooms)
    grown = shapely.buffer(rooms, _SEAM, join_style="mitre")
    closed = shapely.union_all(grown).buffer(-_SEAM, join_style="mitre")
    # Edges that are shared only to within rounding leave cracks in the plain union.
    if outline.length > closed.length + 0.01:
        outline = closed
    edges = [lines_of(segments_of(room.boundary)) for room in rooms]
    beside = shapely.buffer(rooms, 2 * _SEAM, join_style="mitre")
    shapely.prepare(beside)
    walls: list[BaseGeometry] = []
    for one, other in shapely.STRtree(grown).query(grown, "intersects").T:
        if one < other:
            met = edges[one][shapely.intersects(beside[other], edges[one])]
            shared = shapely.get_parts(shapely.intersection(met, beside[other]))
            walls += list(shared[shapely.length(shared) > 10 * _SEAM])
    for end in stair_ends:
        walls = cut_walls(walls, Strip(end))
    return outline, walls


def open_doors(
    outline: BaseGeometry,
    obstacles: Sequence[BaseGeometry],
    walls: Sequence[BaseGeometry],
    doors: Sequence[BaseGeometry],
    walls_known: bool,
) -> tuple[Shapes, dict[BaseGeometry, Obstruction]]:
    """With an opening for each door that lies along a wall which has floor on both sides; and
    what stands in the way of doors, by their lines. If `walls_known`, no obstacle is a wall."""
    obstacles = list(shapely.get_parts(np.array(obstacles, object)))
    ground, solids, thin = Nearby([outline]), Nearby(obstacles), Nearby(walls)
    pieces = [[wall] for wall in walls]
    holes: dict[int, list[BaseGeometry]] = {}
    added, jambs, obstructions = [], [], {}
    for door in doors:
        strip = Strip(door)
        around = strip.box(-1, strip.length + 1, -2 * THICKEST_WALL, 2 * THICKEST_WALL)
        within, lines = ground.crop(0, around), thin.around(around)
        bare = within.intersection(around)
        near = {n: solids.crop(n, around) for n in solids.numbers(door, THICKEST_WALL + 0.2)}
        touching = solids.numbers(door, NEAR)
        floor = _less(bare, [near[n] for n in touching])
        if not strip.is_along_wall(floor, lines):
            continue
        wall: list[int] = []
        doubtful = False
        if touching and not walls_known:
            wall, doubtful = wall_among(strip, near, within, lines)
        if wall != touching:
            floor = _less(bare, [near[n] for n in wall])
        is_walled = strip.is_along_wall(floor, lines)
        if not (depths := _depths(strip, floor) if is_walled else (NEAR, NEAR)):
            continue
        right, left = depths
        clear = clear_width(strip, right, left, [near[n] for n in near if n not in wall])
        if (is_narrowed := clear < strip.length - _OVERRUN) or doubtful:
            obstructions[door] = Obstruction(clear if is_narrowed else None, doubtful)
        if not is_walled:
            continue
        doorway = strip.box(0, strip.length, -right, left)
        if not within.covers(doorway):
            added.append(doorway)
        for number in wall:
            holes.setdefault(number, []).append(doorway)
        for number in thin.numbers(doorway):
            pieces[number] = cut_walls(pieces[number], strip, right, left)
        jambs += [[strip.point(end, aside) for aside in (-0.01, 0.01)] for end in (0, strip.length)]
    if added:
        outline = outline.union(shapely.union_all(added))
    obstacles = [
        obstacle.difference(shapely.union_all(holes[number])) if number in holes else obstacle
        for number, obstacle in enumerate(obstacles)
    ]
    obstacles = [obstacle for obstacle in obstacles if not obstacle.is_empty]
    walls = [piece for each in pieces for piece in each]
    posts = _posts(np.reshape(jambs, (-1, 2, 2)), [outline.boundary, *obstacles, *walls])
    return (outline, obstacles, walls + posts), obstructions


def _less(floor: BaseGeometry, solids: list[BaseGeometry]) -> BaseGeometry:
    return floor.difference(shapely.union_all(solids)) if solids else floor


def _posts(jambs: Column, solid: list[BaseGeometry]) -> list[BaseGeometry]:
    """One at each jamb that has nothing solid left, as between two doors that meet."""
    lines = lines_of(jambs)
    _, backed = shapely.STRtree(lines).query(np.array(solid, object), "dwithin", NEAR)
    posts: list[BaseGeometry] = []
    for line in np.delete(lines, backed):
        if not shapely.dwithin(posts, line, NEAR).any():
            posts.append(line)
    return posts


def _depths(strip: Strip, floor: BaseGeometry) -> tuple[float, float] | None:
    """How far a door's wall reaches to its right and left, m; None if it cannot be opened."""
    right, left = (_depth(strip, floor, side) for side in (-1, 1))
    if right is None or left is None or right + left > THICKEST_WALL + 2 * NEAR + 0.01:
        return None
    # A door that runs past the end of its wall has no floor beside that end.
    rays = [
        [strip.point(along, side * aside) for aside in (1e-3, THICKEST_WALL + NEAR)]
        for along in (_OVERRUN, strip.length - _OVERRUN)
        for side in (-1, 1)
    ]
    return (right, left) if shapely.intersects(floor, lines_of(np.array(rays))).all() else None


def _depth(strip: Strip, floor: BaseGeometry, side: int) -> float | None:
    """How far to one side of a door the floor begins, m; None if it does not."""
    alongs, asides = np.linspace(0.05, 0.95, 7) * strip.length, (NEAR, THICKEST_WALL + NEAR)
    ends = np.array([[strip.point(along, side * aside) for aside in asides] for along in alongs])
    if shapely.contains_xy(floor, ends[:, 0]).all():
        return NEAR + 1e-3
    rays = lines_of(ends)
    met = (strip.local(part) for part in shapely.intersection(rays, floor))
    depths = [np.abs(points[:, 1]).min() for points in met if len(points)]
    return float(max(depths)) + 1e-3 if len(depths) > 3 else None


def cut_walls(
    walls: list[BaseGeometry], strip: Strip, right: float = NEAR, left: float = NEAR
) -> list[BaseGeometry]:
    """The walls, less what runs along the strip."""
    box, kept = strip.box(0, strip.length, -right, left), []
    for wall, is_touched in zip(walls, shapely.intersects(walls, box), strict=True):
        if not is_touched:
            kept.append(wall)
            continue
        segments = segments_of(wall)
        lines = lines_of(segments)
        along = np.abs((segments[:, 1] - segments[:, 0]) @ strip.ahead) > 0.9 * shapely.length(
            lines
        )
        lines[along] = shapely.difference(lines[along], box)
        pieces = [piece for piece in shapely.get_parts(lines) if piece.length > 1e-3]
        kept += list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces))))
    return kept
