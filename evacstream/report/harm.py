"""Exposure and casualties, where there is a threat."""

from dataclasses import replace

import polars as pl
from markupsafe import Markup

from evacstream.analysis import exposure
from evacstream.analysis.sources import Results
from evacstream.pictures import draw_floor
from evacstream.pictures.styles import STYLES
from evacstream.report import page
from evacstream.report.case import Case
from evacstream.report.page import number
from evacstream.report.study import Study


def harm(study: Study) -> Markup:
    cases = [case for case in study.shown if case.scenario.threats and case.design_run]
    if not cases:
        return Markup()
    several = study.has_repeats
    rows = []
    for case in cases:
        figures = exposure(replace(case.results, is_batch=True)).collect()
        groups = [("All", figures)]
        if case.scenario.floors:
            harmed = figures.filter(pl.col("exposed").sum().over("floor") > 0)
            groups += [
                (f"From {floor}", own)
                for (floor,), own in harmed.group_by("floor", maintain_order=True)
            ]
        for n, (name, own) in enumerate(groups):
            runs = own.group_by("run").agg(
                pl.sum("exposed", "exposure", "casualties"), pl.max("longest")
            )
            means = runs.select(pl.mean("exposed", "exposure", "longest", "casualties")).row(0)
            fallen = runs["casualties"]
            rows.append(
                [
                    case.name if study.shows_several and n == 0 else name,
                    *map(number, means, (int(several), 0, 1, int(several))),
                    *[fallen.max(), f"{(fallen > 0).sum():,} of {len(runs):,}"] * several,
                ]
            )
    headers = ["People", "Exposed", "Exposure (person-s)", "Longest (s)", "Casualties"]
    staff = study.results.runs["staff_casualties"].sum()
    return page.section(
        "Exposure and casualties",
        page.table(headers + ["Most in a run", "Runs with any"] * several, rows),
        page.paragraph(f"Casualties among staff, over all runs: {staff:,}.") * bool(staff),
        page.note(
            "People are exposed within a threat's safety distance, and become casualties after its "
            "tolerance time within its radius. This is a rule of the scenario, not a dose of smoke "
            "or heat."
            + " The first four figures are means over every run that did not fail; one that was "
            "cut short counts the harm up to then." * several
        ),
        page.side_by_side(
            *(
                f
                for c in cases
                if not isinstance(c.sample, str)
                for f in _fallen(study, c, c.sample)
            )
        ),
    )


def _fallen(study: Study, case: Case, run: Results) -> list[Markup]:
    lying = run.frames.filter(state="casualty").group_by("id").agg(pl.col("floor", "x", "y").last())
    figures = []
    for (floor,), places in (
        lying.collect(engine="streaming").sort("floor", "id").group_by("floor", maintain_order=True)
    ):
        canvas = draw_floor(
            case.scenario, floor, width=356 if study.shows_several else 720, height=400
        )
        canvas.crosses(places.select("x", "y").to_numpy(), STYLES["threat"].text)
        where = f" on “{case.scenario.floor_names[floor]}”" * bool(case.scenario.floors)
        caption = f"Where casualties fell{where}, with seed {run.runs['seed'][0]}"
        figures.append(page.figure(canvas.svg(), study.about(case, caption) + "."))
    return figures
