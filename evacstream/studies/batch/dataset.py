"""A batch's folder while it is being written.

The table of runs is the record of what is done. A run enters it after the other tables have
that run's rows, so that whatever stops a batch, it can go on from there.
"""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from evacstream.columns import Column, to_array
from evacstream.errors import ResultError
from evacstream.results.interrupts import deferred_interrupt
from evacstream.results.ownership import taken
from evacstream.results.storage import delete
from evacstream.results.tables import TABLES, saved_tables
from evacstream.studies.batch.growing_table import GrowingTable, delete_additions
from evacstream.studies.batch.provenance import Provenance
from evacstream.studies.batch.saving import save_table, save_text, saving_on_failure
from evacstream.studies.batch.table_files import TableFiles, discard_sorting
from evacstream.studies.workers.worker import Outcome

_SAVE_SECONDS = 2
_SAVE_BYTES = 32 * 2**20
_SAVE_RUNS = 250
_ROW = {
    "run": pl.Int32,
    "case": pl.Int32,
    "seed": pl.Int64,
    "status": pl.String,
    "evacuation_time": pl.Float64,
    "reason": pl.String,
    "warnings": pl.String,
}
_IDENTITY = {
    "keys": "other varied keys",
    "cases": "another number of cases",
    "frames": "frames the other way, on or off",
    "cases_digest": "another scenario, or other values",
}
"""What must be the same for a study to go on in a folder, and how to say that it is not."""


@contextmanager
def open_dataset(
    folder: Path,
    info: dict[str, Any],
    provenance: Provenance,
    cases: pl.DataFrame,
    schemas: Mapping[str, pa.Schema],
    overwrite: bool,
) -> Iterator["Dataset"]:
    """Begins a batch, or takes up the same one. Whatever ends the block, its runs are saved."""
    with taken(folder, "batch", _names) as (old, files):
        if old and overwrite:
            _clear(folder, old, files)
        elif old:
            provenance.resume(folder, old, _differences(old, info))
        try:
            dataset = Dataset(folder, info, provenance, cases, schemas)
        except (OSError, IndexError, pa.ArrowException, pl.exceptions.PolarsError) as error:
            raise ResultError(
                f"the batch in {folder} is damaged ({error}); give another folder, or --overwrite"
            ) from error
        with saving_on_failure(dataset.close):
            yield dataset


class Dataset:
    def __init__(
        self,
        folder: Path,
        info: dict[str, Any],
        provenance: Provenance,
        cases: pl.DataFrame,
        schemas: Mapping[str, pa.Schema],
    ) -> None:
        self.folder, self._info, self._provenance = folder, info, provenance
        self._keys = cases.drop("scenario")
        self._waiting: list[tuple[dict[str, Any], dict[str, pa.Table]]] = []
        self._bytes, self._torn = 0, False
        self._due = time.monotonic() + _SAVE_SECONDS
        self._note(status="unfinished")
        save_table(folder / "cases.parquet", cases)
        empty = self._with_keys(pl.DataFrame(schema=_ROW))
        self._runs = GrowingTable(folder / "runs.parquet", "run", empty)
        saved = self._runs.take_up()
        good = saved.filter(pl.col("status") != "failed")
        self.failed: Column = saved.filter(status="failed")["run"].to_numpy()
        """The runs that had failed when the batch was taken up."""
        self.times = np.full(len(cases) * len(info["seeds"]), np.nan)
        """By run: NaN if it is yet to be done, and infinite if it has no evacuation time."""
        self.times[good["run"].to_numpy()] = good["evacuation_time"].fill_null(np.inf).to_numpy()
        run = pa.field("run", pa.int32())
        self._tables = {
            name: TableFiles(folder / name, schemas[name].insert(0, run), ~np.isnan(self.times))
            for name in TABLES
        }
        self._runs.create()

    def add(self, run: int, case: int, seed: int, outcome: Outcome) -> None:
        if self._provenance.admit(outcome):
            self._note()
        tables = {
            name: table.add_column(0, "run", to_array(np.full(len(table), run, np.int32)))
            for name, table in outcome.tables.items()
        }
        self._waiting.append(({"run": run, "case": case, "seed": seed} | outcome.row, tables))
        self._bytes += sum(table.get_total_buffer_size() for table in tables.values())
        taken_seconds = outcome.row["evacuation_time"]
        self.times[run] = np.inf if taken_seconds is None else taken_seconds
        self.save_if_due()

    def save_if_due(self) -> None:
        full = self._bytes > _SAVE_BYTES or len(self._waiting) >= _SAVE_RUNS
        if full or time.monotonic() > self._due:
            self.save()
            self._runs.merge_if_due()

    def save(self) -> None:
        # After a save that was cut short, only opening the folder again tells what it holds.
        if self._torn or not self._waiting:
            return
        with deferred_interrupt():
            self._torn, began = True, time.monotonic()
            for name, files in self._tables.items():
                files.add([tables[name] for _, tables in self._waiting if name in tables])
            rows = pl.from_dicts([row for row, _ in self._waiting], infer_schema_length=None)
            rows = pl.concat([pl.DataFrame(schema=_ROW), rows], how="diagonal_relaxed")
            self._runs.add(self._with_keys(rows.cast(pl.Schema(_ROW))))
            self._waiting, self._bytes, self._torn = [], 0, False
            rest = min(20 * (time.monotonic() - began), 10 * _SAVE_SECONDS)
            self._due = time.monotonic() + max(_SAVE_SECONDS, rest)

    def close(self) -> None:
        self.save()
        self._runs.merge()

    def finish(self, places: Column, **facts: Any) -> None:
        """`places` gives, by run, where its rows come in the other tables."""
        self.close()
        try:
            for files in self._tables.values():
                files.sort(places)
        except (OSError, pa.ArrowException) as error:
            raise ResultError(f"cannot sort the tables in {self.folder}: {error}") from error
        self._note(status="finished", **facts)

    def _note(self, **facts: Any) -> None:
        """Changes `batch.json`."""
        self._info = self._info | facts
        record = self._provenance.facts | self._info
        save_text(self.folder / "batch.json", json.dumps(record, indent=1))

    def _with_keys(self, rows: pl.DataFrame) -> pl.DataFrame:
        keys = self._keys[rows["case"]].drop("case").get_columns()
        columns = rows.get_columns()
        return pl.DataFrame([*columns[:3], *keys, *columns[3:]])


def _names(record: Mapping[str, Any] | None) -> list[str]:
    tables = TABLES if record is None else saved_tables(record)
    # The record of runs is first, so that a kill while deleting leaves a batch with no runs.
    return ["runs.parquet", "cases.parquet", *(f"{name}/" for name in tables)]


def _clear(folder: Path, old: dict[str, Any], files: list[Path]) -> None:
    delete_additions(folder / "runs.parquet")
    for name in saved_tables(old):
        discard_sorting(folder / name)
    delete(files)


def _differences(old: dict[str, Any], info: dict[str, Any]) -> list[str]:
    differences = [words for key, words in _IDENTITY.items() if old.get(key) != info[key]]
    if old["seeds"] != info["seeds"][: len(old["seeds"])]:
        count, first = len(old["seeds"]), old["seeds"][0]
        differences.append(
            f"other seeds ({count:,} from {first}, which can be added to but not cut)"
        )
    return differences
