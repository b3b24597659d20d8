"""The tables that describe the building: floors, rooms, passages and measurement places."""

import math
from typing import Annotated, Any, Literal, Self

import shapely
from pydantic import Field, field_validator, model_validator
from shapely.geometry.base import BaseGeometry

from evacstream.scenario.seating import Seating
from evacstream.scenario.shapes import Area, Line, LineOrArea, StraightLine
from evacstream.scenario.table import Name, NonNegative, Number, Positive, Share, Table, Whole

Floors = Annotated[list[Name], Field(min_length=1)] | Literal["all"]
Riser = Annotated[Number, Field(ge=0.05, le=0.4)]
Tread = Annotated[Number, Field(ge=0.1, le=2)]

THICKEST_WALL = 1.0
"""That a door opens, m."""
_SEAM = 0.003
"""m."""


class Floor(Table):
    """A storey. `[geometry]` is the ground floor; `[[floors]]` are any others."""

    name: Name = "ground"
    """What exits, crowds and stairs call it."""
    elevation: Number = 0.0
    """Its height, m. Stairs take their rise from this."""
    walkable: Area | None = None
    """Where people can be: a polygon, which may have holes. Default: the floor's rooms."""
    file: str | None = None
    """A WKT file to read `walkable` from, relative to the scenario."""
    like: Name | None = None
    """An earlier floor whose plan, rooms and doors this one repeats, in place of `walkable`."""
    obstacles: list[Area] = []
    """Polygons that nobody enters. They may overlap each other and the outline."""
    walls: list[Line] = []
    """Walls of no thickness."""
    seating: list[Seating] = []
    """Blocks of fixed seats."""

    @model_validator(mode="after")
    def _has_one_plan(self) -> Self:
        if (self.walkable is not None and self.like is not None) or self.file is not None:
            raise ValueError("needs exactly one of walkable, file and like")
        return self


class OnFloors(Table):
    """What stands on one floor, or is repeated on several."""

    name: Name
    """Its name in messages and results."""
    floor: Name | None = None
    """Default: the ground floor."""
    floors: Floors | None = None
    """In place of `floor`: a copy on each of these, named as in `first-hall`."""

    @field_validator("floors", mode="before")
    @classmethod
    def _is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) and given != "all" else given

    @model_validator(mode="after")
    def _names_floors_once(self) -> Self:
        if self.floor is not None and self.floors is not None:
            raise ValueError("has both floor and floors; keep one")
        return self

    def floors_among(self, names: list[str]) -> list[str]:
        """Those that it is on, given the `names` of all."""
        if self.floors == "all":
            return names
        return list(dict.fromkeys(self.floors or [self.floor or names[0]]))


class Room(OnFloors):
    """A room, walled along its edges except at doors if its floor has no `walkable`."""

    area: Area
    """Its floor."""
    kind: Literal["room", "protected", "refuge"] = "room"
    """A `protected` room, such as a stair's enclosure, is a place of relative safety. A `refuge`
    is one for those who stay in it."""
    places: Annotated[Whole, Field(ge=0, le=10_000)] | None = None
    """How many may stay in a refuge."""

    @model_validator(mode="after")
    def _refuges_have_places(self) -> Self:
        if self.kind == "refuge" and self.places is None:
            raise ValueError("is a refuge, so it needs its number of places")
        if self.kind != "refuge" and self.places is not None:
            raise ValueError('has places, which only a refuge has; set kind = "refuge"')
        return self


class Zone(OnFloors):
    """A level area where people walk slower or faster."""

    area: Area | None = None
    """Where it is."""
    room: Name | None = None
    """In place of `floor` and `area`: a room."""
    speed_factor: Annotated[Number, Field(ge=0.05, le=3)]
    """What the walking speed is multiplied by."""

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.area is None and self.room is None:
            raise ValueError("needs an area or a room")
        return self


class Timed(Table):
    """What opens and closes."""

    name: Name
    """Its name in messages and results."""
    opens: NonNegative | None = None
    """When it opens, s. It is shut until then, unless it `closes` earlier."""
    closes: NonNegative | None = None
    """When it closes, s; 0 is shut from the start."""

    @model_validator(mode="after")
    def _times_differ(self) -> Self:
        if self.opens is not None and self.opens == self.closes:
            raise ValueError("opens and closes at the same time; drop one")
        return self

    @property
    def starts_open(self) -> bool:
        if self.opens is not None and (self.closes is None or self.opens < self.closes):
            return self.opens == 0
        return self.closes != 0


class Passage(Timed):
    """What doors, stairs and exits share: they open, close and limit a flow."""

    max_flow: Positive | None = None
    """The most that it passes, persons/s. Default: as many as can walk through."""


class Door(Passage, OnFloors):
    """A door within the building. Openings that no table names are found in the plan."""

    at: StraightLine
    """A straight line across an opening; or along a wall, which it opens."""
    towards: Name | None = None
    """Makes it one-way: the room that it leads into, or the `left` or `right` of `at` as seen
    from its first point."""


class Stair(Passage):
    """A stair, ramp, escalator or moving walkway, which people walk as bodies. It is a hole in
    both floors."""

    core: Name | None = None
    """Flights of one core are closed, avoided and reported together."""
    lower: Name
    """The floor at its foot."""
    upper: Name
    """The floor at its head. A walkway may have both ends on one floor."""
    area: Area
    """Its footprint, with all flights and landings."""
    bottom: Line
    """The straight edge of `area` that opens onto the lower floor."""
    top: Line
    """The straight edge of `area` that opens onto the upper floor."""
    landings: list[Area] = []
    """Level parts of `area`, walked at the level speed."""
    walls: list[Line] = []
    """Walls within `area`, such as the one between two flights."""
    under: Area | None = None
    """The part of `area` that is high enough for the lower floor to pass under it."""
    over: Area | None = None
    """The part of `area` that the upper floor passes over."""
    kind: Literal["stair", "ramp", "escalator", "walkway"] = "stair"
    """On a stair people walk at their `speed_up` or `speed_down`. An escalator or a level moving
    `walkway` needs a `direction`."""
    direction: Literal["both", "up", "down"] = "both"
    """The way it may be used; `up` is from `bottom` to `top`."""
    riser: Riser | None = None
    """The height of a step, m. Default: from the slope and `tread`."""
    tread: Tread | None = None
    """The depth of a step, m. Default: from the slope and `riser`, or so that two risers and a
    tread make 0.63 m."""
    belt_speed: Annotated[Positive, Field(le=3)] = 0.5
    """The speed of an escalator or walkway along its incline, m/s. People stand on it."""
    ramp_speeds: tuple[Positive, Positive] = (0.9, 1.0)
    """On a ramp, the shares of the level speed going up and going down."""

    @model_validator(mode="after")
    def _belt_runs_one_way(self) -> Self:
        if self.kind == "escalator" and self.direction == "both":
            raise ValueError('an escalator needs direction = "up" or "down"')
        if self.kind == "walkway" and self.direction == "both":
            raise ValueError('a walkway needs direction = "up", from bottom to top, or "down"')
        return self

    @property
    def width(self) -> float:
        """The clear width, m: that of the narrower end."""
        return min(self.top.length, self.bottom.length)

    def hole_in(self, floor: str) -> BaseGeometry:
        """What it takes out of a floor: nothing, unless that is its `lower` or `upper`."""
        if floor not in (self.lower, self.upper):
            return shapely.Polygon()
        passes = self.under if floor == self.lower else self.over
        if passes is None:
            return self.area
        # With a margin, so that an edge which the two share leaves no sliver.
        return self.area.difference(passes.buffer(_SEAM, join_style="mitre"))

    @property
    def run(self) -> float:
        """The length of the flights in plan, without the landings, m."""
        flights = self.area.difference(shapely.union_all(self.landings))
        return 2 * flights.area / (self.top.length + self.bottom.length)

    def length(self, rise: float) -> float:
        """Along its incline, and along the middle of its landings, m."""
        return math.hypot(self.run, rise) + shapely.union_all(self.landings).area / self.width


class Exit(Passage):
    """A way out."""

    at: LineOrArea
    """A door, as a line on the outline or on the end of a stair; or a polygon that people enter."""
    floor: Name | None = None
    """Default: the ground floor."""
    known: Share = 1.0
    """The share of people who know it, and the way to it, at the start."""


class Intervention(Table):
    """A passage opened or closed without warning. The viewer records its changes as these."""

    time: NonNegative
    """s."""
    exit: Name | None = None
    """The exit's name."""
    passage: Name | None = None
    """In place of `exit`: the name of a door, a stair, a core, a lift or a bank."""
    open: Annotated[bool, Field(strict=True)]
    """Its state from then on."""

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.exit is None) == (self.passage is None):
            raise ValueError("needs exactly one of exit and passage")
        return self

    @property
    def subject(self) -> str:
        """The name of the passage, whichever key gives it."""
        return self.passage or f"exits.{self.exit}"


class Measurement(Table):
    """A place to measure at. Crossings of a line are logged as events."""

    name: Name
    """Its name in events and reports."""
    at: LineOrArea
    """A line, for flow; or a polygon, for density and speed."""
    floor: Name | None = None
    """Default: the ground floor."""
