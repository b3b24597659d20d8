"""What the method cannot take into account: refused if it could add time, or else warned of."""

from collections.abc import Iterator

from evacstream.errors import InputError, ScenarioError
from evacstream.people import People
from evacstream.plan import Plan
from evacstream.plan.relations import LEVEL_K, RISERS, TREADS, speed
from evacstream.scenario import Scenario

_SLOW = 0.85 * speed(LEVEL_K)
"""A crowd whose mean speed is below this is not the method's able adults, m/s."""
_WIDE = 0.3
"""Nor is one with a greater radius, m."""
_MOST_NAMED = 4


def listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def refuse_unfit(scenario: Scenario, plan: Plan, people: People, shut: set[int]) -> None:
    unfit = [f"gates.{bank.name}" for bank in scenario.gates]
    unfit += ["threats"] * bool(scenario.threats)
    unfit += ["[fire]"] * bool(scenario.fire and scenario.fire.has_conditions)
    unfit += ['response.detection = "noticed"'] * (scenario.response.detection == "noticed")
    unfit += ["exits that not everyone knows"] * (not scenario.all_exits_are_known)
    unfit += [
        f"the {stair.kind} stairs.{stair.name} (discount it with closes = 0)"
        for number, stair in enumerate(scenario.stairs, plan.passages.first_stair)
        if stair.kind in ("escalator", "walkway") and number not in shut
    ]
    unfit += [f"lifts.{lift.name} (discount it with closes = 0)" for lift in scenario.working_lifts]
    arriving = set(people.columns["crowd"][people.columns["source"] >= 0].tolist())
    for number, crowd in enumerate(scenario.crowds):
        if crowd.size and (crowd.rate or crowd.trains or number in arriving):
            unfit.append(f"the arrivals of crowds.{crowd.name}")
        if crowd.size and any(map(scenario.cares_for, crowd.kinds)):
            unfit.append(f"the refuges or helpers of crowds.{crowd.name}")
        if crowd.size and crowd.group_size:
            unfit.append(f"crowds.{crowd.name}.group_size")
        if crowd.size and crowd.waypoints:
            unfit.append(f"crowds.{crowd.name}.waypoints")
    if unfit:
        raise ScenarioError(
            f"the hydraulic method has no place for {listed(unfit)}, so its time could be too "
            "short; take that out, or run the simulation"
        )


def shut_passages(scenario: Scenario, plan: Plan) -> tuple[set[int], list[str]]:
    """All that are not open throughout, and a warning of those that are open for a while."""
    passages = plan.passages
    shut: set[int] = set()
    timed: set[int] = set()
    for passage, table in zip(passages, passages.tables(scenario), strict=True):
        if table and (not table.starts_open or table.closes):
            shut.update(core := passages.named(passage.key))
            timed.update(core if table.closes or table.opens else ())
    for index, each in enumerate(scenario.interventions):
        try:
            core = passages.named(each.subject)
        except InputError as error:
            raise ScenarioError(f"interventions.{index}: {error}") from None
        shut.update(() if each.open else core)
        timed.update(core)
    names = [passages[number].core or passages[number].name for number in sorted(timed & shut)]
    warning = f"what opens or closes later is taken as shut throughout: {listed(names)}"
    return shut, [warning] * bool(names)


def doubts(scenario: Scenario, people: People) -> Iterator[str]:
    if scenario.staff:
        yield "staff are left out, with all that they do"
    if scenario.conflicts:
        yield "conflicts are left out: nobody pushes, and a jam may pass fewer than is given here"
    if scenario.choice.policy not in ("quickest", "nearest"):
        yield (
            f"the exit policy '{scenario.choice.policy}' is left out: people are shared evenly "
            "between exits, and a crowd that favours one takes longer"
        )
    columns = people.columns
    if unlike := [
        kind.name
        for number, crowd in enumerate(scenario.crowds)
        for place, kind in enumerate(crowd.kinds)
        if (theirs := (columns["crowd"] == number) & (columns["kind"] == place)).any()
        and (columns["speed"][theirs].mean() < _SLOW or kind.largest_radius > _WIDE)
    ]:
        yield (
            f"the flows are those of able adults; slow or wide people ({listed(unlike)}) walk at "
            "their own speed here, but hold nobody up"
        )
    if odd := [
        stair.core or stair.name
        for stair in scenario.stairs
        if stair.kind == "stair"
        and not (
            RISERS[0] <= round(stair.riser or 0, 3) <= RISERS[1]
            and TREADS[0] <= round(stair.tread or 0, 3) <= TREADS[1]
        )
    ]:
        yield (
            f"the steps of {listed(odd)} are outside the method's risers of 165 to 191 mm and "
            "treads of 254 to 330 mm, so their flow is an extrapolation"
        )
