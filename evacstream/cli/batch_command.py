"""`evacstream batch`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from evacstream.cli import options, study_options


def command(
    scenario: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A TOML file, a shipped name, or a study file."),
    ],
    out: study_options.Out,
    seeds: Annotated[
        int | None,
        typer.Option(min=1, help="Runs of each case; with --converge, the most (default 500)."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Run each value. Repeat it for a grid."),
    ] = None,
    cases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table: a row a case, a column a key.")
    ] = None,
    discount: Annotated[
        list[str] | None,
        typer.Option(
            metavar="stairs|exits|all|NAME",
            help="Also run without each stair core or exit in turn. Repeatable.",
        ),
    ] = None,
    changes: options.Changes = None,
    policy: options.PolicyFile = None,
    frames: Annotated[bool, typer.Option("--frames", help="Keep every run's frames.")] = False,
    converge: Annotated[
        Literal["mean", "p95"] | None,
        typer.Option(help="Stop a case once this of its evacuation time has converged."),
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="How closely, as a share. Default: 0.02.")
    ] = None,
    workers: study_options.Workers = None,
    scheduler: study_options.Scheduler = None,
    timeout: study_options.Timeout = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run many seeds of many cases, on all cores or on a cluster."""
    from evacstream.cli.batch_summary import print_summary
    from evacstream.errors import InputError
    from evacstream.scenario import parse_changes
    from evacstream.studies.batch import convergence
    from evacstream.studies.batch.case_file import read_cases
    from evacstream.studies.batch.study import batch
    from evacstream.studies.batch.study_file import parse_vary, read_study

    study = read_study(scenario)
    converge = converge or study.converge
    tolerance = study.tolerance if tolerance is None else tolerance
    if tolerance is not None and not converge:
        raise InputError("a tolerance is of use only with --converge mean or --converge p95")
    seeds = seeds or study.seeds
    if seeds is None and not converge:
        raise InputError("say how many runs each case gets, as in --seeds 50, or give --converge")
    with study_options.showing_progress(may_stop_early=bool(converge)) as progress:
        result = batch(
            study.scenario,
            out,
            seeds=convergence.MOST_RUNS if seeds is None else seeds,
            vary=study.vary | parse_vary(vary or []),
            cases=read_cases(cases, study.scenario) if cases else study.cases,
            changes=study.set | parse_changes(changes or []),
            discount=discount or study.discount,
            policy=policy,
            frames=frames or study.frames,
            converge=converge,
            tolerance=convergence.TOLERANCE if tolerance is None else tolerance,
            workers=workers,
            scheduler=scheduler,
            timeout=study.timeout if timeout is None else timeout,
            overwrite=overwrite,
            progress=progress,
            command=study_options.command_line(),
        )
    if not print_summary(result):
        raise typer.Exit(options.INCOMPLETE)
