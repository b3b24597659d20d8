"""The least width or the most occupants that a study found, and how sure that is."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from evacstream.analysis import statistics
from evacstream.errors import ScenarioError
from evacstream.report.wording import ordinal
from evacstream.scenario import Scenario
from evacstream.studies.hydraulic.study import hydraulic
from evacstream.studies.prescribe.assumptions import provisos
from evacstream.studies.prescribe.cases import AS_GIVEN
from evacstream.studies.prescribe.climbing import RISK, Step
from evacstream.studies.prescribe.edits import Data
from evacstream.studies.prescribe.folder import stems, table_of
from evacstream.studies.prescribe.ladders import Ladder
from evacstream.studies.prescribe.scoring import finite


@dataclass(frozen=True)
class Sizing:
    """`value` is the answer, `conclusion` says it in words, and `searched` is the working."""

    folder: Path
    given: Scenario
    ladder: Ladder
    rset: float
    percentile: float
    steps: list[Step]

    @property
    def last(self) -> Step:
        return self.steps[-1]

    @property
    def value(self) -> float | None:
        """A width in m, or a number of people; None if none was shown to meet the time."""
        return self.ladder.values[self.last.rung] if self.last.meets else None

    @property
    def scenario(self) -> Scenario | None:
        """The scenario with the answer carried out, and nothing discounted."""
        return self.ladder.apply(self.last.rung, self.given) if self.last.meets else None

    @property
    def actions(self) -> list[str]:
        return (self.ladder.actions(self.last.rung) or ["change nothing"]) * self.last.meets

    @property
    def rank(self) -> str:
        """Such as "95th percentile"."""
        return f"{ordinal(self.percentile)} percentile"

    @cached_property
    def by_hand(self) -> float | None:
        """The slowest case of the last rung by the hydraulic method, s, where that applies."""
        try:
            return hydraulic(self.case(self.last)).total
        except ScenarioError:
            return None

    def case(self, step: Step) -> Scenario:
        """Its slowest."""
        return self.ladder.apply(step.rung, [*self.ladder.sites.values()][step.slowest].scenario)

    @cached_property
    def conclusion(self) -> list[str]:
        """A headline, and then remarks."""
        ladder, last, name = self.ladder, self.last, [*self.ladder.sites][self.last.slowest]
        times, at = last.times[last.slowest], ladder.words(last.rung)
        aim = f"an RSET of {self.rset:g} s at the {self.rank}"
        case = f"the slowest case, {name}" if len(ladder.sites) > 1 else name
        case = f" ({case})" * (name != AS_GIVEN)
        if last.meets:
            estimate = statistics.percentile(times, self.percentile).value
            lines = [
                f"The {ladder.question} that is shown to meet {aim} is {at}.",
                f"On {len(times)} fresh seeds{case}, that percentile was {estimate:.1f} s. With "
                f"{1 - RISK:.0%} confidence it is no more than {last.judged.max():.1f} s.",
            ]
        else:
            lines = [
                f"{ladder.nothing} is shown to meet {aim}.",
                f"With {at}{case}, {(times > self.rset).sum()} of {len(times)} runs on fresh "
                "seeds took longer.",
            ]
        if fault := ladder.fault(last.rung + (-1 if last.meets else 1)):
            lines.append(f"The search went no further, since {fault}.")
        rows = [trial.row for each in last.trials for trial in each]
        if failed := [row["reason"] for row in rows if row["status"] == "failed"]:
            lines.append(f"{len(failed)} runs failed, and count as too slow: {failed[0]}.")
        lines += [str(last.limit)] * bool(last.limit)
        if self.by_hand is not None:
            doubt = ", so it does not bear this out" * (last.meets and self.by_hand > self.rset)
            lines.append(f"The hand calculation gives {self.by_hand:.0f} s{doubt}.")
        if last.meets:
            lines += provisos(self.given, ladder.sites)
            lines += ["Your code's minimum widths still apply."] * (ladder.column == "width")
        return lines

    @property
    def scenarios(self) -> dict[str, Data]:
        """The answer in each case, by the stem of its file."""
        ladder, words = self.ladder, "; ".join(self.actions)
        return {
            stem: ladder.apply(self.last.rung, scenario).resolved()
            | {"description": f"{case or self.given.name}: {words}"}
            for stem, case in stems("answer", ladder.sites).items()
            if self.last.meets
            for scenario in [ladder.sites[case].scenario if case else self.given]
        }

    @cached_property
    def searched(self) -> pl.DataFrame:
        """A row for each value tried, in its slowest case, as in `search.parquet`."""
        return table_of(
            [
                self._key(step)
                | {
                    "what_if": [*self.ladder.sites][step.slowest],
                    "runs": len(times),
                    "mean": finite(times.mean()),
                    "longest": finite(times.max()),
                    "judged": finite(step.judged.max()),
                    "meets": bool(step.meets),
                    "governs": step.limit and step.limit.governing,
                }
                for step in self.steps
                for times in [step.times[step.slowest]]
            ]
        )

    @cached_property
    def runs(self) -> pl.DataFrame:
        """A row a run, as in `runs.parquet`."""
        return table_of(
            [
                self._key(step) | {"what_if": case} | trial.row
                for step in self.steps
                for case, trials in zip(self.ladder.sites, step.trials, strict=True)
                for trial in trials
            ]
        )

    def _key(self, step: Step) -> Data:
        stage = "final" if step.is_proof else "search"
        return {"stage": stage, self.ladder.column: self.ladder.values[step.rung]}
