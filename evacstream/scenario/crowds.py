"""The table that describes a crowd."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from evacstream import limits
from evacstream.scenario.building import OnFloors
from evacstream.scenario.distributions import Distribution, within
from evacstream.scenario.journeys import Trains, Waypoint
from evacstream.scenario.mixes import Mix, whole
from evacstream.scenario.profiles import Personal
from evacstream.scenario.shapes import Area
from evacstream.scenario.table import Name, NonNegative, Number, Positive, Table, Whole

_RIVALS = [
    *(("positions", key) for key in ("count", "area_per_person", "area", "rate", "trains")),
    ("count", "area_per_person"),
    ("room", "rooms"),
    *(("stair", key) for key in ("room", "rooms", "floors")),
]


def occupant_load(area: float, area_per_person: float) -> int:
    """Rounded up, as the codes do."""
    return math.ceil(round(area / area_per_person, 6))


class Individuals(Table):
    """A value for each of a crowd's `positions`. A table of people fills these in."""

    speed: list[Annotated[Number, Field(ge=0.05, le=10)] | None] | None = None
    """m/s."""
    radius: list[Annotated[Number, Field(ge=0.05, le=1)] | None] | None = None
    """m."""
    time_gap: list[Annotated[Number, Field(ge=0.1, le=5)] | None] | None = None
    """s."""
    delay: list[Annotated[Number, Field(ge=0, le=86_400)] | None] | None = None
    """s."""
    time: list[NonNegative | None] | None = None
    """When the person appears, s, or as soon after as there is room."""
    exit: list[Name | None] | None = None
    """The only exit that the person may use."""


class Crowd(Personal, OnFloors):
    """People who start in the same place and are drawn from the same distributions."""

    name: Name = "crowd"
    """Its name in results. Its people's random draws are keyed by it."""
    room: Name | None = None
    """In place of `floor` and `area`: the room that they start in. A room that is repeated has
    such a crowd on each of its floors, or on those that `floor` or `floors` names."""
    rooms: Annotated[list[Name], Field(min_length=1)] | None = None
    """In place of `room`: such a crowd in each of these, named as in `hall-pupils`."""
    stair: Name | None = None
    """In place of `floor`: the stair that they start on, or a core, for a crowd on each flight."""
    count: Annotated[Whole, Field(ge=0, le=limits.PEOPLE)] | None = None
    """How many people."""
    area_per_person: Annotated[Number, Field(ge=0.1)] | None = None
    """In place of `count`: m² of their room, area or floor for each person, rounded up to whole
    people. Obstacles are not taken off."""
    area: Area | None = None
    """Where they start, at random. Default: the whole room, stair or floor."""
    positions: list[tuple[Number, Number]] | None = None
    """In place of `count` and `area`: a list of [x, y], or the name of a CSV or Parquet file."""
    seated: Annotated[bool, Field(strict=True)] = False
    """Whether they start at seats of the floor's `seating`: free ones in `area`, at random."""
    each: Individuals | None = None
    """Values for individuals, which overrule the crowd's."""
    rate: Positive | None = None
    """Persons/s who arrive in `area`, in place of all being there at the start."""
    arrivals: Literal["even", "poisson"] = "even"
    """The gaps between those who arrive at `rate`: all the same, or at random."""
    trains: Trains | None = None
    """Arrivals in pulses, as { interval = 120, size = 60 }."""
    start: NonNegative = 0.0
    """When they appear, or begin to arrive, s."""
    profile: Annotated[Mix, Field(min_length=1), AfterValidator(whole)] | None = None
    """Who they are: a shipped profile or one under `[profiles]`, or shares such as
    { children = 0.9, elderly = 0.1 }. The crowd's own keys overrule a profile's."""
    group_size: Annotated[Distribution, within(0.5, 50, "people")] | None = None
    """How many keep together, rounded to whole people. Default: everyone is alone."""
    waypoints: Annotated[list[Waypoint], Field(max_length=limits.WAYPOINTS)] = []
    """Places that they pass, in order, before they may leave."""

    _kinds: list["Crowd"] = PrivateAttr(default=[])

    @model_validator(mode="after")
    def _is_placed_one_way(self) -> Self:
        if self.positions is None and self.count is None and self.area_per_person is None:
            raise ValueError("needs a count, or positions, or an area_per_person")
        for one, other in _RIVALS:
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise ValueError(f"has both {one} and {other}; keep one")
        if self.seated and self.stair is not None:
            raise ValueError("is seated, and a stair has no seats; drop one")
        if self.seated and (self.positions is not None or self.rate is not None):
            raise ValueError("is seated, so it takes a count, and neither positions nor a rate")
        if self.arrivals == "poisson" and self.rate is None:
            raise ValueError("has Poisson arrivals, so it needs their mean rate, in persons/s")
        for key, values in self.each or ():
            if values is not None and (self.positions is None or len(values) != self.size):
                raise ValueError(f"each.{key} needs one value for each of the positions")
        return self

    @property
    def size(self) -> int:
        return len(self.positions) if self.positions is not None else self.count or 0

    @property
    def inherits(self) -> bool:
        return self.profile is not None

    @property
    def kinds(self) -> list["Crowd"]:
        """The crowd once for each of its profiles. Personal keys are to be read from these."""
        return self._kinds or [self]

    @property
    def profile_name(self) -> str | None:
        """Of one of `kinds`."""
        return next(iter(self.profile)) if self.profile else None

    @property
    def share(self) -> float:
        """Of one of `kinds`: how much of the crowd it is."""
        return sum(self.profile.values()) if self.profile else 1.0

    @property
    def known_as(self) -> set[str]:
        """The names that mean one of `kinds`: its own, the one that was written, its profile's."""
        places = (self.room, self.stair, self.floor)
        written = {self.name.removeprefix(f"{place}-") for place in places if place}
        return {self.name, self.profile_name or self.name, *written}

    def is_among(self, names: list[str]) -> bool:
        return not self.known_as.isdisjoint(names)

    def of_kinds(self, kinds: list["Crowd"]) -> "Crowd":
        if len(kinds) == 1:
            return kinds[0]
        mixed = self.model_copy()
        mixed._kinds = kinds
        return mixed

    @property
    def largest_radius(self) -> float:
        """m, whatever the seed."""
        own = (self.each.radius if self.each else None) or [None]
        drawn = max(kind.radius.limits[1] for kind in self.kinds)
        return max(drawn if radius is None else radius for radius in set(own))
