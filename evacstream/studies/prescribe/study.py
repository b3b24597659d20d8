"""A whole prescription: the search, and then its finalists on fresh seeds."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from evacstream import limits
from evacstream.errors import InputError
from evacstream.scenario import Source, load
from evacstream.studies.batch.study import list_seeds
from evacstream.studies.prescribe import scoring
from evacstream.studies.prescribe.brief import Brief, BriefSource, load_brief
from evacstream.studies.prescribe.folder import open_folder
from evacstream.studies.prescribe.options import Options
from evacstream.studies.prescribe.prescription import Prescription
from evacstream.studies.prescribe.report import render
from evacstream.studies.prescribe.search import Search, search
from evacstream.studies.prescribe.strategy import NOTHING, Strategy
from evacstream.studies.prescribe.trials import Trials, Tried
from evacstream.studies.workers.pool import Pool, Progress, check_timeout, pool_for

_FINALISTS, _MOST_FINALISTS = 5, 12
_P95_SEEDS = 100
"""Fewer say little about a 95th percentile."""


def prescribe(
    scenario: Source,
    out: str | os.PathLike[str],
    *,
    study: Brief | BriefSource = None,
    changes: Mapping[str, Any] | None = None,
    seeds: int = 10,
    final_seeds: int | None = None,
    rounds: int = 8,
    breadth: int = 8,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    tell: Callable[[str], None] = lambda _: None,
    command: str | None = None,
    timeout: float | None = None,
    pool: Pool | None = None,
) -> Prescription:
    """Searches for the best strategies, and saves them in `out` with a report.

    `study` is a TOML file, or the same data, with the what-ifs, options and objectives. Each of
    at most `rounds` tries `breadth` strategies on `seeds` common seeds. The best are then run on
    `final_seeds` others: twice as many by default, and 100 for the objective `p95`.

    Calling again with the same study resumes it, and retries its failed runs, such as those that
    took more than `timeout` seconds. `tell` is given a line after each round.
    """
    check_timeout(timeout)
    brief = study if isinstance(study, Brief) else load_brief(study, {})
    options = Options(load(scenario, changes), brief)
    if final_seeds is None:
        final_seeds = max(2 * seeds, _P95_SEEDS * ("p95" in options.objectives))
    if min(seeds, rounds, breadth) < 1 or final_seeds < 2:
        raise InputError("give seeds, rounds and breadth of 1 or more, and 2 or more final seeds")
    if (seeds * rounds * breadth + final_seeds * _MOST_FINALISTS) * len(
        options.what_ifs
    ) > limits.RUNS:
        raise InputError(f"that could be over {limits.RUNS:,} runs; ask for fewer seeds or rounds")
    every = list_seeds(range(seeds + final_seeds), options.scenario.seed)
    settings = {"seeds": every[:seeds], "final_seeds": every[seeds:], "command": command}

    def tell_round(number: int, best: Tried) -> None:
        scores = ", ".join(f"{aim} {scoring.score(best, aim):.1f}" for aim in options.objectives)
        tell(f"Round {number}: the best has {scores}" if number else f"Doing nothing: {scores}")

    asked = options.brief.model_dump(mode="json", exclude_none=True)
    scenarios = [options.scenario, *options.what_ifs.values()]
    with (
        pool_for(pool, workers, scheduler) as running,
        open_folder(Path(out), asked, scenarios, settings, overwrite) as folder,
    ):
        trials = Trials(running, folder.trials, progress, timeout, folder.admit)
        searched = search(options, trials, every[:seeds], rounds, breadth, tell_round)
        chosen = _finalists(searched, options)
        tell(f"Stopped, as {searched.stopped}. Running the best {len(chosen)} on fresh seeds")
        finalists = scoring.ranked(
            trials.run(options, [NOTHING, *chosen], every[seeds:]), options.objectives
        )
        found = Prescription(Path(out), options, searched, finalists)
        tables = {"strategies": found.strategies, "search": found.searched, "runs": found.runs}
        folder.save(found.scenarios, render(found, command), tables)
    return found


def _finalists(searched: Search, options: Options) -> list[Strategy]:
    """The best few, and all of a Pareto set, or an even spread of it."""
    proposed = searched.tried[1:]
    front = scoring.pareto_set(proposed, options.objectives)
    if len(options.objectives) > 1 and len(front) > _FINALISTS:
        places = (
            round(n * (len(front) - 1) / (_MOST_FINALISTS - 1)) for n in range(_MOST_FINALISTS)
        )
        return [front[place].strategy for place in dict.fromkeys(places)]
    return [each.strategy for each in scoring.ranked(proposed, options.objectives)[:_FINALISTS]]
