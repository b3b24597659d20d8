"""The places where most time was lost."""

from typing import Any

from markupsafe import Markup

from evacstream.analysis import queue_times
from evacstream.analysis.maps import CONGESTED, WINDOW
from evacstream.report import page
from evacstream.report.case import Mapped
from evacstream.report.page import number, seconds
from evacstream.report.study import Study
from evacstream.report.wording import called

_BESIDE = 2.5
"""m."""


def bottlenecks(study: Study) -> Markup:
    parts = [part for case in study.shown if case.mapped for part in _of_case(study, case.mapped)]
    method = page.note(
        "Places are ranked by the time spent queueing there, in the run that is mapped above. The "
        f"peak is the highest mean density over {WINDOW:g} s, and congestion the longest that any "
        f"spot was at {CONGESTED:g} persons/m² or more."
    )
    return page.section("Worst bottlenecks", *parts, method * bool(parts))


def worst_place(study: Study) -> Markup:
    """A sentence for the top of the report."""
    case = study.lead
    if study.shows_several or not case.mapped or case.mapped.places.is_empty():
        return Markup()
    place = case.mapped.places.row(0, named=True)
    which = f" with {case.name}" * study.has_cases
    run = "" if study.is_one_run else f" in the run at the {study.percentile}"
    return page.paragraph(
        f"The worst bottleneck{which}{run} is {_where(case.mapped, place)}, with "
        f"{place['share']:.0%} of all queueing and up to {number(place['peak'])} persons/m²."
    )


def _where(mapped: Mapped, place: dict[str, Any]) -> str:
    if place["stair"]:
        return f"on {called('stair', place['stair'])}"
    floor = f", floor {place['floor']}" * bool(mapped.case.scenario.floors)
    if place["near"] is None:
        return f"in the open{floor}"
    far = "at" if place["distance"] <= _BESIDE else f"{place['distance']:.0f} m from"
    kind, _, name = place["near"].partition(" ")
    return f"{far} {called(kind, name)}{floor}"


def _of_case(study: Study, mapped: Mapped) -> list[Markup]:
    rows = [
        [
            place["rank"],
            _where(mapped, place),
            f"{place['x']:.1f}, {place['y']:.1f}",
            number(place["queue_time"], 0),
            f"{place['share']:.0%}",
            number(place["peak"]),
            number(place["congested"], 0),
        ]
        for place in mapped.places.iter_rows(named=True)
    ]
    waits = queue_times(mapped.run).collect()["queue_time"].to_numpy()
    words = (
        f"People queued for {seconds(waits.mean())} on average, and {seconds(waits.max())} at most."
    )
    headers = [
        "",
        "Place",
        "x, y (m)",
        "Queueing (person-s)",
        "Share",
        "Peak (/m²)",
        "Congested (s)",
    ]
    return [
        page.heading(mapped.case.name) * study.shows_several,
        page.paragraph(words if waits.any() else "Nobody queued."),
        page.table(headers, rows, 2),
    ]
