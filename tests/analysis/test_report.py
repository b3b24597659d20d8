import base64
import html
import re
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET

import polars as pl
import pytest
from discounts import STAIRS, two_stairs
from rooms import box, room, two_storeys

import evacstream as ev
from evacstream.errors import InputError
from evacstream.pictures import draw_floor


@pytest.fixture
def report(tmp_path):
    """Writes a report, and gives its visible text."""

    def write(source, **options):
        ev.write_report(source, tmp_path / "report.html", overwrite=True, **options)
        body = (tmp_path / "report.html").read_text().partition("<body>")[2]
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())

    return write


def test_a_plan_is_drawn_to_scale_with_its_names_as_text(cut_short):
    canvas = draw_floor(cut_short.scenario)
    origin, east, north = canvas.pixels([[0, 0], [1, 0], [0, 1]])
    assert east[0] - origin[0] == pytest.approx(origin[1] - north[1])
    picture = ET.fromstring(canvas.svg())
    assert cut_short.scenario.exits[0].name in picture.itertext()
    bar, label = picture.find("*[@class='scale-bar']")
    length = float(re.search(r"h([\d.]+)", bar.get("d"))[1])
    assert length == pytest.approx(float(label.text.split()[0]) * (east[0] - origin[0]), abs=0.01)


def test_the_answer_comes_first_and_the_attached_scenario_repeats_it(report, jam, tmp_path):
    text = report(jam)
    parts = [f"Everyone was out in {jam.evacuation_time:.1f} s", "What is validated", "Plan"]
    parts += ["Assumptions", "Clearance times", "Egress"]
    parts += ["Crowding", "Worst bottlenecks", "How to repeat it"]
    assert sorted(parts, key=text.index) == parts
    assert "worst bottleneck is at exit east" in text
    assert "flow through doors validated" in text and "Stairs" not in text
    attached = re.search(r'base64,([^"]+)', (tmp_path / "report.html").read_text())[1]
    (tmp_path / "again.toml").write_bytes(base64.b64decode(attached))
    assert ev.run(tmp_path / "again.toml").evacuation_time == jam.evacuation_time


@pytest.fixture(scope="module")
def discounted(tmp_path_factory, pool):
    scenario = two_stairs(report={"project": "Studio", "revision": "A"})
    folder = tmp_path_factory.mktemp("discounted")
    return ev.batch(scenario, folder, seeds=4, discount="stairs", pool=pool)


def numbers_after(words, text):
    row = re.search(rf"{words}((?: [+−]?[\d.]+)+)", text)[1]
    return [float(each.replace("−", "-")) for each in row.split()]


def test_the_design_figure_is_the_worst_case_and_can_be_checked(report, discounted):
    # The 75th percentile of four runs is the third.
    runs = discounted.runs.filter(discounted="stairs.wide").collect().sort("evacuation_time")
    rset = runs["evacuation_time"][2]
    text = report(discounted, aset=20, percentile=75)
    assert f"RSET is {rset:.1f} s in the worst case, with stair wide discounted" in text
    assert f"ASET is exceeded by {rset - 20:.1f} s" in text
    assert "The queue at stair narrow governs this time" in text and "Stairs verified only" in text
    assert numbers_after("Simulation", text) == pytest.approx([2, 1, 3, rset - 6, rset], abs=0.2)
    assert text.count("wide discounted") > text.count("stair wide discounted")

    people = discounted.agents.join(runs.lazy(), on="run").group_by("run")
    safe, out = (sorted(people.agg(pl.max(t)).collect()[t])[2] for t in ("safe_time", "exit_time"))
    area, count, _, *times, used, margin = numbers_after("studio first", text)
    assert [area, count, *times] == pytest.approx([30, 20, safe, out], abs=0.06)
    assert margin == pytest.approx(20 - used, abs=0.11)
    # By hand, 0.8 m less two boundary layers of 0.15 m carries all twenty.
    width, simulated, *_, effective, _, by_hand, _ = numbers_after("narrow-first first", text)
    assert (width, simulated, effective, by_hand) == (0.8, 20, 0.5, 20)
    # Two thirds of Weidmann's 1.34 m/s.
    assert "Speed down stairs, on the slope (m/s) median 0.88" in text


def test_a_converged_case_keeps_the_interval_that_stopped_it(discounted):
    batch = ev.open_batch(discounted.folder)
    verdict = {"case": 1, "runs": 4, "low": 11.0, "high": 999.0, "converged": True}
    batch.info |= {"converge": {"statistic": "p95"}, "convergence": [verdict]}
    assert "interval is 11.0 to 999.0\u00a0s" in batch._repr_html_()


def test_nobody_is_safe_who_has_yet_to_cross_a_room_that_is_not_protected(report):
    scenario = two_stairs()
    scenario["rooms"][0]["kind"], scenario["rooms"][1]["kind"] = "room", "protected"
    run = ev.run(scenario)
    assert f"All in a protected place {run.evacuation_time:.1f} s" in report(run)


def test_a_longer_hand_calculation_is_noted_and_can_be_followed(report):
    late = {"positions": [[1, 3]], "speed": 0.5, "delay": {"uniform": [0, 100]}}
    run = ev.run(room(crowds=[late]), changes={"output.fps": 0})
    text = report(run, aset=110, rerun=False)
    # 99 s, and then 7 m at 0.5 m/s.
    assert "The hand calculation gives 113.0 s" in text and "and more than ASET" in text
    assert "the walk that takes longest, 7 m at 0.50 m/s" in text


def test_a_margin_is_not_given_without_a_word_on_detection(report):
    run = ev.run(room(crowds=[{"count": 2, "delay": 1}]), changes={"output.fps": 0})
    said = ["sounds at ignition" in report(run, aset=aset, rerun=False) for aset in (None, 60)]
    assert said == [False, True]


@pytest.mark.filterwarnings("ignore:.*is unfinished")
def test_no_way_out_comes_before_any_margin(report, pool):
    batch = ev.batch(two_stairs(stairs=STAIRS[:1]), seeds=1, discount="stairs", pool=pool)
    batch.info["status"] = "unfinished"  # As if it had ended while the report was being made.
    text = report(batch, aset=900, rerun=False)
    assert "unfinished" not in text
    assert "With stair wide discounted, some people have no way out." in text[:200]
    assert "20 of the people have no way out" in text and "Incomplete runs" not in text


def test_a_file_overrules_the_title_block_and_its_text_stays_text(report, discounted, tmp_path):
    (tmp_path / "a.toml").write_text(
        'revision = 2\ndate = 2026-03-02\nchecker = "</style>"\nreference = "</style>\\""\n'
        'text = """# Basis\nOne\n<b>line</b>.\n- a\n- b"""'
    )
    text = report(discounted, details=tmp_path / "a.toml", case=0, rerun=False)
    assert "Revision 2 Date 2026-03-02 Checker </style>" in text and "Project Studio" in text
    assert "Signature" in text and "For the case “nothing discounted”" in text
    page = (tmp_path / "report.html").read_text()
    assert "<h3>Basis</h3><p>One &lt;b&gt;line&lt;/b&gt;.</p><ul><li>a</li><li>b</li></ul>" in page
    assert page.count("</style>") == 1
    for options, words in (
        ({"details": {"autor": "A"}}, "did you mean 'author'"),
        ({"aset": float("nan")}, "give seconds"),
        ({"percentile": 0.95}, "such as 95"),
        ({"case": 3}, "no case 3"),
    ):
        with pytest.raises(InputError, match=words):
            report(discounted, **options)


def test_a_queue_is_named_by_its_own_door_and_not_the_nearest():
    spaces = {
        "corridor": box(0, 0, 10, 1.6),
        "store": box(7, 1.6, 10, 3),
        "hall": box(10, 0, 13, 3),
    }
    scenario = {
        "rooms": [{"name": name, "area": area} for name, area in spaces.items()],
        "doors": [
            {"name": "beside", "at": [[7.1, 1.6], [9.9, 1.6]], "closes": 0},
            {"name": "ahead", "at": [[10, 0.45], [10, 1.15]]},
        ],
        "exits": [{"name": "street", "at": [[13, 0], [13, 3]]}],
        "crowds": [{"room": "corridor", "count": 30}],
        "movement": {"preset": "design"},
    }
    place = ev.analysis.bottlenecks(ev.run(scenario)).collect().row(0, named=True)
    assert place["near"] == "door ahead" and place["distance"] > 1.6 - place["y"]


def test_an_incomplete_run_is_given_no_time(report, cut_short):
    text = report(cut_short)
    assert "Incomplete: 1 of 1 person did not get out" in text
    assert "Evacuation time none" in text and "Everyone was out" not in text


def test_a_batch_says_first_that_runs_are_incomplete(report, designs):
    text = report(designs)
    assert text.index("6 of 24 runs did not end with everyone out") < text.index("narrow")
    assert "wide faster −" in text and "short incomplete runs –" in text
    assert "leave out 6 incomplete runs" in text


def test_two_single_runs_are_not_compared(report, tmp_path):
    runs = [ev.run(room(count), tmp_path / name) for name, count in (("few", 5), ("many", 30))]
    text = report(runs)
    assert "cannot be compared" in text and "--seeds" in text and "slower than" not in text
    assert "crowds.people.count 5 30" in text


def test_without_frames_a_run_is_repeated_for_its_maps(report):
    run = ev.run(room(output={"fps": 0}))
    assert "Level of service" in report(run)
    assert "There are no maps: no frames were saved" in report(run, rerun=False)
    run.info["evacuation_time"] += 1
    assert "does not repeat the run exactly" in report(run)


def test_a_failed_case_is_reported_with_its_reason(report, pool):
    batch = ev.batch(room(), seeds=2, vary={"crowds.people.count": [5, 5000]}, pool=pool)
    reason = batch.runs.collect()["reason"][1]
    assert "2 of 4 runs did not end" in (text := report(batch)) and reason in text
    assert reason in report(batch, baseline=1)
    for measure in (ev.analysis.exit_shares, ev.analysis.egress_curve):
        assert measure(batch).filter(case=1).collect()["incomplete"].to_list() == [2]


def test_every_floor_has_its_maps_and_times(report, storeys):
    text = report(storeys)
    assert "Level of service on “first”" in text and "Stair “main”" in text
    assert re.search(rf"first 20 [\d.]+ {storeys.evacuation_time:.1f}", text)


def test_casualties_and_exposure_are_reported(report):
    crowds = [
        {"name": "near", "positions": [[1, 1]], "delay": 500},
        {"count": 5, "area": box(6, 0, 8, 6)},
    ]
    threats = [
        {"name": "fire", "at": [1, 1], "radius": 1.5, "tolerance": 0.1, "safety_distance": 0.5}
    ]
    run = ev.run(room(crowds=crowds, threats=threats, staff=[{"name": "usher", "at": [5, 5]}]))
    assert ev.analysis.exposure(run).collect().select("people", "casualties").row(0) == (6, 1)
    assert ev.analysis.occupancy(run).collect()["people"].max() == 6
    text = report(run)
    assert "with 1 casualty" in text and "Where casualties fell" in text
    assert "Everyone was out" not in text


def test_the_plan_and_the_assumptions_tell_of_doors_and_zones(report):
    text = " ".join(report(ev.run(two_storeys())).split())
    for words in ("Protected room", "store-door shut", "open; one-way", "0.5 times the speed"):
        assert words in text


def test_a_notebook_shows_a_run_that_was_opened_without_the_report(jam):
    script = (
        "import sys; from evacstream.results import open_run; run = open_run(sys.argv[1]);"
        "assert 'evacstream.report' not in sys.modules; assert '<svg' in run._repr_html_()"
    )
    subprocess.run([sys.executable, "-c", script, jam.folder], check=True)


def test_notebooks_show_the_answer(jam, designs):
    assert f"{jam.evacuation_time:.1f}" in jam._repr_html_() and "<svg" in jam._repr_html_()
    assert "6 of 24 runs" in designs._repr_html_()


def test_the_command_explains_damage_and_overwrites_nothing(cli, jam, tmp_path):
    shutil.copytree(jam.folder, tmp_path / "run")
    (tmp_path / "mine.html").write_text("mine")
    assert "--overwrite" in cli("report", "run", "--out", "mine.html", status=2)
    (tmp_path / "run/agents.parquet").write_bytes(b"PAR1")
    assert "copied whole" in cli("report", "run", "--out", "mine.html", "--overwrite", status=2)
    assert (tmp_path / "mine.html").read_text() == "mine"


def test_in_chromium_it_fetches_nothing_and_fits_the_page(
    browser, report, cut_short, designs, tmp_path
):
    page, fetched = browser.new_page(), []
    page.on("request", lambda request: fetched.append(request.url))
    for source, title in ((cut_short, cut_short.scenario.name), (designs, "scenario")):
        report(source)
        page.goto((tmp_path / "report.html").as_uri())
        assert page.inner_text("h1") == title and page.locator("script").count() == 0
        # A phone, and the 178 mm between the margins of A4.
        for media, width in (("screen", 380), ("print", 673)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert set(fetched) == {page.url}
    assert page.pdf().startswith(b"%PDF")
    page.close()
