"""The answer, which comes first, with whatever qualifies it."""

import math
from typing import Any

import polars as pl
from markupsafe import Markup

from evacstream.analysis import percentile
from evacstream.report import page
from evacstream.report.cautions import cautions
from evacstream.report.design import case_table, design_figures
from evacstream.report.fire import fire_verdict
from evacstream.report.page import Tone, counted, interval, number, seconds
from evacstream.report.stages import time_spent
from evacstream.report.standing import governing_standing
from evacstream.report.study import Study

_ENDINGS = {
    "time-limit": "The run reached its time limit",
    "stalled": "The run stalled",
    "interrupted": "The run was interrupted",
    "running": "The run is still going, or was killed; it was last saved",
    "casualties": "The run ended",
}
_VERDICTS = {"no clear difference": "not clearly different", "too few seeds": "with too few seeds"}
_REASONS = 8


def headline(study: Study) -> tuple[str, str, Tone]:
    """A sentence, what qualifies it, and how grave it is."""
    sentence, detail, tone = _with_margin(study, *_verdict(study))
    runs = study.results.runs
    if "in_refuge" not in runs.columns or not (most := runs.select(pl.max("in_refuge")).item()):
        return sentence, detail, tone
    people = study.at_most(most)
    return (
        sentence.replace("one was out", "one was out or in a refuge"),
        f"{people} left in a refuge, and the time to bring them out is not counted. {detail}",
        "warning" if tone == "plain" else tone,
    )


def _verdict(study: Study) -> tuple[str, str, Tone]:
    if study.is_one_run:
        return _of_run(study.results.runs.row(0, named=True))
    runs = study.runs_with_a_way_out
    if len(runs) < len(study.results.runs):
        return _of_shut_in(study)
    if incomplete := (runs["status"] != "complete").sum():
        fatal = (runs["casualties"] > 0).sum() if "casualties" in runs.columns else 0
        return (
            f"{incomplete:,} of {len(runs):,} runs did not end with everyone out"
            + f"; {fatal:,} had casualties" * bool(fatal)
            + ".",
            "They have no evacuation time and rank as the slowest, so a case that has any has no "
            "mean and no comparison. Settle why before relying on the other figures."
            + f" The worst case is “{study.worst.name}”."
            * study.discounts,
            "bad",
        )
    return _of_cases(study) if study.is_comparison else _of_worst(study)


def _with_margin(study: Study, sentence: str, detail: str, tone: Tone) -> tuple[str, str, Tone]:
    case = None if study.is_comparison or tone == "bad" else study.tightest
    if case is None or (margin := case.margin) is None:
        return sentence, detail, tone
    other = f", with {case.name}" * (case is not study.worst)
    if math.isinf(margin.seconds):
        return f"{sentence} Someone fell in {margin.place}{other}.", detail, "bad"
    if margin.seconds < 0:
        late = f"ASET is exceeded by {seconds(-margin.seconds)} in {margin.place}{other}."
        return f"{sentence} {late}", detail, "bad"
    sentence += f" The margin to ASET is {'at least ' * margin.is_bound}{seconds(margin.seconds)}"
    if margin.is_partial or (case.fire and case.fire.least is None):
        return f"{sentence}{other}, but some places have no verdict.", detail, "warning"
    limits = [study.case(number).rset.high for number in study.ranked["case"]]
    if study.aset and not study.is_one_run and any((h or math.inf) > study.aset for h in limits):
        return f"{sentence}{other}, but these runs do not confirm it.", detail, "warning"
    return f"{sentence}{other}.", f"{detail} The margin holds no safety factor.", tone


def answer(study: Study) -> Markup:
    sentence, detail, tone = headline(study)
    parts = [page.callout(sentence, detail, tone=tone)]
    cases = page.subsection(
        "Each loss in turn" if study.discounts else "The cases", case_table(study)
    )
    if study.is_comparison:
        parts.append(cases)
    else:
        others = f"Where everyone has a way out, the worst case is “{study.worst.name}”"
        parts += [
            page.heading(others) * (0 < len(study.shut_in) < len(study.times)),
            design_figures(study),
        ]
    parts += [fire_verdict(study), governing_standing(study)]
    if lines := cautions(study):
        parts.append(page.callout("Take note", *lines, tone="warning"))
    parts.append(time_spent(study))
    if study.is_one_run:
        parts += [_run_figures(study), _left_inside(study)]
    else:
        parts += [cases * study.discounts, _incomplete(study)]
    return Markup().join(parts)


def _of_run(run: dict[str, Any]) -> tuple[str, str, Tone]:
    if run["status"] == "failed":
        return "The run failed, so there is no evacuation time.", run["reason"], "bad"
    people = counted(run["agents"], "person", "people")
    if run["status"] == "complete":
        return (
            f"Everyone was out in {seconds(run['evacuation_time'])}.",
            f"This is one run of {people}, with seed {run['seed']}. Another seed draws other "
            "people and gives another time, so base a design on a batch of runs.",
            "plain",
        )
    fallen = run["casualties"]
    due = run["agents"] - run["evacuated"] - run["inside"] - fallen - (run.get("in_refuge") or 0)
    return (
        f"Incomplete: {run['agents'] - run['evacuated']:,} of {people} did not get out.",
        f"{_ENDINGS.get(run['status'], 'The run ended')} at {seconds(run['time'])}"
        + (f" with {counted(fallen, 'casualty', 'casualties')}" if fallen else "")
        + f", when {due:,} had yet to arrive" * bool(due)
        + ". There is no evacuation time, and the figures below cover only the time simulated.",
        "bad",
    )


def _of_shut_in(study: Study) -> tuple[str, str, Tone]:
    cases = [study.case(number) for number in study.shut_in[:_REASONS]]
    others = len(study.shut_in) - 1
    return (
        f"With {cases[0].name}, some people have no way out"
        + f", as in {counted(others, 'other case', 'other cases')}" * bool(others)
        + ".",
        " ".join(f"W{(case.no_way_out or '')[1:]}." for case in cases)
        + " Such a case has no RSET. It needs another way out, or a reason why one is enough.",
        "bad",
    )


def _of_worst(study: Study) -> tuple[str, str, Tone]:
    case = study.worst
    (value, low, high), times = case.rset, study.times.filter(case=case.number).row(0, named=True)
    worst = f" in the worst case, with {case.name}" * study.discounts
    if times["runs"] == 1:
        return (
            f"Everyone was out in {seconds(value)}{worst}.",
            "Each case has one run. Another seed gives another time, so base a design on many.",
            "plain",
        )
    return (
        f"RSET is {seconds(value)}{worst}.",
        f"That is the {study.percentile} of the time until everyone was out, over "
        f"{times['runs']:,} runs, and its 95% confidence interval is {interval(low, high)}"
        f"{' s' * (None not in (low, high))}. The mean is {seconds(times['mean'])}, and the runs "
        f"took {number(times['min'])} to {seconds(times['max'])}.",
        "plain",
    )


def _of_cases(study: Study) -> tuple[str, str, Tone]:
    rows, base = study.comparison, f"“{study.names[study.baseline]}”"
    judged = rows.drop_nulls("difference")
    if judged.is_empty():
        return (
            "These cases cannot be compared: they have fewer than two seeds in common.",
            "One run of each cannot tell an effect of the design from chance. Run each on the same "
            "seeds, with evacstream batch --seeds 50, to get a difference with an interval.",
            "warning",
        )
    clear = judged.filter(pl.col("verdict") != "no clear difference")
    faster = clear.filter(verdict="faster")
    pool = next(each for each in (faster, clear, judged) if len(each))
    row = pool.sort(pl.col("difference").abs()).row(-1, named=True)
    name = f"“{study.names[row['case']]}”"
    detail = (
        f"Over {row['pairs']:,} common seeds, {name} changes the mean evacuation time by "
        f"{number(row['difference'], unit='s', signed=True)} (95% confidence interval "
        f"{interval(row['low'], row['high'], signed=True)} s)."
    )
    if len(rows) > 1:
        counts = rows.group_by("verdict").len().sort("verdict").rows()
        tally = ", ".join(f"{count:,} {_VERDICTS.get(v, v)}" for v, count in counts)
        detail += f" Cases against the baseline: {tally}."
    if clear.is_empty():
        return f"No case differs clearly from {base}.", detail, "plain"
    size = seconds(abs(row["difference"]))
    share = f" ({abs(row['relative']):.0%})" if row["relative"] else ""
    return f"{name} is {size}{share} {row['verdict']} than {base}.", detail, "plain"


def _run_figures(study: Study) -> Markup:
    run = study.results.runs.row(0, named=True)
    if run["status"] == "failed":
        return Markup()
    times = study.results.agents.select("exit_time").collect()["exit_time"]
    return page.key_figures(
        [
            ("People out", f"{run['evacuated']:,}", f"of {run['agents']:,}"),
            *[("In refuges", f"{run.get('in_refuge') or 0:,}", "not out")]
            * bool(run.get("in_refuge")),
            ("Half were out by", seconds(percentile(times, 50).value), "from the start"),
            ("95% were out by", seconds(percentile(times, 95).value), "from the start"),
        ]
    )


def _left_inside(study: Study) -> Markup:
    return page.table(
        ["Still inside, on floor", "Bound for", "Near x, y (m)", "People"],
        (
            [
                group["floor"],
                group["target"] or "searching",
                f"{group['x']:.1f}, {group['y']:.1f}",
                group["count"],
            ]
            for group in study.origins[0].info.get("remaining", [])
        ),
        text_columns=2,
    )


def _incomplete(study: Study) -> Markup:
    runs = study.runs_with_a_way_out.filter(pl.col("status") != "complete")
    rows = [
        [
            *[study.names[run["case"]]] * study.has_cases,
            run["seed"],
            run["status"],
            run.get("reason"),
        ]
        for run in runs.head(_REASONS).iter_rows(named=True)
    ]
    counts = ", ".join(
        f"{n:,} {status}" for status, n in runs.group_by("status").len().sort("status").rows()
    )
    return page.subsection(
        "Incomplete runs",
        page.table([*["Case"] * study.has_cases, "Seed", "Status", "Reason"], rows, text_columns=4),
        page.note(f"In all: {counts}. runs.parquet lists each.") if len(runs) > len(rows) else "",
    )
