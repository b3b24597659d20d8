"""A batch: every case on every seed, into one dataset."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from itertools import islice
from typing import Any, get_args

import numpy as np
import polars as pl
import pyarrow as pa

from evacstream import limits
from evacstream.columns import Column
from evacstream.errors import InputError, ScenarioError, suggest
from evacstream.plan.plan import build_plan, default_threads, plan_key
from evacstream.policies import Policy
from evacstream.policies.registry import as_policy
from evacstream.results.batch import Batch
from evacstream.results.storage import numbered_parts, results_folder
from evacstream.results.tables import TABLES, whole_tables
from evacstream.scenario import Source
from evacstream.scenario.changes import Changes
from evacstream.scenario.loading import blame
from evacstream.simulation import Simulation
from evacstream.studies.batch import convergence
from evacstream.studies.batch.cases import (
    Case,
    Cases,
    case_table,
    from_numpy,
    make_cases,
    name_run,
    with_discounts,
)
from evacstream.studies.batch.convergence import Statistic
from evacstream.studies.batch.dataset import Dataset, open_dataset
from evacstream.studies.batch.provenance import Provenance
from evacstream.studies.workers.policy_pickling import pack
from evacstream.studies.workers.pool import Pool, Progress, check_timeout, pool_for
from evacstream.studies.workers.worker import Outcome

_CURVE_POINTS = 20


def batch(
    scenario: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    seeds: int | Iterable[int],
    vary: Mapping[str, Iterable[Any]] | None = None,
    cases: Cases | None = None,
    changes: Changes | None = None,
    policy: Policy | type[Policy] | str | None = None,
    frames: bool = False,
    converge: Statistic | None = None,
    tolerance: float = convergence.TOLERANCE,
    workers: int | None = None,
    scheduler: str | None = None,
    pool: Pool | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    command: str | None = None,
    timeout: float | None = None,
    discount: str | Iterable[str] | None = None,
) -> Batch:
    """Runs every case on every seed, and returns the results, which are saved in `out`.

    `seeds` is a list, or how many, counting from the scenario's own. `vary` maps dotted keys to
    values, of which every combination is a case. `cases` lists cases outright, each as changes
    or as a whole `Scenario`; as a mapping, it labels them. `changes` apply to all. `discount`
    is "stairs", "exits", "all" or names: every case is then also run without each of those in turn.

    With `converge`, a case stops short of its seeds once that statistic of the evacuation time
    is known to within the share `tolerance`. A `pool` is used in place of `workers` or
    `scheduler`, and left open. `command` is kept, for a report to say how to repeat the study.

    Calling again with the same study resumes it and retries its failed runs, and more seeds
    extend it. Without `out`, the results last until Python exits. A run that fails, does not end,
    or takes more than `timeout` seconds of the clock is a row with its `reason`.
    """
    if converge is not None and converge not in get_args(Statistic):
        raise InputError(f"converge = '{converge}'; {suggest(converge, get_args(Statistic))}")
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance = {tolerance}: give a share between 0 and 1, such as 0.02")
    check_timeout(timeout)
    given = given_seeds(seeds)
    with pool_for(pool, workers, scheduler) as at_work:
        made = make_cases(scenario, changes or {}, vary or {}, cases, frames, len(given))
        made = with_discounts(made, discount, len(given)) if discount else made
        if frames and not any(case.scenario.output.fps for case in made):
            raise InputError(
                "frames are asked for, but output.fps is 0; set it, as in output.fps=5"
            )
        listed = list_seeds(given, made[0].scenario.seed)
        own_policy = None if policy is None else as_policy(policy)
        pack(own_policy)
        provenance = Provenance(own_policy, (case.scenario for case in made))
        schemas = rehearse(made, own_policy, listed[0], timeout)
        table = case_table(made).with_columns(
            scenario=pl.Series([json.dumps(case.scenario.resolved()) for case in made])
        )
        info = _describe(made, table, own_policy) | {
            "command": command,
            "converge": converge and {"statistic": converge, "tolerance": tolerance},
            "seeds": listed,
        }
        folder = results_folder(out)
        with open_dataset(folder, info, provenance, table, schemas, overwrite) as dataset:
            study = _Study(made, listed, own_policy, at_work, dataset, progress, timeout)
            if converge is None:
                study.run(range(len(made)), len(listed))
                dataset.finish(study.places)
            else:
                dataset.finish(study.places, convergence=study.converge(converge, tolerance))
    return Batch(folder)


def given_seeds(seeds: int | Iterable[int]) -> range | list[int]:
    """A list, or for a count, a range to be added to the scenario's own seed."""
    seeds = from_numpy(seeds)
    most = limits.RUNS + 1
    given = range(min(seeds, most)) if isinstance(seeds, int) else list(islice(seeds, most))
    if not 0 < len(given) < most:
        raise InputError(f"seeds: give at least 1, and at most {limits.RUNS:,} runs in all")
    return given


def list_seeds(given: range | list[int], first: int) -> list[int]:
    listed = (
        [first + n for n in given] if isinstance(given, range) else list(map(from_numpy, given))
    )
    if any(type(seed) is not int or not 0 <= seed < 2**63 for seed in listed):
        raise InputError("seeds must be whole numbers from 0 to 2**63 - 1")
    if len(set(listed)) < len(listed):
        raise InputError("a seed is given twice, and its runs would count twice; give each once")
    return listed


def _describe(cases: Sequence[Case], table: pl.DataFrame, policy: Policy | None) -> dict[str, Any]:
    """Most of `batch.json`."""
    digest = hashlib.sha256()
    for case, row in zip(cases, table.iter_rows(), strict=True):
        if case.scenario.report:
            # A new revision or checker is no reason to run a study again.
            kept = {k: v for k, v in case.scenario.resolved().items() if k != "report"}
            row = (*row[:-1], json.dumps(kept))
        digest.update(repr(row).encode())
    return {
        "name": cases[0].scenario.name,
        "keys": table.columns[1:-1],
        "cases": len(cases),
        "frames": any(case.scenario.output.fps for case in cases),
        "policy": policy and type(policy).__name__,
        "cases_digest": digest.hexdigest(),
        "tables": list(TABLES),
    }


def rehearse(
    cases: Sequence[Case], policy: Policy | None, seed: int, timeout: float | None
) -> dict[str, pa.Schema]:
    """The tables' schemas. If no case can so much as start, the fault is the study's."""
    if policy and timeout:
        # Its start method may hang, and only in a worker could that be ended.
        policy, features = Policy(), policy.features
        policy.features = features
    faults, refused_plans = [], set()
    for case in cases:
        if (plan := plan_key(case.scenario)) in refused_plans:
            continue
        try:
            build_plan(case.scenario, default_threads())
        except ScenarioError as fault:
            faults.append(blame(case.scenario, fault))
            refused_plans.add(plan)
            continue
        try:
            simulation = Simulation(case.scenario, seed=seed, policy=deepcopy(policy))
        except ScenarioError as fault:
            faults.append(fault)
        else:
            schemas = {name: table.schema for name, table in whole_tables(simulation, []).items()}
            return schemas | {"frames": simulation.snapshot(annotated=False).schema}
    raise faults[0]


class _Study:
    """A run's number goes by seed and then by case, so that more seeds only add numbers."""

    def __init__(
        self,
        cases: Sequence[Case],
        seeds: Sequence[int],
        policy: Policy | None,
        pool: Pool,
        dataset: Dataset,
        progress: Progress | None,
        timeout: float | None,
    ) -> None:
        self._cases, self._seeds, self._policy, self._timeout = cases, seeds, policy, timeout
        self._pool, self._dataset = pool, dataset
        self._progress = progress or (lambda *_: None)
        firsts: dict[str, int] = {}
        plans = [firsts.setdefault(plan_key(c.scenario), n) for n, c in enumerate(cases)]
        ranks = np.argsort(np.argsort(plans, kind="stable"))
        self.places: Column = (ranks * len(seeds) + np.arange(len(seeds))[:, None]).ravel()
        """By run, its turn: plan by plan so that a worker builds each once, then case and seed."""
        self._times = dataset.times.reshape(len(seeds), len(cases))

    def run(self, cases: Sequence[int], seeds: int) -> None:
        """Does what is not yet done of these cases on the first so many seeds, and any retries."""
        undone, stride = np.isnan(self._times), len(self._cases)
        wanted = np.zeros_like(undone)
        wanted[:seeds, cases] = wanted.ravel()[self._dataset.failed] = True
        found = np.flatnonzero(wanted & undone)
        runs = found[np.argsort(self.places[found])].tolist()
        trials = [(self._cases[r % stride].scenario, self._seeds[r // stride]) for r in runs]
        wanted[:, cases] = True
        done, expected = int((~undone).sum()), int((wanted | ~undone).sum())

        def keep(number: int, outcome: Outcome) -> None:
            nonlocal done
            self._dataset.add(runs[number], runs[number] % stride, trials[number][1], outcome)
            self._progress(done := done + 1, expected)

        def name(number: int) -> str:
            values = self._cases[runs[number] % stride].values
            return f"run {runs[number]} ({name_run(values, trials[number][1])})"

        self._progress(done, expected)
        self._pool.run_into(
            keep,
            trials,
            self._policy,
            meanwhile=self._dataset.save_if_due,
            timeout=self._timeout,
            name=name,
        )
        self._dataset.save()

    def converge(self, statistic: Statistic, tolerance: float) -> list[dict[str, Any]]:
        """Runs in rounds, and gives each case's last verdict."""
        verdicts: dict[int, dict[str, Any]] = {}
        going, seeds = list(range(len(self._cases))), 0
        while going and seeds < len(self._seeds):
            seeds = min(seeds + convergence.ROUND, len(self._seeds))
            self.run(going, seeds)
            for case in going:
                curves = partial(
                    self._curves, pl.Series(np.arange(seeds) * len(self._cases) + case)
                )
                times = self._times[:seeds, case]
                verdicts[case] = convergence.verdict(statistic, tolerance, times, curves)
            going = [c for c in going if not (verdicts[c]["converged"] or verdicts[c]["given_up"])]
        return [{"case": case} | verdict for case, verdict in verdicts.items()]

    def _curves(self, runs: pl.Series) -> Column:
        shares = np.linspace(0, 1, _CURVE_POINTS + 1)
        points = [pl.col("exit_time").quantile(s, "linear").alias(str(s)) for s in shares]
        parts = numbered_parts(self._dataset.folder / "agents")
        agents = pl.scan_parquet(parts, glob=False).filter(
            pl.col("run").is_in(runs.cast(pl.Int32).implode())
        )
        return agents.group_by("run").agg(points).sort("run").drop("run").collect().to_numpy()
