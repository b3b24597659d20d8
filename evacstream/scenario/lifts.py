"""The table that describes a lift."""

import math
from typing import Annotated, Self

import numpy as np
import shapely
from pydantic import Field, model_validator

from evacstream.columns import Column
from evacstream.scenario.building import THICKEST_WALL, Floors, Timed
from evacstream.scenario.crowds import Crowd
from evacstream.scenario.shapes import Area, StraightLine
from evacstream.scenario.table import Name, NonNegative, Number, Whole

_PLACE = 0.3
"""m²."""


class Lift(Timed):
    """One car in its shaft, which is a hole in each floor that it serves. It is in service
    unless it `closes`: with `closes = 0` nobody uses it."""

    area: Area
    """The floor of the car, beside or within each floor served."""
    door: StraightLine
    """A straight line on the edge of `area`, or in the wall between it and the landings."""
    floors: Floors = "all"
    """The floors that it serves."""
    discharge: Name | None = None
    """The floor that it takes people to. Default: of those served, the nearest in height to the
    first exit."""
    capacity: Annotated[Whole, Field(ge=1, le=200)] | None = None
    """Persons. Default: one for each 0.3 m² of the car."""
    speed: Annotated[Number, Field(ge=0.05, le=25)] = 1.0
    """Its rated speed, m/s."""
    acceleration: Annotated[Number, Field(ge=0.05, le=5)] = 1.0
    """And deceleration, m/s²."""
    door_time: Annotated[Number, Field(ge=0, le=120)] = 5.0
    """For the doors to open and to close, in all, s."""
    boarding_time: Annotated[Number, Field(ge=0.2, le=60)] = 1.0
    """The least that each place takes to fill, s. It is longer if nobody is at the door."""
    alighting_time: Annotated[Number, Field(ge=0.2, le=60)] = 0.6
    """The least that each place takes to empty, s."""
    bank: Name | None = None
    """Cars of one bank share their calls, and people board whichever comes."""
    priority: list[Name] = []
    """Floors to serve first, in order. The rest follow, the farthest from `discharge` first."""
    users: list[Name] | None = None
    """The crowds and profiles that may use it. Default: all."""
    patience: NonNegative = 300.0
    """The longest that people wait on landings before they take the stairs, if they can, s."""

    @model_validator(mode="after")
    def _joins_floors(self) -> Self:
        if self.floors != "all" and len(set(self.floors)) < 2:
            raise ValueError("serves one floor; list at least two")
        if self.floors != "all" and self.discharge not in (None, *self.floors):
            raise ValueError(f"discharges at '{self.discharge}', which is not among its floors")
        return self

    @model_validator(mode="after")
    def _door_is_the_cars(self) -> Self:
        ends = shapely.get_coordinates(self.door)
        behind = ends - THICKEST_WALL * self.outward
        rays = shapely.linestrings(np.stack([ends, behind], axis=1))
        if not shapely.dwithin(self.area, rays, 0.01).all():
            raise ValueError("has its door away from the car, or wider than it; move the door")
        if self.area.buffer(-0.05).intersects(self.door):
            raise ValueError("has its door within the car; move it to the edge of the area")
        return self

    @property
    def outward(self) -> Column:
        """The unit direction in which people step out."""
        start, end = shapely.get_coordinates(self.door)
        normal: Column = (end - start)[::-1] * [1, -1] / self.door.length
        inward = shapely.get_coordinates(self.area.centroid)[0] - start
        return -normal if normal @ inward > 0 else normal

    @property
    def places(self) -> int:
        return self.capacity or min(max(1, int(self.area.area / _PLACE + 1e-6)), 200)

    def takes(self, crowd: Crowd, width: float, length: float) -> bool:
        """Whether one of a crowd's `kinds` may use it, and a body of that size in m fits it."""
        depth = np.ptp(shapely.get_coordinates(self.area) @ self.outward)
        fits = length <= depth + 1e-6 and width * length <= self.area.area
        return bool(fits) and (self.users is None or crowd.is_among(self.users))

    def travel_time(self, distance: float) -> float:
        """From rest to rest, s."""
        if distance >= self.speed**2 / self.acceleration:
            return distance / self.speed + self.speed / self.acceleration
        return 2 * math.sqrt(distance / self.acceleration)

    def serves(self, floor: str) -> bool:
        return self.floors == "all" or floor in self.floors
