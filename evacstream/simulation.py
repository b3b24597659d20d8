"""One run in memory: the engine, and the policies that it stops for."""

import json
import math
import time as clock
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa

from evacstream import _core
from evacstream.checking.findings import findings
from evacstream.columns import (
    Column,
    from_array,
    from_batch,
    to_array,
    to_batch,
    to_labels,
    to_numbers,
    to_texts,
)
from evacstream.errors import InputError, PolicyError, ScenarioError, suggest
from evacstream.features import Assembly, assemble
from evacstream.features.closures import check_closures
from evacstream.people import draw_people
from evacstream.plan import build_plan, default_threads
from evacstream.plan.size import check_engine, check_people
from evacstream.policies import Policy, Setting
from evacstream.policies.consulting import Consultation
from evacstream.policies.registry import as_policy, chosen_policy
from evacstream.scenario import Source, load
from evacstream.scenario.loading import blame
from evacstream.scenario.movement import Automaton

Status = Literal["running", "complete", "casualties", "time-limit", "stalled", "interrupted"]
"""`complete`: everyone is out, or in a refuge from which no helpers are to fetch them.
`casualties`: nobody is left to leave, but some fell, so the evacuation was not complete."""

_STRIDE = 1_000_000
"""The agent-steps in one `advance` at most, so that callers get a word in every few tenths."""
_MOST_THREADS = 1024
_OUTCOMES = ["out", "casualty", "inside", "refuge"]


class Output(NamedTuple):
    """What some steps produced."""

    frames: list[pa.RecordBatch]
    events: list[pa.RecordBatch]


class Simulation:
    """One run in memory, which saves nothing.

    Iterate over it for a record batch a frame, or call `advance` until it is `finished`.
    `policy` takes the place of the scenario's exit policy: a `Policy`, its class, or
    "file.py:Class". Results do not depend on `threads`, nor on how the run is cut into calls.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        seed: int | None = None,
        threads: int | None = None,
        policy: Policy | type[Policy] | str | None = None,
    ) -> None:
        started = clock.perf_counter()
        self.scenario = scenario = load(scenario, None if seed is None else {"seed": seed})
        self.threads = default_threads() if threads is None else threads
        if not 1 <= self.threads <= _MOST_THREADS:
            raise InputError(f"threads = {self.threads}: give 1 to {_MOST_THREADS}")
        self.policy = chosen_policy(scenario.choice) if policy is None else as_policy(policy)
        self.policy_name = scenario.choice.policy if policy is None else type(self.policy).__name__
        try:
            self._set_up()
        except ScenarioError as error:
            raise blame(scenario, error) from None
        self.status: Status = "running"
        self.interventions: list[dict[str, Any]] = []
        """Those made by `set_exit` and `set_passage`, as a scenario's `[[interventions]]`."""
        self._door_moved = False
        self._failure: PolicyError | None = None
        self.setup_seconds = clock.perf_counter() - started

    def _set_up(self) -> None:
        scenario = self.scenario
        self.plan = build_plan(scenario, self.threads)
        check_people(scenario.size)
        self.people = draw_people(scenario, self.plan)
        model = {"kind": scenario.movement.model, **scenario.movement.model_dump(mode="json")}
        assembly = Assembly(scenario, self.plan, self.people, model, [self.policy])
        assemble(assembly)
        self.conditions = conditions = assembly.conditions
        """A fire's, if there is one."""
        self.dt: float = assembly.model["dt"]
        """The step, s."""
        setting = Setting(scenario, self.plan, self.people.columns, self.dt)
        self._consultations = [Consultation(policy, setting) for policy in assembly.policies]
        check_closures(assembly)
        setup = _engine_setup(assembly, setting)
        self.warnings = [*self.plan.places.warnings, *self.people.warnings, *assembly.warnings]
        self.warnings += findings(scenario, self.plan)
        if _core.DEBUG_BUILD:
            self.warnings.append("this is a debug build of the engine, and many times slower")
        frames = [part.get("frame") for part in (setup["model"], *setup["features"])]
        cells = max((frame["columns"] * frame["rows"] for frame in frames if frame), default=0)
        check_engine(scenario.size, cells, len(scenario.exits))
        self._engine = _core.Engine(
            self.plan.core,
            json.dumps(setup),
            to_batch(self.people.columns),
            self.threads,
            conditions.core if conditions else None,
        )
        self.warnings += self._engine.warnings()

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return round(self._engine.step * self.dt, 9)

    @property
    def finished(self) -> bool:
        """Whether it has ended, in any way: `status` says how."""
        return self.status != "running"

    @property
    def size(self) -> int:
        """The number of occupants, whether they have arrived, are inside or have left."""
        return self.scenario.size

    @property
    def casualties(self) -> int:
        """The occupants who have fallen. They are neither `inside` nor evacuated."""
        return int(self._fallen()[: self.size].sum())

    @property
    def staff_casualties(self) -> int:
        """The staff who have fallen."""
        return int(self._fallen()[self.size :].sum())

    def _fallen(self) -> Column:
        """By id."""
        if not self.scenario.can_harm:
            return np.zeros(0, bool)
        times = from_array(pa.record_batch(self._engine.agents()).column("casualty_time"))
        fallen: Column = np.isfinite(times)
        return fallen

    @property
    def inside(self) -> int:
        """The occupants who are on their feet in the building, and in no refuge."""
        return self._engine.inside

    @property
    def in_refuge(self) -> int:
        """The occupants who are in a refuge."""
        return self._engine.in_refuge

    @property
    def backlog(self) -> int:
        """How many are due to arrive, but have found no room."""
        return self._engine.backlog

    @property
    def agent_steps(self) -> int:
        """The steps so far, times the people who took them."""
        return self._engine.agent_steps

    @property
    def exit_counts(self) -> dict[str, int]:
        """How many have left by each exit."""
        return dict(zip(self.scenario.exit_names, self._engine.exit_counts, strict=True))

    @property
    def open_exits(self) -> dict[str, bool]:
        """Whether each exit is open."""
        return dict(zip(self.scenario.exit_names, self._engine.open, strict=False))

    @property
    def open_passages(self) -> dict[str, bool]:
        """Whether each door and stair is open, by names such as `doors.hall` and `stairs.west`."""
        states = zip(self.plan.passages, self._engine.open, strict=True)
        return {each.key: is_open for each, is_open in states if each.group != "exits"}

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        fps = self.scenario.output.fps
        while not self.finished:
            # A frame at a time, so that the loop's body can act on the run as it stands.
            yield from self.advance(1 / fps if fps else math.inf).frames

    def advance(self, seconds: float = math.inf) -> Output:
        """Takes at least one step, and goes on for at most about `seconds`."""
        if self._failure:
            raise self._failure
        engine, output = self._engine, Output([], [])
        last = math.ceil(self.scenario.max_time / self.dt - 1e-9)
        steps = min(seconds / self.dt + 1e-9, _STRIDE / (engine.inside + 200))
        until = min(last, engine.step + max(1, int(steps)))
        while not self.finished and engine.step < until:
            try:
                self._consult_policies()
            except PolicyError as error:
                # Hand over what was simulated first; the next call raises.
                self._failure = error
                break
            pause = engine.advance(int(min(until, *(each.due for each in self._consultations))))
            self._door_moved = pause == "door-moved"
            output.frames.extend(map(self._frame, engine.take_frames()))
            if pause == "complete":
                self.status = "casualties" if self.casualties else "complete"
            elif pause == "stalled":
                self.status = "stalled"
            elif engine.step >= last:
                self.status = "time-limit"
        if events := engine.take_events():
            output.events.append(pa.record_batch(events))
        return output

    def _consult_policies(self) -> None:
        step = self._engine.step
        moved = self._engine.advance(step) == "door-moved" or self._door_moved
        for consultation in self._consultations:
            consultation.consult(self._engine, step, moved)

    def _frame(self, batch: _core.Batch) -> pa.RecordBatch:
        frame = pa.record_batch(batch)
        for consultation in self._consultations:
            frame = consultation.annotate(frame)
        return frame

    def snapshot(self, *, annotated: bool = True) -> pa.RecordBatch:
        """Everyone inside at this moment, as a frame numbered -1. It leaves the run as it is.

        Unless `annotated`, it lacks the policies' columns, and calls no policy.
        """
        batch = self._engine.snapshot()
        return self._frame(batch) if annotated else pa.record_batch(batch)

    def set_exit(self, name: str, *, open: bool) -> None:
        """Opens or closes an exit from the next step on, and records that it was done."""
        names = self.scenario.exit_names
        if name not in names:
            raise InputError(f"there is no exit '{name}'; {suggest(name, names)}")
        self._engine.set_passage(names.index(name), open)
        self.interventions.append({"time": self.time, "exit": name, "open": open})

    def set_passage(self, name: str, *, open: bool) -> None:
        """As `set_exit`, for a door, a stair with its core, a lift, a bank or an exit."""
        numbers = self.plan.passages.named(name)
        if (first := self.plan.passages[numbers[0]]).group == "exits":
            return self.set_exit(first.name, open=open)
        if isinstance(self.scenario.movement, Automaton):
            raise InputError(
                f"movement.model = '{self.scenario.movement.model}' cannot open or close an inner "
                "door; use a continuous model, such as 'steering'"
            )
        if open and (idle := self.plan.idle.intersection(numbers)):
            raise InputError(
                f"{self.plan.passages[min(idle)].key} is never in service, so it has no routes; "
                "give it a time when it opens"
            )
        for number in numbers:
            self._engine.set_passage(number, open)
        self.interventions.append({"time": self.time, "passage": name, "open": open})

    def passages(self) -> pa.RecordBatch:
        """A row for each exit, stair, door, lift and bank of gates, as things stand."""
        passages = self.plan.passages.counted
        return _with_figures(
            {
                key: [getattr(each, key) for each in passages]
                for key in ("name", "kind", "floor", "core")
            },
            {"width": to_array(np.array([each.width for each in passages]))},
            self._engine.passages(),
        )

    def rooms(self) -> pa.RecordBatch:
        """A row a room, as things stand."""
        rooms, floors = self.plan.places.rooms, self.scenario.floor_names
        return _with_figures(
            {
                "name": [room.name for room in rooms],
                "floor": [floors[room.level] for room in rooms],
                "kind": [room.kind for room in rooms],
            },
            {"area": to_array(np.array([room.area.area for room in rooms]))},
            self._engine.places(),
        )

    def margins(self) -> pa.RecordBatch | None:
        """ASET and RSET for each room, stair, exit, door and cell so far. None with no fire."""
        if self.conditions is None:
            return None
        from evacstream.fire.margins import margins, required_times

        engine = self._engine
        cells, last = from_batch(engine.occupied())["until"], from_batch(engine.passages())["last"]
        places = from_batch(engine.places())
        # Those who end in a refuge stay there for as long as the fire is known.
        stays = self.in_refuge and self.status in ("complete", "casualties")
        until = max(self.time, self.conditions.horizon if stays else 0)
        rset = required_times(self.conditions, cells.astype(float), places, last, self.time, until)
        return margins(self.scenario, self.plan, self.conditions, rset)

    def agents(self) -> pa.RecordBatch:
        """A row an occupant, as things stand."""
        given, outcomes = self.people.columns, pa.record_batch(self._engine.agents())
        start = from_array(outcomes.column("entry_time")) + given["delay"]
        start[start > self.time] = math.nan
        columns = {
            "id": to_array(np.arange(len(start), dtype=np.int32)),
            "crowd": to_labels(given["crowd"], [crowd.name for crowd in self.scenario.crowds]),
            **{name: to_array(given[name]) for name in ("speed", "radius", "delay")},
            "profile": to_labels(given["profile"], self.scenario.profile_names),
            "time_gap": to_array(np.where(given["time_gap"] > 0, given["time_gap"], math.nan)),
            "due_time": to_array(given["due"]),
            "start_time": to_array(start),
            **dict(zip(outcomes.schema.names, outcomes.columns, strict=True)),
        }
        for name in ("detection_time", "alarm_time"):
            columns.setdefault(name, to_array(np.zeros(len(start))))
        fell = (
            np.isfinite(from_array(columns["casualty_time"])) if self.scenario.can_harm else False
        )
        is_out = np.isfinite(from_array(columns["exit_time"]))
        in_refuge = from_array(columns.pop("in_refuge")) > 0 if "in_refuge" in columns else False
        outcome = np.select([is_out, fell & ~is_out, in_refuge & ~is_out], [0, 1, 3], 2)
        columns["outcome"] = to_labels(outcome, _OUTCOMES)
        columns["group"] = to_numbers(given.get("group", np.full(len(start), -1, np.int32)))
        return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))[: self.size]


def _with_figures(
    texts: dict[str, list[str | None]], numbers: dict[str, pa.Array], figures: _core.Batch
) -> pa.RecordBatch:
    """What some places are, and the engine's figures for as many rows."""
    columns = {name: to_texts(values) for name, values in texts.items()} | numbers
    batch = pa.record_batch(figures)[: len(texts["name"])]
    return pa.RecordBatch.from_arrays(
        [*columns.values(), *batch.columns], [*columns, *batch.schema.names]
    )


def _engine_setup(assembly: Assembly, setting: Setting) -> dict[str, Any]:
    """`Setup` in `rust/engine.rs`."""
    scenario, conditions = assembly.scenario, assembly.conditions
    holds = scenario.fire and scenario.fire.hold
    return {
        "fire_ends": conditions.end if conditions and not holds else None,
        "dt": assembly.model["dt"],
        "fps": scenario.output.fps,
        "stall_time": scenario.stall_time,
        "detour": scenario.route.detour if scenario.route.planner == "field" else 0,
        "model": assembly.model,
        "features": [*assembly.features, *(dict(f) for p in assembly.policies for f in p.features)],
        "permissions": assembly.people.permissions,
        "sources": assembly.people.sources,
        "open": assembly.timetable.starts_open,
        "max_flows": setting.max_flows,
        "changes": [change._asdict() for change in assembly.timetable.changes],
    }
