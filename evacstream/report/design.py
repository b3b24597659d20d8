"""The design figure: RSET, its margin to ASET, what governs it, and the same for each case."""

from collections.abc import Iterator

import polars as pl
from markupsafe import Markup

from evacstream.analysis import governing_passages
from evacstream.report import page
from evacstream.report.case import Case
from evacstream.report.page import interval, number, seconds
from evacstream.report.study import MOST_ROWS, Study


def design_figures(study: Study) -> Markup:
    """Of the worst case."""
    case = study.worst
    if case.design_run is None:
        return Markup()
    value, low, high = case.rset
    time = "none" if value is None else seconds(value)
    if study.is_one_run:
        whole = round(value or 0)
        remark = case.design_run["status"] if value is None else f"{whole // 60} min {whole % 60} s"
        tiles = [("Evacuation time", time, remark)]
    else:
        tiles = [(f"RSET, {study.percentile}", time, f"95% interval {interval(low, high)}")]
    tiles += _margin_tiles(study)
    if case.governing is not None:
        tiles.append(("Governed by", case.governing, _how_often(case)))
    if (safe := case.safe_time) is not None:
        tiles.append(("All in a protected place", seconds(safe), "or outside"))
    return page.key_figures(tiles)


def _margin_tiles(study: Study) -> Iterator[tuple[str, str, str]]:
    if (case := study.tightest) is None or (margin := case.margin) is None:
        has_aset = study.aset is not None or study.worst.scenario.fire
        yield (
            "Margin to ASET",
            "not known" if has_aset else "no ASET",
            "" if has_aset else "was given",
        )
        return
    aset = f"ASET {'> ' * margin.is_bound}{seconds(margin.aset)} in " * (margin.aset is not None)
    remark = aset + margin.place + f", with {case.name}" * (case is not study.worst)
    yield (
        "Margin to ASET",
        margin.text,
        remark + "; some places have no verdict" * margin.is_partial,
    )


def _how_often(case: Case) -> str:
    if len(case.results.runs) == 1:
        return ""
    found = governing_passages(case.results).collect()
    assert case.design_run is not None
    own = found.filter(run=case.design_run["run"]).select("name", "kind")
    alike = found.join(own, on=["name", "kind"], nulls_equal=True)
    return f"as in {len(alike):,} of {len(found):,} complete runs"


def case_table(study: Study) -> Markup:
    if not study.has_cases:
        return Markup()
    ranked = study.ranked["case"].to_list()
    cases = [study.case(n) for n in (ranked if study.discounts else sorted(ranked))[:MOST_ROWS]]
    has_margins = study.aset is not None or any(case.scenario.fire for case in cases)
    rows = []
    for case in cases:
        runs = case.results.runs
        value, low, high = case.rset
        name = page.strong(case.name) if study.discounts and case is study.worst else case.name
        rows.append(
            [
                name,
                "no way out" if case.no_way_out else case.governing,
                f"{len(runs.filter(pl.col('status') == 'complete')):,} of {len(runs):,}",
                number(value),
                interval(low, high),
                *[case.margin and case.margin.text] * has_margins,
            ]
        )
    headers = ["Case", "Governed by", "Complete runs", "RSET (s)", "95% interval (s)"]
    return page.table(headers + ["Least margin"] * has_margins, rows, 2) + page.note(
        f"RSET is the {study.percentile} of each case's evacuation times."
        + " The worst cases come first." * study.discounts
        + " A discounted stair loses its flights; its enclosure stays in use on the level."
        * (study.discounts and any(loss.group == "stairs" for c in cases for loss in c.lost))
        + f" These are {len(rows)} of the {len(ranked):,} cases." * (len(ranked) > len(rows))
    )
