"""A report's sections in order, and the short form that a notebook shows."""

import os
from collections.abc import Sequence
from pathlib import Path

from polars.exceptions import PolarsError

from evacstream.analysis.sources import open_results
from evacstream.errors import EvacstreamError, InputError, ResultError
from evacstream.pictures import draw_floor
from evacstream.report import page
from evacstream.report.answer import answer, headline
from evacstream.report.assumptions import assumptions
from evacstream.report.bottlenecks import bottlenecks, worst_place
from evacstream.report.case import Options
from evacstream.report.clearance import clearance
from evacstream.report.comparisons import comparisons
from evacstream.report.crowding import crowding
from evacstream.report.curves import egress, egress_figure
from evacstream.report.fire import fire
from evacstream.report.harm import harm
from evacstream.report.lifts import lifts
from evacstream.report.parameters import parameters
from evacstream.report.plans import plans
from evacstream.report.refuges import refuges
from evacstream.report.repeating import repeating
from evacstream.report.standing import standing
from evacstream.report.study import Study
from evacstream.report.title_block import (
    Details,
    own_text,
    read_details,
    running_foot,
    signatures,
    title_block,
)
from evacstream.results import Batch, Run
from evacstream.results.storage import check_free, writing

Saved = Run | Batch | str | os.PathLike[str]

_SECTIONS = (
    standing,
    plans,
    assumptions,
    clearance,
    egress,
    lifts,
    refuges,
    fire,
    harm,
    crowding,
    bottlenecks,
    comparisons,
    parameters,
    repeating,
)


def write_report(
    source: Saved | Sequence[Saved],
    out: str | os.PathLike[str],
    *,
    title: str | None = None,
    baseline: int = 0,
    rerun: bool = True,
    overwrite: bool = False,
    aset: float | None = None,
    percentile: float = 95,
    case: int | None = None,
    details: Details | None = None,
) -> str:
    """Writes one HTML page about a run, a batch or several to compare, and gives its answer.

    RSET is that `percentile` of the evacuation times, and `aset` a time to set against it, s.
    `case` is the one to give in full. `details` is a table or a TOML file with keys of `[report]`.
    With `rerun`, where no frames were saved, a run of each case shown is repeated for its maps.
    """
    given = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    if not given:
        raise InputError("there is nothing to report on; give a run or a batch")
    origins = [each if isinstance(each, Run | Batch) else open_results(each) for each in given]
    check_free(path := Path(out), overwrite)
    options = Options(baseline, case, percentile, aset, rerun, by_hand=True)
    try:
        html = _whole_page(study := Study(origins, options), title, details)
    except (ResultError, PolarsError):
        if not any(map(_has_since_finished, origins)):
            raise
    if any(map(_has_since_finished, origins)):
        # Its files were sorted while they were being read.
        origins = [open_results(origin.folder) for origin in origins]
        html = _whole_page(study := Study(origins, options), title, details)
    with writing(path) as draft:
        draft.write_text(html, encoding="utf-8")
    return headline(study)[0]


def _has_since_finished(origin: Run | Batch) -> bool:
    return isinstance(origin, Batch) and origin.status != Batch(origin.folder).status


def _whole_page(study: Study, title: str | None, details: Details | None) -> str:
    block = read_details(study.lead.scenario, details)
    title = title or block.title or study.lead.scenario.name
    names = ", ".join(f"“{each.name}”" for each in study.shown)
    scope = f"Of the {len(study.times):,} cases, the sections below give in detail: {names}."
    return page.page(
        title,
        title_block(block),
        answer(study),
        worst_place(study),
        page.note(scope) * (len(study.shown) < len(study.times)),
        own_text(block),
        *(section(study) for section in _SECTIONS),
        signatures(block),
        subtitle=_extent(study),
        foot=running_foot(block, title),
    )


def _extent(study: Study) -> str:
    scenario = study.lead.scenario
    counts = [
        (scenario.size, "person", "people"),
        (len(scenario.all_floors), "floor", "floors"),
        (len(scenario.exits), "exit", "exits"),
    ]
    building = ", ".join(page.counted(*each) for each in counts)
    runs = page.counted(len(study.results.runs), "run", "runs")
    if study.has_cases:
        return f"{runs} of {len(study.times):,} cases · {building}"
    return f"{runs} · {building}"


def notebook_html(source: Run | Batch) -> str | None:
    """The answer, the first floor and the egress curve. It reads no frames, so it is quick."""
    try:
        study = Study([source], Options())
    except EvacstreamError:
        return None  # The notebook then shows the plain text.
    scenario = study.lead.scenario
    plan = page.figure(draw_floor(scenario, height=280).svg())
    return str(
        page.fragment(
            page.heading(scenario.name),
            answer(study),
            plan,
            egress_figure(study),
        )
    )
