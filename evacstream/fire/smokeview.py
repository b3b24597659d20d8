"""FDS's `.smv` file, which lists a case's meshes, obstructions and slices."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from evacstream import limits
from evacstream.columns import Column
from evacstream.errors import InputError, suggest
from evacstream.files.namelists import records
from evacstream.files.text import decode, marked_encoding, read_bytes
from evacstream.fire.slices import Frames, SliceFile

_ENTRY = re.compile(r"(GRID|TRN[XYZ]|OBST|SLC[FC]|INPF)(?:\s|$)")
_ON_PLANE = 1e-3
"""m."""


@dataclass
class Mesh:
    counts: list[int]
    """Of cells, along x, y and z."""
    nodes: dict[int, Column] = field(default_factory=dict)
    """By axis, m."""
    solids: Column = field(default_factory=lambda: np.zeros((0, 6), int))
    """Each obstruction's first and last node along x, y and z."""

    def boxes(self) -> Column:
        """As `solids`, in metres."""
        return np.column_stack([self.nodes[n // 2][self.solids[:, n]] for n in range(6)])


@dataclass
class Slice:
    """One mesh's part of a slice."""

    mesh: Mesh
    path: Path
    quantity: str
    unit: str
    of_cells: bool
    """Then value i lies between nodes i − 1 and i. Otherwise it is at node i."""
    listed: list[int]
    """Its bounds, if the `.smv` gives them."""

    @cached_property
    def file(self) -> SliceFile:
        file = SliceFile(self.path)
        ends = zip(file.bounds[1::2], self.mesh.counts, strict=True)
        if any(last > count for last, count in ends) or self.listed not in ([], [*file.bounds]):
            raise InputError(f"{self.path} does not fit its mesh; is it from another run?")
        return file

    @cached_property
    def frames(self) -> Frames:
        return self.file.frames()

    def extent(self, axis: int) -> tuple[float, float]:
        """From where to where it has values, m."""
        first, last = self.file.bounds[2 * axis : 2 * axis + 2]
        first -= self.of_cells and 0 < first == last
        return self.mesh.nodes[axis][first], self.mesh.nodes[axis][last]

    def points(self, axis: int) -> tuple[Column, Column]:
        """The indices that it has values for, and where those lie, m."""
        first, last = self.file.bounds[2 * axis : 2 * axis + 2]
        nodes = self.mesh.nodes[axis]
        if not self.of_cells:
            return np.arange(first, last + 1), nodes[first : last + 1]
        indices = np.arange(min(first + 1, last), last + 1)
        return indices, (nodes[indices] + nodes[(indices - 1).clip(0)]) / 2


@dataclass
class FdsResults:
    path: Path
    meshes: list[Mesh] = field(default_factory=list)
    slices: list[Slice] = field(default_factory=list)
    """In the order of their meshes."""
    input: Path | None = None

    def value(self, quantity: str, x: float, y: float, z: float, time: float) -> float:
        """What a slice of any direction holds nearest to a point, in FDS's own names and units.

        Between frames it is on a straight line. Where meshes overlap, the first has its way.
        """
        named = [each for each in self.slices if each.quantity == quantity]
        if not named:
            known = dict.fromkeys(each.quantity for each in self.slices)
            raise InputError(
                f"{self.path} has no slice of '{quantity}'; {suggest(quantity, known)}"
            )
        for each in named:
            spans = [(*each.extent(axis), at) for axis, at in enumerate((x, y, z))]
            if all(low - _ON_PLANE <= at <= high + _ON_PLANE for low, high, at in spans):
                first, last = each.frames.times[[0, -1]]
                if not first - 1e-3 <= time <= last + 1e-3:
                    raise InputError(f"{each.path} covers {first:g} to {last:g} s, not {time:g} s")
                points = zip(map(each.points, range(3)), (x, y, z), strict=True)
                nearest = [index[[np.abs(places - at).argmin()]] for (index, places), at in points]
                index = each.file.index(*nearest)
                return float(each.file.at(each.frames, np.array([time]), index)[0, 0])
        raise InputError(f"no slice of '{quantity}' in {self.path} holds ({x:g}, {y:g}, {z:g})")

    def setting(self, name: str) -> float | None:
        """A number that the input file gives, if that is at hand."""
        if self.input is None or not os.path.isfile(self.input):  # noqa: PTH113
            return None
        content = read_bytes(self.input)
        # Keys and numbers are ASCII, so the code page of the comments does not matter.
        text = (
            decode(content, self.input) if marked_encoding(content) else content.decode("latin-1")
        )
        for record in records(text, self.input):
            if record.kind == "MISC" and name in record.values:
                return record.numbers(name, 1)[0]
        return None


def read_fds(path: str | os.PathLike[str]) -> FdsResults:
    """Reads a case's `.smv`. Slices are opened when they are needed, and nothing is written."""
    results = FdsResults(path := Path(path))
    content = read_bytes(path)
    if not content.startswith((b"\xff\xfe", b"\xfe\xff")):
        # FDS copies titles byte for byte, and pads some lines with zeros.
        content = content.replace(b"\0", b" ").decode(errors="replace").encode()
    lines = enumerate(decode(content, path).split("\n"), 1)
    for number, line in lines:
        if entry := _ENTRY.match(line):
            try:
                _read_entry(results, entry[1], line, (text for _, text in lines))
            except (ValueError, IndexError, OverflowError, StopIteration):
                raise InputError(
                    f"{path}, line {number}: this {entry[1]} entry is cut off or damaged"
                ) from None
    if not results.meshes:
        mend = "; give the .smv that FDS wrote" if path.suffix.lower() != ".smv" else ""
        raise InputError(f"{path} lists no mesh, so it is not FDS's results{mend}")
    if any(len(mesh.nodes) < 3 for mesh in results.meshes):
        raise InputError(f"{path} is cut off or damaged: a mesh lacks its coordinates")
    order = {id(mesh): number for number, mesh in enumerate(results.meshes)}
    # A restart may list a file again.
    results.slices = list({each.path: each for each in results.slices}.values())
    results.slices.sort(key=lambda each: order[id(each.mesh)])
    return results


def _read_entry(results: FdsResults, kind: str, heading: str, lines: Iterator[str]) -> None:
    if kind == "GRID":
        if len(results.meshes) == limits.FIRE_MESHES:
            raise InputError(f"{results.path} has over {limits.FIRE_MESHES:,} meshes")
        results.meshes.append(Mesh(_whole_numbers(next(lines), 3)))
    elif kind == "INPF":
        results.input = results.path.with_name(_file_name(next(lines)).name)
    elif kind == "OBST":
        mesh, count = results.meshes[-1], int(next(lines))
        _take(lines, count)
        rows = [_whole_numbers(line, 6) for line in _take(lines, count)]
        mesh.solids = np.array(rows, int).reshape(-1, 6).clip(0, np.repeat(mesh.counts, 2))
    elif kind.startswith("TRN"):
        mesh, axis = results.meshes[-1], "XYZ".index(kind[3])
        _take(lines, int(next(lines)))
        nodes = np.array([float(line.split()[1]) for line in _take(lines, mesh.counts[axis] + 1)])
        if len(nodes) < 2 or not (np.abs(nodes) < 1e9).all() or not (np.diff(nodes) > 0).all():
            raise ValueError
        mesh.nodes[axis] = nodes
    else:
        if (number := int(re.split(r"[#%&!]", heading[4:])[0])) < 1:
            raise ValueError
        bounds = re.search(r"&((?:\s+\d+){6})", heading)
        name, quantity, _, unit = (line.strip() for line in _take(lines, 4))
        path = results.path.parent / _file_name(name)
        listed = _whole_numbers(bounds[1], 6) if bounds else []
        mesh = results.meshes[number - 1]
        results.slices.append(
            Slice(mesh, path, " ".join(quantity.split()), unit, kind == "SLCC", listed)
        )


def _file_name(line: str) -> Path:
    """Within the case's own folder, wherever it was written."""
    path = Path(line.strip().replace("\\", "/"))
    is_elsewhere = path.is_absolute() or ".." in path.parts or ":" in str(path)
    return Path(path.name) if is_elsewhere else path


def _take(lines: Iterator[str], count: int) -> list[str]:
    return [next(lines) for _ in range(count)]


def _whole_numbers(line: str, count: int) -> list[int]:
    numbers = [int(each) for each in line.split()[:count]]
    if len(numbers) < count:
        raise ValueError
    return numbers
