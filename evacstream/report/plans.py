"""The plan of each floor, with where people start."""

import polars as pl
from markupsafe import Markup

from evacstream.analysis.places import level_column
from evacstream.analysis.sources import Results
from evacstream.pictures import Canvas
from evacstream.pictures.floors import floor_sheet, with_losses
from evacstream.pictures.sheet import Sheet, legend_of
from evacstream.pictures.styles import Style
from evacstream.pictures.svg import element
from evacstream.report import page
from evacstream.report.case import Case
from evacstream.report.study import Study

_PERSON = "#8e9aab"
_MOST_DOTS = 10_000
_MOST_PLANS = 20
_WIDTH, _HEIGHT, _MAP_HEIGHT = 720, 600, 460
"""Pixels. Two maps fit on a printed page."""
_WIDEST_HALVED = 18
"""m."""


def plans(study: Study) -> Markup:
    """Floors that are drawn alike are shown once, whichever case they belong to."""
    alike: dict[tuple[object, ...], tuple[Case, Sheet, list[int]]] = {}
    for case in study.shown:
        for floor in range(len(case.scenario.all_floors)):
            sheet = _sheet(case, floor)
            owner, _, floors = alike.setdefault(_look(sheet), (case, sheet, []))
            if owner is case:
                floors.append(floor)
    varied = study.discounts or any(case is not study.lead for case, _, _ in alike.values())
    figures = []
    for case, sheet, floors in list(alike.values())[:_MOST_PLANS]:
        scenario, number = case.scenario, floors[0]
        canvas = Canvas.of(sheet, width=_WIDTH, height=_HEIGHT)
        keys = [(_swatch(s), s.key[0].upper() + s.key[1:]) for s in legend_of([sheet])]
        if not isinstance(case.sample, str) and _draw_people(canvas, case.sample, number):
            keys.append((_PERSON, "Person at the start"))
        first, *others = (scenario.floor_names[floor] for floor in floors)
        caption = f"Floor “{first}”" if scenario.floors else "The plan"
        caption = study.about(case, caption) if varied else caption
        if others:
            caption += f". Alike in plan: {', '.join(others)}"
        picture, names = canvas.numbered_svg()
        figures.append(page.figure(picture, f"{caption}.", page.legend(keys) + _key(names)))
    return page.section(
        "Plan",
        *figures,
        page.note("On a plan, a name that begins with that of its floor is written without it.")
        * bool(study.lead.scenario.floors),
        page.note(f"{len(alike) - len(figures)} more plans are not drawn.")
        * (len(alike) > len(figures)),
    )


def floor_map(case: Case, floor: int) -> Canvas:
    """A floor to paint on. Two stand side by side only if each can still be read."""
    sheet = _sheet(case, floor).without(["measurement"])
    west, south, east, north = sheet.bounds()
    is_small = east - west <= _WIDEST_HALVED or east - west < 0.7 * (north - south)
    width = _WIDTH // 2 - 4 if is_small else _WIDTH
    return Canvas.of(sheet, width=width, height=_MAP_HEIGHT, small_print=False)


def _sheet(case: Case, floor: int) -> Sheet:
    return with_losses(floor_sheet(case.scenario, floor), case.scenario, case.lost)


def _key(names: list[tuple[str, str]]) -> Markup:
    entries = [element("span", element("b", tag), name) for tag, name in names if tag]
    key = element("div", *entries, class_="names") * bool(entries)
    if lacking := len(names) - len(entries):
        key += page.note(f"At this scale there is no room for {lacking:,} of the names.")
    return key


def _look(sheet: Sheet) -> tuple[object, ...]:
    """Storeys that differ only in the names of their stairs, or of what was found, are alike."""
    unnamed = ("stair end", "found door", "found room")
    return tuple(
        (each.kind, each.closed, each.shape.wkb, "" if each.kind in unnamed else each.label)
        for each in sheet.drawn()
    )


def _swatch(style: Style) -> str:
    return style.line or style.fill or style.text


def _draw_people(canvas: Canvas, run: Results, floor: int) -> bool:
    first = run.frames.filter(
        level_column(run) == floor, pl.col("id") < run.scenario().size, frame=0
    )
    points = first.select("x", "y").collect(engine="streaming").to_numpy()
    if drawn := 0 < len(points) <= _MOST_DOTS:
        canvas.dots(points, _PERSON)
    return drawn
