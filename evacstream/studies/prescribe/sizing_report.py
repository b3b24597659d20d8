"""The answer to an inverse question as a page."""

import polars as pl
from markupsafe import Markup

from evacstream.report import charts, page
from evacstream.studies.prescribe.assumptions import assumptions
from evacstream.studies.prescribe.climbing import RISK
from evacstream.studies.prescribe.ladders import Widths
from evacstream.studies.prescribe.marking import BUILT, GOVERNS, Floors, waits_table
from evacstream.studies.prescribe.sizing import Sizing
from evacstream.studies.prescribe.works import title

_MEAN, _LONGEST = "#1f5fbf", "#8a94a0"


def render(found: Sizing, command: str | None) -> Markup:
    limit = found.last.limit
    return page.page(
        found.given.name,
        page.callout(*found.conclusion, tone="good" if found.last.meets else "bad"),
        *(page.callout("Warning", text, tone="warning") for text in found.ladder.warnings),
        page.section("On the plan", *_plan(found)),
        page.section("What limits the time", waits_table(limit) if limit else ""),
        page.section("The search", *_search(found), page.code(command) if command else ""),
        assumptions(
            found.ladder.apply(found.last.rung, found.given),
            found.ladder.sites,
            f"This is the building as it was last tried, at {found.ladder.words(found.last.rung)}.",
        ),
        kind="Prescription",
        subtitle=f"The {found.ladder.question.rstrip(',')}",
    )


def _plan(found: Sizing) -> list[Markup]:
    floors, limit, key = Floors(found.case(found.last)), found.last.limit, []
    sized = found.ladder.keys if isinstance(found.ladder, Widths) else []
    if limit and limit.governing and limit.governing not in sized:
        floors.mark(limit.governing, GOVERNS)
        key.append((GOVERNS, "governs the time"))
    for each in sized:
        floors.mark(each, BUILT)
    key += [(BUILT, f"sized, here at {found.ladder.words(found.last.rung)}")] * bool(sized)
    files = [f"scenarios/{stem}.toml" for stem in found.scenarios]
    return [
        page.table(["what was changed"], ([action] for action in found.actions)),
        *floors.figures(key),
        page.note(f"It is written out as {', '.join(files)}.") if files else Markup(),
    ]


def _search(found: Sizing) -> list[Markup]:
    ladder, table = found.ladder, found.searched
    label = "width, m" if ladder.column == "width" else "people"
    ordered = table.sort(ladder.column).with_columns(pl.col(ladder.column).cast(float))
    x = ordered[ladder.column]
    series = [
        charts.Series(x, ordered["longest"], _LONGEST, points=True),
        charts.Series(x, ordered["mean"], _MEAN, points=True),
        charts.Series([min(x), max(x)], [found.rset] * 2, GOVERNS, dashed=True),
    ]
    key = [(_MEAN, "mean"), (_LONGEST, "longest run"), (GOVERNS, "the RSET to meet")]
    rows = [
        [
            ladder.words(step.rung),
            "proof" if step.is_proof else "search",
            "meets it" if step.meets else "falls short",
            title(row["governs"]).removeprefix("the ") if row["governs"] else "no queue",
            row["runs"],
            *(page.number(row[name]) for name in ("mean", "longest", "judged")),
        ]
        for step, row in zip(found.steps, table.iter_rows(named=True), strict=True)
    ]
    headers = ["tried", "stage", "result", "governs", "seeds", "mean, s", "longest, s", "bound, s"]
    return [
        page.figure(
            charts.line_chart(series, label, "evacuation time, s", zero=False),
            "Each value that was tried" + ", in its slowest case" * (len(ladder.sites) > 1),
            page.legend(key),
        ),
        page.table(headers, rows, 4),
        page.note(
            f"A value meets the time if an upper bound on its {found.rank} does. The search "
            "forecasts that bound from a few seeds, so it may lie above their longest run. A proof "
            "measures it on fresh seeds, and ends early once it has failed. The chance that any "
            "proof passes a value which does not "
            f"truly meet the time is at most {RISK:.0%}. That covers the scatter between runs, "
            "and not the error of the model or its inputs."
        ),
    ]
