"""A plan's picture, described once for whatever draws it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evacstream.pictures.labels import Label, Spot, beside, kept_off, within
from evacstream.pictures.styles import ARROWHEAD, STYLES, Style

_BACKGROUND = ("drawing", "layer left out")
"""These may reach far beyond the building."""


@dataclass
class Element:
    kind: str
    """A key of `STYLES`."""
    shape: BaseGeometry
    label: str = ""
    spots: Sequence[Spot] = ()
    """Where the label may stand, the best first. Default: within an area, or beside a line."""
    passage: str = ""
    """If it opens and closes, its name in a run, such as `doors.hall-east`."""
    closed: bool = False
    """At the start."""

    @property
    def style(self) -> Style:
        return STYLES[self.kind].closed() if self.closed else STYLES[self.kind]


@dataclass
class Sheet:
    """One floor or stair, in the scenario's coordinates. Earlier labels win over later ones."""

    title: str
    elements: list[Element] = field(default_factory=list)

    def add(self, kind: str, shape: BaseGeometry, label: str = "") -> None:
        self.elements.append(Element(kind, shape, label))

    def without(self, kinds: Collection[str]) -> "Sheet":
        return Sheet(self.title, [each for each in self.elements if each.kind not in kinds])

    def shapes(self, kind: str) -> list[BaseGeometry]:
        return [each.shape for each in self.drawn() if each.kind == kind]

    def drawn(self, scale: float = np.inf) -> list[Element]:
        """What shows at so many pixels to a metre, from the bottom up."""
        order = {kind: number for number, kind in enumerate(STYLES)}
        shown = [e for e in self.elements if not e.shape.is_empty and e.style.least_scale <= scale]
        return sorted(shown, key=lambda each: order[each.kind])

    def bounds(self) -> list[float]:
        shapes = [each.shape for each in self.elements if each.kind not in _BACKGROUND]
        return list(shapely.total_bounds(shapes).tolist())

    def labels(self) -> list[tuple[Element, Label]]:
        """Each with the places where it keeps off the walls, and at what scale."""
        named = [each for each in self.elements if each.label and not each.shape.is_empty]
        floor = shapely.union_all(self.shapes("floor"))
        shapely.prepare(floor)
        labels = []
        for each in named:
            style, shape = STYLES[each.kind], each.shape
            spots = each.spots or (within(shape) if shape.area else beside(shape, off=floor))
            labels.append(Label(each.label, spots, each.style.text, style.minor, style.insists))
        lines = [each.shape for each in self.elements if STYLES[each.kind].obstructs]
        return list(zip(named, kept_off(labels, lines), strict=True))


def legend_of(sheets: Sequence[Sheet]) -> list[Style]:
    drawn = [each for sheet in sheets for each in sheet.drawn()]
    used = {each.kind for each in drawn if not each.closed}
    closed = [STYLES["door"].closed()] * any(each.closed for each in drawn)
    return [style for kind, style in STYLES.items() if style.key and kind in used] + closed


def lines_of(shape: BaseGeometry) -> Iterator[np.ndarray]:
    """The points of each line and ring."""
    for part in shapely.get_parts(shapely.get_parts(shape)):
        for line in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
            if not line.is_empty:
                yield shapely.get_coordinates(line)


def with_arrowheads(shape: BaseGeometry, scale: float) -> BaseGeometry:
    lines = list(lines_of(shape))
    for *_, tail, tip in lines.copy():
        back = (tail - tip) / max(float(np.hypot(*(tail - tip))), 1e-9) * ARROWHEAD / scale
        side = back[::-1] * [0.6, -0.6]
        lines.append(np.array([tip + back + side, tip, tip + back - side]))
    return shapely.MultiLineString(lines)
