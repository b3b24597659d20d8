"""What the results rest on, and what differs between the cases."""

from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from evacstream.analysis.lines import exit_widths
from evacstream.report import page
from evacstream.report.inputs import inputs
from evacstream.report.parameters import in_words
from evacstream.report.study import MOST_ROWS, Study
from evacstream.scenario.discounting import DISCOUNTED

_UNDECISIVE = ("name", "description", "seed", "output", "report")


def assumptions(study: Study) -> Markup:
    case = study.lead
    scenario = case.scenario
    scope = f"For the case “{case.name}”. " * study.has_cases
    scope += f"The scenario's own description: “{scenario.description}”." * bool(
        scenario.description
    )
    return page.section(
        "Assumptions",
        page.paragraph(scope) * bool(scope),
        *inputs(scenario, exit_widths(case.results), case.own_policy, study.aset),
        page.subsection("What differs between the cases", _varied(study), _differences(study)),
    )


def _varied(study: Study) -> Markup:
    """For the cases that `_differences` leaves out."""
    if len(study.shown) == len(study.times):
        return Markup()
    if (keys := study.results.keys) == [DISCOUNTED]:
        return page.paragraph("Only what is discounted, which is shut from the start.")
    rows = [
        [case, *(None if value is None else in_words(value) for value in values)]
        for case, *values in study.times.select("case", *keys).head(MOST_ROWS).rows()
    ]
    more = f"These are the first {len(rows)} cases; cases.parquet lists all {len(study.times):,}."
    table = page.table(["Case", *keys], rows, 1 + len(keys), small=True)
    return table + page.note(more) * (len(study.times) > len(rows))


def _differences(study: Study) -> Markup:
    if not study.shows_several:
        return Markup()
    values = [
        dict(_flattened(case.scenario.resolved(), "")) | {"own policy": case.own_policy}
        for case in study.shown
    ]
    keys = (key for each in values for key in each if key.partition(".")[0] not in _UNDECISIVE)
    rows = [
        [key, *(None if cell is None else in_words(cell) for cell in cells)]
        for key in dict.fromkeys(keys)
        for cells in [[each.get(key) for each in values]]
        if any(cell != cells[0] for cell in cells)
    ]
    headers = ["Key", *(case.name for case in study.shown)]
    return page.table(headers, rows, len(headers)) or page.paragraph(
        "Their scenarios are the same."
    )


def _flattened(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and all(isinstance(each, dict) for each in value):
        value = {each.get("name", number): each for number, each in enumerate(value)}
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(inner, f"{path}.{key}" if path else key)
    else:
        yield path, value
