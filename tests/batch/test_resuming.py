import errno
import itertools
import os
import signal
import subprocess
import sys
import time

import polars as pl
import pytest
import tomli_w
from rooms import room

import evacstream as ev
from evacstream.errors import InputWarning, ResultError
from evacstream.studies.batch import dataset, table_files

SLOW_POLICY = """
import os, time
import evacstream as ev

class Slow(ev.Policy):
    def start(self, setting):
        self.seed = setting.scenario.seed

    def decide(self, seen):
        time.sleep(600 * (os.getenv("HOLD") == str(self.seed)))
"""
COMMAND = "batch room.toml --out out --seeds 8 --workers 1 --policy slow.py:Slow"


def stopped_after(runs, stop, folder):
    """The command's exit status and messages, when it is stopped in the next run."""
    process = subprocess.Popen(
        [sys.executable, "-m", "evacstream", *COMMAND.split()],
        cwd=folder,
        env=os.environ | {"HOLD": str(runs + 1)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        record, deadline = folder / "out" / "runs.parquet", time.monotonic() + 120
        while not (record.exists() and len(pl.read_parquet(record.read_bytes())) == runs):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        stop(process)
        # The pipe closes only once the workers have gone too.
        _, said = process.communicate(timeout=60)
    finally:
        process.kill()
    assert "Traceback" not in said
    return process.returncode, said


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_a_batch_goes_on_after_ctrl_c_and_after_a_kill(tmp_path, pool, same_tables):
    (tmp_path / "room.toml").write_text(tomli_w.dumps(room(4)))
    (tmp_path / "slow.py").write_text(SLOW_POLICY)
    status, said = stopped_after(3, lambda process: os.killpg(process.pid, signal.SIGINT), tmp_path)
    assert status == 130 and "the same command resumes" in said
    status, said = stopped_after(5, subprocess.Popen.kill, tmp_path)
    assert status == -9 and "Resuming with 3 runs" in said
    assert ev.open_batch(tmp_path / "out").status == "unfinished"
    with pytest.warns(InputWarning, match="quick runs finish first"):
        ev.analysis.select(tmp_path / "out")
    study = {"seeds": 8, "policy": f"{tmp_path / 'slow.py'}:Slow", "pool": pool}
    resumed = ev.batch(tmp_path / "room.toml", tmp_path / "out", **study)
    same_tables(resumed, ev.batch(room(4), **study))


def test_a_disk_may_fill_at_any_write(pool, tmp_path, monkeypatch, same_tables):
    monkeypatch.setattr(table_files, "_PART_ROWS", 6)
    study = {"seeds": 6, "frames": True, "pool": pool}
    whole = ev.batch(room(2), **study)
    seeds = whole.runs.collect()["seed"]
    outcomes = dict(zip(seeds, pool.run([(whole.scenario, seed) for seed in seeds]), strict=True))

    def replay(keep, trials, policy, meanwhile, **_):
        """Only the saving differs from one try to the next, so the runs are made once."""
        for number, (_, seed) in enumerate(trials):
            keep(number, outcomes[seed])
            meanwhile()

    monkeypatch.setattr(pool, "run_into", replay)
    for room_for in itertools.count():
        writes, out = itertools.count(), tmp_path / str(room_for)

        def fill(_, writes=writes, room_for=room_for):
            if next(writes) >= room_for:
                raise OSError(errno.ENOSPC, "No space left on device")

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fill)
            patch.setattr(dataset, "_SAVE_RUNS", 2)
            try:
                ev.batch(room(2), out, **study)
                break
            except ResultError as error:
                assert "No space left" in str(error)
        if (out / "runs.parquet").exists():
            cut = ev.open_batch(out)
            assert len(cut.agents.collect()) == 2 * len(cut.runs.collect())
        same_tables(ev.batch(room(2), out, **study), whole)
    assert room_for > 10


def test_more_seeds_extend_a_batch_and_nothing_is_run_twice(pool, tmp_path):
    study = {"vary": {"crowds.people.count": [2, 3]}, "pool": pool}
    ev.batch(room(), tmp_path, seeds=2, **study)
    seen = []
    more = ev.batch(room(), tmp_path, seeds=3, progress=lambda *now: seen.append(now), **study)
    assert seen == [(4, 6), (5, 6), (6, 6)]
    assert more.runs.collect().equals(ev.batch(room(), seeds=3, **study).runs.collect())


def hurrying(speed):
    class Hurry(ev.Policy):
        def decide(self, seen):
            return {"speed": seen["id"] * 0 + speed}

    return Hurry


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"changes": {"max_time": 99}}, "another scenario"),
        ({"vary": {"max_time": [99]}}, "other varied keys"),
        ({"policy": hurrying(2.0)}, "another policy"),
        ({"policy": None}, "another policy"),
        ({"frames": True}, "frames"),
        ({"seeds": [5, 6]}, "other seeds"),
        ({"seeds": 1}, "other seeds"),
    ],
)
def test_a_changed_study_is_not_mixed_in(change, message, pool, tmp_path, same_tables):
    study = {"seeds": 2, "policy": hurrying(1.0), "pool": pool}
    before = ev.batch(room(2), tmp_path, **study).runs.collect()
    with pytest.raises(ResultError, match=message):
        ev.batch(room(2), tmp_path, **study | change)
    again = ev.batch(room(2), tmp_path, **study | {"policy": hurrying(1.0)})
    assert again.runs.collect().equals(before)
    replaced = ev.batch(room(2), tmp_path, overwrite=True, **study | change)
    same_tables(replaced, ev.batch(room(2), **study | change))


def test_two_batches_cannot_share_a_folder(pool, tmp_path):
    def intrude(*_):
        with pytest.raises(ResultError, match="another batch is writing"):
            ev.batch(room(2), tmp_path, seeds=1, pool=pool)

    assert (
        len(ev.batch(room(2), tmp_path, seeds=1, pool=pool, progress=intrude).runs.collect()) == 1
    )


def test_a_run_is_never_replaced_by_a_batch(pool, tmp_path):
    ev.run(room(2), tmp_path)
    with pytest.raises(ResultError, match="is not a batch"):
        ev.batch(room(2), tmp_path, seeds=1, pool=pool, overwrite=True)


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_rows_that_moved_since_they_were_asked_for_are_not_misread(
    engine, pool, tmp_path, monkeypatch
):
    monkeypatch.setattr(table_files, "_PART_ROWS", 1)
    monkeypatch.setattr(dataset, "_SAVE_RUNS", 1)
    study = {"vary": {"max_time": [50, 60]}, "pool": pool}
    early = []

    def read(done, _):
        if done == 3:
            early.append(ev.open_batch(tmp_path).agents.filter(run=1))
            assert len(early[0].collect(engine=engine)) == 2

    ev.batch(room(2), tmp_path, seeds=1, **study)
    ev.batch(room(2), tmp_path, seeds=2, progress=read, **study)
    with pytest.raises(ResultError, match="open it again"):
        early[0].collect(engine=engine)
