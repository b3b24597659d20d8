"""How much each key matters: one-at-a-time curves, and Morris's and Sobol's indices."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl

from evacstream import limits
from evacstream.analysis.statistics import mean
from evacstream.columns import Column
from evacstream.errors import InputError, require, suggest
from evacstream.policies import Policy
from evacstream.policies.registry import as_policy
from evacstream.results.storage import results_folder
from evacstream.scenario import Source, load
from evacstream.scenario.changes import Changes
from evacstream.studies.batch.cases import check_runs, describe, make_cases
from evacstream.studies.batch.provenance import Provenance
from evacstream.studies.batch.saving import save_table, save_text
from evacstream.studies.batch.study import given_seeds, list_seeds, rehearse
from evacstream.studies.measuring.measures import parse_measure, prepared
from evacstream.studies.measuring.parameters import Parameter, Ranges, make_parameters, values_at
from evacstream.studies.measuring.saved_trials import Point, Row, Runner, fault, open_trials
from evacstream.studies.sensitivity.page import sensitivity_page
from evacstream.studies.workers.pool import Pool, Progress, check_timeout, pool_for

Method = Literal["oat", "morris", "sobol"]

_POINTS = {"oat": 7, "morris": 10, "sobol": 128}
_INDICES = {
    "morris": {
        "mu_star": "mu_star",
        "mu_star_margin": "mu_star_conf",
        "mu": "mu",
        "sigma": "sigma",
    },
    "sobol": {"total": "ST", "total_margin": "ST_conf", "first": "S1", "first_margin": "S1_conf"},
}
"""Our columns, and SALib's names for them."""
_FILES = ("sensitivity.parquet", "sensitivity.html")
_SAMPLE_SEED = 1


@dataclass(frozen=True)
class Sensitivity:
    """What `sensitivity` found. Its files are in `folder`."""

    folder: Path
    method: Method
    table: pl.DataFrame
    """By `measure` and `key`: a row for each `value` of a curve, or one row of indices."""
    faults: list[str]
    """For each point that could not be measured, why. Figures that need it are null."""


def sensitivity(
    scenario: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    ranges: Ranges,
    method: Method = "oat",
    measures: Sequence[str] = ("evacuation_time",),
    points: int | None = None,
    seeds: int = 10,
    changes: Changes | None = None,
    policy: Policy | type[Policy] | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    pool: Pool | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    timeout: float | None = None,
) -> Sensitivity:
    """Moves each key through its range, and tells how the measures' means over `seeds` respond.

    `points` is the number of values on a curve (`oat`), of trajectories (`morris`) or of base
    samples (`sobol`). Calling again resumes. See `batch` for the rest.
    """
    if method not in _POINTS:
        raise InputError(f"method = '{method}'; {suggest(method, _POINTS)}")
    check_timeout(timeout)
    given = given_seeds(seeds)
    base = load(scenario, changes)
    asked = [parse_measure(name, base) for name in dict.fromkeys(measures)]
    if not asked or any(measure.kind == "occupancy" for measure in asked):
        raise InputError("give one or more measures, and not occupancy, which is a map")
    base = prepared(base, asked)
    parameters = make_parameters(ranges, [base])
    shares = _sample(
        method, len(parameters), _POINTS[method] if points is None else points, len(given)
    )
    design = _design(method, parameters, shares)
    distinct = list({describe(values): values for values in design}.values())
    cases = make_cases(base, {}, {}, distinct, frames=True, seeds=len(given))
    listed = list_seeds(given, base.seed)
    own_policy = None if policy is None else as_policy(policy)
    provenance = Provenance(own_policy, [base])
    rehearse(cases, own_policy, listed[0], timeout)
    identity = base.resolved(), asked, method, design
    folder = results_folder(out)
    with (
        pool_for(pool, workers, scheduler) as at_work,
        open_trials(
            folder,
            "sensitivity",
            _FILES,
            identity,
            provenance,
            Runner(at_work, own_policy, timeout, progress),
            overwrite,
        ) as trials,
    ):
        trials.expected = len(cases) * len(listed)
        measured = trials.measure([Point(*case, asked) for case in cases], listed)
        runs = dict(zip(map(describe, distinct), measured, strict=True))
        faults = [f"{at}: {why}" for at, rows in runs.items() if (why := fault(rows, asked))]
        in_order = [runs[describe(values)] for values in design]
        table = pl.concat(
            _curves(measure.name, design, in_order)
            if method == "oat"
            else _indices(method, measure.name, parameters, shares, in_order)
            for measure in asked
        )
        save_table(folder / _FILES[0], table)
        save_text(folder / _FILES[1], sensitivity_page(base.name, method, table, listed, faults))
        trials.finish(method=method, ranges={p.key: p[1:3] for p in parameters})
    return Sensitivity(folder.absolute(), method, table, faults)


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": list(map(str, range(count))), "bounds": [[0, 1]] * count}


def _sample(method: Method, count: int, points: int, seeds: int) -> Column:
    """Shares of the ranges: a curve's, or a row a point."""
    if not 2 <= points <= limits.CASES // (count + 2):
        raise InputError(f"points = {points}: give 2 to {limits.CASES // (count + 2):,}")
    check_runs(points * (count + {"oat": 0, "morris": 1, "sobol": 2}[method]), seeds)
    if method == "oat":
        return np.linspace(0, 1, points)
    if count < 2:
        raise InputError(f"{method} compares keys; give two or more ranges, or use the method oat")
    if method == "sobol" and points.bit_count() > 1:
        raise InputError(f"points = {points}: sobol needs a power of two, such as 128")
    options = {"calc_second_order": False} if method == "sobol" else {}
    library = require(f"SALib.sample.{method}", "studies")
    return np.asarray(library.sample(_problem(count), points, seed=_SAMPLE_SEED, **options))


def _design(
    method: Method, parameters: Sequence[Parameter], shares: Column
) -> list[dict[str, float]]:
    if method != "oat":
        return [values_at(parameters, row) for row in shares]
    return [{p.key: value} for p in parameters for value in dict.fromkeys(map(p.at, shares))]


def _curves(
    measure: str, design: Sequence[dict[str, float]], runs: Sequence[Sequence[Row]]
) -> pl.DataFrame:
    table = []
    for values, rows in zip(design, runs, strict=True):
        figures = np.array([row.get(measure) for row in rows], float)
        missing = int(np.isnan(figures).sum())
        table.append((measure, *next(iter(values.items())), *mean(figures), len(rows), missing))
    schema = dict.fromkeys(("measure", "key"), pl.String())
    numbers = dict.fromkeys(("value", "mean", "low", "high"), pl.Float64())
    counts = dict.fromkeys(("runs", "unmeasured"), pl.Int64())
    return pl.DataFrame(table, schema={**schema, **numbers, **counts}, orient="row")


def _indices(
    method: Method,
    measure: str,
    parameters: Sequence[Parameter],
    shares: Column,
    runs: Sequence[Sequence[Row]],
) -> pl.DataFrame:
    """All null if any point has no mean, since leaving it out would bias every index."""
    means = np.array([[row.get(measure) for row in rows] for rows in runs], float).mean(axis=1)
    library, problem = require(f"SALib.analyze.{method}", "studies"), _problem(len(parameters))
    found: Any
    if np.isnan(means).any() or not np.ptp(means):
        figure = np.nan if np.isnan(means).any() else 0.0
        found = dict.fromkeys(_INDICES[method].values(), [figure] * len(parameters))
    elif method == "morris":
        found = library.analyze(problem, shares, means, seed=_SAMPLE_SEED)
    else:
        found = library.analyze(problem, means, calc_second_order=False, seed=_SAMPLE_SEED)
    columns = {ours: np.asarray(found[name], float) for ours, name in _INDICES[method].items()}
    table = pl.DataFrame({"measure": measure, "key": [p.key for p in parameters], **columns})
    return table.fill_nan(None).sort(next(iter(columns)), descending=True, maintain_order=True)
