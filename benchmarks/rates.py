"""The loop's rate in buildings: python -m benchmarks.rates [--beside PYTHON] [CASE | FILE]...

The rate is person-seconds simulated in a second of the loop, with default settings and no frames.
`--beside` names the interpreter of another installation, which then takes turns with this one.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Any

import evacstream as ev
from benchmarks import buildings, grid_models, halls

SHIPPED = ("office", "school", "theatre", "station", "interchange")
BUILT: dict[str, Callable[[], Any]] = {
    "hall": lambda: halls.hall(10_000) | {"max_time": 60},
    "huang": lambda: grid_models.hall(10_000, "Huang"),
    "wang": lambda: grid_models.hall(10_000, "Wang"),
    "tower": buildings.tower,
    "stadium": buildings.stadium,
}
# Waiting costs next to nothing, and would flatter the rate.
CHANGES = {"office": {f"crowds.{crowd.name}.delay": 0 for crowd in ev.load("office").crowds}}
# It uses only what every release has.
_TIMER = """
import json, pathlib, sys, time
import evacstream as ev
scenario, changes, threads = json.load(sys.stdin)
run = ev.Simulation(ev.load(scenario, changes | {"output.fps": 0}), threads=threads)
started = time.perf_counter()
while not run.finished:
    run.advance()
loop, status = time.perf_counter() - started, pathlib.Path("/proc/self/status")
peak = int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e6 if status.exists() else 0
print(json.dumps({"people": run.size, "time": run.time, "loop": loop, "setup": run.setup_seconds,
                  "rate": run.agent_steps * run.dt / loop, "peak": peak}))
"""


def timed(python: str, scenario: Any, changes: dict[str, Any], threads: int) -> dict[str, float]:
    """In a fresh process, away from any checkout that it might import by mistake."""
    given, away = json.dumps([scenario, changes, threads]), tempfile.gettempdir()
    done = subprocess.run(
        [python, "-c", _TIMER], input=given, cwd=away, stdout=subprocess.PIPE, text=True, check=True
    )
    return json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", help=f"of {', '.join([*SHIPPED, *BUILT])}, or absolute paths"
    )
    parser.add_argument("--beside", metavar="PYTHON")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    pythons = [sys.executable, *filter(None, [arguments.beside])]
    header = ["case", "people", "threads", "simulated s", "set-up s", "loop s", "rate", "peak GB"]
    header += ["rate beside", "ratio"] * bool(arguments.beside)
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for name in arguments.cases or [*SHIPPED, *BUILT]:
        case = BUILT[name]() if name in BUILT else name, CHANGES.get(name, {})
        for threads in arguments.threads:
            runs = [[timed(p, *case, threads) for p in pythons] for _ in range(arguments.repeats)]
            ours, *others = (
                {key: statistics.median(run[key] for run in each) for key in each[0]}
                for each in zip(*runs, strict=True)
            )
            row = "{people:,.0f} | {threads} | {time:,.0f} | {setup:.1f} | {loop:.2f} | {rate:,.0f}"
            cells = [name, row.format(threads=threads, **ours), f"{ours['peak']:.2f}"]
            cells += [f"{o['rate']:,.0f} | {ours['rate'] / o['rate']:.1f} ×" for o in others]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
