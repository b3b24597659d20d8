"""The plan in an FDS input: its meshes, less what stands in people's way at each floor."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream import limits
from evacstream.columns import Column
from evacstream.errors import InputError
from evacstream.files.namelists import Record, records
from evacstream.importing.drawing import Drawing, Item
from evacstream.importing.readers.fds_copies import copies
from evacstream.importing.readers.wkt import parts_of
from evacstream.scenario.building import THICKEST_WALL

START = re.compile(r"(?im)^[^\S\n]*&(?:HEAD|MESH|CATF)\b")

_BODY = (0.1, 1.8)
"""Whatever stands between these heights above a floor is in the way, m."""
_STEP = 0.25
"""Floor that is this much lower is the same floor, m."""
_STOREY = 2.0
"""Floors are at least this far apart, m."""
_LEAST_FLOOR = (6.0, 0.1)
"""A further floor has this many m², and this share of the largest."""
_MOST_HEIGHTS = 40
"""So many of the levels with most surface are tried as floors."""
_WIDEST_DOOR = 4.0
"""A wider opening may be just the edge of the domain, m."""
_HAIR = 1e-4
_SIDES = ("XMIN", "XMAX", "YMIN", "YMAX", "ZMIN", "ZMAX")
_NOT_READ = ("PERS", "EVHO", "ENTR", "DOOR", "CORR", "EVSS", "STRS")
_DOUBTS = {
    "GEOM": "Shapes given by &GEOM were not read, so walls may be missing. Add them by hand",
    "CATF": "The files named by &CATF were not read. Import the _cat.fds that FDS writes",
}


class _Boxes(NamedTuple):
    bounds: Column
    """A row each, as XB."""
    records: list[Record]

    def plans(self) -> Column:
        return _footprints(self.bounds)


def read(text: str, path: Path) -> Drawing:
    case, drawing = _Case(list(records(text, path)), path), Drawing("FDS", exact=True)
    drawing.roles = {
        "meshes": "walkable",
        "obstructions": "obstacle",
        "thin obstructions": "wall",
        "switched obstructions": "obstacle",
        "thin switched obstructions": "wall",
        "exits": "exit",
        "open boundaries": "possible exit",
        "crowds": "crowd",
    }
    floors = case.floors()
    for number, (z, floor) in enumerate(floors):
        level = f"level {number}" if number else "ground"
        drawing.elevations[level] = z
        for layer, shape, name, count in case.contents(z, floor, is_lowest=number == 0):
            parts = [part for part in parts_of(shape) if part.length > 10 * _HAIR]
            drawing.items += [Item(part, layer, name, level, count=count) for part in parts]
    drawing.left_out.update(
        {f"&{kind}": case.kinds[kind] for kind in _NOT_READ if case.kinds[kind]}
    )
    drawing.doubts += [text for kind, text in _DOUBTS.items() if case.kinds[kind]]
    if any(map(_is_switched, (*case.solids.records, *case.holes.records))):
        drawing.doubts.append(
            "Obstructions that a device switches were kept in place, and such holes were cut. If "
            "they are doors, add --ignore '*switched*'"
        )
    if len(floors) > 1:
        drawing.doubts.append("FDS has no stairs, only steps, which are obstacles. Add [[stairs]]")
    heights = ", ".join(f"{z:g}" for z, _ in floors)
    drawing.notes.append(
        f"Floors at z = {heights} m, with walls as written and not as on FDS's grid"
    )
    drawing.notes.append(f'For its fire, add [fire] with fds = "{case.name or path.stem}.smv"')
    return drawing


def _is_switched(record: Record) -> bool:
    return bool(record.text("DEVC_ID") or record.text("CTRL_ID"))


def _footprints(bounds: Column) -> Column:
    """Rectangles, or lines where they have no thickness."""
    shapes = np.asarray(shapely.box(*bounds[:, [0, 2, 1, 3]].T))
    is_thin = (np.diff(bounds[:, :4])[:, [0, 2]] < _HAIR).any(axis=1)
    shapes[is_thin] = shapely.linestrings(bounds[is_thin][:, [0, 2, 1, 3]].reshape(-1, 2, 2))
    return shapes


def _areas(shapes: Column | list[BaseGeometry]) -> BaseGeometry:
    return shapely.union_all([shape for shape in shapes if shape.area])


class _Case:
    def __init__(self, given: list[Record], path: Path) -> None:
        self._given, self._made, self.kinds = given, 0, Counter(each.kind for each in given)
        self._multipliers = {each.text("ID"): each for each in self._of("MULT")}
        self.name = next((each.text("CHID") for each in self._of("HEAD")), "")
        meshes = self._of("MESH")
        self._for_people = self._boxes([m for m in meshes if m.flag("EVAC_HUMANS", False)])
        of_fire = [mesh for mesh in meshes if not mesh.flag("EVACUATION", False)]
        self._meshes = self._boxes(of_fire or meshes)
        if not len(self._meshes.bounds):
            mend = "; import the _cat.fds that FDS writes" * bool(self.kinds["CATF"])
            raise InputError(f"{path} has no &MESH, so it has no floor{mend}")
        if len(self._meshes.bounds) > limits.FIRE_MESHES:
            raise InputError(f"{path} has over {limits.FIRE_MESHES:,} meshes")
        self.solids, self.holes = (
            self._boxes([each for each in self._of(kind) if each.flag("EVACUATION", True)])
            for kind in ("OBST", "HOLE")
        )
        self._solid_plans = self.solids.plans()
        self._hole_tree = shapely.STRtree(self.holes.plans())
        self._cell = max(
            float((np.diff(box)[[0, 2]] / np.maximum(mesh.numbers("IJK", 3)[:2], 1)).min())
            if "IJK" in mesh.values
            else 0.0
            for box, mesh in zip(*self._meshes, strict=True)
        )
        self._open = self._open_vents()
        self._exits = self._boxes([e for e in self._of("EXIT") if not e.flag("COUNT_ONLY", False)])
        self._crowds = self._boxes(self._of("EVAC"))

    def _of(self, kind: str) -> list[Record]:
        return [record for record in self._given if record.kind == kind]

    def _boxes(self, given: list[Record]) -> _Boxes:
        bounds, owners = [np.zeros((0, 6))], []
        for record in given:
            bounds.append(copies(record, self._multipliers))
            owners += [record] * len(bounds[-1])
            self._made += len(bounds[-1])
            if self._made > limits.DRAWING_ENTITIES:
                raise InputError(
                    f"{record.where}: there are over {limits.DRAWING_ENTITIES:,} shapes by here"
                )
        return _Boxes(np.concatenate(bounds), owners)

    def _open_vents(self) -> _Boxes:
        """Those given by a side or a plane become the faces of meshes there."""
        vents = [vent for vent in self._of("VENT") if vent.text("SURF_ID").upper() == "OPEN"]
        found, meshes = self._boxes([v for v in vents if "XB" in v.values]), self._meshes.bounds
        bounds, owners = [found.bounds], found.records
        for vent in (vent for vent in vents if "XB" not in vent.values):
            for side, name in enumerate(_SIDES):
                at = meshes[:, side]
                plane = vent.number(f"PB{name[0]}", np.nan)
                if vent.text("DB").upper() == name:
                    plane = at.max() if side % 2 else at.min()
                faces = meshes[(np.abs(at - plane) < _HAIR) | (vent.text("MB").upper() == name)]
                faces[:, side ^ 1] = faces[:, side]
                bounds.append(faces)
                owners += [vent] * len(faces)
        return _Boxes(np.concatenate(bounds), owners)

    def _domain(self, z: float) -> BaseGeometry:
        low, high = self._meshes.bounds[:, 4:].T
        return _areas(self._meshes.plans()[(low <= z) & (high > z)])

    def _standing(self, low: float, high: float) -> Iterator[tuple[BaseGeometry, Record]]:
        """What is left between two heights of each obstruction, once the holes are cut."""
        bounds = self.solids.bounds
        for number in np.flatnonzero((bounds[:, 4] < high) & (bounds[:, 5] > low)).tolist():
            plan, box, record = (
                self._solid_plans[number],
                bounds[number],
                self.solids.records[number],
            )
            holes = self.holes.bounds[self._hole_tree.query(plan, "dwithin", _HAIR)]
            if len(holes) and record.flag("PERMIT_HOLE", True):
                plan = self._pierced(plan, box, holes, max(low, box[4]), min(high, box[5]))
            yield plan, record

    def _pierced(
        self, plan: BaseGeometry, box: Column, holes: Column, low: float, high: float
    ) -> BaseGeometry:
        """A window's hole leaves wall below it, and so opens nothing."""
        # On FDS's grid, a hole that falls just short of a wall's face goes through it.
        axis = 2 * int(box[3] - box[2] < box[1] - box[0])
        slack = _HAIR + self._cell / 2 * (box[axis + 1] - box[axis] <= THICKEST_WALL)
        near, far = holes[:, axis], holes[:, axis + 1]
        holes[:, axis] = np.where(
            near < box[axis] + slack, np.minimum(near, box[axis]) - _HAIR, near
        )
        holes[:, axis + 1] = np.where(
            far > box[axis + 1] - slack,
            np.maximum(far, box[axis + 1]) + _HAIR,
            far,
        )
        heights = np.unique(np.append(holes[:, 4:].clip(low, high), [low, high]))
        middles = [(a + b) / 2 for a, b in pairwise(heights)] or [low]
        cuts = [
            _areas(_footprints(holes[(holes[:, 4] <= z) & (holes[:, 5] >= z)])) for z in middles
        ]
        return plan.difference(shapely.intersection_all(cuts))

    def _obstacles(self, z: float) -> list[tuple[BaseGeometry, Record]]:
        return list(self._standing(z + _BODY[0] + _HAIR, z + _BODY[1] - _HAIR))

    def _vents_at(self, low: float, high: float) -> BaseGeometry:
        """The level ones."""
        bottom, top = self._open.bounds[:, 4:].T
        return _areas(self._open.plans()[(top - bottom < _HAIR) & (bottom >= low) & (top <= high)])

    def _supported(self, z: float) -> BaseGeometry:
        """Where there is something to stand on, and air above it."""
        slabs = _areas([plan for plan, _ in self._standing(z - _STEP, z + _BODY[0])])
        air = self._domain(z + _BODY[0]).intersection(self._domain(z + 1))
        bed = air.difference(self._domain(z - _STEP)).difference(
            self._vents_at(z - _STEP, z + _HAIR)
        )
        return _areas(parts_of(air.intersection(slabs.union(bed))))

    def _roofed(self, z: float, floor: BaseGeometry) -> BaseGeometry:
        """Less what lies under the open sky."""
        if not (sky := self._vents_at(z + 1, np.inf)).area:
            return floor
        # A vent between two meshes opens nothing.
        top = self._meshes.bounds[:, 5].max()
        sky = sky.difference(
            self._domain(top - _HAIR).difference(self._vents_at(top - _HAIR, np.inf))
        )
        roof = _areas([plan for plan, _ in self._standing(z + _BODY[1], np.inf)])
        # A smoke vent in a roof does not put the floor beneath it outdoors.
        roof = _areas([shapely.Polygon(part.exterior) for part in shapely.get_parts(roof)])
        outdoors = [part for part in parts_of(sky.difference(roof)) if part.area]
        edge = self._domain(z + 1).boundary
        return _areas(
            parts_of(floor.difference(_areas([p for p in outdoors if p.dwithin(edge, _HAIR)])))
        )

    def floors(self) -> list[tuple[float, BaseGeometry]]:
        """Each one's height and outline, from the lowest."""
        if len(self._for_people.bounds):
            plans: dict[float, list[BaseGeometry]] = {}
            for box, mesh, plan in zip(*self._for_people, self._for_people.plans(), strict=True):
                z = round(box[4:].mean() - mesh.number("EVAC_Z_OFFSET", 1), 3)
                plans.setdefault(z, []).append(plan)
            return [(z, _areas(plans[z])) for z in sorted(plans)][: limits.FLOORS]
        surfaces = Counter[float]()
        for boxes, side in ((self._meshes, 4), (self.solids, 5), (self.holes, 4)):
            for z, area in zip(
                boxes.bounds[:, side].round(3), shapely.area(boxes.plans()), strict=True
            ):
                surfaces[float(z)] += area
        lowest = round(float(self._meshes.bounds[:, 4].min()), 3)
        heights = {lowest, *(z for z, _ in surfaces.most_common(_MOST_HEIGHTS))}
        found = []
        for z in sorted(heights):
            floor = self._supported(z)
            solid = _areas([plan for plan, _ in self._obstacles(z)]) if floor.area else floor
            indoors = self._roofed(z, floor)
            is_indoors = (free := indoors.difference(solid).area) >= _LEAST_FLOOR[0]
            free = free if is_indoors else floor.difference(solid).area
            found.append((is_indoors, round(free, 3), -z, indoors if is_indoors else floor))
        found.sort(key=lambda each: each[:3], reverse=True)
        (_, most, z, floor), *others = found
        floors = [(-z + 0.0, floor)]
        for is_indoors, free, z, floor in others:
            is_apart = all(abs(-z - other) >= _STOREY for other, _ in floors)
            if is_indoors and is_apart and free >= _LEAST_FLOOR[1] * most:
                floors.append((-z + 0.0, floor))
        return sorted(floors, key=lambda each: each[0])

    def contents(
        self, z: float, floor: BaseGeometry, is_lowest: bool
    ) -> Iterator[tuple[str, BaseGeometry, str, int | None]]:
        """Each shape's layer, name and number of people."""
        yield "meshes", floor, "", None
        obstacles = [each for each in self._obstacles(z) if each[0].intersects(floor)]
        for plan, record in obstacles:
            layer = "thin " * (not plan.area) + "switched " * _is_switched(record) + "obstructions"
            yield layer, plan.intersection(floor.envelope), "", None

        def on_floor(
            boxes: _Boxes, reach: float, height: float
        ) -> Iterator[tuple[BaseGeometry, Record]]:
            for box, record, plan in zip(*boxes, boxes.plans(), strict=True):
                if box[4] <= z + reach and box[5] >= z + height:
                    yield plan, record

        for plan, record in on_floor(self._crowds, _BODY[1], 0):
            count = int(record.number("NUMBER_INITIAL_PERSONS", 0))
            if 0 < count <= limits.PEOPLE and plan.area:
                yield "crowds", plan, record.text("ID"), count
        for plan, record in on_floor(self._exits, _BODY[1], 0):
            yield "exits", plan, record.text("ID"), None
        fixed = [plan for plan, record in obstacles if not _is_switched(record)]
        blocked = shapely.union_all(
            shapely.buffer(fixed, _HAIR, cap_style="flat", join_style="mitre")
        )
        rim = floor.boundary.intersection(self._domain(z + 1).boundary)
        vents = [(p, r) for p, r in on_floor(self._open, _STEP + _HAIR, 1.5) if not p.area]
        ways = shapely.union_all([plan for plan, _ in vents]).intersection(rim)
        outdoors = self._supported(z).difference(floor)
        ways = ways.union(floor.boundary.intersection(outdoors)) if outdoors.area else ways
        lines = [
            part for part in parts_of(ways.difference(blocked)) if part.length and not part.area
        ]
        for line in parts_of(shapely.line_merge(shapely.GeometryCollection(lines))):
            own = [r for plan, r in vents if plan.intersection(line).length > _HAIR]
            is_door = line.length <= _WIDEST_DOOR and is_lowest and not self.kinds["EXIT"]
            name = own[0].text("ID") if own else ""
            yield "exits" if is_door else "open boundaries", line.simplify(_HAIR), name, None
