"""Building works: passages given new widths, and new doors and stairs, checked against the plan."""

from collections.abc import Mapping, Sequence
from functools import partial

from evacstream.errors import InputError, ScenarioError, suggest
from evacstream.scenario import Scenario, load
from evacstream.scenario.building import Exit
from evacstream.scenario.movement import Automaton
from evacstream.scenario.shapes import wkt
from evacstream.scenario.table import plain
from evacstream.studies.prescribe.brief import Door, NewStair
from evacstream.studies.prescribe.cases import Site
from evacstream.studies.prescribe.cores import cores
from evacstream.studies.prescribe.door_widths import (
    has_floor_on_both_sides,
    resized_door,
    resized_exit,
    spelt_out,
)
from evacstream.studies.prescribe.edits import Data, Edit, UnfitError, with_entry
from evacstream.studies.prescribe.stair_widths import check_room, resized_stair

_EXACT = 0.02
"""A passage must come within this of the width that it was meant to have, m."""

Extras = Mapping[str, float]
"""The metres that passages gain, by keys such as `doors.hall`."""


def title(key: str) -> str:
    """Such as "the stair 'east'"."""
    group, _, name = key.partition(".")
    return f"the {group.removesuffix('s')} '{name}'"


def widths_of(site: Site) -> dict[str, float]:
    """Of exits, doors and whole stairs, by key, m."""
    widths = {p.key: p.width for p in site.plan.passages if p.group in ("exits", "doors")}
    stairs = cores(site.scenario).items()
    return widths | {f"stairs.{name}": min(s.width for s in flights) for name, flights in stairs}


class Works:
    """Whatever is built is the same in every case of a study."""

    def __init__(self, sites: Sequence[Site], extend: bool) -> None:
        self._sites, self._extend = sites, extend
        self.widths = widths_of(sites[0])
        self._edits: dict[tuple[object, ...], list[Edit]] = {}

    def named(self, name: str, group: str | None = None) -> list[str]:
        """The key of a passage, or those of the copies of a repeated door."""
        scenario = self._sites[0].scenario
        meant: dict[str, list[str]] = {key: [key] for key in self.widths}
        for core, flights in cores(scenario).items():
            meant |= {f"stairs.{each.name}": [f"stairs.{core}"] for each in flights}
        for door in scenario.doors:
            if (stem := f"doors.{door.name.removeprefix(f'{door.floor}-')}") not in self.widths:
                meant.setdefault(stem, []).append(f"doors.{door.name}")
        known = [key for key in meant if group in (None, key.partition(".")[0])]
        found = [key for key in known if name in (key, key.partition(".")[2])]
        if not found:
            what = group.removesuffix("s") if group else "exit, door or stair"
            names = dict.fromkeys(key.partition(".")[2] for key in known)
            mend = suggest(name, names) if names else "the scenario has none"
            raise InputError(f"there is no {what} '{name}'; {mend}")
        if len(found) > 1:
            choices = " or ".join(f"'{key}'" for key in found)
            raise InputError(f"'{name}' names more than one passage; write {choices}")
        return meant[found[0]]

    def is_inner(self, door: Door) -> bool:
        scenario, plan, _ = self._sites[0]
        if door.kind or (door.floor or scenario.floor_names[0]) not in scenario.floor_names:
            return door.kind == "inner"
        return has_floor_on_both_sides(plan, scenario.floor_number(door.floor), door.at)

    def build(
        self,
        scenario: Scenario,
        extras: Extras,
        doors: Sequence[Door] = (),
        stairs: Sequence[NewStair] = (),
    ) -> Data:
        """Raises `UnfitError` if a width has no room. `check` is the last word on that."""
        inner = [door for door in doors if self.is_inner(door)]
        exits = [door for door in doors if door not in inner]
        touches_doors = inner or any(key.startswith("doors.") for key in extras)
        data = spelt_out(scenario) if touches_doors else scenario.resolved()
        for key, new in (("doors", inner), ("exits", exits)):
            data[key] += [_without(plain(door), "cost", "kind") for door in new]
        for stair in stairs:
            data["stairs"].append(_without(plain(stair), "cost", "exit"))
            if stair.exit:
                foot = cores(load(data))[stair.name][0]
                exit = {"name": f"{stair.name}-exit", "floor": foot.lower, "at": wkt(foot.bottom)}
                data["exits"].append(exit)
        if (known := (*sorted(extras.items()), *(door.name for door in exits))) not in self._edits:
            self._edits[known] = self._resizing(extras, exits)
        for edit in self._edits[known]:
            data = edit(data)
        return data

    def _resizing(self, extras: Extras, new_exits: Sequence[Door]) -> list[Edit]:
        scenario, edits = self._sites[0].scenario, []
        exits: tuple[Exit | Door, ...] = (*scenario.exits, *new_exits)
        lines = {each.name: (scenario.floor_number(each.floor), each.at) for each in exits}
        # Stairs come last, since one that pushes a wall out takes its doors along.
        for key, extra in sorted(extras.items()):
            group, _, name = key.partition(".")
            if group == "doors":
                edits.append(resized_door(self._sites, name, extra))
            elif group == "exits":
                floor, _ = lines.pop(name)
                line = resized_exit(self._sites, name, extra, [*lines.values()])
                lines[name] = floor, line
                edits.append(partial(with_entry, key="exits", name=name, at=wkt(line)))
            else:
                edits.append(self._stair(name, extra))
        return edits

    def _stair(self, name: str, extra: float) -> Edit:
        try:
            return resized_stair(self._sites, name, extra, self._extend)
        except UnfitError as error:
            if self._extend:
                raise
            try:
                resized_stair(self._sites, name, extra, extend=True)
            except UnfitError:
                raise error from None
            raise UnfitError(f"{error}; --extend lets the building grow to take it") from None

    def check(
        self, site: Site, changed: Scenario, extras: Extras, stairs: Sequence[NewStair] = ()
    ) -> Site:
        """Raises `UnfitError` unless it runs, with the new widths and nothing else disturbed."""
        all_stairs = cores(changed)
        for stair in stairs:
            check_room(site, changed, all_stairs[stair.name], [], extend=True)
        try:
            built = Site.of(changed)
        except ScenarioError as error:
            raise UnfitError(str(error)) from None
        if changed.size != site.scenario.size:
            raise UnfitError("it would change the number of occupants")
        exits = zip(changed.exit_names, built.plan.exit_levels, strict=True)
        on_stairs = {f"exits.{name}" for name, level in exits if level >= len(changed.all_floors)}
        now = widths_of(built)
        for key, width in widths_of(site).items():
            wrong = abs(now.get(key, 0) - width - extras.get(key, 0)) > _EXACT
            if wrong and key in extras:
                raise UnfitError(f"something in the way would leave {now.get(key, 0):.2f} m clear")
            if wrong and extras and key not in on_stairs:
                raise UnfitError(f"it would disturb {title(key)}")
        return built


def refuse_new_doubts(site: Site, built: Site) -> None:
    """Such as that some people now have no way out. Those that were there may be reworded."""
    if len(built.warnings) > len(site.warnings):
        raise UnfitError([each for each in built.warnings if each not in site.warnings][-1])


def _without(table: Data, *keys: str) -> Data:
    return {key: value for key, value in table.items() if key not in keys}


def grid_step(scenario: Scenario) -> float | None:
    """On a grid, a door grows by a cell on each side or not at all, m."""
    return 2 * scenario.movement.cell if isinstance(scenario.movement, Automaton) else None
