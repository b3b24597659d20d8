"""Maps of crowding and queueing."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl
import shapely
from markupsafe import Markup

from evacstream.analysis import FRUIN
from evacstream.analysis.maps import CONGESTED, WINDOW
from evacstream.analysis.places import level_area, level_names
from evacstream.analysis.queues import QUEUE_SPEED
from evacstream.analysis.service import LEVELS
from evacstream.pictures import Canvas, draw_stair
from evacstream.pictures.svg import INK
from evacstream.plan.levels import polygons_of
from evacstream.report import page
from evacstream.report.case import Mapped
from evacstream.report.page import seconds
from evacstream.report.plans import floor_map
from evacstream.report.study import Study

_SERVICE = ("#dbe9f6", "#a6d5dd", "#b3dd9a", "#f9e56f", "#f5a04c", "#cf3a32")
_QUEUEING = ("#ece4f4", "#cdb9e3", "#a685cc", "#7c51ad", "#4d2380")
_SIGNIFICANT = 0.1
"""The share of a run for which congestion must last to count, by the IMO's rule."""
_OUTLINE = "#e11d48"
_MOST_FLOORS = 12
"""Over all the cases."""
_MOST_STAIRS = 4


def crowding(study: Study) -> Markup:
    mapped = [case.mapped for case in study.shown if case.mapped]
    unmapped = [case for case in study.shown if not case.mapped]
    reasons = [
        (study.about(case, "There are no maps") if mapped else "There are no maps")
        + f": {case.sample}."
        for case in unmapped
    ]
    notes = [page.paragraph(reason) for reason in dict.fromkeys(reasons)]
    if not mapped:
        return page.section("Crowding", *notes)
    bounds = _round_bounds(max(each.cells.select(pl.max("queueing")).item() for each in mapped))
    method = page.note(
        f"Density is that of the floor within a metre. Level of service is Fruin's, for the "
        f"densest {WINDOW:g} s at each place. Someone queues who has set off but moves at under "
        f"{QUEUE_SPEED:g} m/s and under half their free speed. Numbers mark the bottlenecks. "
        f"An outline marks congestion: {CONGESTED:g} persons/m² or more, for over "
        f"{_SIGNIFICANT:.0%} of the run."
    )
    maps = [
        part for each in mapped for part in _maps(study, each, bounds, _MOST_FLOORS // len(mapped))
    ]
    return page.section("Crowding", *notes, *maps, method)


def _maps(study: Study, mapped: Mapped, bounds: list[float], most: int) -> list[Markup]:
    case, scenario = mapped.case, mapped.case.scenario
    floors = len(scenario.all_floors)
    used = (
        mapped.cells.group_by("on")
        .agg(pl.sum("queue_time"), pl.max("peak"))
        .filter(pl.col("peak") > 0)
    )
    worst = used.sort("queue_time", "peak", "on", descending=True)["on"].to_list()
    on_floors, on_stairs = [n for n in worst if n < floors], [n for n in worst if n >= floors]
    parts = [page.heading(case.name)] if study.shows_several else []
    if len(case.results.runs) > 1 and (run := case.design_run):
        time = run["evacuation_time"]
        ending = f"incomplete: {run['status']}" if time is None else seconds(time)
        parts.append(
            page.paragraph(f"The run at the {study.percentile}: seed {run['seed']} ({ending}).")
        )
    queue_key = [f"{low:g}–{high:g}" for low, high in pairwise(bounds)]
    queue_key.append(f"over {bounds[-1]:g}")
    for level in sorted(on_floors[:most]):
        where = f" on “{scenario.floor_names[level]}”" * (floors > 1)
        service = floor_map(case, level)
        _paint(service, mapped, level, "peak", [0, *FRUIN["walkway"]], _SERVICE)
        caption = f"Level of service{where} (persons/m²)."
        figures = [page.figure(service.svg(), caption, _service_key("walkway"))]
        if used.filter(on=level)["queue_time"].item():
            queueing = floor_map(case, level)
            _paint(queueing, mapped, level, "queueing", bounds, _QUEUEING)
            _mark(queueing, mapped, level)
            key = page.legend(zip(_QUEUEING, queue_key, strict=True))
            figures.append(page.figure(queueing.svg(), f"Queueing{where} (person-s/m²).", key))
        parts.append(page.side_by_side(*figures))
    stairs = []
    for level in on_stairs[:_MOST_STAIRS]:
        canvas = draw_stair(scenario, level - floors, width=172, height=200)
        _paint(canvas, mapped, level, "peak", [0, *FRUIN["stair"]], _SERVICE)
        _mark(canvas, mapped, level)
        stairs.append(page.figure(canvas.svg(), f"Stair “{level_names(scenario)[level]}”."))
    if stairs:
        parts.append(page.side_by_side(*stairs, _service_key("stair")))
        parts.append(page.note("Stairs show the level of service, on Fruin's scale for stairs."))
    for kind, all_, limit in (("floors", on_floors, most), ("stairs", on_stairs, _MOST_STAIRS)):
        if len(all_) > limit:
            parts.append(
                page.note(
                    f"Of {len(all_)} {kind} in use, the {limit} with most queueing are drawn."
                )
            )
    return parts


def _service_key(scale: str) -> Markup:
    limits = [f"≤ {bound:.2f}" for bound in FRUIN[scale]] + [f"> {FRUIN[scale][-1]:.2f}"]
    return page.legend(zip(_SERVICE, map(" ".join, zip(LEVELS, limits, strict=True)), strict=True))


def _paint(
    canvas: Canvas,
    mapped: Mapped,
    level: int,
    column: str,
    bounds: Sequence[float],
    colours: Sequence[str],
) -> None:
    """Each cell in the colour of the last bound that it exceeds."""
    cells = mapped.cells.filter(on=level)
    floor = level_area(mapped.case.scenario, level)
    x0, y0, _, _ = floor.bounds
    # Cells too small to see are drawn together, by their worst.
    size = cells["cell"][0] * math.ceil(2 / (cells["cell"][0] * canvas.scale))
    squares = (
        cells.group_by(across=(pl.col("x") - x0) // size, up=(pl.col("y") - y0) // size)
        .agg(pl.max(column))
        .sort("up", "across")
    )
    across, up, values = (each.to_numpy() for each in squares)
    shades = np.searchsorted(bounds, values) - 1
    joined = (np.diff(across) == 1) & (np.diff(up) == 0) & (np.diff(shades) == 0)
    first, last = np.flatnonzero(np.r_[True, ~joined]), np.flatnonzero(np.r_[~joined, True])
    bottom = y0 + up[first] * size
    strips = shapely.box(
        x0 + across[first] * size, bottom, x0 + (across[last] + 1) * size, bottom + size
    )
    shapely.prepare(floor)
    astride = ~shapely.contains(floor, strips)
    strips[astride] = shapely.intersection(strips[astride], floor)
    for shade, colour in enumerate(colours):
        if len(own := strips[shades[first] == shade]):
            painted = polygons_of(shapely.GeometryCollection(list(own)))
            canvas.shape(painted, fill=colour, stroke=colour, width=0.4)


def _mark(canvas: Canvas, mapped: Mapped, level: int) -> None:
    scenario = mapped.case.scenario
    kind = "floor" if level < len(scenario.all_floors) else "stair"
    here = mapped.places.filter(pl.col(kind) == level_names(scenario)[level])
    duration = mapped.run.runs["time"][0]
    dense = mapped.cells.filter(pl.col("congested") > _SIGNIFICANT * duration, on=level)
    squares = shapely.buffer(
        shapely.points(dense.select("x", "y").to_numpy()),
        mapped.cells["cell"][0] / 2 + 1e-4,
        cap_style="square",
    )
    region = shapely.union_all(squares).intersection(level_area(scenario, level))
    canvas.shape(region, stroke=_OUTLINE if kind == "floor" else INK, width=1.5)
    for rank, x, y in here.select("rank", "x", "y").rows():
        canvas.mark(x, y, str(rank), INK)


def _round_bounds(most: float) -> list[float]:
    """Five rising round numbers, of which the last is below `most` unless that is small."""
    ladder = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    top = max(sum(rung < most for rung in ladder), len(_QUEUEING))
    return ladder[top - len(_QUEUEING) : top]
