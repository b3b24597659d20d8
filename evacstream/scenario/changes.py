"""Changing keys of a scenario by their dotted paths, as `--set` does."""

import tomllib
from collections.abc import Callable, Iterable, Mapping
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from evacstream.errors import ScenarioError, suggest
from evacstream.scenario.schema import Scenario
from evacstream.scenario.table import Table

Changes = Mapping[str, Any]
"""New values, by dotted key."""

# Where two keys say the same thing in different ways, setting one drops the other.
_REPLACES = {
    "count": ("area_per_person",),
    "area_per_person": ("count",),
    "floor": ("floors",),
    "floors": ("floor",),
    "room": ("rooms", "stair", "area"),
    "rooms": ("room", "stair", "area"),
    "stair": ("room", "rooms", "area", "floor", "floors"),
    "riser": ("risers",),
}

Copies = Callable[[dict[str, Any], str], list[dict[str, Any]] | None]
"""From a scenario's data and the key of a list, that list with its repeats written out."""


class _NoSuchEntryError(ScenarioError):
    pass


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that words need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text.strip()


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """From strings of the form `key.path=value`."""
    changes = {}
    for assignment in assignments:
        path, equals, text = assignment.partition("=")
        if not equals or not path.strip():
            raise ScenarioError(f"'{assignment}' should be key.path=value, as in output.fps=5")
        changes[path.strip()] = parse_value(text)
    return changes


def apply_changes(
    data: dict[str, Any], changes: Mapping[str, Any], copies: Copies | None = None
) -> dict[str, Any]:
    """A changed copy of `data`. The value None removes a key."""
    for path in changes:
        change = _Change(path, changes)
        try:
            data = change.made(data, Scenario, path)
        except _NoSuchEntryError:
            # It may name one copy of what is written once, such as a door on one floor.
            key = path.partition(".")[0]
            if not (entries := copies and copies(data, key)):
                raise
            data = change.made(data | {key: entries}, Scenario, path)
    return data


class _Change:
    """One of several that are made together."""

    def __init__(self, path: str, changes: Mapping[str, Any]) -> None:
        self._path, self._value, self._changes = path, changes[path], changes

    def made(self, node: Any, kind: Any, rest: str) -> Any:
        """`node` with the `rest` of the path set in it. `kind` is its type, if that is known."""
        if not rest:
            return self._value
        while get_origin(kind) in (Annotated, Union, UnionType):
            kind = get_args(kind)[0]
        each = (get_args(kind) or [None])[-1]
        if isinstance(node, list):
            return self._in_list(node, each, rest)
        key, _, deeper = rest.partition(".")
        if isinstance(kind, type) and issubclass(kind, Table):
            node = self._reopened(kind.as_table(node), kind, self._path.removesuffix(rest))
            field = kind.variant(node).model_fields.get(key)
            each = field and field.annotation
        table = node if isinstance(node, dict) else {}
        changed = table | {key: self.made(table.get(key, {}), each, deeper)}
        return {name: entry for name, entry in changed.items() if entry is not None}

    def _reopened(self, table: dict[str, Any], kind: type[Table], prefix: str) -> dict[str, Any]:
        """The first change to a table clears all that they outdate, so that none undoes another."""
        reaching = (p for p in self._changes if p.startswith(prefix) or prefix.startswith(f"{p}."))
        if next(reaching) != self._path:
            return table
        outdated = {
            key
            for name, value in self._under(prefix).items()
            for key in kind.variant(table).outdated_by(table, name, value)
        }
        return {key: value for key, value in table.items() if key not in outdated}

    def _under(self, prefix: str) -> dict[str, Any]:
        """The changes within one table, by its keys."""
        return {
            path.removeprefix(prefix).partition(".")[0]: value
            for path, value in self._changes.items()
            if path.startswith(prefix)
        }

    def _in_list(self, node: list[Any], kind: Any, rest: str) -> list[Any]:
        chosen, deeper = self._entries(node, rest)
        beside = self._under(self._path.removesuffix(deeper))
        entries = list(node)
        for index in chosen:
            if isinstance(entry := node[index], dict) and self._value is not None:
                dropped = set(_replaced(entry, deeper)) - beside.keys()
                entry = {name: each for name, each in entry.items() if name not in dropped}
            entries[index] = self.made(entry, kind, deeper)
        return [entry for i, entry in enumerate(entries) if entry is not None or i not in chosen]

    def _entries(self, node: list[Any], rest: str) -> tuple[list[int], str]:
        """Those that the `rest` of the path begins by naming, and what follows their name."""
        names = [str(e.get("name", i) if isinstance(e, dict) else i) for i, e in enumerate(node)]
        for known in (names, [_family(entry) for entry in node]):
            # A name may itself hold dots.
            if matches := [name for name in known if name and f"{rest}.".startswith(f"{name}.")]:
                key = max(matches, key=len)
                return [i for i, name in enumerate(known) if name == key], rest[len(key) + 1 :]
        key, _, deeper = rest.partition(".")
        if not key.isdecimal() or int(key) >= len(node):
            raise _NoSuchEntryError(
                f"cannot set {self._path}: nothing is named '{key}'; {suggest(key, names)}"
            )
        return [int(key)], deeper


def _replaced(table: dict[str, Any], key: str) -> tuple[str, ...]:
    # Beside a room, a floor picks among its copies. Beside an area, it belongs to that area.
    leaves_area = key in ("room", "rooms") and not table.keys() & {"room", "rooms"}
    return _REPLACES.get(key, ()) + ("floor", "floors") * leaves_area


def _family(entry: Any) -> str:
    """The name that an entry shares with others: its core's, or that of what it is a copy of."""
    if not isinstance(entry, dict):
        return ""
    name, place = str(entry.get("name")), entry.get("room", entry.get("stair", entry.get("floor")))
    return str(entry.get("core", name.removeprefix(f"{place}-") if "name" in entry else ""))
