"""Saving a study's files so that they outlast a crash, or a failure of the power."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from evacstream.errors import ResultError
from evacstream.results.storage import writing_through


def save_text(path: Path, text: str) -> None:
    with writing_through(path) as draft:
        draft.write_text(text, encoding="utf-8")


def save_table(path: Path, table: pl.DataFrame) -> None:
    # Through memory, so that a full disk is reported as such and not as a fault in Polars.
    buffer = io.BytesIO()
    table.write_parquet(buffer)
    with writing_through(path) as draft:
        draft.write_bytes(buffer.getbuffer())


@contextmanager
def saving_on_failure(save: Callable[[], None]) -> Iterator[None]:
    """Calls `save` if the block is cut short, without hiding the error that did it."""
    try:
        yield
    except KeyboardInterrupt:
        save()  # If this fails, the user must not be told that the runs are saved.
        raise
    except BaseException:
        with suppress(ResultError):
            save()
        raise
