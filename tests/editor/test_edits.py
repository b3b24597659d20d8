"""What each edit does to the text, and to the building that the text stands for."""

from collections import Counter

import numpy as np
import pytest
import shapely

import evacstream as ev
from evacstream.editor.faults import examine
from evacstream.editor.source import Source
from evacstream.scenario.shipped import shipped

COMMENTED = """\
# A house.

format = 1
rooms = [
  # By day.
  { name = "hall", area = { x = [0, 8.0], y = [0, 6] } },  # big
  { name = 'den', area = "POLYGON ((8 0, 12 0, 12 6, 8 6, 8 0))" },
]

[[exits]]
name = "front"   # to the street
at = { x = 0, y = [2, 3] }

# The family.
[[crowds]]
room = "den"
count = 1_0
avoids = ["back"]
[crowds.delay]
uniform = [1, 2]

# The garden side.
[[exits]]
name = "back"
at = { x = 12, y = [2, 3] }

# Last words.
[output]
fps = 2
"""
OUTLINED = """\
rooms = [{ name = "west", area = { x = [0, 4], y = [0, 6] } }]
doors = [{ name = "gap", at = { x = 4.1, y = [2, 3] } }]
exits = [{ name = "out", at = { x = 10, y = [2, 4] } }]
crowds = [{ count = 5, room = "west" }]

[geometry]
walkable = "floor.wkt"
obstacles = ["posts.wkt"]
"""
FLOOR = "POLYGON ((0 0, 4 0, 4 2, 4.2 2, 4.2 0, 10 0, 10 6, 4.2 6, 4.2 3, 4 3, 4 6, 0 6, 0 0))"
POSTS = "MULTIPOLYGON (((6 1, 7 1, 7 2, 6 2, 6 1)), ((6 4, 7 4, 7 5, 6 5, 6 4)))"


def rectangle(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def people(scenario):
    """By floor, in the scenario's order."""
    counts = Counter()
    for crowd in scenario.crowds:
        counts[scenario.floor_number(crowd.floor)] += crowd.size
    return [counts[number] for number in range(len(scenario.all_floors))]


def area_of(scenario):
    return ev.Simulation(scenario).plan.levels[0].area.area


@pytest.fixture
def school(editing):
    return editing(shipped()["school"].read_text(encoding="utf-8"))


@pytest.fixture
def outlined(editing, tmp_path):
    (tmp_path / "floor.wkt").write_text(FLOOR)
    (tmp_path / "posts.wkt").write_text(POSTS)
    return editing(OUTLINED)


def test_every_shipped_scenario_shows_its_parts_and_keeps_its_text(editing):
    for path in shipped().values():
        text = path.read_text(encoding="utf-8")
        assert Source(text).text() == text
    for name in ("office", "interchange", "theatre", "ward"):
        edit = editing(shipped()[name].read_text(encoding="utf-8"))
        things, scenario = edit.session.state()["things"], edit.scenario
        assert sum(thing.get("people") or 0 for thing in things) == scenario.size
        for kind, entries in (("room", scenario.rooms), ("exit", scenario.exits)):
            shown = [
                floor for t in things if t["kind"] == kind and t["paths"] for floor in t["floors"]
            ]
            assert Counter(shown) == Counter(e.floor or scenario.floor_names[0] for e in entries)
        edit.close()


def test_an_edit_changes_its_own_lines_and_no_others(editing):
    edit = editing(COMMENTED)
    edit.set("room/hall", "kind", "protected")
    edit.set("exit/front", "known", "0.5")
    edit.set("exit/back", "name", "garden")
    edit.set("scenario/", "max_time", "90")
    edit("add", kind="exit", floor="ground", points=[[3, 0], [4, 0]])
    expected = COMMENTED
    for old, new in (
        ("[0, 6] } },", '[0, 6] }, kind = "protected" },'),
        ("x = 0, y = [2, 3] }\n", "x = 0, y = [2, 3] }\nknown = 0.5\n"),
        ('"back"', '"garden"'),
        ("},\n]\n", "},\n]\nmax_time = 90\n"),
        ("\n# Last", '\n[[exits]]\nname = "exit-1"\nat = { x = [3, 4], y = 0 }\n\n# Last'),
    ):
        expected = expected.replace(old, new)
    assert edit.text == expected

    edit("delete", "exit/front", "room/den")
    assert [line for line in edit.text.splitlines() if line.startswith("#")] == [
        "# A house.",
        "# The family.",
        "# The garden side.",
        "# Last words.",
    ]
    assert "crowds" not in edit.data
    for _ in range(6):
        edit("undo")
    assert edit.text == COMMENTED
    for _ in range(5):
        edit("redo")
    assert edit.text == expected


@pytest.mark.parametrize(
    ("thing", "key", "value", "cause"),
    [
        ("exit/front", "known", "2", "known: should be less than or equal to 1"),
        ("exit/front", "closes", "1,5", "decimal point"),
        ("exit/front", "name", "hall", "'hall' is taken"),
        ("exit/front", "name", "", "it needs a value"),
        ("exit/front", "at", "other.wkt", "cannot be set"),
        ("crowd/crowd/den", "positions", "other.csv", "cannot be set"),
        ("floor/ground", "file", "other.wkt", "cannot be set"),
        ("scenario/", "fire", '{ fds = "other.smv" }', "cannot be set"),
        ("movement/", "preset", "quick", "unknown preset"),
        ("room/attic", "kind", "refuge", "changed meanwhile"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(editing, thing, key, value, cause):
    edit = editing(COMMENTED)
    assert cause in edit.answer("set", thing, key=key, value=value)["refusal"]
    assert edit.text == COMMENTED


def test_renaming_keeps_everyone_where_they_were(school):
    school("part", "room/class-2", floor="first")
    school.shift("room/first-class-2", 0, 0.5)
    bottoms = {r.floor: r.area.bounds[1] for r in school.scenario.rooms if "class-2" in r.name}
    assert bottoms == {"ground": 9.4, "first": 9.9, "second": 9.4}
    for thing in ("room/class-1", "room/hall", "floor/first", "floor/ground", "stair/west"):
        school.set(thing, "name", f"new {thing[-5:]}")
    assert people(school.scenario) == [327, 189, 189]


def test_people_do_not_pass_to_a_room_of_the_same_name_upstairs(editing):
    edit = editing(COMMENTED)
    edit("copy up", "floor/ground")
    edit.set("room/den", "name", "study")
    assert people(edit.scenario) == [10, 10]
    edit("undo")
    assert edit("delete", "room/den")["notes"] == [
        "With it went exits.back.",
        "crowds.first-crowd has lost its avoids.",
        "With it went crowds.0.",
    ]
    assert people(edit.scenario) == [0, 10]


def test_a_crowd_is_changed_moved_and_deleted_in_one_room(school):
    (own,) = school("part", "crowd/pupils/first-class-1", floor="first")["chosen"]
    school.set(own, "count", "8")
    assert people(school.scenario) == [327, 169, 189]
    school("delete", "crowd/pupils/second-class-3")
    school.shift("crowd/slow/ground-class-2", 0, -10)
    scenario = school.scenario
    assert people(scenario) == [327, 169, 161]
    assert sum(crowd.size for crowd in scenario.crowds if crowd.room == "hall") == 192 + 2 + 3


@pytest.mark.parametrize(
    ("name", "floor", "flights"),
    [("school", "first", 6), ("office", "floor-2", 20), ("tower", "f1", 22)],
)
def test_a_copied_floor_has_its_people_and_is_served(editing, name, floor, flights):
    edit = editing(shipped()[name].read_text(encoding="utf-8"))
    before = edit.scenario
    edit("copy up", f"floor/{floor}")
    after, counts = edit.scenario, people(before)
    top = after.all_floors[-1]
    assert people(after) == [*counts, counts[before.floor_number(floor)]]
    assert top.elevation == before.all_floors[-1].elevation + 3.5
    assert len(after.stairs) == flights
    assert all(lift.serves(top.name) for lift in after.lifts)
    for key in ("rooms", "doors"):
        on = Counter(entry.floor for entry in getattr(after, key))
        assert on[top.name] == on[floor]
    edit("delete", f"floor/{top.name}")
    assert edit.data == Source(shipped()[name].read_text(encoding="utf-8")).data


def test_a_floor_that_repeats_another_can_be_parted_from_it(editing):
    edit = editing(COMMENTED + '[[floors]]\nname = "up"\nelevation = 3\nlike = "ground"\n')
    edit("add", kind="obstacle", floor="ground", points=rectangle(2, 2, 3, 3))
    edit("part", "floor/up")
    edit("delete", edit.ids("obstacle")[0])
    scenario = edit.scenario
    assert people(scenario) == [10, 10]
    assert [len(floor.obstacles) for floor in scenario.all_floors] == [0, 1]


def test_a_room_that_grows_takes_from_its_neighbour_and_carries_its_doors(editing):
    edit = editing(COMMENTED)
    edit("add", kind="door", floor="ground", points=[[8, 1], [8, 2]])
    edit("transform", "room/hall", matrix=[1.25, 0, 0, 1, -1, 0])
    data = edit.data
    assert [room["area"]["x"] for room in data["rooms"]] == [[-1, 9], [9, 12]]
    assert [each["at"]["x"] for each in (*data["doors"], *data["exits"])] == [9, -1, 12]
    edit("reshape", "room/den", old=[[12, 6]], new=[])
    assert edit.scenario.rooms[1].area.area == 9
    crossed = edit.answer("reshape", "room/hall", old=[[-1, 0]], new=[[20, 3]])
    assert "may not cross" in crossed["refusal"]


def test_stairs_and_lifts_move_turn_and_widen_whole(editing):
    edit = editing(shipped()["tower"].read_text(encoding="utf-8"))
    edit("transform", "stair/west", matrix=[0, 1, -1, 0, 0, 0])
    edit("transform", "stair/east", matrix=[1.5, 0, 0, 1, -8.1, 0])
    edit("transform", "lift/a", "lift door/a", matrix=[1, 0, 0, 1, -1, 0])
    west, east = edit.data["stairs"]
    assert (west["at"], west["climbs"]) == ([-10.2, 2.6], "west")
    assert (east["at"], east["width"]) == ([17.1, 10.2], 1.8)
    assert edit.data["lifts"][0]["door"] == {"x": [8.75, 9.85], "y": 11.4}


def test_a_stair_that_is_drawn_in_full_moves_and_is_reversed(editing):
    edit = editing(shipped()["office"].read_text(encoding="utf-8"))
    old = edit.scenario.stairs[0]
    edit.shift("stair/west-1", 0, 2)
    edit("reverse", "stair/west-1")
    new = edit.scenario.stairs[0]
    before = [old.area, old.top, old.bottom, *old.landings, *old.walls]
    after = [new.area, new.bottom, new.top, *new.landings, *new.walls]
    assert shapely.bounds(after) == pytest.approx(np.add(shapely.bounds(before), [0, 2, 0, 2]))


def test_a_clear_width_narrows_a_whole_core_and_can_be_given_back(editing):
    edit = editing(shipped()["office"].read_text(encoding="utf-8"))
    edit("clear width", "stair/west-3", width=1.2)
    widths = {(stair.core, round(stair.width, 3)) for stair in edit.scenario.stairs}
    assert widths == {("west-stair", 1.2), ("east-stair", 1.4)}
    assert "not drawn that wide" in edit.answer("clear width", "stair/west-1", width=1.5)["refusal"]
    edit("clear width", "stair/west-1", width=1.4)
    assert [stair.width for stair in edit.scenario.stairs] == pytest.approx([1.4] * 18)


def test_an_outline_in_a_file_follows_its_rooms_and_the_file_stays(outlined, tmp_path):
    assert area_of(outlined.scenario) == pytest.approx(57)
    outlined("delete", outlined.ids("obstacle")[0])
    outlined("add", kind="obstacle", floor="ground", points=rectangle(8, 1, 9, 1.5))
    outlined("transform", "room/west", matrix=[1.25, 0, 0, 1, -1, 0])
    assert area_of(outlined.scenario) == pytest.approx(57 + 1 - 0.5 + 6)
    outlined("add", kind="room", floor="ground", points=rectangle(5, 6, 8, 9))
    (fault,) = [f for f in examine(outlined.text, tmp_path / "p.toml")[0]["faults"] if f["grave"]]
    assert (fault["name"], fault["at"]) == ("room-1", [6.5, 7.5])
    outlined("add", kind="door", floor="ground", points=[[6, 6], [7, 6]])
    assert area_of(outlined.scenario) == pytest.approx(63.5 + 9)
    outlined("save")
    assert (tmp_path / "floor.wkt").read_text() == FLOOR


def test_a_room_that_is_pushed_through_a_wall_is_still_walled(outlined):
    outlined("transform", "room/west", matrix=[1.25, 0, 0, 1, 0, 0])
    plan = ev.Simulation(outlined.scenario).plan
    assert [door.line.bounds for door in plan.places.doors] == [pytest.approx((5, 2, 5, 3))]
    assert plan.places.rooms[0].area.area == pytest.approx(30, abs=0.1)
    notes = outlined("delete", "room/west")["notes"]
    assert notes == ["With it went doors.gap.", "With it went crowds.0."]


def test_a_door_across_an_opening_can_be_narrowed_and_walled_up(outlined):
    outlined("reshape", "door/gap", old=[[4.1, 3]], new=[[4.1, 2.9]])
    (door,) = ev.Simulation(outlined.scenario).plan.places.doors
    assert door.width == pytest.approx(0.9, abs=0.005)
    outlined("undo")
    outlined("delete", "door/gap")
    found, simulation = examine(outlined.text, outlined.document.path)
    assert simulation is None
    assert "no way out" in [mark["kind"] for mark in found["marks"]]


def test_what_an_import_left_in_comments_is_taken_in(editing):
    row = '{ name = "store", area = { x = [0, 8], y = [6, 9] } }'
    crowd = '# [[crowds]]\n# name = "shut-in"\n# count = 4\n# rooms = [\n#   "store",\n# ]\n'
    text = COMMENTED.replace("  # By day.\n", f"  # {row},  # no door\n")
    edit = editing(f"{text}\n# No way out.\n\n{crowd}# Ask the owner.\n")
    edit("use", "unused room/store")
    edit("use", edit.ids("crowd")[-1])
    assert [(each.room, each.size) for each in edit.scenario.crowds] == [("den", 10), ("store", 4)]
    assert not any(thing["unused"] for thing in edit.session.state()["things"])
    assert edit.text.endswith("# No way out.\n\n# Ask the owner.\n")


def test_a_scenario_that_does_not_load_can_be_mended(editing):
    edit = editing(COMMENTED.replace("12 0, 12 6", "12 6, 12 0") + "[[stairs]]\nname = 3\n")
    faults = examine(edit.text, edit.document.path)[0]["faults"]
    assert (faults[0]["name"], faults[0]["at"]) == ("den", [10, 3])
    edit("reshape", "room/den", old=[[12, 6], [12, 0]], new=[[12, 0], [12, 6]])
    edit("delete", "stair/3")
    assert edit.scenario.size == 10
