"""Each stair and exit lost in turn."""

import polars as pl
import pytest
from discounts import STAIRS, two_stairs
from rooms import room

import evacstream as ev
from evacstream.cli.batch_command import command
from evacstream.cli.batch_summary import print_summary
from evacstream.errors import InputError
from evacstream.scenario.discounting import losses


def test_every_case_loses_each_stair_and_the_narrow_one_alone_is_worst(pool, tmp_path, capsys):
    study = {"vary": {"crowds.above.count": [5, 20]}, "discount": "stairs", "pool": pool}
    ev.batch(two_stairs(), tmp_path, seeds=1, **study)
    batch = ev.batch(two_stairs(report={"revision": 2}), tmp_path, seeds=2, **study)
    assert batch.scenario.report.revision == "2"
    assert batch.cases.drop("case").collect().rows() == [
        (count, lost) for count in (5, 20) for lost in ("nothing", "stairs.wide", "stairs.narrow")
    ]
    used = batch.passages.filter(pl.col("people") > 0, kind="stair").join(batch.runs, on="run")
    assert set(used.filter(discounted="stairs.wide").collect()["core"]) == {"narrow"}
    assert print_summary(batch)
    assert "Worst case: stairs.wide discounted (20)" in capsys.readouterr().out


def test_the_leaves_of_a_double_door_are_lost_together(pool):
    spans = {"a": (1, 2), "far": (5, 6), "c": (3.1, 4), "b": (2.01, 3)}
    exits = [{"name": name, "at": {"x": 0, "y": list(y)}} for name, y in spans.items()]
    exits[0]["closes"] = 0
    batch = ev.batch(room(3, exits=exits), seeds=1, discount="b", pool=pool)
    lost = batch.agents.join(batch.runs.filter(discounted="exits.a+c+b"), on="run").collect()
    assert lost["exit"].to_list() == ["far"] * 3
    keys = [loss.key for loss in losses(batch.scenario, "exits")]
    assert keys == ["exits.a+c+b", "exits.far"]


def test_no_way_out_is_a_finding_and_the_other_cases_converge(pool, capsys):
    scenario = two_stairs(stairs=STAIRS[:1], stall_time=10)
    batch = ev.batch(scenario, seeds=2, discount="all", converge="mean", pool=pool)
    ranked = ev.analysis.design_times(batch).collect()
    assert ranked["discounted"].to_list() == ["stairs.wide", "exits.street", "nothing"]
    assert ranked["rset"].is_null().to_list() == [True, True, False]
    assert not print_summary(batch)
    summary = capsys.readouterr().out
    assert "No way out with stairs.wide discounted: with stairs.wide shut, 20 of the" in summary
    assert "No way out with exits.street discounted" in summary
    assert "of 1 cases" in summary and "tries the failed runs again" not in summary


def test_the_command_and_a_study_file_refuse_what_cannot_be_lost(pool, tmp_path):
    (tmp_path / "study.toml").write_text('scenario = "door"\nseeds = 1\ndiscount = "stairs"')
    with pytest.raises(InputError, match="no open stairs to discount"):
        command(str(tmp_path / "study.toml"), tmp_path / "out", workers=1)
    with pytest.raises(InputError, match="no exit or stair 'wets'"):
        command(str(tmp_path / "study.toml"), tmp_path / "out", discount=["wets"], workers=1)
    with pytest.raises(InputError, match=r"(?s)never open.*in the case exits.east.closes=0"):
        ev.batch(room(), seeds=1, vary={"exits.east.closes": [0]}, discount="east", pool=pool)
