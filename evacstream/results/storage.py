"""Writing files so that a crash leaves each one whole or absent."""

import atexit
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from evacstream.errors import ResultError

SORTED = ".evacstream-sorted"
"""Within a folder of parts: complete files that are about to replace their namesakes."""

_PATIENCE_SECONDS = 5


class InUseError(ResultError):
    """A file cannot be replaced or deleted, as on Windows while another program has it open."""


def part_name(number: int) -> str:
    return f"part-{number:06}.parquet"


def numbered_parts(folder: Path) -> list[Path]:
    """In order, and without any other file that a user keeps there."""
    return sorted(folder.glob(f"part-{'[0-9]' * 6}.parquet"))


def check_free(path: Path, overwrite: bool) -> None:
    """Refuses to write a file in place of a folder, or unasked in place of another."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a very long name)
        raise ResultError(f"{path} is a folder; give the name of a file")
    if os.path.lexists(path) and not overwrite:
        raise ResultError(f"{path} already exists; choose another file, or pass --overwrite")


def results_folder(out: str | os.PathLike[str] | None) -> Path:
    """`out`, or else a folder that lasts until Python exits."""
    if out is not None:
        return Path(out)
    folder = tempfile.mkdtemp(prefix="evacstream-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Gives a hidden path to write to, which takes the place of `path` once it is complete."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        replace(draft, path)
    except OSError as error:
        raise ResultError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


@contextmanager
def writing_through(path: Path) -> Iterator[Path]:
    """As `writing`, but on the disk before it takes its place."""
    with writing(path) as draft:
        yield draft
        write_through(draft)


def write_through(path: Path) -> None:
    """Waits until a file is on the disk, in case the power fails."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def replace(new: Path, path: Path) -> None:
    _patiently(partial(new.replace, path), f"replace {path}")


def delete(paths: Iterable[Path]) -> None:
    for path in paths:
        _patiently(partial(path.unlink, missing_ok=True), f"delete {path}")


def _patiently(act: Callable[[], object], what: str) -> None:
    """Windows refuses for as long as a reader, or a virus scanner, holds the file."""
    deadline, pause = time.monotonic() + _PATIENCE_SECONDS, 0.01
    while True:
        try:
            act()
            return
        except PermissionError as error:
            if time.monotonic() > deadline:
                raise InUseError(
                    f"cannot {what}: {error.strerror}; close any program that has it open"
                ) from error
        except OSError as error:
            raise ResultError(f"cannot {what}: {error.strerror or error}") from error
        time.sleep(pause := min(2 * pause, 0.5))
