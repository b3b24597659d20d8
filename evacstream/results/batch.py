"""A saved batch."""

import io
import json
import os
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from evacstream.errors import ResultError
from evacstream.results.additions import read_with_additions
from evacstream.results.run import read_record
from evacstream.results.saved import Saved
from evacstream.results.storage import SORTED, numbered_parts
from evacstream.results.tables import absent_table
from evacstream.scenario import Scenario, load

if TYPE_CHECKING:
    import polars as pl


def open_batch(folder: str | os.PathLike[str]) -> "Batch":
    """The batch saved in a folder, whether it is finished or not."""
    return Batch(Path(folder))


class Batch(Saved):
    """A saved batch. Its tables are Polars LazyFrames, which a `run` column joins to `runs`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.info = read_record(folder, "batch")

    @property
    def status(self) -> str:
        """`finished` once every run has a row, however it ended; else `unfinished`."""
        return str(self.info["status"])

    @property
    def keys(self) -> list[str]:
        """The columns of `runs` that tell the cases apart: the varied keys, and any `label`."""
        return list(self.info["keys"])

    @cached_property
    def scenario(self) -> Scenario:
        """The first case's scenario. See `scenario_of` for the others."""
        return self.scenario_of(0)

    def scenario_of(self, case: int) -> Scenario:
        """A case's scenario. With a run's seed, it repeats that run."""
        import polars as pl

        found = self._scan("cases.parquet").filter(pl.col("case") == case).collect()
        if found.is_empty():
            raise ResultError(f"there is no case {case}; give 0 to {self.info['cases'] - 1}")
        return load(json.loads(found["scenario"][0]))

    @property
    def cases(self) -> "pl.LazyFrame":
        """A row a case: `case`, and the `keys`."""
        return self._scan("cases.parquet").drop("scenario")

    @property
    def runs(self) -> "pl.LazyFrame":
        """A row a run. Unless its `status` is `complete`, it has a `reason` and no time."""
        rows, path = self._scan("runs.parquet"), self.folder / "runs.parquet"
        return rows if self.status == "finished" else read_with_additions(path, "run").lazy()

    def table(self, name: str) -> "pl.LazyFrame":
        """Any of its runs' tables, by name."""
        import polars as pl

        if name not in self.tables:
            empty = pl.DataFrame(absent_table(name))
            return empty.insert_column(0, pl.Series("run", [], pl.Int32)).lazy()
        scan = partial(pl.scan_parquet, glob=False, hive_partitioning=False)
        if self.status == "finished":
            return scan(self._parts(name))
        # Rows are written before their run is recorded, so the record is read first.
        recorded = self.runs.filter(pl.col("status") != "failed").select("run").collect()
        *full, last = self._parts(name)
        stamps = _stamps(full)
        # The last file is replaced as it grows, and Polars would open it more than once.
        rows = scan(io.BytesIO(last.read_bytes()))
        if full:
            # The others are read late. By then the batch may have moved rows from one to another.
            def unchanged() -> "pl.DataFrame":
                if _stamps(full) != stamps:
                    raise ResultError(
                        f"the batch in {self.folder} has rearranged its {name} since they were "
                        "asked for; open it again"
                    )
                return pl.DataFrame(schema={"run": pl.Int32})

            check = pl.defer(unchanged, schema={"run": pl.Int32})
            rows = pl.concat([scan(full), rows, check], how="diagonal_relaxed", parallel=False)
        return rows.filter(pl.col("run").is_in(recorded["run"].implode()))

    def _parts(self, name: str) -> list[Path]:
        if not (parts := numbered_parts(self.folder / name)):
            raise self._lacks(f"its table of {name}")
        newer = {path.name: path for path in numbered_parts(self.folder / name / SORTED)}
        return [newer.get(path.name, path) for path in parts]

    def _scan(self, name: str) -> "pl.LazyFrame":
        import polars as pl

        if not (path := self.folder / name).exists():
            raise self._lacks(name)
        return pl.scan_parquet(path, glob=False, hive_partitioning=False)

    def __repr__(self) -> str:
        counts = self.runs.group_by("status").len().sort("status").collect().rows()
        runs = ", ".join(f"{count:,} {status}" for status, count in counts) or "no runs"
        return f"<Batch {self.status}, of {self.info['cases']:,} cases: {runs}>"


def _stamps(paths: list[Path]) -> list[tuple[int, int] | None]:
    """They change when a file is replaced."""
    found = [path.stat() if path.exists() else None for path in paths]
    return [each and (each.st_ino, each.st_mtime_ns) for each in found]
