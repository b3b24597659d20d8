"""From tables as people write them to plain lists, in which each entry has one floor and place."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.scenario import profiles
from evacstream.scenario.building import Door, Floor, OnFloors, Room, Stair, Zone
from evacstream.scenario.crowds import Crowd, occupant_load
from evacstream.scenario.shapes import place
from evacstream.scenario.staircases import Staircase, with_steps
from evacstream.scenario.table import Table, refer

if TYPE_CHECKING:
    from evacstream.scenario.schema import Scenario

_Entry = TypeVar("_Entry", bound=OnFloors)
_Part = TypeVar("_Part", Room, Door)
_Occupant = TypeVar("_Occupant", Crowd, Zone)

_TOUCHING = 0.05
"""m."""


class Expansion:
    """First the copies of what is repeated, and then the keys that follow from others."""

    def __init__(self, written: "Scenario") -> None:
        self._written = written
        self._floors = {floor.name: floor for floor in written.all_floors}
        self._first = written.geometry.name
        self._rooms, self._doors = self._built(written.rooms), self._built(written.doors)
        self._outlines = {name: self._outline(floor) for name, floor in self._floors.items()}
        self._stairs = [flight for stair in written.stairs for flight in self._flights(stair)]
        self._zones = [copy for zone in written.zones for copy in self._spread(zone, "zones")]
        self._crowds = [copy for crowd in written.crowds for copy in self._spread(crowd, "crowds")]

    @property
    def copies(self) -> dict[str, Sequence[Table]]:
        """The lists with their repeats written out. They expand to the same as the written."""
        return {
            "rooms": self._rooms,
            "doors": self._doors,
            "stairs": self._stairs,
            "zones": self._zones,
            "crowds": self._crowds,
        }

    def tables(self) -> dict[str, list[Any]]:
        height = {name: floor.elevation for name, floor in self._floors.items()}
        return {
            "rooms": self._rooms,
            "doors": [self._hung(door) for door in self._doors],
            "stairs": [with_steps(s, height[s.upper] - height[s.lower]) for s in self._stairs],
            "zones": [self._in_room(zone, "zones") for zone in self._zones],
            "crowds": [self._profiled(self._settled(crowd)) for crowd in self._crowds],
            "interventions": [
                each.model_copy(update={"passage": name})
                for each in self._written.interventions
                for name in (self._passages(each.passage) if each.passage else [None])
            ],
        }

    def _floors_of(self, entry: OnFloors) -> list[str]:
        return entry.floors_among(list(self._floors))

    def _built(self, entries: Sequence[_Part]) -> list[_Part]:
        """Rooms or doors on each of their floors, and on those that are `like` them."""
        built, own = [], {(entry.name, entry.floor) for entry in entries}
        for entry in entries:
            floors = self._floors_of(entry)
            # A name that starts with its floor's is that of a copy, and is not prefixed twice.
            stem = entry.name if entry.floors else entry.name.removeprefix(f"{floors[0]}-")
            for name, floor in self._floors.items():
                if floor.like in floors and name not in floors:
                    floors += [name] * ((f"{name}-{stem}", name) not in own)
            if entry.floors or len(floors) > 1:
                built += [_copy(entry, f"{floor}-{stem}", floor=floor) for floor in floors]
            else:
                built.append(_copy(entry, entry.name, floor=floors[0]))
        return built

    def _outline(self, floor: Floor) -> BaseGeometry:
        drawn = floor
        while drawn.like is not None:
            drawn = self._floors[drawn.like]
        if drawn.walkable is not None:
            return drawn.walkable
        if not (rooms := [room.area for room in self._rooms if room.floor == floor.name]):
            key = "geometry" if floor.name == self._first else f"floors.{floor.name}"
            raise ValueError(f"{key}: needs exactly one of walkable, file and like, or else rooms")
        return shapely.union_all(rooms)

    def _flights(self, stair: Stair | Staircase) -> list[Stair]:
        if isinstance(stair, Stair):
            return [stair]
        low = self._floors[stair.lower].elevation if stair.lower else -math.inf
        high = self._floors[stair.upper].elevation if stair.upper else math.inf
        if low >= high:
            raise ValueError(
                f"stairs.{stair.name}: '{stair.upper}' is not above '{stair.lower}'; "
                "give the floors their elevations"
            )
        served = [self._floors[stair.lower]] if stair.lower else []
        for floor in sorted(self._floors.values(), key=lambda floor: floor.elevation):
            if low < floor.elevation < high:
                # It passes a floor that lies elsewhere, such as a mezzanine.
                end = stair.head(floor.elevation - served[-1].elevation) if served else stair.at
                if self._outlines[floor.name].dwithin(stair.at.union(end), _TOUCHING):
                    served.append(floor)
        served += [self._floors[stair.upper]] if stair.upper else []
        if len(served) < 2:
            raise ValueError(
                f"stairs.{stair.name} at {place(stair.at.x, stair.at.y)} touches fewer than two "
                "floors; move it, or name its lower and upper floors"
            )
        return stair.flights(served)

    def _spread(self, entry: _Occupant, key: str) -> Iterator[_Occupant]:
        """A crowd or zone in each of its rooms, on each of its flights, or on each floor."""
        where = f"{key}.{entry.name}"
        places: list[dict[str, Any]]
        if names := [entry.room] if entry.room else getattr(entry, "rooms", None):
            rooms = [room for name in names for room in self._rooms_called(name, entry, where)]
            places = [{"room": name, "floor": None} for name in dict.fromkeys(rooms)]
        elif name := getattr(entry, "stair", None):
            cores: list[str] = [stair.core for stair in self._stairs if stair.core]
            refer(f"{where}.stair", [name], [*(stair.name for stair in self._stairs), *cores])
            flights = [s for s in self._stairs if s.name == name]
            places = [
                {"stair": s.name} for s in flights or self._stairs if name in (s.name, s.core)
            ]
        elif entry.floors:
            places = [{"floor": floor} for floor in self._floors_of(entry)]
        else:
            places = [{}]
        for keys in places:
            name = f"{next(iter(keys.values()))}-{entry.name}" if len(places) > 1 else entry.name
            yield _copy(entry, name, **keys)

    def _rooms_called(self, name: str, entry: OnFloors, where: str) -> list[str]:
        rooms = _called(name, self._rooms)
        if not rooms:
            written = (*self._written.rooms, *self._rooms)
            refer(f"{where}.room", [name], dict.fromkeys(room.name for room in written))
        floors = self._floors_of(entry) if entry.floor or entry.floors else self._floors
        if not (chosen := [room.name for room in rooms if room.floor in floors]):
            raise ValueError(
                f"{where}: room '{name}' is on floor '{rooms[0].floor}', not on "
                f"'{next(iter(floors))}'; drop the floor"
            )
        return chosen

    def _in_room(self, entry: _Occupant, key: str) -> _Occupant:
        if entry.room is None:
            return _copy(entry, entry.name, floor=entry.floor or self._first)
        room = _called(entry.room, self._rooms)[0]
        return _within(entry, room.area, room.floor, f"{key}.{entry.name}", f"room '{room.name}'")

    def _settled(self, crowd: Crowd) -> Crowd:
        """With its floor, area and count."""
        if crowd.room is not None:
            crowd = self._in_room(crowd, "crowds")
        elif stair := self._stair_under(crowd):
            where = f"crowds.{crowd.name}"
            crowd = _within(crowd, stair.area, stair.upper, where, f"stair '{stair.name}'")
            crowd = crowd.model_copy(update={"stair": stair.name})
        keys: dict[str, Any] = {}
        if crowd.area_per_person is not None:
            space = self._outlines[crowd.floor or self._first]
            if crowd.area is not None:
                space = crowd.area if crowd.stair else space.intersection(crowd.area)
            if not space.area:
                raise ValueError(f"crowds.{crowd.name}: its area is off the floor; move it")
            keys["count"] = occupant_load(space.area, crowd.area_per_person)
        return crowd.model_copy(update=keys)

    def _profiled(self, crowd: Crowd) -> Crowd:
        """With the keys of its profiles, and the full names of what they avoid."""
        kinds, where = [], f"crowds.{crowd.name}.profile"
        for name, share in (crowd.profile or {}).items():
            profile = profiles.find(name, self._written.profiles, where)
            if share:
                kinds.append(crowd.over(profile).model_copy(update={"profile": {name: share}}))
        return crowd.of_kinds(
            [
                kind.model_copy(
                    update={"avoids": [n for name in kind.avoids for n in self._passages(name)]}
                )
                for kind in kinds or [crowd]
            ]
        )

    def _stair_under(self, crowd: Crowd) -> Stair | None:
        """The one that it names, or else one of its floor's on which all of it is drawn."""
        if crowd.stair is not None:
            return next(stair for stair in self._stairs if stair.name == crowd.stair)
        if not self._stairs or (drawn := _start_of(crowd)) is None:
            return None
        floor = crowd.floor or self._first
        down = [stair for stair in self._stairs if stair.upper == floor]
        up = [stair for stair in self._stairs if stair.lower == floor]
        return next((s for s in (*down, *up) if s.hole_in(floor).buffer(1e-6).covers(drawn)), None)

    def _hung(self, door: Door) -> Door:
        """With the full name of the room that it leads into."""
        if door.towards is None:
            return door
        rooms = [room for room in self._rooms if room.floor == door.floor]
        if into := _called(door.towards, rooms):
            return door.model_copy(update={"towards": into[0].name})
        sides = ["left", "right", *(room.name for room in rooms)]
        refer(f"doors.{door.name}.towards", [door.towards], sides)
        return door

    def _passages(self, name: str) -> list[str]:
        """The copies of a repeated door; any other name is left as it is."""
        others = {n for stair in self._stairs for n in (stair.name, stair.core)}
        if name in ("stairs", "lifts") or name in others or name in self._written.exit_names:
            return [name]
        return [door.name for door in _called(name, self._doors)] or [name]


def _copy(entry: _Entry, name: str, **keys: Any) -> _Entry:
    several = {key: None for key in ("floors", "rooms") if hasattr(entry, key)}
    return entry.model_copy(update={"name": name} | several | keys)


def _called(name: str, entries: Sequence[_Entry]) -> list[_Entry]:
    """The entry of that name, or else its copies."""
    exact = [entry for entry in entries if entry.name == name]
    return exact or [entry for entry in entries if entry.name == f"{entry.floor}-{name}"]


def _start_of(entry: Crowd | Zone) -> BaseGeometry | None:
    positions = getattr(entry, "positions", None)
    return shapely.multipoints(positions) if positions else entry.area


def _within(
    entry: _Occupant, area: BaseGeometry, floor: str | None, where: str, what: str
) -> _Occupant:
    """The entry on the floor of a room or stair, and in all of it unless it has its own place."""
    if (drawn := _start_of(entry)) is None:
        return entry.model_copy(update={"floor": floor, "area": area})
    if not (outside := drawn.difference(area.buffer(_TOUCHING))).is_empty:
        stray = outside.representative_point()
        raise ValueError(f"{where} reaches outside {what} at {place(stray.x, stray.y)}; move it")
    return entry.model_copy(update={"floor": floor})
