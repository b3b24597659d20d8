"""What the survey of a plan finds, and that every run tells of it."""

import tomli_w
from rooms import box, room

import evacstream as ev
from evacstream.checking import findings

# Gaps of 0.3 m and 0.6 m and a wide one in the wall at x = 4, and a shut cupboard of 2 m by 1 m.
WALLS = [[[4, 0], [4, 1]], [[4, 1.3], [4, 2.5]], [[4, 3.1], [4, 4.5]], [[0, 5], [2, 5], [2, 6]]]
SLIM = {"name": "slim", "count": 2, "area": box(5, 0, 8, 6)}
WIDE = SLIM | {"name": "wide", "radius": 0.4}


def walled(*crowds):
    return room(geometry={"walkable": box(0, 0, 8, 6), "walls": WALLS}, crowds=list(crowds))


def test_gaps_are_judged_by_the_narrowest_crowd_and_then_by_wider_ones():
    shut, narrow, tight = ev.Simulation(walled(SLIM, WIDE)).warnings
    assert shut.startswith("1 place(s), 2.0 m² in all, have no way out")
    assert narrow.startswith("1 gap(s) are too narrow even for the narrowest body")
    assert "needs 0.38 m; the widest is 0.30 m, at (4.00, 1.15)" in narrow
    assert tight.startswith("1 gap(s) are too narrow only for wider bodies ('wide' needs 0.84 m)")
    assert tight.endswith("0.60 m, at (4.00, 2.80)")
    assert ev.Simulation(walled(SLIM)).warnings == [shut, narrow]


def test_a_run_says_nothing_of_a_slit_behind_a_column():
    def warnings(gap):
        floor = {"walkable": box(0, 0, 8, 6), "obstacles": [box(3, gap, 4, 1)]}
        return len(ev.Simulation(room(2, geometry=floor)).warnings)

    assert [warnings(0.1), warnings(0.3)] == [0, 1]


def test_a_gap_that_part_of_a_crowd_can_pass_is_not_said_to_bar_all():
    mixed = SLIM | {"radius": {"uniform": [0.16, 0.4]}}
    _, narrow, tight = ev.Simulation(walled(mixed)).warnings
    assert narrow.startswith("1 gap(s)") and "the widest is 0.30 m" in narrow
    assert "only for wider bodies ('slim' needs up to 0.84 m); the narrowest is 0.60 m" in tight


def test_run_shows_and_keeps_what_check_shows(cli, tmp_path):
    (tmp_path / "a.toml").write_text(tomli_w.dumps(walled(SLIM, WIDE)))
    checked, ran = (
        [line for line in cli(*command).splitlines() if line.startswith("warning: ")]
        for command in (("check", "a.toml"), ("run", "a.toml", "--out", "out"))
    )
    kept = [f"warning: {text}" for text in ev.open_run(tmp_path / "out").info["warnings"]]
    assert checked == ran == kept and len(kept) == 3


def test_a_plan_is_surveyed_once_for_all_its_runs(monkeypatch):
    first = ev.Simulation(walled(SLIM), seed=1).warnings
    monkeypatch.setattr(findings, "survey", None)
    assert ev.Simulation(walled(SLIM), seed=2).warnings == first


def test_a_wall_that_runs_off_from_an_exits_jamb_is_no_gap():
    assert not [each for each in ev.Simulation("office").warnings if "gap(s)" in each]
