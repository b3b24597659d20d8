"""When people pass each element: in the order of their coming, and no faster than its capacity."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

from evacstream.plan.relations import LEVEL_K, density_at, speed
from evacstream.studies.hydraulic.narrows import Narrows
from evacstream.studies.hydraulic.network import Building
from evacstream.studies.hydraulic.occupants import Occupant
from evacstream.studies.hydraulic.routes import Leg, Route, stages


class Chain(NamedTuple):
    """What a moment waited on: someone's warning and start, walks, and flows of elements, s."""

    warned: float
    start: float
    travel: float = 0.0
    flows: tuple[tuple[int, float], ...] = ()

    @property
    def time(self) -> float:
        return self.start + self.travel + sum(time for _, time in self.flows)

    def through(self, element: int, time: float) -> "Chain":
        flows = dict(self.flows)
        flows[element] = flows.get(element, 0.0) + time
        return self._replace(flows=tuple(flows.items()))


_START = Chain(0.0, 0.0)


@dataclass
class Passing:
    """Of one element."""

    people: int = 0
    first: float = 0.0
    last: float = 0.0
    chain: Chain = _START
    """Of the last to pass."""
    longest_queue: int = 0


class Timing:
    def __init__(
        self, building: Building, occupants: list[Occupant], routes: list[Route], narrows: Narrows
    ) -> None:
        self._building, self._occupants = building, occupants
        self._stages = [
            [
                (leg, length, element)
                for leg in route
                for length, element in stages(building, leg, narrows.on(person, leg))
            ]
            for person, route in zip(occupants, routes, strict=True)
        ]
        self.densities = [0.0] * len(building.elements)
        """Of the stream that leaves each element, persons/m²."""
        self.passings, self.chain = self._follow()
        self.densities = [self._density(number) for number in range(len(self.densities))]
        self.passings, self.chain = self._follow()

    def latest_alone(self) -> tuple[Chain, float]:
        """The longest that anyone takes who starts last and meets nobody; and their walk, m."""
        chains = []
        for person, own in zip(self._occupants, self._stages, strict=True):
            travel = sum(length / self._pace(person, leg, 0.0) for leg, length, _ in own)
            walk = sum(length for _, length, _ in own)
            chains.append((Chain(person.warned, person.late_start, travel), walk))
        return max(chains, key=lambda each: each[0].time)

    def _density(self, number: int) -> float:
        passing, element = self.passings[number], self._building.elements[number]
        if passing.people < 2:
            return 0.0
        flow = (passing.people - 1) / (passing.last - passing.first)
        return density_at(flow / (element.effective_width * element.specific_flow))

    def _pace(self, person: Occupant, leg: Leg, density: float) -> float:
        level, down, up = person.speeds
        climbs = leg.entry.beyond.climbs if leg.entry and leg.entry.beyond else False
        climbs |= bool(leg.side.beyond and not leg.side.limits and not leg.side.beyond.climbs)
        own = level if leg.space.k == LEVEL_K else up if climbs else down
        if (stair := self._building.plan.levels[leg.space.level].stair) is not None:
            table = self._building.scenario.stairs[stair]
            own *= table.ramp_speeds[not climbs] if table.kind == "ramp" else 1
        return min(own, speed(leg.space.k, density)) * leg.space.slowing

    def _follow(self) -> tuple[list[Passing], Chain]:
        elements = self._building.elements
        passings, latest = [Passing() for _ in elements], _START
        heap: list[tuple[float, int, int, float, Chain]] = []

        def walk(n: int, stage: int, density: float, chain: Chain) -> None:
            leg, length, _ = self._stages[n][stage]
            travel = length / self._pace(self._occupants[n], leg, density)
            chain = chain._replace(travel=chain.travel + travel)
            heapq.heappush(heap, (chain.time, n, stage, density, chain))

        for n, person in enumerate(self._occupants):
            walk(n, 0, person.density, Chain(person.warned, person.start))
        while heap:
            time, n, stage, density, chain = heapq.heappop(heap)
            if (number := self._stages[n][stage][2]) is not None:
                passing, capacity = passings[number], elements[number].capacity
                queue = round((passing.last - time) * capacity)
                passing.longest_queue = max(passing.longest_queue, queue)
                chain = passing.chain if passing.last > time + 1e-6 else chain
                passing.chain = chain = chain.through(number, 1 / capacity)
                passing.last = chain.time
                passing.first = passing.first if passing.people else passing.last
                passing.people += 1
                density = self.densities[number]
            if stage + 1 < len(self._stages[n]):
                walk(n, stage + 1, density, chain)
            elif chain.time > latest.time:
                latest = chain
        return passings, latest
