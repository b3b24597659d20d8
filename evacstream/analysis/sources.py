"""What measures are taken from: a run, a batch or measured trajectories, in one form."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

import polars as pl

from evacstream.errors import InputError, InputWarning, ResultError
from evacstream.results import Batch, Run
from evacstream.scenario import Scenario

_CHUNK_ROWS = 500_000
_SPEED_SPAN = 0.2
"""A measured speed is taken over this many seconds before and after, to lessen head sway."""
_TRACK = ("id", "frame", "time", "x", "y")
_FIRST = pl.lit(0, pl.Int32)


@dataclass(frozen=True)
class Results:
    """Every table has a `run` column, and within a run the frames are in order of time."""

    runs: pl.DataFrame
    """`run`, `case`, `seed`, the `keys`, `status` and `evacuation_time`."""
    tables: dict[str, pl.LazyFrame]
    scenarios: Callable[[int], Scenario] | None = None
    """By case. Measured trajectories have none."""
    keys: list[str] = field(default_factory=list)
    is_batch: bool = False

    @property
    def agents(self) -> pl.LazyFrame:
        return self._table("agents")

    @property
    def events(self) -> pl.LazyFrame:
        return self._table("events")

    @property
    def passages(self) -> pl.LazyFrame:
        return self._of_places("passages")

    @property
    def rooms(self) -> pl.LazyFrame:
        return self._of_places("rooms")

    @cached_property
    def has_places(self) -> bool:
        """Whether every run was saved with its rooms and passages, as older ones were not."""
        if "rooms" not in self.tables:
            return False
        runs = self.tables["rooms"].select(pl.col("run").n_unique()).collect().item()
        return bool(runs >= len(self.simulated))

    @property
    def has_frames(self) -> bool:
        """For one case."""
        return "frames" in self.tables and bool(self.scenario().output.fps)

    @property
    def simulated(self) -> pl.DataFrame:
        """The runs that have tables, as a failed one has not."""
        return self.runs.filter(pl.col("status") != "failed")

    @property
    def frames(self) -> pl.LazyFrame:
        if "frames" not in self.tables:
            mend = "--frames" if self.is_batch else "output.fps above 0"
            raise InputError(f"this needs frames, and none were saved; run again with {mend}")
        return self.tables["frames"]

    @property
    def cases(self) -> list[int]:
        return self.runs["case"].unique().sort().to_list()

    def scenario(self, case: int | None = None) -> Scenario:
        """Default: that of the first case here."""
        if self.scenarios is None:
            raise InputError("this needs a run or a batch; measured trajectories have no scenario")
        return self.scenarios(self.cases[0] if case is None else case)

    def where(self, condition: pl.Expr) -> "Results":
        """Those runs whose row meets a condition."""
        runs = self.runs.filter(condition)
        if runs.height == self.runs.height:
            return self
        kept = pl.col("run").is_in(runs["run"].implode())
        tables = {name: table.filter(kept) for name, table in self.tables.items()}
        return replace(self, runs=runs, tables=tables)

    def by_case(self) -> Iterator["Results"]:
        return (self.where(pl.col("case") == case) for case in self.cases)

    def to_average(self) -> "Results":
        """A batch's complete runs. A single run is taken as it is."""
        return self.where(pl.col("status") == "complete") if self.is_batch else self

    def label_runs(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        """Rows by `run`, with each run's `status` and, in a batch, its case, keys and seed."""
        if self.scenarios is None:
            return rows if self.is_batch else rows.drop("run")
        labels = ["run", "case", *self.keys, "seed"] if self.is_batch else []
        known = self.runs.lazy().select(*labels or ["run"], "status")
        own = [name for name in rows.collect_schema() if name != "run"]
        return rows.join(known, on="run", maintain_order="left").select(*labels, *own, "status")

    def label_cases(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        """Rows by `case`, with its keys, its number of `runs` and how many are `incomplete`."""
        own = [name for name in rows.collect_schema() if name != "case"]
        if self.scenarios is None:
            return rows.select(own)
        counts = self.runs.group_by("case").agg(
            *(pl.col(key).first() for key in self.keys),
            runs=pl.len(),
            incomplete=(pl.col("status") != "complete").sum(),
        )
        labels = ["case", *self.keys] if self.is_batch else []
        # A case that has only incomplete runs, and so perhaps no rows, keeps one to say so.
        lost = self.is_batch & (pl.col("incomplete") == pl.col("runs"))
        return (
            counts.sort("case")
            .lazy()
            .join(
                rows.with_columns(measured=True), on="case", how="left", maintain_order="left_right"
            )
            .filter(pl.col("measured").is_not_null() | lost)
            .select(*labels, *own, "runs", "incomplete")
        )

    def _of_places(self, name: str) -> pl.LazyFrame:
        self.scenario()
        if not self.has_places:
            raise ResultError(
                f"this needs the table of {name}, and these results were saved by an evacstream "
                "that had none; run the scenario again"
            )
        return self.tables[name]

    def _table(self, name: str) -> pl.LazyFrame:
        self.scenario()
        return self.tables[name]


Source = Run | Batch | Results | pl.DataFrame | pl.LazyFrame | str | os.PathLike[str]


def open_results(folder: str | os.PathLike[str]) -> Run | Batch:
    """The run or the batch that a folder holds."""
    path = Path(folder)
    if (path / "batch.json").is_file():
        return Batch(path)
    if (path / "run.json").is_file():
        return Run(path)
    fault = "holds neither run.json nor batch.json" if path.is_dir() else "is not a folder"
    raise ResultError(f"{path} {fault}; give the --out folder of a run or a batch")


def select(source: Source, *, case: int | None = None, run: int | None = None) -> Results:
    """A source, or one case or run of it, for any measure to take."""
    results = _results(source)
    if results.runs.is_empty():
        raise ResultError("the batch has no runs yet; give its command again to resume it")
    for name, number in (("case", case), ("run", run)):
        if number is not None:
            known = results.runs[name]
            if number not in known:
                span = f"{known.min()!s} to {known.max()!s}"
                raise InputError(f"there is no {name} {number}; they go from {span}")
            results = results.where(pl.col(name) == number)
    return results


def combine(designs: Mapping[str, Source]) -> Results:
    """Separate runs or batches as the cases of one batch, told apart by the key `design`."""
    parts = [select(source) for source in designs.values()]
    owners = [(part, case) for part in parts for case in part.cases]
    runs, tables, first_run, first_case = [], dict[str, list[pl.LazyFrame]](), 0, 0
    for name, part in zip(designs, parts, strict=True):
        run = pl.col("run") + first_run
        case = (pl.col("case").rank("dense") - 1 + first_case).cast(pl.Int32)
        runs.append(part.runs.with_columns(run, case, design=pl.lit(name)))
        for key, table in part.tables.items():
            tables.setdefault(key, []).append(table.with_columns(run))
        first_run += part.runs.select(pl.max("run")).item() + 1
        first_case += len(part.cases)
    return Results(
        pl.concat(runs, how="diagonal_relaxed"),
        {key: pl.concat(each, how="diagonal_relaxed") for key, each in tables.items()},
        lambda case: owners[case][0].scenario(owners[case][1]),
        list(dict.fromkeys(["design", *(key for part in parts for key in part.keys)])),
        is_batch=True,
    )


@contextmanager
def reading(*folders: Path) -> Iterator[None]:
    """Tables are read late, so a damaged one shows only within the block."""
    try:
        yield
    except (pl.exceptions.PolarsError, OSError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise ResultError(
            f"cannot read the results in {', '.join(map(str, folders))} ({cause}); "
            "were they copied whole?"
        ) from error


def streamed(rows: pl.LazyFrame) -> pl.LazyFrame:
    """The same rows, made by the streaming engine however they are later collected."""
    return pl.defer(lambda: rows.collect(engine="streaming"), schema=rows.collect_schema())


def chunks(rows: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """The rows in order, a few at a time."""
    return iter(rows.collect_batches(chunk_size=_CHUNK_ROWS, maintain_order=True, lazy=True))


def _results(source: Source) -> Results:
    if isinstance(source, Results):
        return source
    if isinstance(source, str | os.PathLike):
        if not Path(source).is_file():
            return _results(open_results(source))
        from evacstream.files.trajectories import read_trajectories

        return _measured(read_trajectories(Path(source)).lazy())
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return _measured(source.lazy())
    if isinstance(source, Batch):
        if source.status != "finished":
            warnings.warn(
                f"the batch in {source.folder} is unfinished, and quick runs finish first; "
                "give its command again to resume it",
                InputWarning,
                stacklevel=1,
            )
        tables = _whole_tables(source)
        if source.info["frames"]:
            tables["frames"] = occupants_with_speed(source.frames)
        return Results(source.runs.collect(), tables, cache(source.scenario_of), source.keys, True)
    if not isinstance(source, Run):
        raise InputError(
            f"cannot measure a {type(source).__name__}; "
            "give a run, a batch, a path, or a Polars table of trajectories"
        )
    run = source
    row = {key: [value] for key, value in run.info.items() if not isinstance(value, list | dict)}
    runs = pl.DataFrame(row, schema_overrides={"evacuation_time": pl.Float64})
    tables = _whole_tables(run)
    if run.scenario.output.fps:
        tables["frames"] = occupants_with_speed(run.frames)
    tables = {name: table.with_columns(run=_FIRST) for name, table in tables.items()}
    return Results(runs.with_columns(run=_FIRST, case=_FIRST), tables, lambda _: run.scenario)


def _whole_tables(saved: Run | Batch) -> dict[str, pl.LazyFrame]:
    return {name: saved.table(name) for name in saved.tables if name != "frames"}


def occupants_with_speed(frames: pl.LazyFrame) -> pl.LazyFrame:
    if "role" in frames.collect_schema():
        # Staff are in the frames to be seen, but belong in no flow, density or speed.
        frames = frames.filter(pl.col("role").fill_null("occupant") == "occupant")
    if "lift" in frames.collect_schema():
        # Nor do riders, who are on no floor.
        frames = frames.filter(pl.col("lift").is_null())
    return frames.with_columns(
        speed=(pl.col("vx") ** 2 + pl.col("vy") ** 2).sqrt().cast(pl.Float64)
    )


def _measured(tracks: pl.LazyFrame) -> Results:
    columns = tracks.collect_schema().names()
    if missing := [name for name in _TRACK if name not in columns]:
        raise InputError(f"the trajectories lack {', '.join(missing)}; give {', '.join(_TRACK)}")
    several = "run" in columns
    table = (
        tracks.with_columns(
            pl.col("time", "x", "y").cast(pl.Float64),
            pl.col("id", "frame").cast(pl.Int64),
            run=pl.col("run").cast(pl.Int32) if several else _FIRST,
        )
        .sort("run", "frame")
        .collect()
    )
    if not table.select(
        (pl.col("time") + pl.col("x") + pl.col("y")).is_finite().all(ignore_nulls=False)
    ).item():
        raise InputError("the trajectories have a missing time or position; drop those rows")
    span = table.select(pl.col("frame", "time").max() - pl.col("frame", "time").min()).row(0)
    if not span[1]:
        raise InputError("the trajectories have fewer than two frames")
    step = max(round(_SPEED_SPAN * span[0] / span[1]), 1)
    # At the ends of a track the span is one-sided.
    dx, dy, dt = (
        (
            pl.col(c).shift(-step).fill_null(pl.col(c)) - pl.col(c).shift(step).fill_null(pl.col(c))
        ).over("run", "id")
        for c in ("x", "y", "time")
    )
    frames = table.lazy().with_columns(speed=((dx**2 + dy**2).sqrt() / dt).fill_nan(None))
    runs = table.select(pl.col("run").unique().sort(), case=_FIRST, status=pl.lit("complete"))
    return Results(runs, {"frames": frames}, is_batch=several)
