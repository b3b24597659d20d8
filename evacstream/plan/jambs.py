"""The narrows of a floor, and the shape of the wall on either side of one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from evacstream.columns import Column
from evacstream.plan.levels import Level, polygons_of
from evacstream.plan.strips import lines_of, segments_of
from evacstream.scenario.building import THICKEST_WALL

SKIN = 0.004
"""Every wall is thickened by this on each side, m: thin walls gain faces, and cracks close."""

_STEP = 0.045
"""A wall that steps by less than this is flat, m."""
_LONGEST_FACE = 2.5
_LONGEST_RETURN = 6.5
_LONGEST_LEDGE = 0.3
"""How far a wall is followed, m: through an opening, away from it, and round a frame."""
_MOST_CORNERS = 60
_SQUARE = 0.03
"""The cosine within which an angle is a right angle."""
_BATCH = 2000


class Return(NamedTuple):
    """Where a jamb's face ends, and the wall that turns away from the opening there."""

    offset: float
    """From the narrow to the end of the face, m; infinite if it runs on."""
    length: float = 0.0
    """m; 0 if no wall turns away."""
    skew: float = 0.0
    """Degrees from the line of the narrow, towards the side that the return is on."""
    is_tip: bool = False
    """Whether the face is the side of a thin wall, which ends there."""


@dataclass(frozen=True)
class Jamb:
    """The wall at one end of a narrow. Right and left are seen from the narrow's first point."""

    solid: int
    right: Return
    left: Return

    @property
    def thickness(self) -> float:
        return self.right.offset + self.left.offset

    @property
    def longer(self) -> Return:
        return max(self.right, self.left, key=lambda side: side.length)

    @property
    def is_wall_end(self) -> bool:
        """As against the side of a wall, a corner or a pilaster."""
        return (
            min(self.right.length, self.left.length) > 0
            and self.thickness <= min(THICKEST_WALL + _STEP, 1.5 * self.longer.length)
            and abs(self.right.skew + self.left.skew) < 35
            # Seen aslant, the corner of a block would pass for the end of a thick wall.
            and (self.thickness < 0.54 or abs(self.longer.skew) < 15)
        )


class Faces:
    """Every face of a level's walls and obstacles, with the floor on its left."""

    def __init__(self, level: Level) -> None:
        thin = shapely.simplify(
            shapely.line_merge(shapely.GeometryCollection(level.thin_walls)), 1e-3
        )
        skins = shapely.buffer(
            shapely.get_parts(thin), SKIN, cap_style="square", join_style="mitre"
        )
        inset = level.area.simplify(0.8 * SKIN).buffer(-SKIN, join_style="mitre")
        free = inset.difference(shapely.union_all(skins))
        self.free = polygons_of(free.simplify(1e-3), least=0.01)
        shapely.prepare(self.free)
        parts = shapely.get_parts(shapely.orient_polygons(self.free))
        self.rings = shapely.get_rings(shapely.remove_repeated_points(parts))
        """One round each part of the floor, anticlockwise, and one round each solid within."""
        self._edges = segments_of(self.rings)
        sizes = shapely.get_num_coordinates(self.rings) - 1
        self._solid = np.repeat(np.arange(len(sizes)), sizes)
        first, number = (np.cumsum(sizes) - sizes)[self._solid], np.arange(len(self._edges))
        self._next = first + (number - first + 1) % sizes[self._solid]
        self._last = first + (number - first - 1) % sizes[self._solid]
        self._lines = lines_of(self._edges)
        self._walks = {
            1: list(zip(self._edges[:, 1].tolist(), self._next.tolist(), strict=True)),
            -1: list(zip(self._edges[:, 0].tolist(), self._last.tolist(), strict=True)),
        }
        """For each way round, where each edge ends and the edge that follows."""
        self._tree = shapely.STRtree(self._lines)
        self._ahead = np.diff(self._edges, axis=1)[:, 0] / shapely.length(self._lines)[:, None]
        self._corners = np.flatnonzero(_cross(self._ahead[self._last], self._ahead) < 0)
        """The edges that start at a corner which juts into the floor."""
        self._points = np.asarray(shapely.points(self._edges[self._corners, 0]))
        self._corner_tree = shapely.STRtree(self._points)

    def narrows(
        self, solids: Column, others: Column, widest: float
    ) -> Iterator[tuple[Column, Jamb, Jamb]]:
        """Each line over the floor, from one of `solids` to one of `others`, that no line beside
        it is shorter than; with the jambs at its two ends."""
        chosen, allowed = np.isin(self._solid, solids), np.isin(self._solid, others)
        corners, edges = np.flatnonzero(chosen[self._corners]), np.flatnonzero(chosen)
        for batch in np.split(corners, range(_BATCH, len(corners), _BATCH)):
            corner, edge = self._tree.query(self._points[batch], "dwithin", widest)
            yield from self._narrows(
                self._corners[batch[corner]][allowed[edge]], edge[allowed[edge]]
            )
        for batch in np.split(edges, range(_BATCH, len(edges), _BATCH)):
            edge, corner = self._corner_tree.query(self._lines[batch], "dwithin", widest)
            new = (allowed & ~chosen)[self._corners[corner]]
            yield from self._narrows(self._corners[corner[new]], batch[edge[new]])

    def _narrows(self, corner: Column, edge: Column) -> Iterator[tuple[Column, Jamb, Jamb]]:
        start, origin, ahead = self._edges[corner, 0], self._edges[edge, 0], self._ahead[edge]
        lengths = shapely.length(self._lines[edge])
        along = np.clip(_dot(start - origin, ahead), 0, lengths)
        end = origin + along[:, None] * ahead
        width = np.linalg.norm(end - start, axis=1)
        across = (end - start) / np.maximum(width, 1e-9)[:, None]
        # The end of one edge is the start of the next, which stands for both.
        at_end = along > lengths - 1e-9
        edge = np.where(at_end, self._next[edge], edge)
        at_corner = at_end | (along == 0)
        kept = (width > SKIN) & self._faces_away(corner, across)
        kept &= np.where(at_corner, self._faces_away(edge, -across), _cross(across, ahead) > 0)
        pairs = np.c_[corner, edge, at_corner]
        pairs[at_corner, :2] = np.sort(pairs[at_corner, :2])
        _, once = np.unique(pairs[kept], axis=0, return_index=True)
        rows = np.flatnonzero(kept)[once]
        ends = np.stack([start, end], axis=1)[rows]
        for row, line, is_clear in zip(
            rows, ends, shapely.covers(self.free, lines_of(ends, -SKIN / 4)), strict=True
        ):
            if is_clear:
                yield line, *self.jambs(line, (corner[row], edge[row]))

    def _faces_away(self, corner: Column, way: Column) -> Column:
        """Whether neither edge at each corner leans the given way."""
        before, after = self._ahead[self._last[corner]], self._ahead[corner]
        away: Column = (_dot(after, way) <= _SQUARE) & (_dot(before, way) >= -_SQUARE)
        return away

    def jambs(self, line: Column, edges: tuple[int, int] | None = None) -> tuple[Jamb, Jamb]:
        """The walls at the two ends of a line, which are on `edges`, or else on the nearest."""
        one, other = edges or np.asarray(self._tree.nearest(shapely.points(line))).tolist()
        across = (line[1] - line[0]) / np.linalg.norm(line[1] - line[0])
        first = (self._follow(one, line[0], -across, turn) for turn in (1, -1))
        second = (self._follow(other, line[1], across, turn) for turn in (-1, 1))
        return Jamb(int(self._solid[one]), *first), Jamb(int(self._solid[other]), *second)

    def _follow(self, edge: int, start: Column, away: Column, turn: int) -> Return:
        """Along the wall from `start`, with its edges if `turn` is 1 and against them if -1."""
        (x0, y0), (ax, ay) = start.tolist(), away.tolist()
        # `back` is away from the opening and `aside` through it; the face ends at `flat`, `offset`.
        back = aside = flat = offset = farthest = longest = ledge = skew = 0.0
        for _ in range(_MOST_CORNERS):
            (x, y), edge = self._walks[turn][edge]
            deeper = (x - x0) * ax + (y - y0) * ay - back
            wider = turn * ((y - y0) * ax - (x - x0) * ay) - aside
            back, aside, length = back + deeper, aside + wider, math.hypot(deeper, wider)
            if deeper > 0.7 * abs(wider):
                farthest = max(farthest, back - flat)
                if length > longest:
                    longest, skew = length, math.degrees(math.atan2(wider, deeper))
            elif farthest >= _STEP:
                ledge += length
            elif wider < -_STEP or back < -_STEP:
                return Return(aside - wider, is_tip=wider < -abs(deeper))
            else:
                flat, offset = back, aside
            if offset > _LONGEST_FACE or ledge > _LONGEST_LEDGE or farthest > _LONGEST_RETURN:
                break
        return Return(offset, farthest, skew) if farthest >= _STEP else Return(math.inf)

    def meets(self, shape: shapely.Polygon, solids: Column) -> bool:
        """`solids` is true for each ring that counts."""
        return bool(solids[self._solid[self._tree.query(shape, "intersects")]].any())

    def clearance(self, points: Column, solids: Column, most: float) -> Column:
        """From each point to the nearest ring for which `solids` is true, m, up to `most`."""
        spots = np.asarray(shapely.points(points))
        spot, edge = self._tree.query(spots, "dwithin", most)
        kept = solids[self._solid[edge]]
        least = np.full(len(points), most)
        np.minimum.at(least, spot[kept], shapely.distance(spots[spot], self._lines[edge])[kept])
        return least


def _dot(a: Column, b: Column) -> Column:
    product: Column = (a * b).sum(axis=1)
    return product


def _cross(a: Column, b: Column) -> Column:
    product: Column = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    return product
