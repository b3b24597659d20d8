"""Which parts of this result are validated, and which are not. It follows docs/validation.md."""

from collections.abc import Iterator
from typing import NamedTuple

from markupsafe import Markup

from evacstream.report import page
from evacstream.report.case import Case
from evacstream.report.study import Study
from evacstream.scenario import Scenario
from evacstream.scenario.movement import Steering

VALIDATED, CALIBRATED, VERIFIED, UNTESTED = (
    "validated",
    "calibrated only",
    "verified only",
    "not validated",
)
_LEVEL, _STAIRS, _BELTS = "Walking, and flow through doors", "Stairs", "Ramps and moving stairs"
_DELAYS, _LIFTS, _GATES = "Detection, alarm and pre-movement", "Lifts", "Gates"
_GOVERNED = {"door": _LEVEL, "exit": _LEVEL, "stair": _STAIRS, "lift": _LIFTS, "gates": _GATES}
_DRILLED = {"adults-drill", "mixed-audience"}


class Part(NamedTuple):
    name: str
    standing: str
    evidence: str


def standing(study: Study) -> Markup:
    parts = dict.fromkeys(part for case in study.shown for part in _parts(case))
    return page.section(
        "What is validated",
        page.paragraph(
            "Validated means compared with measurements that were not used to fit it, calibrated "
            "means fitted to measurements, and verified means shown to do what its inputs say. No "
            "real emergency has been reproduced. These are the parts at work here."
        ),
        page.table(["Part", "Standing", "On what evidence"], parts, 3),
        page.note("The command evacstream validate repeats each comparison and gives its figures."),
    )


def governing_standing(study: Study) -> Markup:
    """A sentence for the first page."""
    case = study.worst
    if study.is_comparison or case.governing is None:
        return Markup()
    parts = {part.name: part for part in _parts(case)}
    if case.governing_kind is None:
        words = "No queue governs, so the time rests on the pre-movement times and walking speeds"
        return page.paragraph(f"{words}. Those are inputs, for the author to justify.")
    hand = case.by_hand
    part = parts.get(_GOVERNED.get(case.governing_kind, _BELTS), parts[_LEVEL])
    return page.paragraph(
        f"The queue at {case.governing} governs this time, and that part of the model is ",
        page.strong(part.standing),
        f". {part.evidence}",
        ""
        if isinstance(hand, str) or not hand.governing
        else f" By hand, {hand.governing} governs.",
    )


def _parts(case: Case) -> Iterator[Part]:
    scenario = case.scenario
    level, stairs = _movement(scenario)
    kinds = {stair.kind for stair in scenario.stairs}
    yield Part(_LEVEL, *level)
    if "stair" in kinds:
        yield Part(_STAIRS, *stairs)
    if kinds - {"stair"}:
        yield Part(_BELTS, UNTESTED, "Speeds on ramps are assumed, and riders stand on a belt.")
    yield from _people(scenario)
    yield Part(
        _DELAYS,
        VERIFIED,
        "People set off when the inputs say. The times are the author's choice, and no prediction.",
    )
    if len(scenario.exits) > 1 or scenario.stairs or scenario.doors or case.own_policy:
        yield Part(
            "Choice of exit and route",
            UNTESTED,
            "It has been compared with one real fire, and gave one of its four doors far too many "
            "people. People here know the queues on their way, and of a closure at once, so they "
            "may share the exits better than a real crowd.",
        )
    yield from _features(scenario)


def _movement(scenario: Scenario) -> tuple[tuple[str, str], tuple[str, str]]:
    """The standing and the evidence on the level, and on stairs."""
    movement = scenario.movement
    if not isinstance(movement, Steering):
        untested = UNTESTED, f"The flows of the model {movement.model} have not been shown to hold."
        return untested, untested
    usual = Steering.model_validate({"preset": movement.preset})
    if any(value != getattr(usual, key) for key, value in movement if key != "dt"):
        untested = UNTESTED, f"Its parameters differ from those tested as {movement.preset}."
        return untested, untested
    if movement.preset == "design":
        return (
            VERIFIED,
            "The preset design holds doors to the capacities of the SFPE method, and is checked "
            "against that method. Those are below the flows measured in the laboratory.",
        ), (
            VERIFIED,
            "The preset design holds stairs to the capacities of the SFPE method, and is checked "
            "against that method. It has not been compared with trajectories measured on stairs.",
        )
    if movement.preset == "imo":
        return (VERIFIED, "The preset imo keeps a door within the flow that IMO's test allows."), (
            UNTESTED,
            "With the preset imo a stair is only a slower floor, which passes more than the SFPE "
            "method allows.",
        )
    return (
        VALIDATED,
        "Flows, speeds and densities are compared with laboratory runs, about half of which were "
        "held out of the fit. Those were of young, fit volunteers: a mixed crowd is slower.",
    ), (
        CALIBRATED,
        "Stairs are fitted to Pauls' regression on drills in office towers, with little held out, "
        "and have not been compared with trajectories measured on stairs.",
    )


def _people(scenario: Scenario) -> Iterator[Part]:
    names = set(scenario.profile_names)
    if drilled := sorted(names & _DRILLED):
        yield Part(
            f"The profile {' and '.join(drilled)}",
            CALIBRATED,
            "As shipped, its time gap is fitted to drills, under the preset measured.",
        )
    if any(
        kind.profile_name not in _DRILLED
        and kind.given & {"population", "speed", "speed_up", "speed_down", "time_gap", "length"}
        for kind in scenario.kinds
    ):
        yield Part(
            "Speeds and sizes of people",
            VERIFIED,
            "People get the values that are given. The flows of slow, young or wide people have "
            "not been compared with measurements.",
        )


def _features(scenario: Scenario) -> Iterator[Part]:
    fire, untuned = (
        scenario.fire,
        "The mechanism is shown to act, but not that its strength is right.",
    )
    by_hand = "It is checked against hand calculations, and not against a drill."
    no_data = "It follows a published model, and has not been compared with real conduct."
    for applies, *part in (
        (not scenario.all_exits_are_known, "Finding unfamiliar exits", VERIFIED, untuned),
        (
            any(kind.group_size for kind in scenario.kinds),
            "Groups",
            VERIFIED,
            "Their pace and spacing are compared with recordings of streets, and not of drills.",
        ),
        (scenario.working_lifts, _LIFTS, VERIFIED, by_hand),
        (scenario.has_care, "Refuges and helpers", VERIFIED, by_hand),
        (scenario.gates, _GATES, UNTESTED, no_data),
        (fire and fire.has_conditions, "Doses, and speed in smoke", VERIFIED, by_hand),
        (
            fire and fire.has_conditions,
            "The fire, and conduct in smoke",
            UNTESTED,
            "The fire's conditions are an input. When people notice smoke or turn back is assumed.",
        ),
        (
            scenario.threats or len(scenario.staff) > len(scenario.helpers),
            "Threats and staff",
            UNTESTED,
            no_data,
        ),
        (scenario.conflicts, "Pushing", UNTESTED, no_data),
    ):
        if applies:
            yield Part(*part)
