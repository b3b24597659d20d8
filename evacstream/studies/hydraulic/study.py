"""The calculation from end to end, and its result."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from evacstream.errors import ScenarioError
from evacstream.people import draw_people
from evacstream.plan import build_plan, capacities
from evacstream.plan.relations import LEVEL_K, PEAK_DENSITY, speed
from evacstream.scenario import Scenario, Source, load
from evacstream.scenario.loading import blame
from evacstream.studies.hydraulic import scope
from evacstream.studies.hydraulic.narrows import Narrows
from evacstream.studies.hydraulic.network import Building, Side
from evacstream.studies.hydraulic.occupants import place_occupants
from evacstream.studies.hydraulic.routes import Route
from evacstream.studies.hydraulic.sharing import Sharing
from evacstream.studies.hydraulic.timing import Timing

_ROUNDS = 3
"""How often people are shared out again, as narrows are found."""


@dataclass(frozen=True)
class Hydraulic:
    """A hand calculation. Times are in seconds. The five after `total` add up to it."""

    total: float
    detection: float
    alarm: float
    pre_movement: float
    travel: float
    flow_time: float
    governing: str | None
    """The passage whose flow takes most of the time; None if the last to start meet no queue."""
    passages: pl.DataFrame
    """A row for each exit, stair and door, and for each corridor that limits a flow."""
    warnings: list[str]
    free_walk: float | None = None
    """If the total is that of someone who starts late and meets nobody, how far they walk, m."""


def hydraulic(scenario: Source) -> Hydraulic:
    """The evacuation time by the SFPE hydraulic method, with its working. Nothing is simulated."""
    scenario = load(scenario)
    try:
        return _calculate(scenario)
    except ScenarioError as error:
        raise blame(scenario, error) from None


def _calculate(scenario: Scenario) -> Hydraulic:
    plan = build_plan(scenario)
    people = draw_people(scenario, plan)
    shut, timed = scope.shut_passages(scenario, plan)
    scope.refuse_unfit(scenario, plan, people, shut)
    building = Building(scenario, plan, shut)
    occupants, narrows = place_occupants(building, people), Narrows(building)
    sharing = Sharing(building, occupants, narrows)
    routes = sharing.routes()
    for _ in range(_ROUNDS):
        if not narrows.find(occupants, routes):
            break
        routes = sharing.routes()
    else:
        narrows.find(occupants, routes)
    timing = Timing(building, occupants, routes, narrows)
    alone, walk = timing.latest_alone()
    chain = max(timing.chain, alone, key=lambda chain: chain.time)
    flows = dict(chain.flows)
    worst = max(flows, key=flows.__getitem__, default=None)
    queued = worst is not None and flows[worst] * building.elements[worst].capacity > 1.5
    warnings = [*plan.places.warnings, *people.warnings, *timed, *scope.doubts(scenario, people)]
    return Hydraulic(
        total=chain.time,
        detection=float(scenario.response.detection),
        alarm=chain.warned - float(scenario.response.detection),
        pre_movement=chain.start - chain.warned,
        travel=chain.travel,
        flow_time=sum(flows.values(), 0.0),
        governing=_label(building, worst) if worst is not None and queued else None,
        passages=pl.DataFrame(list(_rows(building, timing)), infer_schema_length=None),
        warnings=[*warnings, *_doubts(building, routes, timing)],
        free_walk=walk if chain is alone else None,
    )


def _label(building: Building, number: int) -> str:
    element = building.elements[number]
    is_unclear = element.kind == "corridor" and building.scenario.floors
    return f"{element.name} on floor '{element.floor}'" if is_unclear else element.name


def _rows(building: Building, timing: Timing) -> Iterator[dict[str, object]]:
    passages = building.plan.passages
    for number, (element, passing) in enumerate(
        zip(building.elements, timing.passings, strict=True)
    ):
        if number >= len(passages) and not passing.people:
            continue
        k, is_open = LEVEL_K, number not in building.shut
        if passages.first_stair <= number < passages.first_door:
            level = len(building.scenario.all_floors) + number - passages.first_stair
            k = capacities.speed_constant(building.scenario, building.plan, level)
        yield {
            "name": element.name,
            "kind": element.kind,
            "floor": element.floor,
            "open": is_open,
            "people": passing.people,
            "width": element.width,
            "effective_width": element.effective_width,
            "specific_flow": element.specific_flow,
            "capacity": element.capacity * is_open,
            "flow_time": passing.people / element.capacity if passing.people else 0.0,
            "speed": speed(k, timing.densities[number]) if passing.people else None,
            "first": passing.first if passing.people else None,
            "last": passing.last if passing.people else None,
            "longest_queue": passing.longest_queue,
        }


def _doubts(building: Building, routes: list[Route], timing: Timing) -> Iterator[str]:
    """Those that only the routes and the queues show."""
    rooms: dict[Side, float] = {
        leg.side: leg.space.area.area
        for route in routes
        for leg in route
        if leg.side.limits and leg.entry
    }
    used = {leg.side: None for route in routes for leg in route if leg.side.limits}

    def named(sides: list[Side]) -> str:
        return scope.listed([building.elements[side.passage].name for side in sides])

    if climbed := [side for side in used if side.climbs]:
        yield f"people climb {named(climbed)}; the method has one flow for up and down"
    ends = [side.passage for side in used if side.beyond]
    if opposed := [side for side in used if ends.count(side.passage) > 1]:
        yield f"two streams meet at {named(opposed)}; they share its capacity, and lose none of it"
    if full := [
        side
        for side, area in rooms.items()
        if timing.passings[side.passage].longest_queue > PEAK_DENSITY * area
    ]:
        yield (
            f"the queue outgrows the floor before {named(full)}; it would back up, so earlier "
            "passages clear later than their rows say, and people bound elsewhere may be held up"
        )
