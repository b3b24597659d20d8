"""Simple charts as SVG: lines with bands, points, bars, and intervals."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from evacstream.columns import Column
from evacstream.pictures.svg import INK, MUTED, element, picture, shortened, text_width

COLOURS = ("#1f5fa8", "#d55e00", "#009e73", "#a8468c", "#c99400", "#3fa7dc", "#6b4f2a", "#555555")
"""For series in turn. They stay apart for colour-blind readers."""

_GRID, _LIMIT = "#e4e8ed", "#b3261e"


class Series(NamedTuple):
    """Points where `y` is NaN or None are left out, and so is the band where it has no edge."""

    x: ArrayLike
    y: ArrayLike
    colour: str = COLOURS[0]
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    dashed: bool = False
    points: bool = False
    """Dots in place of a line."""


class _Axis:
    def __init__(self, values: ArrayLike, start: float, end: float, *, zero: bool = True) -> None:
        given = np.asarray(values, float)
        known = given[np.isfinite(given)].tolist()
        known += [0.0] * (zero or not known)
        least, most = min(known), max(known)
        rough = ((most - least) or 1) / max(abs(end - start) / (60 if end > start else 36), 3)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(size * power for size in (1, 2, 5, 10, 20) if size * power >= rough)
        first = math.floor(least / step + 1e-9)
        last = max(math.ceil(most / step - 1e-9), first + 1)
        self.ticks = [n * step for n in range(first, last + 1)]
        self.start, self.end = start, end

    def __call__(self, values: ArrayLike) -> Column:
        share = (np.asarray(values, float) - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return np.asarray(self.start + share * (self.end - self.start))


def line_chart(
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    *,
    width: int = 720,
    height: int = 300,
    zero: bool = True,
) -> Markup:
    """With `zero`, both axes include it."""
    heights = [part for s in series for part in (s.y, s.low, s.high) if part is not None]
    x = _Axis(_joined([s.x for s in series]), 60, width - 18, zero=zero)
    y = _Axis(_joined(heights), height - 42, 10, zero=zero)
    parts = _frame(x, y, x_label, y_label)
    for s in series:
        if s.low is not None and s.high is not None:
            xs, low, high = _known(x(s.x), y(s.low), y(s.high))
            outline = _path(np.append(xs, xs[::-1]), np.append(low, high[::-1]))
            parts.append(element("path", d=outline, fill=s.colour, fill_opacity=0.18))
    for s in series:
        xs, ys = _known(x(s.x), y(s.y))
        dots = "".join(f"M{px:.1f},{py:.1f}h0" for px, py in zip(xs, ys, strict=True))
        parts.append(
            element(
                "path",
                d=dots if s.points else _path(xs, ys),
                fill="none",
                stroke=s.colour,
                stroke_width=6 if s.points else 1.8,
                stroke_linecap="round",
                stroke_linejoin="round",
                stroke_dasharray="5 4" if s.dashed else None,
            )
        )
    return picture(width, height, f"{y_label} against {x_label}", parts)


def histogram(
    values: ArrayLike, x_label: str, y_label: str, *, width: int = 720, height: int = 220
) -> Markup:
    given = np.asarray(values, float)
    counts, edges = np.histogram(given, int(np.clip(2 * len(given) ** 0.4, 5, 30)))
    x = _Axis(edges, 60, width - 18, zero=False)
    y = _Axis([*counts, 3], height - 42, 10)
    bars = [
        element("rect", x=left, y=top, width=right - left, height=y.start - top, stroke="white")
        for left, right, top in zip(x(edges[:-1]), x(edges[1:]), y(counts), strict=True)
    ]
    parts = [*_frame(x, y, x_label, y_label), element("g", *bars, fill=COLOURS[0])]
    return picture(width, height, f"{y_label} by {x_label}", parts)


def stacked_bars(
    bars: Mapping[str, Sequence[float]],
    colours: Sequence[str],
    label: str,
    *,
    limit: tuple[str, float] | None = None,
    width: int = 720,
) -> Markup:
    """A bar a name, with a part in each colour; and a named line across them."""
    left, top = max(map(text_width, bars)) + 24, 18 if limit else 4
    x = _Axis([*map(sum, bars.values()), *(limit or ())[1:]], left, width - 24)
    foot = top + 26 * len(bars) + 6
    parts = _x_axis(x, top, foot, label)
    for n, (name, lengths) in enumerate(bars.items()):
        y, ends = top + 6 + 26 * n, x(np.cumsum([0, *lengths])).tolist()
        parts.append(element("text", name, x=left - 12, y=y + 13, text_anchor="end", fill=INK))
        for (start, end), colour in zip(pairwise(ends), colours, strict=True):
            parts.append(element("rect", x=start, y=y, width=end - start, height=18, fill=colour))
    if limit:
        at = float(x(limit[1]))
        parts += [
            element("path", d=f"M{at:.1f},{top - 3}V{foot}", stroke=_LIMIT, stroke_width=2),
            element("text", limit[0], x=at, y=11, text_anchor="middle", fill=_LIMIT),
        ]
    return picture(width, foot + 42, label, parts)


def interval_chart(
    rows: Sequence[tuple[str, float | None, float | None, float | None]],
    label: str,
    *,
    zero: bool = False,
    width: int = 720,
) -> Markup:
    """A dot and a bar for each (name, value, low, high). `zero` draws the line of no difference."""
    names = [shortened(row[0], 44) for row in rows]
    left = max(map(text_width, names), default=0) + 24
    values = np.array([row[1:] for row in rows], float).reshape(-1, 3)
    x, foot = _Axis(values, left, width - 24, zero=zero), 26 * len(rows) + 10
    parts = _x_axis(x, 4, foot, label)
    if zero:
        parts.append(element("path", d=f"M{x(0):.1f},4V{foot}", stroke=INK))
    for n, (name, (value, low, high)) in enumerate(zip(names, x(values), strict=True)):
        y = 20 + 26 * n
        parts.append(element("text", name, x=left - 12, y=y + 4, text_anchor="end", fill=INK))
        if np.isfinite(low + high):
            bar = f"M{low:.1f},{y - 4}v8m0,-4H{high:.1f}m0,-4v8"
            parts.append(element("path", d=bar, stroke=COLOURS[0], stroke_width=1.8))
        if np.isfinite(value):
            parts.append(element("circle", cx=value, cy=y, r=4, fill=COLOURS[0]))
    return picture(width, foot + 42, label, parts)


def _frame(x: _Axis, y: _Axis, x_label: str, y_label: str) -> list[Markup]:
    parts = []
    for tick, at in zip(y.ticks, y(y.ticks).tolist(), strict=True):
        parts += [
            element("path", d=f"M{x.start},{at:.1f}H{x.end}", stroke=_GRID),
            element("text", _tick(tick), x=x.start - 7, y=at + 4, text_anchor="end", fill=MUTED),
        ]
    turn = f"translate(12 {(y.start + y.end) / 2}) rotate(-90)"
    parts.append(element("text", y_label, transform=turn, text_anchor="middle", fill=INK))
    return parts + _x_axis(x, y.end, y.start, x_label)


def _x_axis(x: _Axis, top: float, foot: float, label: str) -> list[Markup]:
    parts = []
    for tick, at in zip(x.ticks, x(x.ticks).tolist(), strict=True):
        parts += [
            element("path", d=f"M{at:.1f},{top}V{foot}", stroke=_GRID),
            element("text", _tick(tick), x=at, y=foot + 17, text_anchor="middle", fill=MUTED),
        ]
    middle = (x.start + x.end) / 2
    return [
        *parts,
        element("path", d=f"M{x.start:.1f},{foot}H{x.end}", stroke=MUTED),
        element("text", label, x=middle, y=foot + 36, text_anchor="middle", fill=INK),
    ]


def _tick(value: float) -> str:
    return f"{value:,.10g}".replace("-", "−")


def _joined(parts: Sequence[ArrayLike]) -> Column:
    return np.concatenate([[], *(np.asarray(part, float) for part in parts)])


def _known(*columns: Column) -> list[Column]:
    kept = np.isfinite(columns).all(axis=0)
    return [column[kept] for column in columns]


def _path(xs: Column, ys: Column) -> str:
    return "M" * bool(len(xs)) + " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
