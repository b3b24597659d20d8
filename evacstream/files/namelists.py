"""The records of an FDS input: Fortran namelists."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from evacstream.errors import InputError

_OPENING = re.compile(r"(?m)^[^\S\n]*&([A-Za-z]{4})\b")
_TOKEN = re.compile(
    r"""[\s,;]*+(?:!.*|(?P<end>/)|(?P<key>[A-Za-z]\w*+)\s*+(?:\((?P<index>[^)=]{0,40})\))?\s*+="""
    r"""|(?P<value>'[^']*+'|"[^"]*+"|[^\s,;/!&'"]++))"""
)
_FARTHEST = 1e9


@dataclass
class Record:
    kind: str
    where: str
    """The file and line, for messages."""
    values: dict[str, list[str]]

    def text(self, key: str) -> str:
        return "".join(self.values.get(key, [])[:1]).strip("'\"").strip()

    def flag(self, key: str, default: bool) -> bool:
        given = self.text(key).lstrip(".").upper()
        return given.startswith("T") if given else default

    def numbers(self, key: str, count: int) -> list[float]:
        given = self.values.get(key, [])
        try:
            numbers = [float(each.upper().replace("D", "E")) for each in given]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(abs(each) < _FARTHEST for each in numbers):
            wanted = f"{count} numbers" if count > 1 else "a number"
            raise InputError(
                f"{self.where}: {key} of &{self.kind} should be {wanted}, "
                f"not '{', '.join(given)[:80]}'"
            )
        return numbers

    def number(self, key: str, default: float) -> float:
        return self.numbers(key, 1)[0] if key in self.values else default


def records(text: str, path: Path) -> Iterator[Record]:
    """Each runs from an & that begins a line to a /. Anything between them is comment."""
    at, line = 0, 1
    while (opening := _OPENING.search(text, at)) and (kind := opening[1].upper()) != "TAIL":
        line += text.count("\n", at, opening.start())
        record, at = Record(kind, f"{path}, line {line}", {}), opening.end()
        values: list[str] = []
        place = 0
        while (token := _TOKEN.match(text, at)) and not token["end"]:
            at = token.end()
            if token["key"]:
                values = record.values.setdefault(token["key"].upper(), [])
                first = re.match(r"\s*(\d{1,2})\b", token["index"] or "")
                place = max(int(first[1]) - 1, 0) if first else 0
            elif token["value"]:
                repeat = re.fullmatch(r"(\d{1,2})\*(.+)", token["value"])
                given = [repeat[2]] * int(repeat[1]) if repeat else [token["value"]]
                values += [""] * (place - len(values))
                values[place : place + len(given)] = given
                place += len(given)
        if not token:
            raise InputError(f"{record.where}: &{kind} has no closing /, or a quote is left open")
        line += text.count("\n", opening.start(), at := token.end())
        yield record
