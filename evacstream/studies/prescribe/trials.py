"""Running scenarios, and keeping each run as it ends, so that a study can resume."""

import hashlib
import json
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from evacstream.columns import Column
from evacstream.errors import ResultError
from evacstream.results.storage import writing_through
from evacstream.scenario import Scenario, load
from evacstream.studies.prescribe.holdups import Holdups, Limit, measure_holdups
from evacstream.studies.prescribe.options import Options
from evacstream.studies.prescribe.strategy import Strategy
from evacstream.studies.prescribe.traffic import Traffic, mean_traffic, measure_traffic
from evacstream.studies.workers.pool import Pool, Progress
from evacstream.studies.workers.worker import Outcome, Tables

_PEOPLE_FRAMES = 600
"""Traffic is sampled each second, or in larger crowds at about this many positions a second."""


class Survey(NamedTuple):
    """What is measured in a run, beside what holds it up."""

    first: Sequence[str] = ()
    """The floors whose clearing is timed."""
    posts: Sequence[tuple[int, float, float]] | None = None
    """With these, the traffic."""
    earshot: float = 0.0


class Trial(NamedTuple):
    """One run. Only its row is known if it failed."""

    row: dict[str, Any]
    holdups: Holdups | None = None
    traffic: Traffic | None = None


def figures(rows: Sequence[Sequence[dict[str, Any]]], key: str = "evacuation_time") -> Column:
    """Infinite where there is none, as where people were left inside."""
    values = np.array([[row.get(key) for row in each] for each in rows], float)
    return np.where(np.isnan(values), np.inf, values)


def limit_of(trials: Sequence[Trial]) -> Limit | None:
    stuck = (
        each.row["reason"] for each in trials if each.row["status"] in ("stalled", "time-limit")
    )
    measured = [each.holdups for each in trials if each.holdups]
    return Limit.of(measured, next(stuck, None)) if measured else None


@dataclass(frozen=True)
class Tried:
    """A strategy's runs: a list for each what-if, in the order of the seeds."""

    strategy: Strategy
    cost: float
    rows: list[list[dict[str, Any]]]
    traffic: list[Traffic | None]
    """By what-if, if it was asked for and some run started."""
    limits: list[Limit | None]
    """By what-if, if some run started."""

    @property
    def times(self) -> Column:
        return self.column("evacuation_time")

    def column(self, key: str) -> Column:
        """By what-if and seed."""
        return figures(self.rows, key)

    @property
    def slowest(self) -> int:
        """The number of that what-if."""
        return int(self.times.mean(axis=1).argmax())


class Trials:
    """Every strategy meets the same people, since it runs on the same seeds."""

    def __init__(
        self,
        pool: Pool,
        folder: Path,
        progress: Progress | None = None,
        timeout: float | None = None,
        admit: Callable[[Outcome], None] = lambda _: None,
    ) -> None:
        """`admit` sees each outcome before it is saved, and may refuse it."""
        self._pool, self._folder, self._timeout, self._admit = pool, folder, timeout, admit
        self._failed: dict[Path, Trial] = {}
        """These are not saved, so that resuming tries them again."""
        self._progress = progress or (lambda *_: None)
        self.runs = 0
        """How many have been asked for, whether they were saved or had to be made."""

    def run(
        self,
        options: Options,
        strategies: Sequence[Strategy],
        seeds: Sequence[int],
        *,
        traffic: bool = False,
    ) -> list[Tried]:
        floor, brief = options.scenario.floor_number, options.brief
        posts = [(floor(post.floor), post.at.x, post.at.y) for post in options.posts.values()]
        survey = Survey(brief.phasing.first, posts if traffic else None, brief.staff.earshot)
        cases = [
            ("; ".join(options.describe(strategy)), options.apply(strategy, what_if))
            for strategy in strategies
            for what_if in options.what_ifs
        ]
        made, tried = iter(self.of_scenarios(cases, seeds, survey)), []
        for strategy in strategies:
            own = [next(made) for _ in options.what_ifs]
            rows = [[trial.row for trial in each] for each in own]
            measured = [[trial.traffic for trial in each if trial.traffic] for each in own]
            means = [mean_traffic(each) if each else None for each in measured]
            tried.append(
                Tried(strategy, options.cost(strategy), rows, means, [*map(limit_of, own)])
            )
        return tried

    def of_scenarios(
        self, cases: Sequence[tuple[str, Scenario]], seeds: Sequence[int], survey: Survey
    ) -> list[list[Trial]]:
        """By case and seed. Each case has words by which to tell the user of its runs."""
        missing: dict[Path, tuple[str, Scenario, int]] = {}
        paths = []
        for words, given in cases:
            fps = 0 if survey.posts is None else min(max(_PEOPLE_FRAMES / given.size, 0.2), 1.0)
            scenario = load(given, {"output.fps": fps})
            paths.append(self._paths(scenario, seeds, survey))
            missing |= {
                path: (words, scenario, seed)
                for path, seed in zip(paths[-1], seeds, strict=True)
                if path not in self._failed and not path.exists()
            }
        self.runs += len(cases) * len(seeds)
        self._make(missing, survey)
        return [[self._failed.get(path) or _read(path) for path in own] for own in paths]

    def _make(self, missing: dict[Path, tuple[str, Scenario, int]], survey: Survey) -> None:
        paths, done = list(missing), self.runs - len(missing)

        def keep(number: int, outcome: Outcome) -> None:
            nonlocal done
            self._admit(outcome)
            row = {"seed": missing[paths[number]][2]} | outcome.row
            if outcome.failed:
                self._failed[paths[number]] = Trial(row)
            else:
                holdups, traffic = outcome.measured
                row |= {"cleared": holdups["cleared"]} if survey.first else {}
                _save(paths[number], Trial(row, holdups, traffic))
            self._progress(done := done + 1, self.runs)

        def name(number: int) -> str:
            words, _, seed = missing[paths[number]]
            return f"the run of seed {seed} ({words})"

        if missing:
            self._progress(done, self.runs)
        self._pool.run_into(
            keep,
            [(scenario, seed) for _, scenario, seed in missing.values()],
            measure=partial(_measure, survey),
            timeout=self._timeout,
            name=name,
        )

    def _paths(self, scenario: Scenario, seeds: Sequence[int], survey: Survey) -> list[Path]:
        """Named by all that a run depends on, so that no saved run is taken for another."""
        case = hashlib.sha256(json.dumps([scenario.resolved(), survey]).encode()).hexdigest()
        names = (hashlib.sha256(f"{case} {seed}".encode()).hexdigest()[:24] for seed in seeds)
        return [self._folder / f"{name}.npz" for name in names]


def _measure(survey: Survey, scenario: Scenario, tables: Tables) -> tuple[Holdups, Traffic | None]:
    holdups = measure_holdups(survey.first, scenario, tables)
    if survey.posts is None:
        return holdups, None
    return holdups, measure_traffic(survey.posts, survey.earshot, scenario, tables, holdups)


def _save(path: Path, trial: Trial) -> None:
    arrays: dict[str, Any] = trial.traffic._asdict() if trial.traffic else {}
    with writing_through(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, facts=json.dumps([trial.row, trial.holdups]), **arrays)


def _read(path: Path) -> Trial:
    try:
        with np.load(path) as saved:
            traffic = Traffic(*(saved[f] for f in Traffic._fields)) if "supply" in saved else None
            row, holdups = json.loads(str(saved["facts"]))
            return Trial(row, holdups, traffic)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise ResultError(f"{path} is damaged; delete it, and its run is made again") from error
