"""FDS's results, from the files to what a person stands in."""

import base64

import numpy as np
import pytest
import tomli_w
from fires import SMOKE, Case, felt, room

import evacstream as ev
from evacstream.errors import InputError
from evacstream.fire import read_fds
from evacstream.plan import build_plan
from evacstream.viewer.cells import Cells
from evacstream.viewer.fire import FireLayers

X, Y, TIMES = np.linspace(0, 10, 21), np.linspace(0, 4, 9), (0, 4.5, 10)


def slope(x, y, z, t):
    return x + 10 * y + 100 * z + t


def one_mesh(folder, value=slope, quantity=SMOKE, solids=(), times=TIMES, **plane):
    case = Case(folder)
    case.slice(case.mesh(X, Y, solids=solids), *quantity, times, value, **(plane or {"k": 2}))
    return case


def fire(case, **keys):
    return {"fds": str(case.save())} | keys


def warnings_of(scenario):
    return "\n".join(ev.Simulation(scenario).warnings)


@pytest.mark.parametrize(
    ("plane", "point"),
    [
        ({"k": 2}, (3.5, 1, 2)),
        ({"k": 2, "cells": True}, (3.25, 1.25, 1.5)),
        ({"j": 3, "cells": True}, (0.25, 1.25, 2.5)),
        ({"cells": False}, (10, 4, 1)),
    ],
)
def test_the_reader_gives_stored_values(tmp_path, plane, point):
    results = read_fds(one_mesh(tmp_path, **plane).save())
    for time in (4.5, 7):
        assert results.value(SMOKE[0], *point, time) == pytest.approx(slope(*point, time))
    with pytest.raises(InputError, match="covers 0 to 10 s"):
        results.value(SMOKE[0], *point, 11)


def test_people_feel_the_nearest_value_between_frames_and_nothing_is_written(tmp_path):
    scenario = room(fire(one_mesh(tmp_path)), [(3.5, 1), (7.1, 2.9)])
    before = sorted(tmp_path.iterdir())
    assert felt(scenario, time=6) == pytest.approx([219.5, 243])
    assert sorted(tmp_path.iterdir()) == before


def test_uneven_and_overlapping_meshes_with_an_offset(tmp_path):
    case = Case(tmp_path)
    first = case.mesh([100, 100.5, 102, 104, 106], Y, (50, 51, 53, 54))
    second = case.mesh(np.linspace(104, 110, 25), Y, (50, 52, 54))
    case.slice(second, *SMOKE, TIMES, lambda x, y, z, t: x, k=1)
    case.slice(first, *SMOKE, TIMES, lambda x, y, z, t: 1000 + x + z, cells=True)
    scenario = room(fire(case, offset=[-100, 0, -50]), [(1.9, 2), (5, 2), (8.25, 2)])
    assert felt(scenario) == pytest.approx([1153.25, 1157, 108.25])
    with pytest.raises(ev.ScenarioError, match=r"x 100\.0 to 110\.0.*set fire\.offset"):
        ev.Simulation(room(fire(case)))


def two_floors(folder, planes, **keys):
    case = Case(folder)
    mesh = case.mesh(X, Y, np.arange(0, 6.5, 0.5))
    for k in planes:
        case.slice(mesh, *SMOKE, TIMES, lambda x, y, z, t: z, k=k)
    stair = {"area": {"x": [2, 8], "y": [0, 1.5]}, "bottom": {"x": 2, "y": [0, 1.5]}}
    stair |= {"name": "stair", "lower": "ground", "upper": "first", "top": {"x": 8, "y": [0, 1.5]}}
    crowds = [{"floor": "ground"}, {"floor": "first"}, {"stair": "stair"}]
    places = [[[5, 3]], [[5, 3]], [[3, 0.75], [7, 0.75]]]
    return room(
        fire(case, **keys),
        floors=[{"name": "first", "like": "ground", "elevation": 3}],
        stairs=[stair],
        crowds=[
            crowd | {"name": str(n), "positions": at, "delay": 99}
            for n, (crowd, at) in enumerate(zip(crowds, places, strict=True))
        ],
    )


def test_each_floor_and_each_step_has_the_slice_at_its_own_head_height(tmp_path):
    assert felt(two_floors(tmp_path / "a", [None])) == [2, 5, 2.5, 4.5]
    assert felt(two_floors(tmp_path / "b", [4, 10])) == [2, 5, 2, 5]
    assert felt(two_floors(tmp_path / "c", [3, 4, 10], slices={"ground": 1.5}))[0] == 1.5


def test_no_floor_borrows_the_slice_of_another(tmp_path):
    scenario = two_floors(tmp_path, [7])
    assert felt(scenario)[:2] == [None, 3.5]
    assert "on floor 'ground', lies outside every mesh" in warnings_of(scenario)
    assert "1.5 m below head height" in warnings_of(scenario)


@pytest.mark.parametrize("wall", [(10, 10), (9, 11)])
def test_smoke_is_neither_thinned_by_a_wall_nor_leaks_through_one(tmp_path, wall):
    def smoke(x, y, z, t):
        return np.where(x < X[wall[0]], 4, np.where(x > X[wall[1]], 0, 2))

    scenario = room(
        fire(one_mesh(tmp_path, smoke, solids=[(*wall, 0, 6, 0, 3)])), [(4.78, 1), (5.22, 1)]
    )
    scenario["geometry"]["walls"] = [{"x": 5, "y": [0, 3]}]
    assert felt(scenario) == [4, 0]


@pytest.mark.parametrize(
    ("quantity", "stored", "column", "expected"),
    [
        (("SOOT VISIBILITY", "m"), 4, "extinction", 2),
        (("SOOT VISIBILITY", "m"), 30, "extinction", 0),
        (("SOOT DENSITY", "kg/m3"), 1e-4, "extinction", 0.87),
        (("SOOT OPTICAL DENSITY", "1/m"), 1, "extinction", 2.302585),
        (("CARBON MONOXIDE VOLUME FRACTION", "mol/mol"), 1e-3, "fed", 2 / 1692.7),
        (("CARBON MONOXIDE MASS FRACTION", "kg/kg"), 1e-3 * 28.01 / 28.97, "fed", 2 / 1692.7),
        (("OXYGEN VOLUME FRACTION", "mol/mol"), 0.12, "fed", 2 / 1666.3),
        (("INTEGRATED INTENSITY", "kW/m2"), 20, "fed_heat", 2 / 11.84),
    ],
)
def test_quantities_are_converted(tmp_path, quantity, stored, column, expected):
    (tmp_path / "case.fds").write_text("&MISC TMPA=20,\n VISIBILITY_FACTOR=8. /\n")
    scenario = room(fire(one_mesh(tmp_path, lambda *_: stored, quantity)))
    assert felt(scenario, column, 2.1) == pytest.approx([expected], rel=0.002)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_a_setting_is_read_however_the_input_was_saved(tmp_path, encoding):
    (tmp_path / "case.fds").write_text("&MISC VISIBILITY_FACTOR=8 / 能见度\n", encoding=encoding)
    assert read_fds(one_mesh(tmp_path).save()).setting("VISIBILITY_FACTOR") == 8


def test_what_is_missing_is_not_assessed_and_never_zero(tmp_path):
    scenario = room(fire(one_mesh(tmp_path), offset=[4, 0]), [(2, 2), (8, 2)], max_time=2)
    assert "16.0 m² of floor, as at (2." in warnings_of(scenario)
    assert "does not give them: temperature, CO, CO₂, O₂" in warnings_of(scenario)
    run = ev.run(scenario)
    agents = run.agents.collect()
    assert agents["fed"].to_list() == agents["fed_heat"].to_list() == [None, None]
    assert agents["unassessed_time"].to_list() == pytest.approx([2, 0], abs=0.25)
    assert run.info["highest_fed"] is None
    assert "smoke on 16.0 m²" in run.info["not_assessed"]
    cells = ev.analysis.margin_map(run).collect()
    assert set(cells.filter(cells["x"] < 3.5)["verdict"]) == {"not assessed"}


def test_a_plan_that_does_not_line_up_is_named(tmp_path):
    case = one_mesh(tmp_path / "wall", solids=[(10, 10, 0, 8, 0, 3)])
    assert "does not line up" in warnings_of(room(fire(case)))
    case = Case(tmp_path / "large")
    case.slice(case.mesh(3 * X, 3 * Y), *SMOKE, TIMES, slope, k=2)
    assert "may not line up" in warnings_of(room(fire(case, offset=[-5, -3])))
    assert "line up" not in warnings_of(room(fire(one_mesh(tmp_path / "same"))))


def test_cut_off_and_missing_files_are_named_and_a_short_fire_is_an_error(tmp_path):
    case = one_mesh(tmp_path)
    case.slice(1, "TEMPERATURE", "C", TIMES, slope, k=2).unlink()
    case.files[0].write_bytes(case.files[0].read_bytes()[:-9])
    warnings = warnings_of(room(fire(case)))
    assert "case_1_1.sf is cut off after 4.5 s" in warnings
    assert "case_1_2.sf is missing" in warnings
    with pytest.raises(ev.ScenarioError, match=r"end at 4\.5 s.*1 still inside.*fire\.hold"):
        ev.run(room(fire(case)))
    assert felt(room(fire(case, hold=True)), time=9) == pytest.approx([229.5])


def test_a_restart_overrules_the_frames_that_it_repeats(tmp_path):
    values = iter([1, 2, 3, 20, 30, 40])
    case = one_mesh(tmp_path, lambda *_: next(values), times=(0, 2, 4, 2, 4, 6))
    assert felt(room(fire(case)), time=3) == pytest.approx([25])


def test_results_that_give_nothing_are_refused(tmp_path):
    with pytest.raises(ev.ScenarioError, match="only vertical slices"):
        ev.Simulation(room(fire(one_mesh(tmp_path, j=3))))
    path = one_mesh(tmp_path).save()
    path.write_text(path.read_text().replace(" 3 1.50000", " 3 oops", 1))
    with pytest.raises(ev.ScenarioError, match=r"case\.smv, line 7: this TRNX entry"):
        ev.Simulation(room({"fds": str(path)}))


def test_a_file_is_found_beside_its_scenario_and_read_again_once_it_changes(tmp_path):
    one_mesh(tmp_path, lambda *_: 1).save()
    (path := tmp_path / "study.toml").write_text(tomli_w.dumps(room({"fds": "case.smv"})))
    assert felt(path) == [1]
    one_mesh(tmp_path, lambda *_: 2, times=(0, 10)).save()
    assert felt(path) == [2]


def test_the_report_and_the_viewer_map_every_floor_and_stair(tmp_path):
    run = ev.run(two_floors(tmp_path / "fire", [4, 10], tenability={"extinction": 3}))
    ev.write_report(run, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f"RSET, s, on {where}" in page for where in ("“ground”", "“first”", "stair “stair”"))
    plan = build_plan(run.scenario)
    cells = Cells(run.scenario, plan)
    layer = FireLayers(run.scenario, plan, cells, run.margins.collect(), None).layer("aset", 0)
    labels = np.array(["", *layer["legend"]["labels"]])[list(base64.b64decode(layer["cells"]))]
    holds, fails = "over 10: tenable throughout", "under 1"
    assert [set(labels[span]) for span in cells.spans] == [{holds}, {fails}, {holds, fails}]
