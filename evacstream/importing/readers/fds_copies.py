"""The boxes of an FDS input, repeated as `MULT` says."""

import math
from itertools import product

import numpy as np

from evacstream import limits
from evacstream.columns import Column
from evacstream.errors import InputError
from evacstream.files.namelists import Record


def copies(record: Record, multipliers: dict[str, Record]) -> Column:
    """Its `XB`, with each pair in order: a row for each copy."""
    box = np.array(record.numbers("XB", 6))
    if name := record.text("MULT_ID"):
        if name not in multipliers:
            raise InputError(f"{record.where}: there is no &MULT with the ID '{name}'")
        box = box + _shifts(multipliers[name])
    return np.sort(box.reshape(-1, 3, 2), axis=2).reshape(-1, 6).round(6)


def _shifts(mult: Record) -> Column:
    steps = np.array(mult.numbers("DXB", 6) if "DXB" in mult.values else [0.0] * 6)
    own = np.repeat([mult.number(f"D{axis}", 0) for axis in "XYZ"], 2)
    letters = "N" if mult.values.keys() & {"N_LOWER", "N_UPPER"} else "IJK"

    def span(letter: str, suffix: str, default: range) -> range:
        low = mult.number(f"{letter}_LOWER{suffix}", default.start)
        return range(int(low), int(mult.number(f"{letter}_UPPER{suffix}", default.stop - 1)) + 1)

    spans = [span(letter, "", range(1)) for letter in letters]
    if math.prod(max(len(each), 1) for each in spans) > limits.DRAWING_ENTITIES:
        raise InputError(f"{mult.where}: it makes over {limits.DRAWING_ENTITIES:,} copies")
    skipped = [span(letter, "_SKIP", whole) for letter, whole in zip(letters, spans, strict=True)]
    skips = any(key.endswith("_SKIP") for key in mult.values)
    kept = [
        index
        for index in product(*spans)
        if not (skips and all(n in gap for n, gap in zip(index, skipped, strict=True)))
    ]
    counts = np.repeat(np.reshape(kept, (-1, len(letters))), 6 // len(letters), axis=1)
    first = np.repeat([mult.number(f"D{axis}0", 0) for axis in "XYZ"], 2)
    shifts: Column = first + counts * np.where(own != 0, own, steps)
    return shifts
