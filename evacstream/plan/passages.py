"""A building's exits, stairs, doors and lifts in one list, numbered as the engine numbers them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from evacstream.errors import InputError, suggest
from evacstream.plan.doorways import Doorway
from evacstream.scenario import Scenario
from evacstream.scenario.building import Timed

_EXPECTED = {"stair": 1.0}
_EXPECTED_ELSEWHERE = 1.3
"""The flow that people expect of a passage until they have seen it work, persons/m/s."""


@dataclass(frozen=True)
class Passage:
    group: str
    """`exits`, `stairs`, `doors`, `lifts` or `gates`."""
    name: str
    kind: str
    """`exit`, `door`, `lift`, `gates`, or a stair's kind."""
    floor: str
    """For a stair, the floor at its head; for a lift, its discharge floor."""
    width: float
    """m."""
    core: str | None = None
    """Or a lift's bank."""

    @property
    def key(self) -> str:
        """A name that no other passage has."""
        return f"{self.group}.{self.name}"

    @property
    def expected_flow(self) -> float:
        """Persons/s."""
        return self.width * _EXPECTED.get(self.kind, _EXPECTED_ELSEWHERE)


class Passages(Sequence[Passage]):
    """The exits, so that each keeps its number; then the stairs, the doors and the lifts."""

    def __init__(
        self, scenario: Scenario, exit_widths: Sequence[float], doors: Sequence[Doorway]
    ) -> None:
        floors = scenario.floor_names
        self._all = [
            *(
                Passage("exits", exit.name, "exit", exit.floor or floors[0], width)
                for exit, width in zip(scenario.exits, exit_widths, strict=True)
            ),
            *(Passage("stairs", s.name, s.kind, s.upper, s.width, s.core) for s in scenario.stairs),
            *(Passage("doors", d.name, "door", floors[d.level], d.width) for d in doors),
            *(
                Passage("lifts", e.name, "lift", scenario.discharge_of(e), e.door.length, e.bank)
                for e in scenario.lifts
            ),
        ]
        self.banks = [
            Passage(
                "gates", bank.name, "gates", bank.floor or floors[0], bank.width * len(bank.open)
            )
            for bank in scenario.gates
        ]
        """Banks of gates, which are counted after the rest, but never shut or avoided."""
        self.counted = self._all + self.banks
        self.first_stair = len(scenario.exits)
        self.first_door = self.first_stair + len(scenario.stairs)
        self.first_lift = self.first_door + len(doors)
        cores: dict[tuple[str, str], list[int]] = {}
        for number, passage in enumerate(self._all):
            if passage.core:
                cores.setdefault((passage.group, passage.core), []).append(number)
        self._named: dict[str, dict[str, list[int]]] = {}
        for number, passage in enumerate(self._all):
            together = cores.get((passage.group, passage.core or ""), [number])
            for name in {passage.name, passage.core or passage.name}:
                # One car of a bank goes out of service alone.
                meant = [number] if (passage.kind, name) == ("lift", passage.name) else together
                for spelling in (name, f"{passage.group}.{name}"):
                    self._named.setdefault(spelling, {})[f"{passage.group}.{name}"] = meant

    def __getitem__(self, number: int) -> Passage:  # type: ignore[override]
        return self._all[number]

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Passage]:
        return iter(self._all)

    def named(self, name: str) -> list[int]:
        """The numbers of a door, an exit, a lift, a bank, or a stair with the rest of its core."""
        if name not in self._named:
            plain = [name for each in self._all for name in (each.name, each.core) if name]
            raise InputError(f"there is no door, stair or exit '{name}'; {suggest(name, plain)}")
        (_, numbers), *others = self._named[name].items()
        if others:
            choices = " or ".join(f"'{key}'" for key in self._named[name])
            raise InputError(f"'{name}' names more than one passage; write {choices}")
        return numbers

    def number(self, name: str) -> int:
        """Of the one passage that has this name."""
        for number in self.named(name):
            if name in (self._all[number].name, self._all[number].key):
                return number
        raise InputError(f"'{name}' is a core; name one of its flights")

    def avoided(self, names: Iterable[str]) -> list[int]:
        """By a crowd's `avoids`, in which `stairs` means all that have steps."""
        steps = [n for n, each in enumerate(self._all) if each.kind in ("stair", "escalator")]
        every = {"stairs": steps, "lifts": range(self.first_lift, len(self._all))}
        return sorted(
            {n for name in names for n in (every[name] if name in every else self.named(name))}
        )

    def tables(self, scenario: Scenario) -> list[Timed | None]:
        """What a scenario says of each; nothing of a door that was found."""
        doors = {door.name: door for door in scenario.doors}
        named = (doors.get(door.name) for door in self._all[self.first_door : self.first_lift])
        return [*scenario.exits, *scenario.stairs, *named, *scenario.lifts]
