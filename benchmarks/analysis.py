"""Memory and time of the measures on a large run: python -m benchmarks.analysis [--rows N]

It simulates a hall, which takes about 4 GB of disk for 100 million rows, and then takes each
measure in a fresh process. The run is deleted at the end.
"""

import argparse
import tempfile
import time
from pathlib import Path

import polars as pl
import shapely

import evacstream as ev
from benchmarks.halls import hall
from benchmarks.processes import fresh, peak_memory

FPS = 20
MEASURES = (
    "flow",
    "density",
    "fundamental_diagram",
    "density_map",
    "bottlenecks",
    "queue_times",
    "floor_times",
    "egress_curve",
    "export",
    "report",
)


def simulate(folder: Path, people: int, rows: int) -> int:
    # A little longer than if nobody left.
    changes = {"output.fps": FPS, "max_time": 1.08 * rows / people / FPS}
    count: int = (
        ev.run(hall(people), folder, changes=changes).frames.select(pl.len()).collect().item()
    )
    return count


def measure(folder: Path, name: str) -> tuple[float, float]:
    """The CPU seconds that it took, and the process's peak memory in GB."""
    run = ev.open_run(folder)
    x0, y0, x1, y1 = run.scenario.geometry.walkable.bounds
    middle, half = [(x0 + 5, y0), (x0 + 5, y1)], shapely.box(x0, y0, (x0 + x1) / 2, y1)
    places = {"flow": [middle], "density": [half], "fundamental_diagram": [half]}
    start = time.process_time()
    if name == "report":
        ev.write_report(run, folder / "report.html")
    elif name == "export":
        ev.export_results(run, folder / "tracks.txt", "pedpy").paths[0].unlink()
    else:
        getattr(ev.analysis, name)(run, *places.get(name, [])).collect()
    return time.process_time() - start, peak_memory()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000_000)
    parser.add_argument("--people", type=int, default=100_000)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="evacstream-") as scratch:
        rows = fresh(simulate, Path(scratch), asked.people, asked.rows)
        print(f"| {rows:,} rows of {asked.people:,} people | CPU time, s | Peak memory, GB |")
        print("|---|--:|--:|")
        for name in asked.only:
            seconds, memory = fresh(measure, Path(scratch), name)
            print(f"| `{name}` | {seconds:.0f} | {memory:.2f} |", flush=True)


if __name__ == "__main__":
    main()
