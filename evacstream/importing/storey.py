"""One storey, from its plan: the floor, its doors and its rooms."""

import re
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.columns import Column
from evacstream.errors import InputError
from evacstream.importing import access
from evacstream.importing.drawing import Item
from evacstream.importing.floor import BODY, build_floor, join_rooms
from evacstream.importing.linework import GRID, as_line, valid
from evacstream.importing.options import Options
from evacstream.importing.plans import StoreyPlan
from evacstream.importing.rooms import crowding, divide, named, texts_in
from evacstream.importing.sorting import Sorted
from evacstream.importing.storeys.description import (
    DOOR,
    Description,
    Door,
    Exit,
    LeftOut,
    Rank,
    Room,
    Storey,
)
from evacstream.importing.ways_out import PORCH, WaysOut
from evacstream.plan.levels import polygons_of
from evacstream.scenario.building import THICKEST_WALL
from evacstream.scenario.shapes import place

_ROOM = 2.0
"""A closed shape smaller than this, m², is a pillar or a piece of furniture."""
_OUTDOORS = re.compile(
    rf"((covered|front|rear|back|open|roof)\s+)?({PORCH}|deck|patio|terr?a(ce|sse|za)|"
    r"bal[ck]on[y]?|verandah?|loggia)",
    re.I,
)
"""A label that is no more than this marks a place outdoors."""


class DrawnStorey:
    """It fills `described`, whose shapes lie near the origin as the plan's do."""

    def __init__(
        self, plan: StoreyPlan, options: Options, is_ground: bool, building: Description
    ) -> None:
        self.plan, self._building = plan, building
        self.described = Storey(plan.name, plan.elevation or 0.0)
        self.parts = parts = Sorted(plan, options)
        self.wells = parts.wells
        self.stair_areas: list[BaseGeometry] = []
        self.stair_ends: list[BaseGeometry] = []
        self._shut: list[BaseGeometry] = []
        """Doors that the scenario is to open in the walls."""
        given = [shapely.transform(shape, lambda xy: xy - plan.origin) for shape in options.exits]
        ways_out = WaysOut(parts, given, is_ground, self.described, building)
        self._floor = floor = build_floor(
            parts.outline,
            parts.walls,
            parts.solids,
            [shapely.LineString(door) for door in parts.doors + ways_out.lines()],
            gap=options.gap,
            widest=options.widest_opening,
            exact=plan.drawing.exact or parts.is_map,
            outdoor_marks=[text.shape for text in plan.texts if _OUTDOORS.fullmatch(text.name)],
            indoor_marks=[text.shape for text in plan.texts if crowding(text.name)],
        )
        building.notes += [note for note in floor.notes if note not in building.notes]
        for rank, text, at in [*parts.doubts, *((Rank.HIGH, d, None) for d in floor.doubts)]:
            self._doubt(rank, text, at)
        ways_out.settle(floor)
        self.area, self.walls = join_rooms(floor.rooms[self._kept()], floor.walls)
        self.described.exits = [
            exit
            for exit in self.described.exits
            if not exit.doubt or self.area.dwithin(exit.at.representative_point(), 0.02)
        ]
        self._add_doors()
        self._doubt_surroundings()

    def _doubt(self, rank: Rank, text: str, at: BaseGeometry | None = None) -> None:
        self._building.doubt(rank, text, self.described, at)

    def _kept(self) -> Column:
        """Which parts of the floor are rooms. The rest are walls, furniture or closed shapes."""
        rooms, exits = self._floor.rooms, self.described.exits
        tree, sizes = shapely.STRtree(rooms), shapely.area(rooms)

        def meeting(shapes: list[BaseGeometry], least: float) -> set[int]:
            given = np.array(shapes, object)
            shape, room = tree.query(given, "intersects")
            shared = shapely.area(shapely.intersection(given[shape], rooms[room]))
            return set(room[shared > least].tolist())

        def served(ways: list[Exit]) -> set[int]:
            return meeting([way.at.buffer(0.01, cap_style="flat") for way in ways], 0.002)

        is_room = (sizes > _ROOM) & ~shapely.is_empty(shapely.buffer(rooms, -THICKEST_WALL / 2))
        sure = served([exit for exit in exits if not exit.doubt])
        if not sure and (blocked := next((exit for exit in exits if not exit.doubt), None)):
            middle = shapely.get_coordinates(blocked.at.centroid)[0] + self.plan.origin
            raise InputError(
                f"every exit is blocked by a wall or an obstacle, as at {place(*middle)}; leave "
                "out its layer with --ignore"
            )
        wells = [well.area for well in self.wells]
        stairs = meeting([*shapely.buffer(wells, 0.3), *self._link_ends()], 0.1)
        whole = shapely.union_all(wells).buffer(0.5)
        starts = sure | {n for n in stairs if rooms[n].difference(whole).area > _ROOM}
        kept = sure | {n for n in stairs | served(exits) if is_room[n]}
        kept |= set() if sure else {int(sizes.argmax())}
        if self.parts.is_map:
            kept |= set(np.flatnonzero(is_room).tolist())
            closed = [number for number in kept if number not in starts]
            hatches = access.assumed(rooms, closed, shapely.union_all(self.parts.corridors()))
            text = f"Rooms with no door on the map were each given one, {DOOR} m wide"
        else:
            labels = texts_in(list(rooms), self.plan.texts)
            kept |= {number for number, own in enumerate(labels) if own and is_room[number]}
            hatches = access.between(rooms, self.parts.panes)
            text = "A window or a sliding door was taken as a door, since its room has no other"
        for hatch in access.needed(
            [h for h in hatches if is_room[[*h.rooms]].all()], starts, sizes
        ):
            self._shut.append(shapely.LineString(hatch.ends))
            self._doubt(Rank.HIGH if self.parts.is_map else Rank.MEDIUM, text, self._shut[-1])
            kept |= set(hatch.rooms)
        is_kept = np.isin(np.arange(len(rooms)), list(kept))
        self._leave_out(rooms[is_room & ~is_kept], sizes[is_kept].sum())
        return is_kept

    def _link_ends(self) -> list[BaseGeometry]:
        return [link.line.boundary.buffer(0.6) for link in self.plan.links]

    def _leave_out(self, closed: Column, kept: float) -> None:
        area = shapely.area(closed).sum()
        text = (
            f"{len(closed):,} closed shape(s) or room(s) with no door, of {area:,.0f} m² in all, "
            "were left out of the floor. If they are rooms, their people are missing"
            + ", and what is left may be outdoors. Check the layers"
            * bool(area > kept)
        )
        for room in sorted(closed, key=lambda room: -room.area):
            self.described.left_out.append(LeftOut(room, "no door"))
            self._doubt(Rank.HIGH if area > kept / 10 else Rank.MEDIUM, text, room)

    def _doubt_surroundings(self) -> None:
        """An outline far wider than the rooms within it may be that of the site."""
        plan = self.plan
        outlines = [item for item in plan.items["walkable"] if item.shape.area]
        if not outlines or plan.drawing.exact or plan.drawing.format in ("IMDF", "OpenStreetMap"):
            return
        widest = max(outlines, key=lambda item: item.shape.area)
        lines = [as_line(shape) for shape in plan.shapes("wall", "room") if shape.length]
        built, site = shapely.GeometryCollection(lines).convex_hull, valid(widest.shape)
        around = self.area.intersection(site).difference(built)
        has_rooms = self.parts.doors or plan.items["room"]
        if has_rooms and built.area > _ROOM and around.area > built.area and site.covers(built):
            text = (
                f"{around.area:,.0f} m² of the floor lies round all the walls and rooms. If that "
                f"is outdoors, leave out its outline with --ignore '{widest.layer}'"
            )
            self._doubt(Rank.HIGH, text, around)

    def _add_doors(self) -> None:
        """Those with floor on both sides. A simulator's own are often just seams in its floor."""
        drawn = [] if self.plan.drawing.exact else self.parts.doors
        ways = shapely.STRtree([exit.at for exit in self.described.exits])
        shapely.prepare(self.area)
        for line in map(shapely.LineString, drawn):
            is_inner = self.area.contains(line.centroid.buffer(0.05, quad_segs=1))
            if is_inner and not len(ways.query(line.centroid, "dwithin", 0.3)):
                self.described.doors.append(Door(line))
        self.described.doors += [Door(line) for line in self._shut]

    def free_within(self, window: BaseGeometry) -> BaseGeometry:
        """The floor that neither walls nor stairs take, with every door open."""
        walls = np.array(self.walls, object)
        solid = shapely.buffer(walls[shapely.intersects(window, walls)], 0.002, quad_segs=1)
        free = self.area.intersection(window).difference(shapely.union_all(solid))
        doorways = [d.buffer(0.3, cap_style="flat") for d in self._shut if window.intersects(d)]
        taken = shapely.union_all(self.stair_areas)
        return polygons_of(shapely.union_all([free, *doorways]).difference(taken))

    def take_stair(self, area: BaseGeometry, end: BaseGeometry, reach: float) -> None:
        """Makes the floor meet the `end` of a stair, from up to `reach` metres away."""
        apron = end.buffer(reach, cap_style="flat")
        self.area = polygons_of(shapely.union_all([self.area, apron], grid_size=GRID))
        clear = area.buffer(-2 * GRID, join_style="mitre") | apron.buffer(-2 * GRID)
        walls = shapely.get_parts(shapely.difference(np.array(self.walls, object), clear))
        self.walls = list(walls[shapely.length(walls) > 0.01])
        self.stair_areas.append(area)
        self.stair_ends.append(end)

    def finish(self) -> None:
        """Once the stairs are in place."""
        storey, plan = self.described, self.plan
        storey.floor, storey.walls = self.area, self.walls
        storey.rooms = self._mapped_rooms() if self.parts.is_map else self._drawn_rooms()
        for role, items in plan.items.items():
            lines = [as_line(item.shape) for item in items if item.shape.length]
            (storey.unread if role == "ignore" else storey.drawing).extend(lines)
        storey.left_out += [LeftOut(terrace, "outdoors") for terrace in self._floor.terraces]
        self._doubt_layers()

    def _mapped_rooms(self) -> list[Room]:
        items = [item for role in ("room", "walkable") for item in self.parts.areas(role)[0]]
        items += [Item(well.area, "", well.name, use="stair") for well in self.wells]
        areas = shapely.intersection(np.array([item.shape for item in items], object), self.area)
        return [
            Room(polygons_of(area, 0.1), item.name, item.use)
            for item, area in zip(items, areas, strict=True)
            if area.area > 0.3 * item.shape.area
        ]

    def _drawn_rooms(self) -> list[Room]:
        plan = self.plan
        outlines = [
            replace(item, shape=valid(item.shape))
            for item in plan.items["ignore"]
            if item.layer in plan.unknown and item.shape.area > _ROOM
        ]
        if not (plan.texts or outlines or self.stair_areas):
            return []
        floor = self.area.difference(shapely.union_all(self.stair_areas))
        pieces = divide(floor, self.walls, [door.at for door in self.described.doors])
        return named(pieces, plan.texts, outlines, self.stair_areas)

    def _doubt_layers(self) -> None:
        """Lines that cross the floor, on a layer whose name says nothing, may be walls."""
        inner = self.area.buffer(-2 * BODY, quad_segs=1)
        shapely.prepare(inner)
        found: dict[str, BaseGeometry] = {}
        for item in self.plan.items["ignore"]:
            line = as_line(item.shape)
            is_new = item.layer in self.plan.unknown and item.layer not in found
            if (
                is_new
                and line.length > 1
                and inner.intersects(line)
                and crowding(item.layer) is None
            ):
                found[item.layer] = line.intersection(inner)
        text = (
            f"Lines on the floor were left out with the layer(s) {', '.join(list(found)[:8])}. If "
            "they are in the way, add them to --walls or --obstacles"
        )
        for line in found.values():
            self._doubt(Rank.HIGH, text, line.representative_point())
