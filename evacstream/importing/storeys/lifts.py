"""Imported lifts. They are out of service, since most lifts must not be used in a fire."""

import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.importing.storeys.description import DOOR, Description, LeftOut, Lift, Storey
from evacstream.plan.strips import Strip, lines_of, segments_of
from evacstream.scenario.building import THICKEST_WALL


def settle_lifts(building: Description) -> None:
    """Each keeps the storeys with floor before its door, and is left out if those are too few."""
    for lift in list(building.lifts):
        storeys = [storey for storey in building.storeys if storey in lift.storeys]
        doors = [lift.door] if lift.door else _possible_doors(lift.area)
        served = [[s for s in storeys if _opens_onto(lift, door, s)] for door in doors]
        lift.storeys = max(served, key=len, default=[])
        if len(lift.storeys) > 1:
            lift.door = doors[served.index(lift.storeys)]
        else:
            building.lifts.remove(lift)
            for storey in storeys:
                storey.left_out.append(LeftOut(lift.area, "lift"))


def _possible_doors(car: BaseGeometry) -> list[BaseGeometry]:
    sides = [Strip(line) for line in lines_of(segments_of(car.boundary)) if line.length >= DOOR]
    return [
        shapely.LineString([side.point((side.length + way * DOOR) / 2) for way in (-1, 1)])
        for side in sides
    ]


def _opens_onto(lift: Lift, door: BaseGeometry, storey: Storey) -> bool:
    strip = Strip(door)
    out = -1 if strip.local(lift.area.centroid)[0, 1] > 0 else 1
    rays = [
        shapely.LineString([strip.point(along, out * aside) for aside in (0.01, THICKEST_WALL)])
        for along in (0.02, strip.length - 0.02)
    ]
    return bool(shapely.intersects(storey.floor, rays).all())
