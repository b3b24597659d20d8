"""Arguments that the commands of many runs take, and their progress bar."""

import logging
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder for the results. The same command resumes.")
]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes. Default: one a core.")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on a Dask cluster: tcp://HOST:PORT, or a .json file."
    ),
]
Timeout = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop a run that takes longer, and count it as failed."),
]

_LOG_SECONDS = 15


def command_line() -> str:
    """As a study records it."""
    return shlex.join(["evacstream", *sys.argv[1:]])


@contextmanager
def showing_progress(may_stop_early: bool = False) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and elsewhere a line now and then. Both say how long is left."""
    from rich.progress import BarColumn, Progress, TextColumn

    from evacstream.cli.terminal import err, warn

    class Warner(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warn([record.getMessage()])

    bar = Progress(BarColumn(), TextColumn("{task.description}"), console=err, transient=True)
    task = bar.add_task("starting", total=None)
    first: int | None = None
    began = logged = time.monotonic()

    def show(done: int, total: int) -> None:
        nonlocal first, began, logged
        now = time.monotonic()
        if first is None:
            first, began = done, now
            if done:
                err.print(f"Resuming with {done:,} runs done")
        text = f"{done:,} of {'at most ' * may_stop_early}{total:,} runs"
        if first < done < total:
            left = (now - began) / (done - first) * (total - done)
            text += f", {'at most ' * may_stop_early}{timedelta(seconds=round(left))} left"
        bar.update(task, completed=done, total=total, description=text)
        if not bar.live.is_started and now > logged + _LOG_SECONDS:
            logged = now
            err.print(text)

    if sys.stderr.isatty():
        bar.start()
    logger, warner = logging.getLogger("evacstream"), Warner()
    logger.addHandler(warner)
    try:
        yield show
    except KeyboardInterrupt:
        err.print("Interrupted. The runs that had ended are saved, and the same command resumes.")
        raise
    finally:
        logger.removeHandler(warner)
        if bar.live.is_started:
            bar.stop()
