"""Where the time goes: detection, alarm, pre-movement and travel, for the last to leave."""

from typing import Any

import numpy as np
import polars as pl
from markupsafe import Markup

from evacstream.report import charts, page
from evacstream.report.case import Case
from evacstream.report.page import number, seconds
from evacstream.report.study import Study
from evacstream.report.wording import called
from evacstream.results.stages import COLUMNS, stages
from evacstream.studies.hydraulic.study import Hydraulic

_COLOURS = {
    "detection": "#8e9aab",
    "alarm": "#c99400",
    "arrival": "#a8468c",
    "pre-movement": "#3fa7dc",
    "travel": "#1f5fa8",
}


def time_spent(study: Study) -> Markup:
    cases = study.shown if study.is_comparison else [study.worst]
    last = {case.name: person for case in cases if (person := _last_person(case))}
    if not last:
        return Markup()
    rows = {name if study.is_comparison else "Simulation": _stages(p) for name, p in last.items()}
    if not study.is_comparison and not isinstance(hand := study.worst.by_hand, str):
        times = (hand.detection, hand.alarm, 0, hand.pre_movement, hand.travel + hand.flow_time)
        rows["Hand calculation"] = dict(zip(_COLOURS, times, strict=True))
    shown = [s for s in _COLOURS if s != "arrival" or any(r[s] >= 0.05 for r in rows.values())]
    colours = [_COLOURS[stage] for stage in shown]
    chart = charts.stacked_bars(
        {name: [row[stage] for stage in shown] for name, row in rows.items()},
        colours,
        "Time (s)",
        limit=None if study.aset is None else ("ASET", study.aset),
    )
    names = [stage.capitalize() for stage in shown]
    cells = [
        [name, *(number(row[stage]) for stage in shown), number(sum(row.values()))]
        for name, row in rows.items()
    ]
    working = ""
    if not study.is_comparison:
        working = _journey(last[study.worst.name]) + _method(study.worst.by_hand)
    run = "" if study.is_one_run else f" in the run at the {study.percentile}"
    return page.subsection(
        "Where the time goes",
        page.figure(chart, key=page.legend(zip(colours, names, strict=True))),
        page.table(["Seconds", *names, "In all"], cells),
        page.note(
            f"These are the times of the last person to leave{run}. Travel includes queueing and "
            "any search for an exit." + working
        ),
    )


def _last_person(case: Case) -> dict[str, Any] | None:
    if case.design_run is None or case.design_run["status"] != "complete":
        return None
    agents = case.results.agents.filter(run=case.design_run["run"])
    ends = [name for name in ("exit_time", "refuge_time") if name in agents.collect_schema()]
    agents = agents.with_columns(exit_time=pl.coalesce(ends))
    return agents.top_k(1, by=["exit_time", "id"]).collect().row(0, named=True)


def _stages(person: dict[str, Any]) -> dict[str, float]:
    times = {name: np.array([person[name]], float) for name in COLUMNS if name in person}
    return {stage: float(np.sum(spent)) for stage, spent in stages(times).items()}


def _journey(person: dict[str, Any]) -> str:
    """An older result has no rooms."""
    if person.get("room") is None:
        return ""
    end = called(*next((key, person[key]) for key in ("exit", "refuge") if person[key]))
    return (
        f" That person went {number(person['distance'], 0, 'm')} from {person['room']} to {end}, "
        f"and was held up for {seconds(person['queue_time'])}."
    )


def _method(hand: Hydraulic | str) -> str:
    if isinstance(hand, str):
        return ""
    words = " The hand calculation is the SFPE hydraulic method, which leaves out any smoke."
    if hand.free_walk is None:
        return f"{words} It counts the pre-movement of whoever began the last queue."
    pace = f" at {hand.free_walk / hand.travel:.2f} m/s" if hand.travel else ""
    return (
        f"{words} Its queues end sooner than this, as its tables show. So it adds the 99th "
        "percentile of the pre-movement time to the walk that takes longest, "
        f"{number(hand.free_walk, 0, 'm')}{pace}, though the two seldom fall to one person."
    )
