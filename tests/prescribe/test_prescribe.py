"""Whole studies on a small room, and the rules that they keep to."""

import json
import os
import shutil
import time

import numpy as np
import polars as pl
import pytest
from rooms import Finished, box, two_storeys

import evacstream as ev
from evacstream.cli import application
from evacstream.errors import InputError, ResultError
from evacstream.scenario.saving import scenario_files
from evacstream.studies.prescribe import scoring
from evacstream.studies.prescribe.brief import load_brief
from evacstream.studies.prescribe.folder import open_folder
from evacstream.studies.prescribe.holdups import Limit
from evacstream.studies.prescribe.options import Options
from evacstream.studies.prescribe.prescription import Prescription
from evacstream.studies.prescribe.search import Search
from evacstream.studies.prescribe.strategy import NOTHING, Strategy, Usher
from evacstream.studies.prescribe.study import prescribe
from evacstream.studies.prescribe.trials import Tried

ROOM = {
    "name": "<b>room</b>",
    "geometry": {"walkable": box(0, 0, 12, 6)},
    "exits": [
        {"name": "near", "at": [[0, 0.1], [0, 0.9]]},
        {"name": "far", "at": [[12, 2], [12, 4]]},
    ],
    "crowds": [{"name": "people", "count": 50, "area": box(0, 0, 5, 6)}],
    "choice": {"policy": "nearest"},
}
STUDY = {"staff": {"most": 2}, "widen": {"most": 0}}
SMALL = {"study": STUDY, "seeds": 2, "final_seeds": 5, "breadth": 3}


def options(study, scenario=ROOM):
    return Options(ev.load(scenario), load_brief(study, {}))


def command(words):
    application()(["prescribe", "--out=p", *words.split()], standalone_mode=False)


def tried(times, cost=0, casualties=0):
    rows = [{"evacuation_time": time, "casualties": casualties} for time in times]
    return Tried(
        Strategy((Usher(f"{times}{cost}"),)) if cost else NOTHING, cost, [rows], [None], [None]
    )


def outcome(*finalists, scenario=ROOM):
    return Prescription(None, options({}, scenario), Search([[*finalists]], ""), [*finalists])


@pytest.fixture(scope="module")
def found(tmp_path_factory, pool):
    return prescribe(ROOM, tmp_path_factory.mktemp("study"), pool=pool, **SMALL)


def test_it_finds_the_idle_door_and_its_scenario_repeats_the_run(found):
    table = pl.read_parquet(found.folder / "strategies.parquet")
    best, nothing = table.row(0, named=True), table.filter(strategy="do-nothing")
    assert table["mean"].is_sorted() and table["staff"].max() <= 2
    assert best["low"] < best["mean"] < best["high"] < nothing["low"][0]
    run = found.runs.filter(stage="final", strategy=best["strategy"]).row(0, named=True)
    again = Finished(found.folder / "scenarios" / f"{best['strategy']}.toml", seed=run["seed"])
    assert again.time == run["evacuation_time"]
    assert (again.agents["exit"] == "far").mean() > 0.3
    report = (found.folder / "report.html").read_text(encoding="utf-8")
    assert "<svg" in report and "<b>room" not in report


def test_seeds_are_common_then_fresh_and_it_stops_after_two_idle_rounds(found):
    seeds = found.runs.group_by("stage", "strategy").agg("seed").select("stage", "seed").unique()
    assert dict(seeds.rows()) == {"search": [1, 2], "final": [3, 4, 5, 6, 7]} and len(seeds) == 2
    bests = found.searched.group_by("round").agg(pl.min("mean")).sort("round")["mean"].cum_min()
    idle = "".join("." if change == 0 else "+" for change in bests.diff()[1:])
    assert idle.index("..") == len(idle) - 2
    assert found.searched["actions"].is_unique().all()


def test_it_resumes_and_keeps_to_its_own_folder(found, pool):
    lost, *kept = sorted(found.folder.glob("trials/*.npz"))
    lost.unlink()
    written = [path.stat().st_mtime_ns for path in kept]
    assert prescribe(ROOM, found.folder, pool=pool, **SMALL).strategies.equals(found.strategies)
    assert [path.stat().st_mtime_ns for path in kept] == written
    with pytest.raises(ResultError, match="different study"):
        prescribe(ROOM, found.folder, changes={"crowds.people.count": 9}, pool=pool, **SMALL)


@pytest.mark.parametrize("digests", [True, False], ids=["now", "as first released"])
def test_overwriting_spares_the_scenarios_of_a_user(found, digests, tmp_path):
    folder = shutil.copytree(found.folder, tmp_path / "copy")
    if not digests:
        record = json.loads((folder / "prescription.json").read_text())
        del record["scenario_files"]
        (folder / "prescription.json").write_text(json.dumps(record))
    mine = [
        folder / name for name in ("scenarios/S1-mine.toml", "scenarios/S99.toml", "trials/a.npz")
    ]
    edited = folder / "scenarios/do-nothing.toml"
    for path in (*mine, edited):
        path.write_text("mine")
    os.utime(edited, (time.time() + 60,) * 2)
    with (
        pytest.raises(ResultError, match=r"do-nothing\.toml has been edited"),
        open_folder(folder, {}, [found.options.scenario], {"seeds": [1]}, overwrite=True),
    ):
        pass
    mine.append(edited.rename(folder / "scenarios/do-nothing-mine.toml"))
    with open_folder(folder, {}, [found.options.scenario], {"seeds": [1]}, overwrite=True):
        assert set(folder.glob("*/*")) == set(mine)
    assert {path.read_text() for path in mine} == {"mine"}


def test_the_command_weighs_what_ifs_within_a_budget(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in scenario_files(ev.load(ROOM).resolved(), "room").items():
        (tmp_path / name).write_text(text)
    (tmp_path / "study.toml").write_text(
        '[[what_if]]\nname = "usual"\n[[what_if]]\nname = "far shut"\nset.exits.far.closes = 0'
    )
    command("room.toml --study=study.toml --staff=0 --budget=4 --seeds=2 --rounds=1 --workers=1")
    said = capsys.readouterr().out
    assert "widen near by 0.5 m" in said and "usual: the exit 'near' governs" in said
    assert pl.read_parquet(tmp_path / "p/search.parquet")["cost"].max() == 4
    assert ev.load(tmp_path / "p/scenarios/S1-if-2.toml").exits[1].closes == 0


def test_remedies_go_to_the_stair_that_governs_and_not_to_a_floor_that_is_long_empty(
    pool, tmp_path
):
    building = two_storeys(movement={"preset": "design"}, zones=[])
    building["stairs"][0]["width"] = 0.8
    building["crowds"] = [
        {"name": "above", "count": 30, "floor": "first", "area": box(8.5, 0, 14, 5)},
        {"name": "below", "count": 8, "room": "hall"},
    ]
    study = {"staff": {"most": 2}, "widen": {"most": 0.5, "extend": True}}
    found = prescribe(
        building, tmp_path, study=study, pool=pool, seeds=1, final_seeds=4, rounds=1, breadth=3
    )
    assert found.limits["as given"].governing == "stairs.main"
    assert found.options.describe(found.best.strategy) == ["widen the stair main by 0.5 m"]
    posts = [found.options.posts[u.post] for t in found.search.tried for u in t.strategy.ushers]
    assert {post.floor for post in posts} == {"first"}


def test_phases_and_stairs_are_written_into_the_scenario():
    building = two_storeys(response={"alarm": 15})
    building["stairs"].append(
        building["stairs"][0] | {"name": "back", "at": [2, 0], "climbs": "south"}
    )
    building["crowds"][0]["avoids"] = ["store-door"]
    known = options({"staff": {"most": 0}, "discount": ["stairs"]}, building)
    strategy = Strategy(held=(("first", 40),), assigned=(("above", "main"),))
    run = Finished(known.apply(strategy))
    assert set(run.agents["alarm_time"]) == {55}
    assert set(run.events.filter(kind="stair")["name"]) == {"main-first"}
    assert run.simulation.scenario.crowds[0].avoids[0] == "store-door"
    # Those who are kept to one stair would be trapped when it is the one discounted.
    assert known.objectives == ["worst"] and not known.allows(strategy)


def test_a_full_passage_beyond_the_one_that_governs_is_named():
    def row(name, kind, wait, use):
        figures = {"people": 90, "flow": 1, "longest_queue": 9, "wait_of_last": wait, "use": use}
        return {"name": name, "kind": kind, "core": None} | figures

    rows = [row("s", "stair", 50, 0.7), row("out", "exit", 2, 0.97), row("d", "door", 1, 0.5)]
    limit = Limit.of([{"passages": rows, "start": 0, "end": 100, "floor": None}])
    assert (limit.governing, limit.full) == ("stairs.s", ["exits.out"])
    assert str(limit).endswith("The exit 'out' runs at its capacity.")


def test_the_worst_case_is_the_slowest_of_each_seed():
    rows = [[{"evacuation_time": time} for time in times] for times in ([10, 40], [30, 20])]
    both = Tried(NOTHING, 0, rows, [None] * 2, [None] * 2)
    assert (scoring.score(both, "worst"), scoring.score(both, "mean")) == (35, 25)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--rset=9", "needs either"),
        ("--least-width=near", "needs --rset"),
        ("--rset=9 --least-width=near --staff=2", "does not go with"),
    ],
)
def test_flags_of_two_kinds_of_study_are_not_mixed(flags, message):
    with pytest.raises(InputError, match=message):
        command(f"lopsided {flags}")


def test_the_pareto_set_and_incomplete_runs():
    quick, cheap, neither = tried([10, 10], 5), tried([20, 20], 1), tried([20, 21], 5)
    stuck = tried([1, None], 0.5)
    every = [stuck, neither, cheap, quick]
    assert scoring.pareto_set(every, ["mean", "cost"]) == [quick, cheap]
    assert scoring.ranked(every, ["cost", "mean"]) == [cheap, quick, neither, stuck]
    assert outcome(tried([30, 31]), stuck).best is None


def test_the_best_of_five_by_chance_is_seldom_called_better():
    random, known = np.random.default_rng(1), options({})
    winners = 0
    for _ in range(300):
        every = [tried(random.normal(60, 3, 10).tolist(), cost) for cost in range(6)]
        winners += Prescription(None, known, Search([every], ""), every).best is not None
    # One side of a 95% interval allows 2.5%; without the correction it is about 9%.
    assert winners <= 14


def test_a_quicker_end_with_more_casualties_is_not_recommended():
    fire = ROOM | {"threats": [{"name": "fire", "at": [9, 3]}]}
    deadly = tried([20, 21, 20], 1, casualties=3)
    found = outcome(deadly, tried([30, 31, 31]), scenario=fire)
    assert found.verdict(deadly) == "a trade-off" and found.best is None


def test_the_95th_percentile_sees_a_tail_that_the_mean_does_not():
    steady = tried(np.linspace(49, 51, 100).tolist(), 1)
    wild = tried(np.linspace(30, 70, 100).tolist())
    assert scoring.score(wild, "p95") == pytest.approx(30 + 40 * 94 / 99)
    assert scoring.verdict(scoring.difference(steady, wild, "p95", 1)) == "better"
    assert scoring.verdict(scoring.difference(steady, wild, "mean", 1)) == "no clear difference"


def test_people_with_blanks_survive_being_saved(tmp_path):
    crowd = {"positions": [[1, 1], [2, 2]], "each": {"speed": [0.5, None], "exit": [None, "far"]}}
    scenario = ev.load(ROOM | {"crowds": [crowd]})
    for name, text in scenario_files(scenario.resolved(), "s").items():
        (tmp_path / name).write_text(text)
    assert ev.load(tmp_path / "s.toml").resolved() == scenario.resolved()


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"objective": ["mean"]}, "did you mean 'objectives'"),
        ({"objectives": ["casualties"]}, "no threat"),
        ({"staff": {"least": 3, "most": 2}}, "below least"),
        ({"staff": {"least": 3}, "budget": 2}, "does not pay"),
        ({"budget": 0.5}, "nothing can be changed"),
        ({"staff": {"least": 90}}, "posts for at least 90"),
        ({"staff": {"posts": [{"name": "p", "at": [50, 1]}]}}, "outside the walkable"),
        ({"widen": {"exits": ["fra"]}}, "did you mean 'far'"),
        ({"doors": [{"name": "d", "at": [[3, 3], [4, 3]]}]}, r"doors\.d: .* is on no wall"),
        ({"doors": [{"name": "d", "at": [[3, 3], [4, 3]], "kind": "exit"}]}, "not on the edge"),
        ({"discount": ["nera"]}, "did you mean 'near'"),
        ({"phasing": {"first": ["gruond"]}}, "did you mean 'ground'"),
        ({"objectives": ["cleared"]}, "--first"),
        ({"what_if": [{"name": "w", "set": {"crowds.x.count": 1}}]}, r"what_if\.w"),
    ],
)
def test_a_bad_study_is_refused(study, message):
    with pytest.raises(InputError, match=message):
        options(study)


def test_a_door_on_a_grid_is_widened_by_whole_cells():
    options = Options(ev.load("wang-opposite"), load_brief(None, {}))
    wider = ev.Simulation(options.apply(Strategy(widenings=("exits.east",))))
    assert wider.plan.exit_widths == pytest.approx([1.2, 2.0])
    too_little = Options(options.scenario, load_brief(None, {"widen.most": 0.5}))
    said = ["0.8 m at a time" in " ".join(each.warnings) for each in (options, too_little)]
    assert said == [False, True]


def test_a_study_on_a_grid_is_not_resumed_with_another_step(pool, tmp_path):
    grid = ev.load("wang-opposite", {"max_time": 60})
    short = {"seeds": 1, "final_seeds": 2, "rounds": 1, "breadth": 1, "pool": pool}
    ev.prescribe(grid, tmp_path, **short)
    with pytest.raises(ResultError, match="holds a different"):
        ev.prescribe(grid, tmp_path, study={"widen": {"step": 0.5}}, **short)
