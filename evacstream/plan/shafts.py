"""Where lifts open onto their floors, and the thresholds by which routes ride them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from evacstream.columns import Column
from evacstream.errors import ScenarioError
from evacstream.plan.cuts import Threshold
from evacstream.plan.levels import Level
from evacstream.plan.outline import Outline, two_ends
from evacstream.scenario import Scenario
from evacstream.scenario.building import THICKEST_WALL
from evacstream.scenario.lifts import Lift

_TOLERANCE = 0.01
"""m."""
_ASTRAY = 0.1
"""A door may be drawn this far out onto its landing, m."""


class Landing(NamedTuple):
    lift: int
    floor: int
    door: Column
    """Its two ends in the engine's plane, with the floor on their left."""


def landing_door(lift: Lift, level: Level) -> shapely.LineString:
    """The lift's door, moved through its wall onto the edge of a floor."""
    door = level.to_engine(lift.door)
    middle = shapely.get_coordinates(door.centroid)[0]
    ray = shapely.LineString(middle + np.outer([-_ASTRAY, THICKEST_WALL + _ASTRAY], lift.outward))
    met = shapely.get_coordinates(ray.intersection(level.area))
    if not len(met):
        raise ScenarioError(
            f"lifts.{lift.name}.door at {level.where(door.centroid)} has no floor within "
            f"{THICKEST_WALL:g} m before it; move it, or leave that floor out of the lift's floors"
        )
    gap = ((met - middle) @ lift.outward).min()
    return shapely.transform(door, lambda points: points + gap * lift.outward)


def open_landings(
    scenario: Scenario, levels: Sequence[Level], outlines: Sequence[Outline]
) -> list[Landing]:
    """Opens the outlines at the doors of the lifts that are ever in service."""
    landings = []
    for number, lift in enumerate(scenario.lifts):
        for floor, name in enumerate(scenario.floor_names):
            if lift.serves(name) and lift in scenario.working_lifts:
                line = landing_door(lift, levels[floor])
                edges = outlines[floor].open(line, f"lifts.{lift.name}.door", _TOLERANCE)
                landings.append(Landing(number, floor, two_ends(edges)))
    return landings


def rides(scenario: Scenario, landings: Sequence[Landing], first: int) -> list[Threshold]:
    """For each landing but those of discharge floors: the way there, and the barred way back.
    `first` is the first lift's number among the passages."""
    doors = {(each.lift, each.floor): each.door for each in landings}
    thresholds = []
    for number, floor, door in landings:
        discharge = scenario.floor_number(scenario.discharge_of(scenario.lifts[number]))
        if floor != discharge:
            below = doors[number, discharge]
            shift = below.mean(axis=0) - door.mean(axis=0)
            thresholds += [
                {
                    "line": line.tolist(),
                    "shift": (way * shift).tolist(),
                    "to_level": level,
                    "passable": way > 0,
                    "passage": first + number,
                    "enters": True,
                    "climb": 0,
                    "floor": floor,
                }
                for line, way, level in ((door, 1, discharge), (below, -1, floor))
            ]
    return thresholds


def places_in(lift: Lift) -> Column:
    """A point of the car for each of its places, evenly spread, the nearest to the door first."""
    axes = np.array([-lift.outward, lift.outward[::-1] * [1, -1]])
    corners = shapely.get_coordinates(lift.area) @ axes.T
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    spacing, points = np.sqrt(lift.area.area / lift.places), np.empty((0, 2))
    while len(points) < lift.places:
        deep, wide = np.maximum(np.round(size / spacing), 1)
        grid = (np.mgrid[:deep, :wide].reshape(2, -1).T + 0.5) / (deep, wide)
        points = (low + grid * size) @ axes
        points, spacing = points[shapely.contains_xy(lift.area, points)], 0.95 * spacing
    order = np.argsort(shapely.distance(lift.door.centroid, shapely.points(points)), kind="stable")
    # Spare points are left at the door.
    places: Column = points[order[-lift.places :]]
    return places
