"""How each kind of element looks, in SVG, in PNG and in the viewer alike."""

from typing import NamedTuple

from evacstream.pictures.svg import INK, MUTED

FLOOR, OVERLAY, WALLS, MARKS, LABELS = range(5)
"""Layers, from the bottom up. Maps of a crowd go in `OVERLAY`."""

PAPER = "#f1f4f8"
ARROWHEAD = 6
"""Pixels."""


class Style(NamedTuple):
    layer: int
    key: str = ""
    """Its entry in a legend, if it needs one."""
    fill: str | None = None
    line: str | None = None
    width: float = 1
    """Of a line, in pixels. An area's edge is `edge` wide at most."""
    edge: float = 1.5
    opacity: float = 1
    """Of the fill."""
    dashed: bool = False
    arrow: bool = False
    """Whether each line ends in an arrowhead."""
    ring: bool = False
    """Whether a ring goes round it, for things too small to find."""
    least_scale: float = 0
    """The pixels to a metre below which it is left out."""
    text: str = INK
    """The colour of its label."""
    minor: bool = False
    """Whether its label is in small print."""
    insists: bool = False
    """Whether its label may cross a wall, if there is no other room."""
    tag: bool = False
    """Whether its label stands on a patch of its colour, where people walk under it."""
    obstructs: bool = False
    """Whether labels keep off its lines."""
    switch: str = ""
    """The viewer's switch that hides it."""

    def closed(self) -> "Style":
        """The look of a passage that is shut."""
        fill, width = self.fill and _CLOSED, self.width if self.arrow else 5
        return self._replace(
            key="closed", fill=fill, opacity=0.22, line=_CLOSED, width=width, text=_CLOSED
        )


_EXIT, _DOOR, _FOUND, _STAIR = "#0a7d5a", "#0b6a8a", "#6bb3cc", "#4d4673"
_GATE, _MEASURE, _THREAT, _CLOSED = "#1d5fa8", "#6b46c1", "#c62828", "#b93815"
_LIFT = "#8a5a00"

STYLES = {
    "obstacle": Style(FLOOR, fill="#c9d1db"),
    "drawing": Style(FLOOR, "drawing", line="#b4bac2"),
    "void": Style(FLOOR, "void", "#dcecf7", "#8fb4d0", text=MUTED, minor=True),
    "floor": Style(FLOOR, fill="#ffffff"),
    "room": Style(FLOOR, line="#c9d1db", text=INK, minor=True),
    "found room": Style(FLOOR, text=MUTED, minor=True),
    "protected room": Style(FLOOR, "protected room", "#d5f0dc", text="#14532d", minor=True),
    "refuge": Style(FLOOR, "refuge", "#cfe8fb", "#2b7bb9", dashed=True, text="#14507f", minor=True),
    "start area": Style(FLOOR, "start area", "#4a9be8", opacity=0.16),
    "zone": Style(
        FLOOR, "zone", "#e6b800", "#a88600", opacity=0.22, dashed=True, text="#756000", minor=True
    ),
    "stair": Style(FLOOR, "stair", "#e8e4f0", text=_STAIR),
    "lift": Style(FLOOR, "lift", "#fbe7c6", _LIFT, text=_LIFT, minor=True, insists=True),
    "no way out": Style(FLOOR, "no way out", "#f7b9b3"),
    "left out": Style(
        FLOOR, "left out", "#d9a441", "#9a6700", 2.5, 1, 0.25, text="#9a6700", minor=True
    ),
    "layer left out": Style(FLOOR, "layer left out", line="#dba54a", width=0.8),
    "treads": Style(WALLS, line="#aca6c2", width=0.7, least_scale=8),
    "wall": Style(WALLS, line="#334155", width=1.3, obstructs=True),
    "person": Style(MARKS, "person", "#2a6fbb"),
    "way": Style(MARKS, line=_STAIR, width=1.2, arrow=True, least_scale=4),
    "stair end": Style(MARKS, text=_STAIR),
    "gate": Style(MARKS, "gates", _GATE, opacity=0.16, text=_GATE, insists=True, switch="gates"),
    "gate way": Style(MARKS, line=_GATE, width=1.2, arrow=True, least_scale=4, switch="gates"),
    "measurement": Style(
        MARKS,
        "measurement",
        _MEASURE,
        _MEASURE,
        opacity=0.1,
        dashed=True,
        text=_MEASURE,
        minor=True,
    ),
    "found door": Style(
        MARKS, "unnamed opening", line=_FOUND, width=2, text=_DOOR, minor=True, obstructs=True
    ),
    "door": Style(MARKS, "door", line=_DOOR, width=3.5, text=_DOOR, minor=True, obstructs=True),
    "lift door": Style(MARKS, line=_LIFT, width=3.5, obstructs=True),
    "one way": Style(MARKS, line=_DOOR, width=1.5, arrow=True, obstructs=True),
    "exit": Style(MARKS, "exit", _EXIT, _EXIT, 5, opacity=0.22, text=_EXIT, tag=True, insists=True),
    "possible exit": Style(
        MARKS, "possible exit", line="#1668d9", width=4, text="#1668d9", insists=True
    ),
    "sign": Style(MARKS, "sign", "#2fbf71", _EXIT, text=_EXIT, minor=True),
    "threat": Style(
        MARKS, "threat at its start", _THREAT, _THREAT, opacity=0.35, text=_THREAT, insists=True
    ),
    "staff": Style(MARKS, "staff", "#b45f06", "#b45f06", text="#b45f06", insists=True),
    "discounted": Style(MARKS, "discounted", line=_THREAT, width=3, text=_THREAT, obstructs=True),
    "too narrow": Style(MARKS, "too narrow", line="#e07b00", width=2, ring=True),
    "narrow for some": Style(MARKS, "too narrow for some", line="#a23bb8", width=1.5, ring=True),
    "to check": Style(
        MARKS, "to check", line="#c2188f", width=2.5, ring=True, text="#c2188f", insists=True
    ),
    "the error": Style(MARKS, "the error", line="#d40f22", width=3.5, ring=True),
}
"""In the order of drawing."""
