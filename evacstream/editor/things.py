"""All that can be picked on the page, read from a draft however faulty it is."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.editor import flights
from evacstream.editor.dormant import Dormant, dormant
from evacstream.editor.draft import ANY, AREA, LINE, Copy, Draft, Floor, Table, listed
from evacstream.editor.forms import values_of
from evacstream.editor.outlines import paths_of
from evacstream.editor.source import Address
from evacstream.errors import InputError
from evacstream.files.people import read_people
from evacstream.plan.levels import polygons_of
from evacstream.scenario.crowds import occupant_load
from evacstream.scenario.gates import Bank
from evacstream.scenario.seating import Seating

_PLAIN = {
    "rooms": ("room", "area", AREA),
    "doors": ("door", "at", LINE),
    "exits": ("exit", "at", ANY),
    "zones": ("zone", "area", AREA),
    "gates": ("gate", "at", LINE),
    "measurements": ("measurement", "at", ANY),
    "signs": ("sign", "at", ANY),
    "threats": ("threat", "at", ANY),
    "staff": ("staff", "at", ANY),
}
"""The lists whose entries have one shape: their kind, its key, and what it may be."""
_PEOPLE_DRAWN = 5000


@dataclass(eq=False)
class Thing:
    kind: str
    name: str
    floors: list[str]
    table: Address | None = None
    """The entry whose keys the side panel edits."""
    form: str = ""
    """Which of `forms` that has."""
    at: Address | None = None
    """Where its shape is written."""
    shape: BaseGeometry | None = None
    """All that is written there."""
    paths: list[int] | None = None
    """Which of the shape's rings or lines it is, if not all."""
    marks: list[tuple[str, BaseGeometry]] = field(default_factory=list)
    """More to draw, by the kinds of `pictures.styles`."""
    room: Copy | None = None
    """For a crowd: which of its rooms this is."""
    dormant: Dormant | None = None
    facts: dict[str, Any] = field(default_factory=dict)

    def own_paths(self) -> list[list[list[float]]]:
        paths = paths_of(self.shape) if self.shape else []
        return paths if self.paths is None else [paths[number] for number in self.paths]


def things_of(draft: Draft, text: str) -> dict[str, Thing]:
    """By ids that outlast changes to other things."""
    things, seen = {}, Counter[str]()
    for thing in _Reader(draft).things(text):
        known_by = thing.name
        if thing.paths is not None:
            known_by = hashlib.sha1(f"{thing.floors}{thing.own_paths()}".encode()).hexdigest()[:12]
        elif thing.kind == "crowd":
            known_by += f"/{thing.room.name if thing.room else thing.floors[:1]}"
        key = f"{'unused ' * bool(thing.dormant)}{thing.kind}/{known_by}"
        seen[key] += 1
        things[key + f"/{seen[key]}" * (seen[key] > 1)] = thing
    return things


def described(draft: Draft, things: dict[str, Thing]) -> dict[str, Any]:
    """For the page. An entry's keys are sent once, however many things stand for it."""
    forms = {thing.table: thing.form for thing in things.values() if thing.table is not None}
    numbers: dict[Address | None, int] = {table: number for number, table in enumerate(forms)}
    listing = [
        {
            "id": key,
            "kind": thing.kind,
            "name": thing.name,
            "floors": thing.floors,
            "form": thing.form,
            "entry": numbers.get(thing.table),
            "paths": thing.own_paths(),
            "area": thing.shape is not None and "Polygon" in thing.shape.geom_type,
            "marks": [drawn(kind, shape) for kind, shape in thing.marks],
            "unused": bool(thing.dormant),
            **thing.facts,
        }
        for key, thing in things.items()
    ]
    return {"things": listing, "entries": [values_of(forms[at], draft.get(at)) for at in forms]}


def drawn(kind: str, shape: BaseGeometry) -> dict[str, Any]:
    return {"kind": kind, "paths": paths_of(shape), "area": bool(shape.area)}


@lru_cache(2**14)
def _middle(area: BaseGeometry) -> dict[str, Any]:
    """Where a name goes, and the metres across that it has there."""
    if not area.is_valid:
        return {"middle": paths_of(area)[0][0], "span": 0}
    point = area.centroid
    if area.area < 0.99 * area.envelope.area:
        point = shapely.get_point(
            shapely.maximum_inscribed_circle(polygons_of(area, 0), area.length / 400), 0
        )
    west, _, east, _ = area.bounds
    across = area.intersection(shapely.LineString([(west, point.y), (east, point.y)]))
    nearest = min(shapely.get_parts(across), key=point.distance, default=across)
    middle = nearest.centroid if nearest.length < 8 and nearest.length else point
    return {"middle": [middle.x, middle.y], "span": nearest.length}


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._floors = draft, draft.floors()
        self._chains = [(floor.name, draft.repeated_by(floor.name)) for floor in self._floors]
        self._rooms = draft.copies("rooms")
        self._built_on: dict[Address, list[str]] = {}
        for copy in (*self._rooms, *draft.copies("doors")):
            self._built_on.setdefault(copy.address, []).append(copy.floor)

    def things(self, text: str) -> Iterator[Thing]:
        draft = self._draft
        yield Thing("scenario", "", [], (), "scenario")
        yield Thing("movement", "", [], ("movement",), "movement")
        for floor in self._floors:
            facts = {"elevation": floor.elevation, "like": str(floor.table.get("like", ""))}
            yield Thing("floor", floor.name, [floor.name], floor.address, "floor", facts=facts)
            yield from self._fabric(floor)
        for key in _PLAIN:
            for address, table in draft.entries(key):
                yield self._plain(key, table, address)
        for key, read in (("stairs", self._stair), ("lifts", self._lift), ("crowds", self._crowd)):
            for address, table in draft.entries(key):
                yield from read(address, table)
        for entry in dormant(text):
            yield self._unused(entry)

    def _on(self, table: Table) -> list[str]:
        if table.keys() & {"room", "rooms"}:
            rooms = self._draft.rooms_of(table, self._rooms)
            return list(dict.fromkeys(room.floor for room in rooms))
        return self._draft.floors_of(table, self._floors)

    def _plain(self, key: str, table: Table, address: Address) -> Thing:
        kind, field, kinds = _PLAIN[key]
        shape, floors = self._draft.read(table.get(field), kinds), self._built_on.get(address)
        name = str(table.get("name", kind))
        thing = Thing(
            kind, name, floors or self._on(table), address, kind, (*address, field), shape
        )
        if shape and shape.area:
            thing.facts |= _middle(shape)
        if floors and len(floors) > 1:
            # The floor that others are `like` cannot have a copy of its own.
            thing.facts["separable"] = floors[("floors" not in table) :]
        if kind == "gate":
            with suppress(ValueError):
                cabinets = Bank.model_validate(table | {"at": shape}).cabinets()
                thing.marks = [("obstacle", shapely.GeometryCollection(cabinets))]
        return thing

    def _unused(self, entry: Dormant) -> Thing:
        name, table = str(entry.table.get("name", "crowd")), entry.table
        if entry.key == "crowds":
            rooms = self._draft.rooms_of(table, self._rooms)
            people = sum(self._size(table, self._area(room)) or 0 for room in rooms)
            return Thing("crowd", name, self._on(table), dormant=entry, facts={"people": people})
        thing = self._plain(entry.key, table, ())
        thing.table, thing.form, thing.at, thing.dormant = None, "", None, entry
        return thing

    def _fabric(self, floor: Floor) -> Iterator[Thing]:
        draft = self._draft
        on = [name for name, chain in self._chains if floor in chain]
        places: list[tuple[str, Address, tuple[str, ...]]] = [
            ("outline", (*floor.address, key), AREA) for key in ("walkable", "file")
        ]
        for kind, key, kinds in (("obstacle", "obstacles", AREA), ("wall", "walls", LINE)):
            numbers = range(len(listed(floor.table.get(key))))
            places += [(kind, (*floor.address, key, number), kinds) for number in numbers]
        for kind, address, kinds in places:
            if (shape := draft.shape(address, kinds)) is None:
                continue
            first = 0
            for part in shapely.get_parts(shape):
                own = list(range(first, first := first + 1 + len(_holes(part))))
                pieces = [(kind, own)]
                if kind == "outline":
                    pieces = [(kind, own[:1]), *(("hole", [number]) for number in own[1:])]
                for word, paths in pieces:
                    yield Thing(word, "", on, at=address, shape=shape, paths=paths)
        for address, table in draft.entries(*floor.address, "seating"):
            front = draft.read(table.get("front"), LINE)
            thing = Thing("seating", "", on, address, "seating", (*address, "front"), front)
            with suppress(ValueError):
                rows = Seating.model_validate(table).obstacles()
                thing.marks = [("obstacle", shapely.GeometryCollection(rows))]
            yield thing

    def _stair(self, address: Address, table: Table) -> Iterator[Thing]:
        floors, name = flights.served(self._draft, table), str(table.get("name", ""))
        form = "staircase" if flights.is_short(table) else "stair"
        thing = Thing("stair", name, floors, address, form)
        if look := flights.look_of(self._draft, table, floors):
            thing.shape, thing.marks = look.area, look.marks
            thing.facts = {"across": look.across, **_middle(look.area)}
        if form == "staircase" and (foot := self._draft.read(table.get("at"), ANY)):
            thing.facts["foot"] = paths_of(foot)[0][0]
        ends = [self._draft.read(table.get(key), LINE) for key in ("bottom", "top")]
        if form == "stair" and (widths := [end.length for end in ends if end]):
            thing.facts["clear"] = min(widths)
        yield thing
        for key, end in (("bottom", "lower"), ("top", "upper")) if form == "stair" else ():
            on = [floor for floor in floors if floor == table.get(end)]
            yield self._part("stair end", f"{name} {key}", on, (*address, key))

    def _lift(self, address: Address, table: Table) -> Iterator[Thing]:
        floors, name = self._on({"floors": table.get("floors", "all")}), str(table.get("name", ""))
        car = self._draft.read(table.get("area"), AREA)
        facts = _middle(car) if car else {}
        yield Thing("lift", name, floors, address, "lift", (*address, "area"), car, facts=facts)
        yield self._part("lift door", name, floors, (*address, "door"))

    def _part(self, kind: str, name: str, floors: list[str], at: Address) -> Thing:
        return Thing(kind, name, floors, at=at, shape=self._draft.shape(at, LINE))

    def _area(self, room: Copy) -> BaseGeometry | None:
        return self._draft.shape((*room.address, "area"), AREA)

    def _size(self, table: Table, space: BaseGeometry | None) -> int | None:
        if isinstance(count := table.get("count"), int):
            return count
        each = table.get("area_per_person")
        if space and isinstance(each, int | float) and each > 0:
            return occupant_load(space.area, each)
        return None

    def _crowd(self, address: Address, table: Table) -> Iterator[Thing]:
        """One that has no shape of its own is a badge in each of its rooms, or on each floor."""
        draft, floors = self._draft, self._on(table)

        def crowd(on: list[str], space: BaseGeometry | None, **more: Any) -> Thing:
            facts = {"people": self._size(table, space), **(_middle(space) if space else {})}
            name = str(table.get("name", "crowd"))
            return Thing("crowd", name, on, address, "crowd", facts=facts, **more)

        if "positions" in table:
            thing, points = crowd(floors, None), self._positions(table["positions"])
            thing.facts["people"] = len(points)
            with suppress(ValueError, TypeError):
                places = np.array(points[:_PEOPLE_DRAWN], float)
                thing.shape = shapely.MultiPoint(places[np.isfinite(places).all(axis=1)])
            yield thing
        elif "area" in table:
            area = draft.read(table["area"], AREA)
            yield crowd(floors, area, at=(*address, "area"), shape=area)
        elif rooms := draft.rooms_of(table, self._rooms):
            for room in rooms:
                thing = crowd([room.floor], self._area(room), room=room)
                thing.facts |= {"room": room.name, "separable": [room.floor] * (len(rooms) > 1)}
                yield thing
        else:
            for floor in floors or [self._floors[0].name]:
                yield crowd([floor], shapely.union_all(draft.ground(floor)))

    def _positions(self, given: Any) -> list[Any]:
        if isinstance(given, str):
            with suppress(InputError):
                columns = read_people(self._draft.folder / given)
                return list(zip(columns["x"], columns["y"], strict=True))
        return given if isinstance(given, list) else []


def _holes(part: BaseGeometry) -> list[Any]:
    return list(getattr(part, "interiors", []))
