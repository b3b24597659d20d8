"""Passages picked out on the plan, and what limits the time as a part of a page."""

from collections.abc import Iterable
from typing import Any

from markupsafe import Markup

from evacstream.pictures import Canvas, draw_floor
from evacstream.pictures.styles import MARKS
from evacstream.plan import build_plan
from evacstream.report import page
from evacstream.scenario import Scenario
from evacstream.studies.prescribe.cores import cores
from evacstream.studies.prescribe.holdups import Limit
from evacstream.studies.prescribe.works import title

BUILT, GOVERNS = "#d9730d", "#c2188f"
_SIZE: dict[str, Any] = {"width": 700, "height": 440}
_SHOWN = 5


class Floors:
    """A scenario's floors, each drawn once something is marked on it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._canvases: dict[int, Canvas] = {}

    def __getitem__(self, floor: int | str | None) -> Canvas:
        number = floor if isinstance(floor, int) else self._scenario.floor_number(floor)
        if number not in self._canvases:
            self._canvases[number] = draw_floor(self._scenario, number, **_SIZE)
        return self._canvases[number]

    def mark(self, key: str, colour: str) -> None:
        """A stair is shown on the floors already drawn, or else at the head of its first flight."""
        scenario, (group, _, name) = self._scenario, key.partition(".")
        for exit in scenario.exits if group == "exits" else ():
            if exit.name == name:
                self[exit.floor].shape(exit.at, stroke=colour, width=7, layer=MARKS)
        if group == "doors":
            plan = build_plan(scenario)
            for door in (door for door in plan.places.doors if door.name == name):
                line = plan.levels[door.level].to_scenario(door.line)
                self[door.level].shape(line, stroke=colour, width=7, layer=MARKS)
        if group == "stairs":
            flights = cores(scenario)[name]
            areas = {scenario.floor_number(f): s.area for s in flights for f in (s.lower, s.upper)}
            drawn = [number for number in areas if number in self._canvases]
            for number in drawn or [scenario.floor_number(flights[0].upper)]:
                self[number].shape(areas[number], stroke=colour, width=4, layer=MARKS)

    def figures(self, key: Iterable[tuple[str, str]], caption: str = "") -> list[Markup]:
        scenario, legend = self._scenario, page.legend(key)
        return [
            page.figure(canvas.svg(), ". ".join(filter(None, [floor, caption])), legend)
            for number, canvas in sorted(self._canvases.items())
            for floor in [f"Floor “{scenario.floor_names[number]}”" * bool(scenario.floors)]
        ]


def waits_table(limit: Limit) -> Markup:
    """The passages that hold up the last to leave for longest."""
    loads = limit.loads
    rows = [
        [title(key).removeprefix("the "), page.number(loads[key], 0), page.number(wait)]
        for key, wait in [*limit.waits.items()][:_SHOWN]
        if wait >= 0.5
    ]
    return page.table(["passage", "people", "wait of the last tenth to leave, s"], rows)
