"""When each passage is open."""

from collections.abc import Iterator
from typing import NamedTuple

from evacstream.errors import InputError, ScenarioError
from evacstream.plan import Plan
from evacstream.scenario import Scenario


class Change(NamedTuple):
    """`PassageChange` in `rust/world/passages.rs`."""

    time: float
    passage: int
    open: bool
    announced: bool


class Timetable:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        passages, planned = plan.passages, set()
        self.starts_open = [True] * len(passages)
        for passage, table in zip(passages, passages.tables(scenario), strict=True):
            if table is None:
                continue
            times = ((table.opens, True), (table.closes, False))
            for number in passages.named(passage.key):
                self.starts_open[number] &= table.starts_open
                planned |= {Change(time, number, opens, True) for time, opens in times if time}
        changes = [*sorted(planned), *_interventions(scenario, plan)]
        self.changes = sorted(changes, key=lambda each: each.time)
        last = {each.passage: each.open for each in self.changes if each.time < scenario.max_time}
        self.shut_in_the_end = [
            number
            for number, is_open in enumerate(self.starts_open)
            if not last.get(number, is_open) and number not in plan.idle
        ]
        opened = {change.passage for change in self.changes if change.open}
        self.never_open = [
            number
            for number in self.shut_in_the_end
            if number >= passages.first_stair and not (self.starts_open[number] or number in opened)
        ]
        """But for exits: a scenario may shut them all, to open one from Python or in the viewer."""


def _interventions(scenario: Scenario, plan: Plan) -> Iterator[Change]:
    for index, each in enumerate(scenario.interventions):
        try:
            numbers = plan.passages.named(each.subject)
        except InputError as error:
            raise ScenarioError(f"interventions.{index}: {error}") from None
        yield from (Change(each.time, number, each.open, False) for number in numbers)
