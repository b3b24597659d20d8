"""An imported building as the text of a scenario, and of the files that hold its long outlines."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.errors import printable
from evacstream.importing.storeys import tables
from evacstream.importing.storeys.crowds import Population
from evacstream.importing.storeys.fitting import Trial
from evacstream.importing.storeys.tables import Table
from evacstream.importing.storeys.tidying import DECIMALS
from evacstream.scenario.schema import FORMAT

_WIDTH = 98
_LONGEST_SHAPE = 110
"""Letters. A longer shape goes in a file."""


class Script:
    """`folder` is the name of the one for the outlines, beside the scenario; with none, they
    stay in it."""

    def __init__(self, trial: Trial, people: Population, heading: list[str], folder: str) -> None:
        self._trial, self._people, self._folder = trial, people, folder
        self.files: dict[str, str] = {}
        """By their names within the folder."""
        comments = [
            f"# {part}".rstrip()
            for line in heading
            for part in textwrap.wrap(line, _WIDTH - 2, subsequent_indent="   ") or [""]
        ]
        self.text = "\n".join([*comments, "", f"format = {FORMAT}", *self._body()]) + "\n"

    def _body(self) -> Iterator[str]:
        trial, building = self._trial, self._trial.building
        origin = printable(f"Imported from {building.source}")
        yield f"description = {self._value(origin, '')}"
        rooms, doors = [], []
        for storey in building.storeys:
            for room in storey.rooms:
                row = self._row("room", tables.room_table(room, storey))
                rooms.append(f"  # {row}  # no door" if room in trial.sealed else f"  {row}")
            doors += [
                f"  {self._row('door', tables.passage_table(d, storey))}" for d in storey.doors
            ]
        for key, rows in (("rooms", rooms), ("doors", doors)):
            yield from ["", f"{key} = [", *rows, "]"] if rows else []
        for storey in building.storeys:
            yield from self._table("floors", tables.floor_table(storey))
        for stair in building.stairs:
            yield from self._table("stairs", tables.stair_table(stair))
        for lift in building.lifts:
            yield from self._table("lifts", tables.lift_table(lift))
            yield "# It is out of service. To put it in, delete the line above, and give its speed."
        exits = [(exit, storey) for storey in building.storeys for exit in storey.exits]
        for exit, storey in exits:
            yield from (
                [] if exit.doubt else self._table("exits", tables.passage_table(exit, storey))
            )
        yield from self._unused(
            "Possible exits, numbered as in the preview. Each is shut until uncommented.",
            "exits",
            [tables.passage_table(exit, storey) for exit, storey in exits if exit.doubt],
        )
        shared: Table = {}
        if delay := self._people.delay:
            shared = {"profile": "occupants"}
            yield from (
                "",
                "[profiles.occupants]",
                f"delay = {self._value(delay.model_dump(mode='json'), '')}",
            )
        for crowd in self._people.tables():
            yield from self._table("crowds", crowd | shared)
        yield from self._unused(
            "These people have no way out. Uncomment them once they have one.",
            "crowds",
            [crowd | shared for crowd in self._people.missing_tables(trial)],
        )

    def _unused(self, why: str, key: str, entries: list[Table]) -> Iterator[str]:
        yield from ["", f"# {why}"] if entries else []
        for table in entries:
            yield from (line and f"# {line}" for line in self._table(key, table))

    def _row(self, kind: str, table: Table) -> str:
        pairs = (f"{k} = {self._value(v, kind + '-' + table['name'])}" for k, v in table.items())
        return f"{{ {', '.join(pairs)} }},"

    def _table(self, key: str, table: Table) -> Iterator[str]:
        yield from ("", f"[[{key}]]")
        for name, value in table.items():
            stem = f"{key[:-1]}-{table['name']}" + f"-{name}" * (name not in ("area", "walkable"))
            line = f"{name} = {self._value(value, stem)}"
            if name == "rooms" and len(line) > _WIDTH:
                rooms = textwrap.wrap(line[9:-1] + ",", _WIDTH - 4, break_on_hyphens=False)
                yield from ("rooms = [", *(f"  {each}" for each in rooms), "]")
            else:
                yield line

    def _value(self, value: Any, stem: str) -> str:
        if isinstance(value, list):
            return f"[{', '.join(self._value(each, stem) for each in value)}]"
        if isinstance(value, dict):
            pairs = (
                f"{json.dumps(k) if '.' in k else k} = {self._value(v, stem)}"
                for k, v in value.items()
            )
            return f"{{ {', '.join(pairs)} }}"
        if not isinstance(value, BaseGeometry):
            return json.dumps(value, ensure_ascii=False)
        if ranges := _as_ranges(value):
            return ranges
        text = shapely.to_wkt(value, DECIMALS)
        if len(text) > _LONGEST_SHAPE and self._folder:
            name = (
                f"{stem}.wkt"
                if f"{stem}.wkt" not in self.files
                else f"{stem}.{len(self.files)}.wkt"
            )
            self.files[name] = text.replace("), ", "),\n") + "\n"
            text = f"{self._folder}/{name}"
        return json.dumps(text, ensure_ascii=False)


def _as_ranges(shape: BaseGeometry) -> str:
    """The short form of an upright rectangle or line; nothing for any other shape."""
    left, bottom, right, top = shape.bounds
    is_line = shape.geom_type == "LineString" and (left == right or bottom == top)
    if not (is_line or (shape.area and shape.equals(shape.envelope))):
        return ""
    x, y = (
        _number(low) if low == high else f"[{_number(low)}, {_number(high)}]"
        for low, high in ((left, right), (bottom, top))
    )
    return f"{{ x = {x}, y = {y} }}"


def _number(value: float) -> str:
    return f"{value + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".")
