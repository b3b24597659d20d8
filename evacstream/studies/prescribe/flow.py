"""The min-cost flow that empties a building soonest, as two linear programmes for HiGHS."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import optimize, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from evacstream.columns import Column
from evacstream.errors import EngineError
from evacstream.features.timetable import Timetable
from evacstream.plan import Plan, build_plan, capacities
from evacstream.scenario import Scenario
from evacstream.studies.prescribe.graph import Graph, graph_of
from evacstream.studies.prescribe.patches import patches_of
from evacstream.studies.prescribe.traffic import Traffic

_SPECIFIC_FLOWS = (0.96, 3.0)
"""The range within which the observed one is believed, persons/m/s."""
_STAIR_SHARE = 0.77
"""A stair's specific flow over a corridor's: 1.01 and 1.32 persons/m/s in the SFPE method."""
_HELD_UP = (0.2, 0.4)
"""The shares of a standing queue's waiting between which people come to count as held up."""
_FEW = 20
"""Fewer people than this say little about an exit."""
_SLACK = 1.05
"""The cheapest flow may take this much longer than the quickest."""
_STRANDED = 1e5
"""The cost of someone with no way out, s."""


class Flow(NamedTuple):
    horizon: float
    """The least time in which the network can be emptied, s."""
    passing: Column
    """People by passage."""
    bound_for: Column
    """By patch, the share of its people that takes each passage."""


def solve(scenario: Scenario, traffic: Traffic) -> Flow:
    """Crowds that may use different passages are different commodities, which share capacity."""
    plan = build_plan(scenario)
    graph, patches = graph_of(scenario, plan), patches_of(plan)
    rate, (opens, closes) = _rates(scenario, plan, traffic), _hours(scenario, plan, graph)
    supplies = _supplies(scenario, plan, traffic, graph.nodes)
    wanted = (graph.tail >= len(patches)) | (sum(supplies.values(), np.zeros(1))[graph.tail] > 0)
    wanted &= (graph.passage < 0) | (opens < closes)[graph.passage]
    tail, head, passage, space, length = (each[wanted] for each in graph[1:6])
    nodes, count, inner = graph.nodes, len(tail), np.flatnonzero(head >= 0)

    # A few metres at the free speed stand in where hardly anybody walked.
    free = max((traffic.seconds - traffic.delay).sum() / max(traffic.metres.sum(), 1), 0.1)
    seconds, metres = (np.bincount(patches.space, v) for v in (traffic.seconds, traffic.metres))
    costs = length * ((seconds + 3 * free) / (metres + 3))[space] + 1e-3
    walks = sparse.csr_array((length[inner] + 1e-6, (tail[inner], head[inner])), (nodes, nodes))
    nearest = dijkstra(walks, indices=np.flatnonzero(traffic.supply.sum(axis=0)), min_only=True)
    limited, soonest = np.flatnonzero(passage >= 0), np.full(len(rate), np.inf)
    np.minimum.at(soonest, passage[limited], traffic.start + free * nearest[tail[limited]])
    opens = np.maximum(opens, soonest)

    leaving = sparse.coo_array((np.ones(count), (tail, range(count))), (nodes, count))
    entering = sparse.coo_array((np.ones(len(inner)), (head[inner], inner)), (nodes, count))
    using = sparse.csr_array(
        (np.ones(len(limited)), (passage[limited], limited)), (len(rate), count)
    )
    # The variables: each commodity's flows, those of each who are stranded, and the horizon.
    kinds, stranded = len(supplies), nodes * len(supplies)
    blocks = [sparse.kron(sparse.eye_array(kinds), leaving - entering), sparse.eye_array(stranded)]
    balance = sparse.hstack([*blocks, sparse.coo_array((stranded, 1))])
    loads = sparse.hstack([*[using] * kinds, sparse.coo_array((len(rate), stranded))]).tocsr()
    allowed = np.concatenate([~np.isin(passage, barred) for barred in supplies])

    def programme(usable: Column, costs: Column, time_cost: float, horizon: float) -> Any:
        shuts = usable & np.isfinite(closes)
        most = np.where(allowed & np.tile((passage < 0) | usable[passage], kinds), np.inf, 0)
        upper = np.concatenate([most, np.full(stranded, np.inf), [horizon]])
        result = optimize.linprog(
            np.concatenate([np.tile(costs, kinds), np.full(stranded, _STRANDED), [time_cost]]),
            sparse.block_array(
                [[loads[usable], sparse.coo_array(-rate[usable, None])], [loads[shuts], None]]
            ),
            np.concatenate(
                [-rate[usable] * opens[usable], rate[shuts] * (closes[shuts] - opens[shuts])]
            ),
            balance,
            np.concatenate(list(supplies.values())),
            np.column_stack([np.zeros(len(upper)), upper]),
        )
        if not result.success:
            raise EngineError(f"the flow network has no solution: {result.message}")
        return result

    usable = opens < closes
    best = programme(usable, np.zeros(count), 1, np.inf)
    # A passage that nobody can reach in time must not hold the horizon up to its own opening.
    while (late := usable & (opens >= best.x[-1] - 1e-6) & (opens > 0)).any():
        sooner = programme(usable & ~late, np.zeros(count), 1, np.inf)
        if sooner.fun > best.fun + 1e-6:
            break
        usable, best = usable & ~late, sooner
    horizon = float(best.x[-1])
    slack = (_SLACK - 1) * max(horizon - float(traffic.start), 0) + 1e-6
    cheapest = programme(usable, costs, 0, horizon + slack).x
    flows = cheapest[: kinds * count].reshape(kinds, count).sum(axis=0).clip(0)

    # Each node's people go on in the same shares as its outflow: just under the whole, so that
    # commodities which cross in a loop leave it solvable.
    shares = (1 - 1e-9) * flows / np.bincount(tail, flows, nodes)[tail].clip(1e-9)
    onward = sparse.coo_array((shares[inner], (tail[inner], head[inner])), (nodes, nodes))
    system = splu((sparse.eye_array(nodes) - onward).tocsc())
    taking = (leaving @ sparse.diags_array(shares) @ using.T).toarray()
    return Flow(horizon, using @ flows, system.solve(taking)[: len(patches)])


def _supplies(
    scenario: Scenario, plan: Plan, traffic: Traffic, nodes: int
) -> dict[tuple[int, ...], Column]:
    """People by node, for each list of passages that are barred to some."""
    supplies: dict[tuple[int, ...], Column] = {}
    for crowd, supply in zip(scenario.crowds, traffic.supply, strict=True):
        for kind in crowd.kinds:
            exits = enumerate(scenario.exit_names)
            barred = [n for n, name in exits if kind.exits is not None and name not in kind.exits]
            key = (*barred, *plan.passages.avoided(kind.avoids))
            own = kind.share * np.pad(supply, (0, nodes - len(supply)))
            supplies[key] = supplies.get(key, 0) + own
    return supplies


def _rates(scenario: Scenario, plan: Plan, traffic: Traffic) -> Column:
    """By passage, persons/s."""
    passages = plan.passages.counted
    widths = np.array(
        [each.width * (_STAIR_SHARE if each.kind == "stair" else 1) for each in passages]
    )
    people = traffic.passed.sum(axis=0)
    seen = people.clip(1) / traffic.busy.clip(5)
    rates = np.clip((seen / widths).max(), *_SPECIFIC_FLOWS) * widths
    limits = [limit or np.inf for limit in capacities.max_flows(scenario, plan)]
    rates = np.minimum(rates, limits + [np.inf] * len(plan.passages.banks))
    # An exit or a bank whose people were held up has shown what it can take, with the aisles that
    # lead to it. A door or a stair may only have been waiting on what lies beyond.
    held = traffic.waited / (people * traffic.busy / 2).clip(1)
    proven = np.interp(held, _HELD_UP, (0, 1)) * (people / _FEW).clip(max=1)
    proven *= [each.group in ("exits", "gates") for each in passages]
    mixed: Column = proven * seen + (1 - proven) * rates
    return mixed


def _hours(scenario: Scenario, plan: Plan, graph: Graph) -> tuple[Column, Column]:
    """When each passage first opens, and when it then closes or a threat reaches it, s."""
    timetable, count = Timetable(scenario, plan), len(plan.passages.counted)
    opens, closes = np.zeros(count), np.full(count, np.inf)
    opens[np.flatnonzero(np.logical_not(timetable.starts_open))] = np.inf
    for time, number, opening, _ in timetable.changes:
        if opening:
            opens[number] = min(opens[number], time)
        elif not time:
            opens[number] = np.inf
        elif time >= opens[number]:
            closes[number] = min(closes[number], time)
    for threat in scenario.threats:
        floor = scenario.floor_number(threat.floor)
        centre = plan.levels[floor].to_engine(threat.at)
        farthest = (threat.max_radius or np.inf) if threat.growth else threat.radius
        for side in (side for side in graph.sides if side.level == floor):
            if (distance := float(shapely.distance(side.line, centre))) <= farthest:
                when = threat.start + max(distance - threat.radius, 0) / max(threat.growth, 1e-9)
                closes[side.passage] = min(closes[side.passage], when)
    return opens, closes
