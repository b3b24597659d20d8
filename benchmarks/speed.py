"""Speed and scale, beside JuPedSim and RVO2: python -m benchmarks.speed [CASE]...

Run it on a quiet machine with an installed wheel. Each figure of ours is from fresh
processes, and covers the whole loop: routing, walls, policy and log.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

import evacstream as ev
from benchmarks import peers
from benchmarks.halls import hall, site
from benchmarks.processes import fresh, peak_memory
from evacstream.scenario.movement import MODELS

Rows = Iterator[list[str]]
BODIES = {"speed": 1.2, "radius": 0.2}
"""JuPedSim's defaults."""


def _run(scenario: Any, changes: dict[str, Any], threads: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        info = ev.run(scenario, folder, changes=changes, threads=threads).info
    return {
        "rate": info["agent_steps"] / info["loop_seconds"] / 1e6,
        "real_time": info["time"] / info["loop_seconds"],
        "setup": info["setup_seconds"],
        "memory": peak_memory(),
    }


def ours(
    scenario: Any, changes: dict[str, Any], threads: int = 2, repeats: int = 3
) -> dict[str, float]:
    """Million agent-steps/s, real-time factor, set-up seconds and peak GB."""
    runs = [fresh(_run, scenario, changes, threads) for _ in range(repeats)]
    return {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def against_peers(plans: Mapping[str, Any] | None = None) -> Rows:
    yield [
        "plan",
        "people",
        "model",
        "JuPedSim",
        "ours",
        "ratio",
        "set-up s, JuPedSim",
        "set-up s, ours",
    ]
    halls = {
        "open hall": hall(10_000),
        "pillars": hall(10_000, pillars=True),
    }
    for name, scenario in (plans or halls).items():
        crowds = ev.load(scenario).crowds
        alike = {f"crowds.{c.name}.{key}": value for c in crowds for key, value in BODIES.items()}
        alike |= {"max_time": 60, "output.fps": 0}
        setup = peers.setup_of(ev.load(scenario, alike))
        people = len(setup["targets"])
        for model, preset in (("collision-free", "jupedsim"), ("social-force", "published")):
            changes = alike | {"movement.model": model, "movement.preset": preset}
            their_setup, theirs = peers.time_jupedsim(setup, model, steps=600_000 // people)
            two = ours(scenario, changes, repeats=1)
            rates = [f"{theirs / 1e6:.3f}", f"{two['rate']:.1f}"]
            yield [
                name,
                f"{people:,}",
                f"`{model}`",
                *rates,
                f"**{two['rate'] * 1e6 / theirs:.0f} ×**",
                f"{their_setup:.1f}",
                f"{two['setup']:.2f}",
            ]


def models() -> Rows:
    yield ["10,000 people in the open hall", "1 thread", "2 threads", "real-time factor"]
    for model in MODELS:
        one, two = (
            ours(hall(10_000), {"movement.model": model, "max_time": 20}, threads, 1)
            for threads in (1, 2)
        )
        yield [f"`{model}`", f"{one['rate']:.1f}", f"{two['rate']:.1f}", f"{two['real_time']:.0f}"]
    yield [
        "RVO2, without walls or routes",
        f"{peers.time_rvo2(peers.setup_of(hall(10_000)), 60) / 1e6:.2f}",
        "",
        "",
    ]


def scaling() -> Rows:
    yield ["people", "1 thread", "2 threads", "gain", "real-time factor", "set-up s", "peak GB"]
    for people in (1000, 10_000, 100_000, 250_000, 1_000_000):
        repeats = 3 if people <= 100_000 else 1
        one, two = (
            ours(hall(people), {"max_time": 10 if people > 1e4 else 20}, threads, repeats)
            for threads in (1, 2)
        )
        figures = (
            one["rate"],
            two["rate"],
            two["rate"] / one["rate"],
            two["real_time"],
            two["setup"],
            two["memory"],
        )
        yield [f"{people:,}", *(f"{figure:.2f}" for figure in figures)]


def overheads() -> Rows:
    yield ["50,000 people for 20 s", "rate", "time added"]
    cases = {
        "defaults, no frames": {},
        "with Parquet at 10 frames/s": {"output.fps": 10},
        "with `nearest` for `quickest`": {"choice.policy": "nearest"},
        "with routes that ignore crowds": {"route.detour": 0},
    }
    rates = {
        name: ours(hall(50_000), changes | {"max_time": 20})["rate"]
        for name, changes in cases.items()
    }
    for name, rate in rates.items():
        yield [name, f"{rate:.1f}", f"{rates['defaults, no frames'] / rate - 1:+.0%}"]


def large() -> Rows:
    yield ["case", "set-up s", "peak GB", "rate"]
    cases = {"500 × 500 m, 2,000 obstacles, 50 exits, 20,000 people": (site(), {"max_time": 40})}
    for seconds in (60, 300):
        cases[f"10,000 people logged for {seconds} s"] = (
            hall(10_000),
            {"max_time": seconds, "output.fps": 10},
        )
    for name, (scenario, changes) in cases.items():
        run = ours(scenario, changes, repeats=1)
        yield [name, f"{run['setup']:.1f}", f"{run['memory']:.2f}", f"{run['rate']:.1f}"]


def _wall_time(command: list[Any], repeats: int) -> tuple[float, str]:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        times.append(time.perf_counter() - started)
    return statistics.median(times), said


def shell() -> Rows:
    yield ["from the shell, start to end", "seconds"]
    command = Path(sys.executable).with_name("evacstream")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = [command, "run", "--out", folder / "run", "--overwrite"]
        yield ["`evacstream --help`", f"{_wall_time([command, '--help'], 5)[0]:.2f}"]
        yield [
            "200 people",
            f"{_wall_time([*run, 'two-exits', '--set', 'crowds.visitors.count=200'], 5)[0]:.2f}",
        ]
        # The hall of IMO 9, with doors wide enough that JuPedSim's defaults do not stall in them.
        scenario = ev.load("imo-09").resolved()
        doors = [[[x, y], [x + 1.5, y]] for x in (4, 24.5) for y in (0, 20)]
        whole = {
            "geometry": scenario["geometry"],
            "exits": [{"name": str(n), "at": door} for n, door in enumerate(doors)],
            "crowds": [{"name": "people", "count": 1000}],
        }
        (folder / "hall.toml").write_text(tomli_w.dumps(whole))
        alike = whole["crowds"][0] | BODIES
        (folder / "hall.json").write_text(json.dumps(peers.setup_of(whole | {"crowds": [alike]})))
        own = _wall_time([*run, folder / "hall.toml"], 5)[0]
        theirs, said = _wall_time(
            [sys.executable, peers.__file__, folder / "hall.json", folder / "out.sqlite"], 1
        )
        yield ["1,000 people, trajectories written", f"{own:.2f}"]
        yield [f"the same on JuPedSim ({said.strip()})", f"{theirs:.0f} (**{theirs / own:.0f} ×**)"]


CASES: dict[str, Callable[[], Rows]] = {
    "peers": against_peers,
    "models": models,
    "scaling": scaling,
    "overheads": overheads,
    "large": large,
    "shell": shell,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--plan", type=Path, help="a scenario of one floor, to run beside JuPedSim")
    arguments = parser.parse_args()
    tables = [CASES[case]() for case in arguments.cases or ([] if arguments.plan else CASES)]
    if plan := arguments.plan:
        tables.append(against_peers({plan.stem: plan}))
    for rows in tables:
        header = next(rows)
        print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)
        print()


if __name__ == "__main__":
    main()
