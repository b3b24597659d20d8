"""Discounting: the exits and stair cores that a scenario can lose, and the scenario without one."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import shapely

from evacstream.errors import InputError, suggest
from evacstream.scenario.building import Exit, Intervention, Stair
from evacstream.scenario.loading import load
from evacstream.scenario.schema import Scenario
from evacstream.scenario.table import plain

DISCOUNTED, NOTHING = "discounted", "nothing"
"""A batch's column that gives the key of what each case has lost, and its value for no loss."""

_SIDE_BY_SIDE = 0.5
"""Exits this close, m, are leaves of one doorway, and a fire that blocks one blocks the rest."""


class Loss(NamedTuple):
    """A doorway out, or a stair with every flight of its core, that nobody can use at any time."""

    group: Literal["exits", "stairs"]
    name: str
    """Of the core or of a stair that has no core; or those of the exits, joined by +."""

    @classmethod
    def from_key(cls, key: str) -> "Loss":
        group, _, name = key.partition(".")
        return cls("exits" if group == "exits" else "stairs", name)

    @property
    def key(self) -> str:
        """As a run names it, such as `stairs.west`."""
        return f"{self.group}.{self.name}"

    @property
    def title(self) -> str:
        """Such as `stair west`."""
        return f"{self.group.removesuffix('s')} {self.name}"

    def passages(self, scenario: Scenario) -> list[Exit | Stair]:
        """The exits, or the flights."""
        if self.group == "exits":
            return list(_doorways(scenario).get(self.name, ()))
        return [stair for stair in scenario.stairs if (stair.core or stair.name) == self.name]


def losses(scenario: Scenario, which: str | Iterable[str] = "all") -> list[Loss]:
    """What can be discounted, stairs first. What is never open anyway is left out.

    `which` is "all", "stairs", "exits" or a name, such as `west` or `stairs.west`; or several.
    """
    cores = dict.fromkeys(s.core or s.name for s in scenario.stairs if s.kind != "walkway")
    stairs = [Loss("stairs", name) for name in cores]
    every: dict[Loss, Sequence[Exit | Stair]] = {loss: loss.passages(scenario) for loss in stairs}
    every |= {Loss("exits", name): exits for name, exits in _doorways(scenario).items()}
    usable = [loss for loss, passages in every.items() if _is_ever_open(scenario, loss, passages)]
    chosen: set[Loss] = set()
    for word in [which] if isinstance(which, str) else which:
        if word in ("all", "stairs", "exits"):
            chosen.update(loss for loss in usable if word in ("all", loss.group))
            continue
        named = [loss for loss, passages in every.items() if word in _names(loss, passages)]
        if not named:
            known = ["all", "stairs", "exits", *(loss.name for loss in usable)]
            raise InputError(
                f"there is no exit or stair '{word}' to discount; {suggest(word, known)}"
            )
        if len(named) > 1:
            choices = " or ".join(f"'{loss.key}'" for loss in named)
            raise InputError(f"'{word}' names more than one thing to discount; write {choices}")
        if named[0] not in usable:
            raise InputError(f"{named[0].key} is never open, so it cannot be discounted")
        chosen.add(named[0])
    return [loss for loss in usable if loss in chosen]


def discount_changes(scenario: Scenario, loss: Loss) -> dict[str, Any]:
    """The changes, as `load` takes them, that shut it from the start and let nothing reopen it."""
    changes: dict[str, Any] = {}
    names = _names(loss, loss.passages(scenario))
    written = scenario._short["stairs"] if loss.group == "stairs" else scenario.exits
    for passage in written:
        if passage.name in names:
            key = f"{loss.group}.{passage.name}"
            changes |= {f"{key}.opens": None} if passage.opens is not None else {}
            changes[f"{key}.closes"] = 0
    events = scenario._short["interventions"]
    kept = [plain(each) for each in events if not _opens(each, names)]
    return changes | ({"interventions": kept} if len(kept) < len(events) else {})


def discounted(scenario: Scenario, loss: Loss) -> Scenario:
    """The scenario without it. A run refuses a lost stair that leaves somebody no way out."""
    return load(scenario, discount_changes(scenario, loss))


def _doorways(scenario: Scenario) -> dict[str, list[Exit]]:
    """The exits, with those that stand side by side together."""
    exits = scenario.exits
    lines, floors = [e.at for e in exits], [scenario.floor_number(e.floor) for e in exits]
    firsts = list(range(len(exits)))
    for a, b in shapely.STRtree(lines).query(lines, "dwithin", _SIDE_BY_SIDE).T.tolist():
        if floors[a] == floors[b] and firsts[a] != firsts[b]:
            kept, joined = sorted((firsts[a], firsts[b]))
            firsts = [kept if first == joined else first for first in firsts]
    groups: dict[int, list[Exit]] = {}
    for first, exit in zip(firsts, exits, strict=True):
        groups.setdefault(first, []).append(exit)
    return {"+".join(exit.name for exit in own): own for own in groups.values()}


def _names(loss: Loss, passages: Sequence[Exit | Stair]) -> set[str]:
    bare = {loss.name, *(passage.name for passage in passages)}
    return bare | {f"{loss.group}.{name}" for name in bare}


def _opens(intervention: Intervention, names: set[str]) -> bool:
    return intervention.open and intervention.subject in names


def _is_ever_open(scenario: Scenario, loss: Loss, passages: Sequence[Exit | Stair]) -> bool:
    names = _names(loss, passages)
    return (
        (any if loss.group == "exits" else all)(each.starts_open for each in passages)
        or any(each.opens for each in passages)
        or any(_opens(each, names) for each in scenario.interventions)
    )
