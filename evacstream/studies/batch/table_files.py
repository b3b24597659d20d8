"""One of a batch's large tables: a folder of Parquet files with one schema."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from evacstream.columns import Column, from_array, to_array
from evacstream.results.storage import (
    SORTED,
    InUseError,
    numbered_parts,
    part_name,
    replace,
    writing_through,
)

_PART_ROWS = 250_000
_GROUP_ROWS = 32_768
_SORTING = ".evacstream-sorting"


class TableFiles:
    """The last file is written again with each addition until it is full, so that they are few."""

    def __init__(self, folder: Path, schema: pa.Schema, recorded: Column) -> None:
        """Takes up what is there, less any rows of runs that are not `recorded`, a mask."""
        self._folder, self._usual = folder, _plain(schema)
        self._finish_sorting()
        self._paths = numbered_parts(folder)
        self._schema = self._usual
        self._drop_strays(recorded)
        self._widen([pq.read_schema(path) for path in self._paths], self._paths)
        if not self._paths:
            self._add_file([])

    def add(self, tables: list[pa.Table]) -> None:
        if not (tables := [table for table in tables if table.num_rows]):
            return
        schemas = [_plain(table.schema) for table in tables]
        if any(schema != self._schema for schema in schemas):
            self._widen(schemas, [])
        added, last = pa.concat_tables(map(self._fitted, tables)), self._paths[-1]
        if pq.read_metadata(last).num_rows < _PART_ROWS:
            with suppress(InUseError):
                self._write(last, chain(_read(last), [added]))
                return
        self._add_file([added])

    def sort(self, places: Column) -> None:
        """Puts the rows in the order of their runs' `places`, whatever order they came in.

        Files that trade rows are written again together, and replace the old ones only once
        all are complete. The runs came nearly in order, so such a group is seldom large.
        """
        spans = np.concatenate([_spans(n, path) for n, path in enumerate(self._paths)])
        order = np.argsort(places[spans["run"]], kind="stable")
        starts = np.cumsum(spans["rows"]) - spans["rows"]
        new_starts = np.cumsum(spans["rows"][order]) - spans["rows"][order]
        new_files = spans["file"][np.searchsorted(starts, new_starts, "right") - 1]
        # Between two files, where all that belongs before is before.
        settled = np.maximum.accumulate(order) == np.arange(len(order))
        cuts = [0, *np.flatnonzero(settled & (np.diff(spans["file"], append=-1) != 0)) + 1]
        for begin, end in pairwise(cuts):
            if (np.diff(order[begin:end]) == 1).all():
                continue
            for number in np.unique(spans["file"][begin:end]):
                first, last = np.searchsorted(new_files, [number, number + 1])
                rows = self._gather(spans[order[first:last]])
                self._write(self._folder / _SORTING / self._paths[number].name, rows)
            replace(self._folder / _SORTING, self._folder / SORTED)
            self._finish_sorting()

    def _gather(self, spans: Column) -> list[pa.Table]:
        """Those rows, in that order."""
        found: dict[int, pa.Table] = {}
        for number in np.unique(spans["file"]):
            own = spans[spans["file"] == number]
            first, last = own["start"].min(), (own["start"] + own["rows"]).max()
            with pq.ParquetFile(self._paths[number]) as file:
                sizes = [file.metadata.row_group(n).num_rows for n in range(file.num_row_groups)]
                starts = np.cumsum([0, *sizes])
                low, high = (
                    np.searchsorted(starts, first, "right") - 1,
                    np.searchsorted(starts, last),
                )
                table = file.read_row_groups(range(low, high), use_threads=False)
            for run, _, start, rows in own.tolist():
                found[run] = table.slice(start - starts[low], rows)
        pieces = [found[run] for run in spans["run"].tolist()]
        return [pa.concat_tables(pieces).combine_chunks()] if pieces else []

    def _finish_sorting(self) -> None:
        for path in numbered_parts(self._folder / SORTED):
            replace(path, self._folder / path.name)
        discard_sorting(self._folder)

    def _drop_strays(self, recorded: Column) -> None:
        # From the end, since only the last additions can have gone unrecorded.
        for path in reversed(self._paths):
            kept = recorded[_runs(path)]
            if not kept.all():
                with pq.ParquetFile(path) as file:
                    table = file.read().take(to_array(np.flatnonzero(kept)))
                with writing_through(path) as draft:
                    pq.write_table(table, draft, row_group_size=_GROUP_ROWS)
            if kept.any():
                return

    def _widen(self, schemas: list[pa.Schema], paths: list[Path]) -> None:
        """Models add columns of their own, so one case can have some that another lacks.

        Those come last and by name, whichever run brought them first. Any `paths` are the files
        that the `schemas` are of.
        """
        wide = pa.unify_schemas([self._schema, *schemas], promote_options="permissive")
        others = sorted(set(wide.names) - set(self._usual.names))
        wide = pa.schema(wide.field(name) for name in (*self._usual.names, *others))
        held = schemas if paths else [self._schema] * len(self._paths)
        self._schema = wide
        for path, schema in zip(self._paths, held, strict=False):
            if schema != wide:
                self._write(path, _read(path))

    def _fitted(self, table: pa.Table) -> pa.Table:
        present = set(table.schema.names)
        columns = [
            table[field.name] if field.name in present else pa.nulls(len(table), field.type)
            for field in self._schema
        ]
        return pa.Table.from_arrays(columns, schema=self._schema)

    def _add_file(self, tables: list[pa.Table]) -> None:
        path = self._folder / part_name(len(self._paths))
        self._write(path, tables)
        self._paths.append(path)

    def _write(self, path: Path, tables: Iterable[pa.Table]) -> None:
        with writing_through(path) as draft, pq.ParquetWriter(draft, self._schema) as writer:
            for table in tables:
                writer.write_table(self._fitted(table), _GROUP_ROWS)


def discard_sorting(folder: Path) -> None:
    for name in (_SORTING, SORTED):
        shutil.rmtree(folder / name, ignore_errors=True)


def _runs(path: Path) -> Column:
    with pq.ParquetFile(path) as file:
        return from_array(file.read(["run"], use_threads=False)["run"].combine_chunks())


def _spans(number: int, path: Path) -> Column:
    """Where each run's rows are in a file. They are together, and all in the one."""
    runs = _runs(path)
    starts = np.flatnonzero(np.diff(runs, prepend=-1))
    spans = np.zeros(len(starts), [(name, np.int64) for name in ("run", "file", "start", "rows")])
    spans["run"], spans["file"], spans["start"] = runs[starts], number, starts
    spans["rows"] = np.diff(starts, append=len(runs))
    return spans


def _read(path: Path) -> Iterator[pa.Table]:
    with pq.ParquetFile(path) as file:
        for batch in file.iter_batches(_GROUP_ROWS, use_threads=False):
            yield pa.Table.from_batches([batch])


def _plain(schema: pa.Schema) -> pa.Schema:
    """With labels as strings, and nulls allowed."""
    return pa.schema(
        (f.name, f.type.value_type if pa.types.is_dictionary(f.type) else f.type) for f in schema
    )
