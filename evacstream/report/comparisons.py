"""Each case against the baseline."""

from markupsafe import Markup

from evacstream.report import charts, page
from evacstream.report.page import interval, number
from evacstream.report.study import MOST_ROWS, Study


def comparisons(study: Study) -> Markup:
    if not study.has_cases:
        return Markup()
    base = study.names[study.baseline]
    rows = list(study.comparison.head(MOST_ROWS).iter_rows(named=True))
    bars = [
        (study.names[r["case"]], r["difference"], r["low"], r["high"])
        for r in rows
        if r["low"] is not None
    ]
    chart = charts.interval_chart(bars, "Change in mean evacuation time (s)", zero=True)
    cells = [
        [
            study.names[row["case"]],
            row["verdict"],
            number(row["difference"], signed=True),
            interval(row["low"], row["high"], signed=True),
            number(row["relative"] and 100 * row["relative"], signed=True),
            f"{row['faster']:,} of {row['pairs']:,}" if row["pairs"] > 1 else None,
        ]
        for row in rows
    ]
    method = (
        "Each seed draws the same people in every case, so times are compared seed by seed. "
        "An interval that spans zero is no evidence of a difference, nor proof of none."
    )
    if len(study.comparison) > 1:
        method += " The intervals are widened, so that they all hold together at 95%."
    if study.comparison["unpaired"].sum():
        method += " Runs whose seed the other case lacks are not used here."
    if len(study.comparison) > len(rows):
        method += f" These are the first {len(rows)} cases."
    return page.section(
        "Comparison",
        _times(study),
        page.figure(chart, f"Each case less “{base}”, with 95% confidence intervals.") * bool(bars),
        page.table(
            ["Case", "Verdict", "Change (s)", "Interval (s)", "Change (%)", "Seeds faster"],
            cells,
            2,
        ),
        page.note(method),
    )


def _times(study: Study) -> Markup:
    rows = [
        [
            study.names[case["case"]],
            number(case["mean"]),
            interval(case["mean_low"], case["mean_high"]),
            *(number(case[key]) for key in ("sd", "min", "max")),
        ]
        for case in study.times.head(MOST_ROWS).iter_rows(named=True)
    ]
    headers = ["Evacuation time (s)", "Mean", "95% interval", "SD", "Shortest", "Longest"]
    return page.table(headers, rows)
