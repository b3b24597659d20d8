"""What each door and gap of a floor is, by what lies on its two sides. A door that is marked as
external is often indoors, and the main entrance often is not marked."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.columns import Column
from evacstream.importing.ifc.areas import NARROWEST, joined, opened, parts_of
from evacstream.importing.ifc.fabric import Opening
from evacstream.importing.ifc.floors import COVERED, Floor
from evacstream.importing.storeys.description import Description, Door, Exit, LeftOut, Rank
from evacstream.importing.words import has_word
from evacstream.plan.strips import Strip
from evacstream.scenario.building import THICKEST_WALL

_REACH = 0.55
"""How far beyond the face of its wall a door looks for floor, m."""
_FINE = 0.01
"""m."""
_NO_ESCAPE = (
    *("garage*", "overhead", "rolling", "roller", "shutter", "sectional", "tor", "rolltor"),
    *("sektional*", "revolving", "karussell*", "hatch"),
)


@dataclass
class _Side:
    is_floor: Column
    """At each of the places along the door."""
    depths: Column
    """How far away it is, m, with a sign for the side."""


class Doors:
    def __init__(
        self,
        floor: Floor,
        holes: BaseGeometry,
        stair_ends: list[BaseGeometry],
        lifts: list[BaseGeometry],
        building: Description,
    ) -> None:
        self._floor, self._storey, self._building = floor, floor.storey, building
        self._ends, self._lifts = shapely.GeometryCollection(stair_ends), joined(lifts)
        self._ground = joined([floor.area - holes, *stair_ends])
        shapely.prepare(self._ground)
        self._fenced: BaseGeometry | None = None
        self._passages: list[BaseGeometry] = []
        self._taken: list[BaseGeometry] = []
        self.outward: list[Exit] = []
        """Ways into the open air, whatever the height of the floor."""
        for opening in (*floor.fabric.doors, *floor.fabric.gaps):
            self._sort(opening)
        floor.add(joined(self._passages))

    def _sort(self, opening: Opening) -> None:
        strip = Strip(opening.line)
        alongs = np.linspace(0.015, strip.length - 0.015, min(int(strip.length / 0.02), 300))
        sides = [self._look(strip, alongs, sign * (opening.depth + _REACH)) for sign in (-1, 1)]
        if span := _longest(sides[0].is_floor & sides[1].is_floor, alongs, strip.length):
            right, left = (side.depths[span[2]] for side in sides)
            self._inner(opening, strip, *span[:2], right.min(), left.max())
            return
        near = max(sides, key=lambda side: side.is_floor.sum())
        if span := _longest(near.is_floor, alongs, strip.length):
            self._outer(
                opening, strip, *span[:2], near.depths[span[2]], 1 if near is sides[0] else -1
            )
        elif opening.element.kind == "door":
            self._storey.left_out.append(LeftOut(opening.line, "door"))

    def _look(self, strip: Strip, alongs: Column, reach: float) -> _Side:
        asides = np.arange(_FINE, abs(reach), _FINE) * np.sign(reach)
        across = strip.ahead[::-1] * [-1, 1]
        side = _Side(np.zeros(len(alongs), bool), np.zeros(len(alongs)))
        # Outwards a little at a time, since most find floor at once.
        for some in np.array_split(asides, len(asides) // 12 + 1):
            rest = np.flatnonzero(~side.is_floor)
            points = strip.start + alongs[rest, None, None] * strip.ahead + some[:, None] * across
            hits = shapely.contains_xy(self._ground, points[..., 0], points[..., 1])
            side.is_floor[rest], side.depths[rest] = hits.any(axis=1), some[hits.argmax(axis=1)]
        return side

    def _is_new(self, passage: BaseGeometry) -> bool:
        """A wall of two leaves may have a door in each."""
        taken = np.array(self._taken, object)
        if (shapely.area(shapely.intersection(taken, passage)) > 0.2 * passage.area).any():
            return False
        self._taken.append(passage)
        return True

    def _inner(
        self, opening: Opening, strip: Strip, start: float, end: float, right: float, left: float
    ) -> None:
        passage = strip.box(start, end, right, left)
        if opening.element.kind == "gap":
            is_walled = left - right > 3 * _FINE
            for part in self._clear_parts(passage, strip) if is_walled else ():
                self._passages.append(part)
                text = "An opening in a wall has no door or window, and was taken as a way through"
                self._building.doubt(Rank.LOW, text, self._storey, part)
        elif self._is_new(passage):
            line = shapely.LineString([strip.point(a, (right + left) / 2) for a in (start, end)])
            # A scenario's door opens neither a very thick wall, nor one at the end of a stair.
            if left - right > THICKEST_WALL - 0.05 or self._ends.dwithin(passage, 0.1):
                self._passages.append(passage)
            if not self._ends.dwithin(line, 0.1):
                self._storey.doors.append(Door(line))

    def _clear_parts(self, passage: BaseGeometry, strip: Strip) -> list[BaseGeometry]:
        """Where nothing stands in a gap, such as a curtain wall, from one side to the other."""
        tree = self._floor.fabric.blocking
        clear = opened(passage - joined(tree.geometries[tree.query(passage)]), 0.01)
        depth = np.ptp(strip.local(passage)[:, 1])
        return [
            part
            for part in parts_of(clear)
            if (np.ptp(strip.local(part), axis=0) > [NARROWEST, depth - 0.005]).all()
        ]

    def _outer(
        self, opening: Opening, strip: Strip, start: float, end: float, depths: Column, out: int
    ) -> None:
        """`out` is the side that has no floor."""
        floor, element = self._floor, opening.element
        beyond = shapely.Point(strip.point((start + end) / 2, out * (opening.depth + _REACH)))
        deepest = depths[np.abs(depths).argmax()]
        passage = strip.box(start, end, deepest, out * opening.depth)
        in_yard = any(yard.shape.dwithin(beyond, 0.1) for yard in floor.yards)
        if self._lifts.dwithin(beyond, 0.2):
            return
        if floor.indoors.contains(beyond) and not in_yard:
            if element.kind == "door":
                self._storey.left_out.append(LeftOut(opening.line, "door"))
                text = "A door leads to no floor, as to a shaft or another level, and is a wall"
                self._building.doubt(Rank.LOW, text, self._storey, opening.line)
            return
        if element.kind == "gap":
            through = strip.box(start, end, deepest, out * (opening.depth + _REACH))
            if not (clear := self._clear_parts(through, strip)):
                return
            alongs = strip.local(max(clear, key=lambda part: part.area))[:, 0]
            start, end = alongs.min(), alongs.max()
            passage = strip.box(start, end, deepest, out * opening.depth)
        if not self._is_new(passage):
            return
        if np.ptp(depths) < 1.5 * _FINE and not self._ends.dwithin(passage, 0.1):
            within = shapely.Point(strip.point((start + end) / 2, deepest))
            edge = shapely.shortest_line(within, self._ground.boundary)
            aside = strip.local(edge)[1, 1]
            aside = aside if abs(aside - deepest) < 2 * _FINE else deepest
        else:
            aside = out * opening.depth
            self._passages.append(passage)
        line = shapely.LineString([strip.point(along, aside) for along in (start, end)])
        self.outward.append(Exit(line, doubt=self._doubt(opening, line, beyond)))

    def _doubt(self, opening: Opening, line: BaseGeometry, beyond: BaseGeometry) -> str:
        element = opening.element
        if element.kind == "gap":
            return "an opening with no door"
        if line.length < 0.6 or element.high - element.low < 1.7:
            return "a hatch"
        if has_word(element.words, _NO_ESCAPE) and not has_word(element.words, ("fire exit",)):
            return "a garage door or a revolving door"
        if any(y.what == COVERED and y.shape.dwithin(beyond, 0.1) for y in self._floor.yards):
            return "a door to a covered place that may be indoors"
        if self._fenced is None:
            self._fenced = self._floor.fabric.fenced(self._floor.indoors)
        return "a door to an enclosed yard or balcony" * self._fenced.contains(beyond)


def _longest(is_open: Column, alongs: Column, length: float) -> tuple[float, float, slice] | None:
    """The longest open stretch: from where to where, m, and which of the places it holds."""
    changes = np.flatnonzero(np.diff(np.r_[0, is_open.astype(int), 0])).reshape(-1, 2)
    if not len(changes):
        return None
    first, stop = changes[np.diff(changes).argmax()]
    start, end = (
        0 if first == 0 else alongs[first],
        length if stop == len(alongs) else alongs[stop - 1],
    )
    return (start, end, slice(first, stop)) if end - start > NARROWEST else None
