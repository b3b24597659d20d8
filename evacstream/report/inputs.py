"""Every input of a scenario, in an engineer's terms."""

from collections.abc import Mapping

from markupsafe import Markup

from evacstream.checking.familiarity import shares_known
from evacstream.report import page
from evacstream.report.lifts import lift_table
from evacstream.report.occupants import occupants
from evacstream.report.page import number
from evacstream.report.parameters import in_words
from evacstream.report.refuges import helper_table
from evacstream.report.wording import place, spread
from evacstream.scenario import Scenario
from evacstream.scenario.building import Intervention, Passage, Timed
from evacstream.scenario.emergency import Staff
from evacstream.scenario.schema import Route
from evacstream.scenario.table import Table


def inputs(
    scenario: Scenario,
    exit_widths: Mapping[str, float],
    own_policy: str | None = None,
    aset: float | None = None,
) -> list[Markup]:
    return [
        page.subsection("People", *occupants(scenario)),
        page.subsection("Detection and alarm", page.facts("Event", _alarms(scenario))),
        page.subsection(
            "Ways out",
            _exits(scenario, exit_widths),
            _stairs(scenario),
            lift_table(scenario),
            _restrictions(scenario),
            _gates(scenario),
        ),
        page.subsection("What people know", *_familiarity(scenario)),
        page.subsection("Threats and staff", *_emergency(scenario), helper_table(scenario)),
        page.subsection("Models", _models(scenario, own_policy, aset)),
        page.note(
            "Smoke, heat and toxic gases are not simulated. "
            * (not (scenario.fire and scenario.fire.has_conditions))
            + "Time counts from the start of the run, and includes detection and pre-movement only "
            "as far as they are given above."
        ),
    ]


def _exits(scenario: Scenario, widths: Mapping[str, float]) -> Markup:
    rows = []
    for exit in scenario.exits:
        names = (exit.name, f"exits.{exit.name}")
        state = _state(exit, [e for e in scenario.interventions if e.subject in names])
        kind = "area" if exit.at.area else "door"
        floor = exit.floor or scenario.floor_names[0]
        rows.append([exit.name, floor, kind, state, number(widths[exit.name], 2)])
    return page.table(["Exit", "Floor", "Kind", "State", "Width (m)"], rows, 4)


def _state(table: Timed | None, unannounced: list[Intervention]) -> str:
    """Of a passage over the run. A door that was found has no table."""
    planned = ((table.opens, "opens"), (table.closes, "closes")) if table else ()
    changes = [(time, word) for time, word in planned if time]
    changes += [(e.time, ("opens" if e.open else "closes") + " unannounced") for e in unannounced]
    state = ["open" if not table or table.starts_open else "shut"]
    state += [f"{word} at {time:g} s" for time, word in sorted(changes)]
    if isinstance(table, Passage) and table.max_flow:
        state.append(f"at most {table.max_flow:g} persons/s")
    return "; ".join(state)


def _restrictions(scenario: Scenario) -> Markup:
    """The doors and stairs that are not simply open, the zones, and the places of safety."""
    states = [(s.core or s.name, _state(s, [])) for s in scenario.stairs]
    states += [(lift.name, _state(lift, [])) for lift in scenario.lifts]
    for door in scenario.doors:
        states.append(
            (
                door.name,
                _state(door, []) + f"; one-way, towards {door.towards}" * bool(door.towards),
            )
        )
    changed: dict[str, list[Intervention]] = {}
    for each in scenario.interventions:
        if each.passage and each.passage.removeprefix("exits.") not in scenario.exit_names:
            changed.setdefault(each.passage, []).append(each)
    states += [(name, _state(None, own).removeprefix("open; ")) for name, own in changed.items()]
    states += [(zone.name, f"{zone.speed_factor:g} times the speed") for zone in scenario.zones]
    for room in scenario.rooms:
        if room.kind != "room":
            states.append(
                (
                    room.name,
                    f"a refuge for {room.places}" if room.places is not None else "protected",
                )
            )
    groups: dict[str, list[str]] = {}
    for name, state in dict.fromkeys(states):
        if state != "open":
            groups.setdefault(state, []).append(name)
    rows = [[", ".join(names), state] for state, names in groups.items()]
    return page.table(["Passages, zones and rooms", "State"], rows, 2)


def _stairs(scenario: Scenario) -> Markup:
    rows = []
    for s in scenario.stairs:
        kind = s.kind + f", {s.direction} only" * (s.direction != "both")
        kind += f", at {s.belt_speed:g} m/s" * (s.kind in ("escalator", "walkway"))
        if s.kind == "ramp":
            kind += ", at {:g} of the level speed up and {:g} down".format(*s.ramp_speeds)
        rise = scenario.rise(s)
        sizes = [number(size, 2) for size in (s.width, rise, s.length(rise))]
        steps = [number(size and 1000 * size, 0) for size in (s.riser, s.tread)]
        rows.append([s.name, s.core, f"{s.upper} to {s.lower}", kind, *sizes, *steps])
    headers = ["Flight", "Core", "Floors", "Kind", "Width (m)", "Rise (m)", "Length (m)"]
    return page.table([*headers, "Riser (mm)", "Tread (mm)"], rows, 4, small=True)


def _gates(scenario: Scenario) -> Markup:
    rows = [
        [
            b.name,
            spread(b.card_time),
            spread(b.speed),
            f"{len(b.open)} of {b.count}",
            f"{b.width:g}",
        ]
        for b in scenario.gates
    ]
    headers = ["Gates", "Stop at the reader (s)", "Speed through (m/s)", "In service", "Width (m)"]
    return page.table(headers, rows, 3)


def _familiarity(scenario: Scenario) -> list[Markup]:
    if scenario.all_exits_are_known:
        return [
            page.paragraph(
                "Everyone knows every exit and the way to it."
                + " Visitors tend to leave the way that they came in, and that is not counted."
                * (len(scenario.exits) > 1)
            )
        ]
    habits = scenario.wayfinding
    shares = zip(scenario.exit_names, shares_known(scenario), strict=True)
    signs = [
        [
            place(scenario, sign.at.x, sign.at.y, floor) + ", lit" * sign.lit,
            sign.exit or "the nearest exit",
            in_words(sign.facing) if sign.facing else "all sides",
            f"{sign.range:g}",
            f"{habits.notice if sign.notice is None else sign.notice:.0%}",
        ]
        for sign in scenario.signs
        for floor in sign.floors_among(scenario.floor_names)
    ]
    return [
        page.table(["Exit", "Known at the start to"], [[name, f"{s:.0%}"] for name, s in shares]),
        page.paragraph(
            f"An exit in view within {habits.sight:g} m is noticed by {habits.notice:.0%} of "
            f"people, and by all within {min(habits.close, habits.sight):g} m. {habits.follow:.0%} "
            f"learn one by following someone within {habits.follow_range:g} m. Those who know no "
            "way out search for one." + " The plan has no signs." * (not signs)
        ),
        page.table(["Sign at", "Leads to", "Faces", "Read within (m)", "Noticed by"], signs, 3),
    ]


def _alarms(scenario: Scenario) -> list[list[str]]:
    def when(after: float | str) -> str:
        return "never sounds" if isinstance(after, str) else f"{after:g} s after detection"

    detection = scenario.response.detection
    rows = [
        ["Detection", "when somebody notices" if detection == "noticed" else f"at {detection:g} s"]
    ]
    for alarm in scenario.alarms:
        floors = alarm.floors_among(scenario.floor_names) if alarm.floor or alarm.floors else []
        where = f" in {', '.join(alarm.room_names)}" * bool(alarm.room_names)
        where += f" on {', '.join(floors)}" * bool(floors)
        rows.append([f"Alarm “{alarm.name}”", f"{when(alarm.after)},{where}"])
    return [*rows, ["Alarm" + " elsewhere" * bool(scenario.alarms), when(scenario.response.alarm)]]


def _emergency(scenario: Scenario) -> list[Markup]:
    threats = [
        [
            f"{t.name}, at {place(scenario, t.at.x, t.at.y, t.floor)}",
            f"{t.start:g}",
            f"{t.radius:g}" + (f" to {t.max_radius:g}" if t.max_radius else ""),
            *(f"{value:g}" for value in (t.growth, t.safety_distance, t.tolerance)),
        ]
        for t in scenario.threats
    ]
    headers = ["Starts (s)", "Radius (m)", "Growth (m/s)", "Exposes within (m)", "Tolerance (s)"]
    staff = [
        [s.name, place(scenario, s.at.x, s.at.y, s.floor), _duty(s), s.count, f"{s.start:g}"]
        for s in scenario.staff
    ]
    return [
        page.table(["Threat", *headers], threats),
        page.table(["Staff", "At", "Duty", "Number", "Arrive (s)"], staff, 3),
    ]


def _duty(staff: Staff) -> str:
    words = f"{'roaming ' * staff.roams}{staff.role}, walking at {staff.speed:g} m/s"
    if staff.role == "helper":
        return words
    words += (
        f"; heard within {staff.earshot:g} m, and heeded by {staff.compliance:.0%}; sends people "
        f"to {in_words(staff.recommend or 'the quickest exit')}"
    )
    fights = f"; takes {staff.suppression:g} m/s off a threat within {staff.reach:g} m"
    return words + fights * (staff.role == "rescuer")


def _models(scenario: Scenario, own_policy: str | None, aset: float | None) -> Markup:
    movement, choice, route = scenario.movement, scenario.choice, scenario.route
    usual = type(movement).model_validate({"model": movement.model, "preset": movement.preset})
    policy = choice.policy + _changed(
        choice, type(choice).model_validate({"policy": choice.policy})
    )
    rows = [
        ["Movement", f"{movement.model}, preset {movement.preset}{_changed(movement, usual)}"],
        ["Exit choice", f"the user's own, {own_policy}" if own_policy else policy],
        ["Routes", route.planner + _changed(route, Route(planner=route.planner))],
        ["Time limit", f"{scenario.max_time:,g} s"],
    ]
    if aset is not None:
        rows.append(["ASET", f"{aset:,g} s, given by the author for the whole building"])
    return page.facts("As run, with any changed parameters", rows)


def _changed(table: Table, usual: Table) -> str:
    defaults = dict(usual)
    return "".join(
        f"; {key} = {in_words(value)}" for key, value in table if value != defaults.get(key)
    )
