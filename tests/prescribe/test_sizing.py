"""The least width and the most occupants: by hand, and against times whose truth is known."""

import numpy as np
import pytest
from rooms import Finished, box, room
from scipy import stats

import evacstream as ev
from evacstream.analysis import statistics
from evacstream.errors import InputError
from evacstream.studies.prescribe.cases import Site
from evacstream.studies.prescribe.climbing import MOST_PROOFS, Climb, Proof
from evacstream.studies.prescribe.ladders import Occupants, Widths
from evacstream.studies.prescribe.trials import Trial

DESIGN = room(movement={"preset": "design"}, crowds=[{"name": "people", "count": 30, "speed": 1.2}])
QUICK = {"percentile": 60, "seeds": 2}


def climb(ladder, times, rset):
    """`times` gives a number of them for so many people."""

    def run(rung, seeds):
        rows = ({"evacuation_time": time} for time in times(ladder.values[rung], len(seeds)))
        return [[Trial(row) for row in rows]]

    proofs = [Proof.of(95, n, 20) for n in range(1, MOST_PROOFS + 1)]
    last = Climb(ladder, run, rset, proofs, range(5)).climb()[-1]
    return ladder.values[last.rung] if last.meets else None


@pytest.fixture(scope="module")
def ladder():
    ladder = Occupants({"": Site.of(ev.load(room(60)))}, [], None)
    ladder._check = lambda *_: None
    return ladder


def test_a_proof_is_the_upper_end_of_the_percentiles_interval():
    assert Proof.of(95, 1, 20) == Proof(72, 0)
    proof = Proof.of(95, 1, 300)
    assert statistics.percentile(np.arange(300), 95).high == 299 - proof.may_miss


def test_without_scatter_the_answer_is_exact_or_there_is_none(ladder):
    def times(people, runs):
        return [10.0 + people] * runs

    assert [climb(ladder, times, rset) for rset in (47.5, 90, 999, 10.5)] == [37, 80, 240, None]


def test_with_a_long_tail_answers_still_meet_the_percentile(ladder):
    random, tail = np.random.default_rng(1), stats.lognorm(1, scale=3)
    answers = [
        climb(ladder, lambda n, runs: n + 3 * random.lognormal(size=runs), 80) for _ in range(60)
    ]
    people, most = np.array([each or 0 for each in answers]), 80 - tail.ppf(0.95)
    assert np.mean(people > most) <= 0.05 and np.median(people) > most / 2


def test_small_crowds_are_never_rounded_away():
    crowds = [{"name": "many", "count": 40}, {"name": "slow", "count": 1, "speed": 0.3}]
    scenario = ev.load(room(crowds=crowds))
    ladder = Occupants({"": Site.of(scenario)}, [], None)
    assert [crowd.size for crowd in ladder.apply(len(ladder.values) - 1, scenario).crowds] == [1, 1]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, None),
        ({"movement.preset": "measured"}, "set movement.preset=design"),
        ({"crowds.people.delay": 0}, "Nobody has a pre-movement time"),
        ({"response.detection": 0}, "The alarm sounds at ignition"),
    ],
)
def test_a_question_warns_of_whatever_makes_its_answer_too_kind(changes, said):
    whole = {"response.detection": 5, "crowds.people.delay": 5}
    ladder = Occupants({"": Site.of(ev.load(DESIGN, whole | changes))}, [], None)
    assert [said in each for each in ladder.warnings] == [True] * bool(said)


def test_on_a_grid_each_width_that_is_tried_is_the_one_that_is_run():
    scenario = ev.load("wang-opposite")
    ladder = Widths({"": Site.of(scenario)}, ["east"], 0.05, 3, False)
    run = [ev.Simulation(ladder.apply(n, scenario)).plan.exit_widths[1] for n in range(3)]
    assert ladder.values == [1.2, 2.0, 2.8] == pytest.approx(run)


def test_the_least_width_of_the_worst_case_is_the_hands_and_runs(pool, tmp_path):
    exits = [*DESIGN["exits"], {"name": "west", "at": [[0, 2.5], [0, 3.5]]}]
    both, study = DESIGN | {"exits": exits}, {"discount": ["exits"]}
    found = ev.least_width(
        both, tmp_path, ["east", "west"], rset=20, study=study, pool=pool, **QUICK
    )
    by_hand = 0.3 + 30 / (1.3 * 20)
    assert by_hand <= found.value <= 1.2 * by_hand
    said = " ".join(found.conclusion)
    assert "choice.policy=nearest" in said and "Nothing is discounted" not in said
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "preset design" in page and "without exit east; without exit west" in page
    assert [exit.at.length for exit in found.scenario.exits] == pytest.approx([found.value] * 2)
    seeds = {stage: set(found.runs.filter(stage=stage)["seed"]) for stage in ("search", "final")}
    assert not seeds["search"] & seeds["final"]
    run = found.runs.filter(stage="final", width=found.value, what_if="without exit west").row(
        0, named=True
    )
    assert (
        Finished(tmp_path / "scenarios/answer-if-2.toml", seed=run["seed"]).time
        == run["evacuation_time"]
    )


def test_the_most_occupants_are_the_hands(pool, tmp_path):
    found = ev.most_occupants(DESIGN, tmp_path, rset=20, pool=pool, **QUICK)
    assert 0.8 * 0.7 * 1.3 * 20 <= found.value <= 0.7 * 1.3 * 20
    assert ev.load(tmp_path / "scenarios/answer.toml").size == found.value


def test_it_says_when_no_width_will_do_and_why(pool, tmp_path):
    late = DESIGN | {
        "geometry": {"walkable": box(0, 2, 8, 4)},
        "crowds": [{"count": 3, "delay": 30}],
    }
    found = ev.least_width(late, tmp_path, "east", rset=20, pool=pool, **QUICK)
    said = " ".join(found.conclusion)
    assert found.value is None and not (tmp_path / "scenarios").exists()
    for words in ("No width of the exit 'east'", "With 2.00 m", "free wall", "set off after 30 s"):
        assert words in said


@pytest.mark.parametrize(
    ("ask", "what", "keys", "message"),
    [
        (ev.least_width, "eats", {}, "did you mean 'east'"),
        (ev.least_width, "east", {"most": 0.7}, "from the present 1.00 m"),
        (ev.least_width, "east", {"rset": float("nan")}, "rset = nan"),
        (ev.most_occupants, "peple", {}, "did you mean 'people'"),
        (ev.most_occupants, (), {"percentile": 0.95}, "such as 95"),
        (ev.most_occupants, (), {"seeds": 1}, "2 or more"),
    ],
)
def test_a_bad_question_is_refused(ask, what, keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        ask(DESIGN, tmp_path, what, **{"rset": 20} | keys)
