"""Lifts: what was assumed of them, whom they took, and how long people waited."""

import polars as pl
from markupsafe import Markup

from evacstream.report import page
from evacstream.report.case import Case
from evacstream.report.page import number
from evacstream.report.study import Study
from evacstream.scenario import Scenario


def lift_table(scenario: Scenario) -> Markup:
    rows = [
        [
            lift.name,
            lift.bank or "",
            scenario.discharge_of(lift),
            ", ".join(["all"] if lift.users is None else lift.users),
            lift.places,
            f"{lift.speed:g}, {lift.acceleration:g}",
            f"{lift.door_time:g}, {lift.boarding_time:g}, {lift.alighting_time:g}",
            f"{lift.patience:g}",
        ]
        for lift in scenario.working_lifts
    ]
    headers = ["Lift", "Bank", "Discharges at", "Users", "Places", "m/s, m/s²"]
    return page.table([*headers, "Doors, boarding, alighting (s)", "Patience (s)"], rows, 4)


def lifts(study: Study) -> Markup:
    cases = [case for case in study.shown if case.scenario.working_lifts and case.design_run]
    rows = [
        [*[case.name] * study.shows_several, *row] for case in cases for row in _waits_by_lift(case)
    ]
    headers = ["Boarded", "People", "Mean wait (s)", "Longest wait (s)", "Last boarded (s)"]
    note = page.note(
        "Waits are those on a lift's own landing. Those who boarded none waited there, and then "
        "took the stairs or were left."
        + " People are means over the runs, and times are over all their people."
        * (not study.is_one_run)
    )
    table = page.table(["Case"] * study.shows_several + headers, rows, 1 + study.shows_several)
    return page.section("Lifts", table, note) if rows else Markup()


def _waits_by_lift(case: Case) -> list[list[str]]:
    wait, lift = pl.col("lift_wait"), pl.col("lift").cast(pl.String)
    figures = (
        case.results.agents.filter(lift.is_not_null() | (wait > 0))
        .group_by(lift)
        .agg(pl.len(), mean=wait.mean(), most=wait.max(), last=pl.max("lift_time"))
        .sort("lift", nulls_last=True)
        .collect()
    )
    return [
        [name or "none", case.per_run(people), *(number(t, 0) for t in times)]
        for name, people, *times in figures.rows()
    ]
