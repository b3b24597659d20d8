"""Egress curves, and the use of exits, floors and measurement places."""

from dataclasses import replace

import polars as pl
from markupsafe import Markup

from evacstream import analysis
from evacstream.analysis.sources import Results
from evacstream.report import charts, page
from evacstream.report.case import Case
from evacstream.report.charts import COLOURS, Series
from evacstream.report.page import counted, number
from evacstream.report.study import Study

_MOST_EXITS = 40
_MOST_AREAS = 6


def egress(study: Study) -> Markup:
    return page.section(
        "Egress",
        egress_figure(study),
        _distribution(study),
        page.subsection("Use of the exits", *_exits(study)),
        *_occupancies(study),
        page.subsection("Gates and measurement lines", *_lines(study)),
        page.subsection("Measurement areas", *_areas(study)),
    )


def egress_figure(study: Study) -> Markup:
    series, names = [], []
    cases = study.shown
    if study.discounts:
        cases = [study.case(n) for n in study.ranked["case"][len(study.shut_in) :][: len(COLOURS)]]
    for case, colour in zip(cases, COLOURS, strict=False):
        if case.design_run:
            curve = analysis.egress_curve(replace(case.results, is_batch=True)).collect()
            series.append(
                Series(curve["time"], curve["evacuated"], colour, curve["low"], curve["high"])
            )
            names.append((colour, case.name if study.has_cases else "All exits"))
    if not series:
        return Markup()
    case, caption = study.lead, "People out of the building, over time."
    if not study.has_cases and 1 < len(case.scenario.exits) < len(COLOURS):
        for exit, colour in zip(case.scenario.exit_names, COLOURS[1:], strict=False):
            curve = analysis.egress_curve(case.results, exit=exit).collect()
            series.append(Series(curve["time"], curve["evacuated"], colour, dashed=True))
            names.append((colour, exit))
    if study.has_repeats:
        caption += " Lines are medians, and bands hold 90% of the runs."
    if study.times["incomplete"].sum():
        caption += " An incomplete run stays at the count that it reached."
    chart = charts.line_chart(series, "Time (s)", "People out")
    return page.figure(chart, caption, page.legend(names) if names[1:] else "")


def _distribution(study: Study) -> Markup:
    times = study.lead.results.runs["evacuation_time"].drop_nulls()
    if study.shows_several or len(times) < 10:
        return Markup()
    caption = study.about(study.lead, f"The evacuation times of {len(times):,} complete runs")
    if missing := len(study.lead.results.runs) - len(times):
        caption += f". The {missing:,} incomplete have none, and would lie beyond the right"
    return page.figure(charts.histogram(times, "Evacuation time (s)", "Runs"), f"{caption}.")


def _exits(study: Study) -> list[Markup]:
    rows = []
    for case in study.shown:
        shares = analysis.exit_shares(_taken(case)).collect()
        if len(shares) > _MOST_EXITS:
            shares = shares.sort("people", descending=True).head(_MOST_EXITS)
        for n, row in enumerate(shares.iter_rows(named=True)):
            share = "–" if row["share"] is None else f"{row['share']:.0%}"
            if row.get("share_low") != row.get("share_high"):
                share += f" ({row['share_low'] * 100:.0f}–{row['share_high'] * 100:.0f})"
            rows.append(
                [
                    *_case_cell(study, case, n),
                    row["exit"],
                    number(row["people"], 0),
                    share,
                    number(row["first"]),
                    number(row["last"]),
                    number(row["flow"], 2),
                    number(row["specific_flow"], 2),
                ]
            )
    headers = ["Exit", "People", "Share", "First (s)", "Last (s)", "Flow (/s)", "Flow (/m/s)"]
    many = any(len(case.scenario.exits) > _MOST_EXITS for case in study.shown)
    return _table(
        study,
        headers,
        rows,
        "Flow is that of the middle 80% of an exit's people, and per metre of its clear width; "
        "it is a capacity only while a queue stands there."
        + f" These are the {_MOST_EXITS} most used exits." * many
        + " Shares have their 95% confidence interval." * study.has_repeats,
    )


def _occupancies(study: Study) -> list[Markup]:
    return [
        _occupancy(study, case, case.sample)
        for case in study.shown
        if case.scenario.floors and not isinstance(case.sample, str)
    ]


def _occupancy(study: Study, case: Case, run: Results) -> Markup:
    counts = analysis.occupancy(run).collect()
    frames = counts.select("frame", "time").unique("frame").sort("frame")
    frames = frames.gather_every(max(len(frames) // 300, 1))
    floors = case.scenario.floor_names
    if len(floors) < len(COLOURS):
        groups = {name: pl.col("floor") == name for name in floors}
    else:
        groups = {"On floors": pl.col("floor").is_not_null()}
    groups["On stairs"] = pl.col("stair").is_not_null()
    series = []
    for condition, colour in zip(groups.values(), COLOURS, strict=False):
        there = counts.filter(condition).group_by("frame").agg(pl.sum("people"))
        line = frames.join(there, on="frame", how="left", maintain_order="left").fill_null(0)
        series.append(Series(line["time"], line["people"], colour))
    return page.figure(
        charts.line_chart(series, "Time (s)", "People", height=240),
        study.about(case, "Where people were, over time") + ".",
        page.legend(zip(COLOURS, groups, strict=False)),
    )


def _lines(study: Study) -> list[Markup]:
    rows = []
    for case in study.shown:
        names = [bank.name for bank in case.scenario.gates]
        names += [each.name for each in case.scenario.measurements if not each.at.area]
        taken = _taken(case)
        for n, name in enumerate(names):
            flows = analysis.flow(taken, name).collect()
            flows = flows.filter(status="complete") if taken.is_batch else flows
            means = flows.select(pl.mean("people", "first", "last", "flow", "specific_flow")).row(0)
            rows.append([*_case_cell(study, case, n), name, *map(number, means, (0, 1, 1, 2, 2))])
    headers = ["Line", "People", "First (s)", "Last (s)", "Flow (/s)", "Flow (/m/s)"]
    return _table(study, headers, rows, "Each person counts once, in whichever direction.")


def _areas(study: Study) -> list[Markup]:
    figures = []
    names = [each.name for each in study.lead.scenario.measurements if each.at.area]
    for name in names[:_MOST_AREAS]:
        over_time, diagram, keys = [], [], []
        for case, colour in zip(study.shown, COLOURS, strict=False):
            areas = [each.name for each in case.scenario.measurements if each.at.area]
            if isinstance(case.sample, str) or name not in areas:
                continue
            frames = analysis.density(case.sample, name).collect()
            span = pl.int_range(pl.len()) // max(len(frames) // 120, 1)
            frames = frames.group_by(span, maintain_order=True).agg(pl.mean("time", "density"))
            points = analysis.fundamental_diagram(case.sample, name).collect()
            over_time.append(Series(frames["time"], frames["density"], colour))
            diagram.append(Series(points["density"], points["speed"], colour, points=True))
            keys.append((colour, case.name))
        key = page.legend(keys) if study.shows_several else ""
        for series, x, y, caption in (
            (over_time, "Time (s)", "Density (/m²)", "Density"),
            (diagram, "Density (/m²)", "Mean speed (m/s)", "Speed against density"),
        ):
            if series:
                chart = charts.line_chart(series, x, y, width=356, height=230)
                figures.append(page.figure(chart, f"{caption} in “{name}”.", key))
    more = f"These are the first {_MOST_AREAS} of {len(names):,} areas."
    return [
        page.side_by_side(*figures),
        page.note(more) * (len(names) > _MOST_AREAS and bool(figures)),
    ]


def _taken(case: Case) -> Results:
    """A case of one run is given as it is, complete or not."""
    return replace(case.results, is_batch=len(case.results.runs) > 1)


def _case_cell(study: Study, case: Case, row: int) -> list[str]:
    return [case.name if row == 0 else ""] * study.shows_several


def _table(study: Study, headers: list[str], rows: list[list[str]], method: str) -> list[Markup]:
    if not rows:
        return []
    if study.has_repeats:
        left_out = study.times.filter(pl.col("case").is_in([c.number for c in study.shown]))
        method += " All are means over the complete runs"
        if count := int(left_out["incomplete"].sum()):
            method += f", and so leave out {counted(count, 'incomplete run', 'incomplete runs')}"
        method += "."
        headers = [f"Mean {h.lower()}" if h.endswith("(s)") else h for h in headers]
    table = page.table(["Case"] * study.shows_several + headers, rows, 1 + study.shows_several)
    return [table, page.note(method)]
