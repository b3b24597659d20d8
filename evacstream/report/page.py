"""One self-contained HTML page and its parts. A `str` is text and is escaped; `Markup` is not."""

import math
import re
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import Literal

from markupsafe import Markup

from evacstream._core import __version__
from evacstream.pictures.svg import element, shortened

Tone = Literal["plain", "good", "warning", "bad"]

_UNBROKEN = 12
"""Letters. A cell this short is not broken at its hyphens."""
_UNIT = re.compile(r"(?<=\d) (?=[sm]\b)")
"""The space before a unit, at which a line should not break."""
_PAGE = Markup("""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{style}</style>
</head>
<body><main>
<header><p class="kind">{kind}</p><h1>{title}</h1><p class="subtitle">{subtitle}</p></header>
{body}
<footer>Made by evacstream {version}. These are simulated results: they hold for the stated
assumptions, and need an engineer's judgement before they are used in a design.</footer>
</main></body>
</html>
""")


def page(
    title: str, *parts: str, kind: str = "Evacuation report", subtitle: str = "", foot: str = ""
) -> Markup:
    """The whole page, with no script and nothing to fetch. `foot` is printed on every sheet."""
    body = Markup("\n").join(parts)
    escaped = "".join(f"\\{ord(letter):06x}" for letter in shortened(foot, 90))
    style = _style() + Markup('@page {{ @bottom-left {{ content: "{}" }} }}').format(escaped)
    return _PAGE.format(
        title=title, kind=kind, subtitle=subtitle, style=style, body=body, version=__version__
    )


def fragment(*parts: str) -> Markup:
    """Parts for another page, such as a notebook, whose own styles they leave alone."""
    rules = _style().partition("@media")[0].replace(":root", Markup("&"))
    style = Markup("<style>.evacstream {{ {} figcaption::before {{ content: none }} }}</style>")
    paper = "max-width:760px;padding:4px 16px;background:white;color:#1c2530"
    return element("div", style.format(rules), *parts, class_="evacstream", style=paper)


def section(title: str, *parts: str) -> Markup:
    """Numbered in order. With nothing in it, it is left out."""
    return element("section", _headed("h2", title, parts)) if any(parts) else Markup()


def heading(title: str) -> Markup:
    return element("h3", title)


def subsection(title: str, *parts: str) -> Markup:
    return _headed("h3", title, parts) if any(parts) else Markup()


def _headed(tag: str, title: str, parts: Sequence[str]) -> Markup:
    """Chromium would leave a heading at the foot of a page with one line of its paragraph."""
    first, *rest = filter(None, parts)
    opening = Markup().join([element(tag, title), first])
    if first.startswith("<p>"):
        opening = element("div", opening, class_="together")
    return Markup().join([opening, *rest])


def paragraph(*text: str) -> Markup:
    return element("p", *text)


def strong(text: str) -> Markup:
    return element("strong", text)


def note(*text: str) -> Markup:
    """Small print, such as a method."""
    return element("p", *text, class_="note")


def callout(headline: str, *text: str, tone: Tone = "plain") -> Markup:
    """The answer, or a warning."""
    headline, *text_lines = (_UNIT.sub("\u00a0", each) for each in (headline, *text))
    lines = [paragraph(line) for line in text_lines if line]
    return element("div", element("strong", headline), *lines, class_=f"callout {tone}")


def key_figures(figures: Iterable[tuple[str, str, str]]) -> Markup:
    """A row of tiles, each with a name, a value and a remark."""
    tiles = [
        element(
            "div",
            element("span", name),
            element("b", value, class_="words" if len(value) > 11 else None),
            element("small", remark),
        )
        for name, value, remark in figures
    ]
    return element("div", *tiles, class_="tiles")


def table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    text_columns: int = 1,
    *,
    groups: Sequence[tuple[str, int]] = (),
    small: bool = False,
) -> Markup:
    """The first `text_columns` are set left, and the rest, being numbers, right.

    `groups` stand above the headers, each over so many columns.
    """

    def row(tag: str, cells: Sequence[object]) -> Markup:
        texts = [
            "–" if cell is None else cell if isinstance(cell, str) else str(cell) for cell in cells
        ]
        kinds = [
            "number" if n >= text_columns else "short" if len(text) <= _UNBROKEN else None
            for n, text in enumerate(texts)
        ]
        return element(
            "tr", *(element(tag, t, class_=k) for t, k in zip(texts, kinds, strict=True))
        )

    if not (body := [row("td", cells) for cells in rows]):
        return Markup()
    spans = [element("th", name, colspan=columns) for name, columns in groups]
    head = element("tr", *spans, class_="groups") * bool(groups) + row("th", headers)
    whole = element("table", element("thead", head), element("tbody", *body))
    return element("div", whole, class_="table" + " long" * (len(body) > 12) + " small" * small)


def facts(title: str, rows: Iterable[Sequence[object]]) -> Markup:
    """Names and their values."""
    whole = table([title, ""], rows, 2)
    return element("div", whole, class_="facts") if whole else Markup()


def figure(picture: str, caption: str = "", key: str = "") -> Markup:
    """A chart or a plan, with any `legend` as its key."""
    return element("figure", picture, key, element("figcaption", caption) if caption else "")


def side_by_side(*figures: str) -> Markup:
    """As many to a row as fit."""
    return element("div", *figures, class_="row") if any(figures) else Markup()


def legend(entries: Iterable[tuple[str, str]]) -> Markup:
    """Of (colour, name)."""
    keys = [
        element("span", element("i", style=f"background:{colour}"), name)
        for colour, name in entries
    ]
    return element("div", *keys, class_="legend")


def code(text: str) -> Markup:
    return element("pre", text)


def folded(summary: str, *parts: str) -> Markup:
    """Shut until clicked, and not printed unless open."""
    return element("details", element("summary", summary), *parts)


def number(value: float | None, decimals: int = 1, unit: str = "", *, signed: bool = False) -> str:
    """A dash where there is none."""
    if value is None or not math.isfinite(value):
        return "–"
    digits = f"{value:{'+' * signed}z,.{decimals}f}".replace("-", "−")
    return f"{digits}\u00a0{unit}" if unit else digits


def seconds(value: float | None) -> str:
    return number(value, unit="s")


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def interval(low: float | None, high: float | None, *, signed: bool = False) -> str:
    """Either end may be unknown."""
    start, end = number(low, signed=signed), number(high, signed=signed)
    if "–" in (start, end):
        return "–" if start == end else f"{start} or more" if end == "–" else f"{end} or less"
    return f"{start} to {end}"


def _style() -> Markup:
    return Markup(files("evacstream.report").joinpath("page.css").read_text(encoding="utf-8"))
