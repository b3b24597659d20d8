"""How many people each room holds, from a table of floor-space factors by use."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evacstream.errors import InputError
from evacstream.files.tables import read_table
from evacstream.importing.storeys.description import Room
from evacstream.importing.words import as_word, has_word
from evacstream.scenario.crowds import occupant_load

UNKNOWN = "other"
"""The use of a room that no word matches."""

_SHIPPED = Path(__file__).with_name("factors.csv")
_SQUARE_METRES = {
    f"{unit}{each}": size
    for unit, size in (("m2", 1.0), ("sqm", 1.0), ("ft2", 0.09290304), ("sq ft", 0.09290304))
    for each in ("", "/person", "/p")
}
_LEAST = 0.2
"""m² a person: any less is more than can stand."""


@dataclass(frozen=True)
class Use:
    name: str
    area_per_person: float
    """m²; 0 for rooms that are empty while the others are full, such as corridors."""
    words: tuple[str, ...]
    """With * for any letters."""

    def matches(self, room: Room) -> bool:
        return has_word(room.use, self.words) or has_word(room.name, self.words)

    def count(self, room: Room) -> int:
        if room.people is not None:
            return room.people
        each = self.area_per_person
        return occupant_load(room.area.area, each) if each else 0


class Factors:
    """The shipped table, with the rows of the user's `table` in place of its own."""

    def __init__(self, table: Path | None = None) -> None:
        self.source = table.name if table else ""
        shipped = _read(_SHIPPED, {})
        own = _read(table, shipped) if table else {}
        self._tiers = [list(own.values()), [u for u in shipped.values() if u.name not in own]]
        self._unknown = (shipped | own)[UNKNOWN]

    def use_of(self, room: Room) -> Use:
        """Where several match, the user's go first, and then the one that holds the most people."""
        for uses in self._tiers:
            if found := [use for use in uses if use.matches(room)]:
                return min(found, key=lambda use: use.area_per_person or math.inf)
        return self._unknown

    def unmatched(self, rooms: Sequence[Room]) -> list[str]:
        """The user's uses that no room has."""
        own = [use for use in self._tiers[0] if use.name != UNKNOWN]
        return [use.name for use in own if not any(map(use.matches, rooms))]


def _read(path: Path, shipped: dict[str, Use]) -> dict[str, Use]:
    table = read_table(path, required=("use",))
    names, listed = table.find("use"), table.find("words")
    if not (names and (factors := table.find("area_per_person", "area per person"))):
        raise InputError(f"{path} needs a column area_per_person, in m²")
    uses: dict[str, Use] = {}
    for row, each in enumerate(table.numbers(factors, _SQUARE_METRES)):
        name = str(table.columns[names][row] or "").strip().casefold()
        if not name or name in uses:
            fault = f"the use '{name}' is listed twice" if name else "the use has no name"
            raise InputError(f"{table.where(row)}: {fault}")
        if each is None or not (each == 0 or _LEAST <= each < math.inf):
            raise InputError(
                f"{table.where(row)}: area_per_person should be {_LEAST} m² or more, or 0 for "
                "rooms that are empty"
            )
        given = re.split(r"[\s,;]+", str(table.columns[listed][row] or "")) if listed else []
        words = [as_word(word) for word in (name, *given)]
        known = shipped[name].words if name in shipped else ()
        uses[name] = Use(name, round(each, 3), (*filter(None, words), *known))
    return uses


def share_out(people: int, weights: Sequence[float]) -> list[int]:
    """Whole numbers that sum to `people`, in proportion to the weights."""
    # Rounding the running sum spreads the remainders over the building, storey by storey.
    ends = np.round(np.cumsum(weights) * people / sum(weights)).astype(int)
    counts: list[int] = np.diff(ends, prepend=0).tolist()
    return counts
