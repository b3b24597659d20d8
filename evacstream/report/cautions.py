"""What a reader must know before relying on the answer."""

import math
from collections.abc import Sequence

import polars as pl

from evacstream.report.page import counted, seconds
from evacstream.report.study import Study
from evacstream.results import Batch
from evacstream.scenario import Scenario

_MOST = 40
_SHORTER = 0.05
"""Than the hand calculation: as much as the verification of the preset design allows."""


def cautions(study: Study) -> list[str]:
    runs = study.runs_with_a_way_out
    lines = too_short([case.scenario for case in study.shown], study.aset is not None)
    for origin in study.origins:
        if isinstance(origin, Batch):
            if origin.status != "finished":
                lines.append(
                    "The batch is unfinished: these are only the runs made so far, and quick runs "
                    "finish first. Give its command again to resume it."
                )
            if unsettled := sum(
                not each["converged"] and not each["given_up"]
                for each in origin.info.get("convergence") or []
            ):
                lines.append(f"{counted(unsettled, 'case', 'cases')} did not converge.")
        lines += origin.info.get("warnings", [])
    if (
        not study.is_one_run
        and (fewest := min(runs["case"].unique_counts(), default=math.inf)) < study.enough_runs
    ):
        lines.append(
            f"With {counted(int(fewest), 'run', 'runs')} of a case, its {study.percentile} is "
            f"rough, and has no upper confidence limit. That takes {study.enough_runs} runs."
        )
    lines += _beside_the_hand(study)
    if "exposed" in runs.columns and (most := runs.select(pl.max("exposed")).item()):
        longest = seconds(runs.select(pl.max("longest_exposure")).item())
        lines.append(f"{study.at_most(most)} exposed to a threat, one of them for {longest}.")
    if "warnings" in runs.columns:
        texts = runs["warnings"].drop_nulls().unique(maintain_order=True)
        lines += [line for text in texts for line in text.splitlines()]
    if "held_back" in runs.columns and runs["held_back"].sum():
        longest = runs.select(pl.max("longest_hold")).item()
        lines.append(
            f"Some arrivals waited for room to enter, up to {seconds(longest)}. That queue lies "
            "outside the plan, and is in no map or queueing time."
        )
    lines = list(dict.fromkeys(lines))
    more = len(lines) - _MOST
    return lines[:_MOST] + [f"And {more:,} more, which the results list."] * (more > 0)


def _beside_the_hand(study: Study) -> list[str]:
    if study.is_comparison or not (rset := study.worst.rset.value):
        return []
    if isinstance(hand := study.worst.by_hand, str) or rset >= (1 - _SHORTER) * hand.total:
        return []
    late = ", and more than ASET" * bool(study.aset and hand.total > study.aset)
    return [
        f"The hand calculation gives {seconds(hand.total)}, which is {hand.total / rset - 1:.0%} "
        f"more than the simulation{late}. Settle why before relying on the shorter time."
    ]


def too_short(cases: Sequence[Scenario], has_limit: bool) -> list[str]:
    """Why their times may be too short to design with. `has_limit` if there is a time to meet."""
    lines = [*filter(None, (each.movement.caution_for_design() for each in cases))]
    is_warned_at_once = all(each.alarm_is_immediate for each in cases)
    if not any(map(_has_pre_movement, cases)):
        lines.append(
            "Everyone sets off at once, so these are travel times, with no pre-movement."
            if is_warned_at_once
            else "Nobody has a pre-movement time: everyone sets off as soon as they are warned."
        )
    elif is_warned_at_once and (has_limit or any(each.fire for each in cases)):
        lines.append(
            "The alarm sounds at ignition. Unless the pre-movement times allow for detection and "
            "alarm, give those under [response]."
        )
    return list(dict.fromkeys(lines))


def _has_pre_movement(scenario: Scenario) -> bool:
    return any(
        crowd.delay.limits[1] or crowd.each or crowd.start or crowd.rate or crowd.trains
        for crowd in scenario.kinds
    )
