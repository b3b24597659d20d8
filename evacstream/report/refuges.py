"""Those who were left in refuges, and those who waited for help."""

import polars as pl
from markupsafe import Markup

from evacstream.report import page
from evacstream.report.case import Case
from evacstream.report.page import number
from evacstream.report.study import Study
from evacstream.scenario import Scenario


def helper_table(scenario: Scenario) -> Markup:
    rows = [
        [
            team.name,
            ", ".join(team.helps or ["all who need it"]),
            f"{team.device.preset}, to {'a refuge' if team.to == 'refuge' else 'an exit'}",
            f"{team.count // team.team} of {team.team}",
            f"{team.device.preparation:g}, {team.handover:g}",
            f"{team.device.speed:g}, {team.device.speed_down:g}, {team.device.speed_up:g}",
        ]
        for team in scenario.helpers
    ]
    headers = ["Helpers", "Help", "Device", "Teams", "Preparation, handover (s)"]
    return page.table([*headers, "Level, down, up (m/s)"], rows, 3)


def refuges(study: Study) -> Markup:
    cases = [case for case in study.shown if case.scenario.has_care and case.design_run]
    label, text = ["Case"] * study.shows_several, 1 + study.shows_several
    places, waits = (
        [[*[case.name] * study.shows_several, *row] for case in cases for row in of(case)]
        for of in (_by_refuge, _by_crowd)
    )
    note = page.note(
        "Someone who is left in a refuge is not out: they count as evacuated only so far as the "
        "refuge protects them until they are fetched. A wait for help runs from the end of a "
        "person's own delay until helpers are with them."
        + " People are means over the runs."
        * (not study.is_one_run)
    )
    return page.section(
        "Refuges and help",
        page.table(
            [*label, "Refuge", "Places", "Reached by", "Left there", "Last in (s)"], places, text
        ),
        page.table([*label, "Crowd", "Helped", "Mean wait (s)", "Longest wait (s)"], waits, text),
        note * bool(places or waits),
    )


def _by_refuge(case: Case) -> list[list[object]]:
    places = {room.name: room.places for room in case.scenario.rooms}
    figures = (
        case.results.agents.drop_nulls("refuge")
        .group_by(pl.col("refuge").cast(pl.String))
        .agg(pl.len(), (pl.col("outcome") == "refuge").sum(), pl.max("refuge_time"))
        .sort("refuge")
    )
    return [
        [name, places[name], case.per_run(reached), case.per_run(left), number(last, 0)]
        for name, reached, left, last in figures.collect().rows()
    ]


def _by_crowd(case: Case) -> list[list[object]]:
    figures = (
        case.results.agents.drop_nulls("help_wait")
        .group_by(pl.col("crowd").cast(pl.String))
        .agg(pl.len(), mean=pl.mean("help_wait"), most=pl.max("help_wait"))
        .sort("most", "crowd", descending=True)
    )
    return [
        [name, case.per_run(helped), number(mean, 0), number(most, 0)]
        for name, helped, mean, most in figures.collect().rows()
    ]
