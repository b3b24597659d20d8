"""ASET against RSET, the doses, and what the fire's conditions rest on."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
import shapely
from markupsafe import Markup
from shapely.geometry.base import BaseGeometry

from evacstream.analysis import doses, margin_map
from evacstream.pictures import Canvas, draw_stair, shades
from evacstream.plan import build_plan
from evacstream.plan.levels import polygons_of
from evacstream.report import page
from evacstream.report.case import Case
from evacstream.report.margins import ROUNDING, UNTOLD, Margin
from evacstream.report.page import number
from evacstream.report.plans import floor_map
from evacstream.report.study import Study
from evacstream.report.wording import spread

_MOST_NAMED = 8
_MOST_FLOORS = 6
"""Over all the cases."""
_MOST_STAIRS = 4
_UNITS = {"visibility": "m", "extinction": "/m", "temperature": "°C", "radiation": "kW/m²"} | {
    "co": "ppm",
    "hcn": "ppm",
    "co2": "%",
    "o2": "%",
}


def fire_verdict(study: Study) -> Markup:
    """For the top of the report, since everyone may be out and yet too late."""
    found = [_Fire(study, case).verdict() for case in _cases(study)]
    return Markup().join(found)


def fire(study: Study) -> Markup:
    cases = _cases(study)
    parts = [
        part for case in cases for part in _Fire(study, case).parts(_MOST_FLOORS // len(cases))
    ]
    method = page.note(
        "ASET is when any part of a place first breaks a limit, and RSET when it was last "
        "occupied"
        + ("" if study.is_one_run else f", at the {study.percentile} of the runs")
        + ". Both count from ignition. A place that is tenable for as long as the fire is known "
        "has only a lower bound (>), and is coloured by that. The margins hold no safety factor."
    )
    return page.section("Fire: ASET and RSET", *parts, method * bool(parts))


def _cases(study: Study) -> list[Case]:
    return [case for case in study.shown if case.fire]


class _Fire:
    def __init__(self, study: Study, case: Case) -> None:
        self._study, self._case, self._scenario = study, case, case.scenario
        assert case.scenario.fire is not None and case.fire is not None
        self._table, self._margins = case.scenario.fire, case.fire

    @property
    def _facts(self) -> dict[str, list[str]]:
        row = self._case.design_run or {}
        return {key: (row.get(key) or "").splitlines() for key in ("fire_notes", "not_assessed")}

    def verdict(self) -> Markup:
        cells, least = self._margins.cells, self._margins.least
        lines = [*self._least_margin()]
        if unsafe := self._margins.places.filter(verdict="unsafe")["name"].to_list():
            listed = f": {', '.join(unsafe)}" * (len(unsafe) <= _MOST_NAMED)
            count = page.counted(len(unsafe), "place is", "places are")
            lines.append(f"{count} still in use once some part is untenable{listed}.")
        if untold := self._margins.untold_area:
            lines.append(f"There is no verdict on {untold:,.1f} m² of floor.")
        if lacks := self._facts["not_assessed"] if self._table.has_conditions else None:
            lines.append(f"Not assessed: {', '.join(lacks)}.")
        tone: page.Tone
        if cells["unsafe_area"]:
            headline, tone = f"{cells['unsafe_area']:,.1f} m² is occupied while untenable", "bad"
        elif unsafe:
            headline, tone = "Some places are in use while a part of them is untenable", "bad"
        elif least is None or least.is_partial:
            headline, tone = "Whether people leave in time is not known everywhere", "warning"
        else:
            headline, tone = "Nobody is where it is untenable", "good"
        return page.callout(
            f"{self._study.about(self._case, headline)}.", " ".join(lines), tone=tone
        )

    def _least_margin(self) -> Iterator[str]:
        """The harsher figure first, and then why the maps give another."""
        if (least := self._margins.least) is None:
            return
        cells = self._margins.cells
        by_cell = cells["least_margin"]
        where = (
            "" if by_cell is None else f"at ({cells['x']:.1f}, {cells['y']:.1f}) in {cells['name']}"
        )
        if math.isinf(least.seconds):
            yield f"Someone fell {where}."
            return
        yield f"The least margin of ASET over RSET is {least.text}, in {least.place}."
        if by_cell is not None and by_cell > least.seconds + ROUNDING:
            kinder = Margin(by_cell, where, None, cells["lower_bound"])
            yield (
                "That sets the first part of a place to fail against the last person anywhere in "
                "it, as the table does. The maps judge each spot by those who stood on it, which "
                f"is kinder: their least is {kinder.text}, {kinder.place}."
            )

    def parts(self, most_floors: int) -> Iterator[Markup]:
        if self._study.has_cases:
            yield page.heading(self._case.name)
        headers = ["Place", "Kind", "Verdict", "Limit broken", "ASET (s)", "RSET (s)", "Margin (s)"]
        yield page.table(headers, map(_row, self._margins.places.to_dicts()), 4, small=True)
        yield from self._maps(most_floors)
        if self._table.has_conditions:
            yield self._doses()
            yield page.facts("The fire, as taken", self._basis())
        yield page.facts("Given by hand", self._given())

    def _doses(self) -> Markup:
        runs = doses(self._case.results).collect()
        rows = [
            [
                title,
                *(
                    number(v, decimals) if v is not None else "not assessed"
                    for v in runs.select(pl.median(column).alias("median"), pl.max(column)).row(0)[
                        len(runs) == 1 :
                    ]
                ),
            ]
            for title, column, decimals in (
                ("Highest toxic dose (FED)", "highest_fed", 3),
                ("Highest dose of heat", "highest_fed_heat", 3),
                ("People with a dose over 0.3", "over_design", 0),
                ("Casualties", "casualties", 0),
                ("People turned back by smoke", "turned_back", 0),
            )
        ]
        return page.table(
            ["Doses", *(["Median run", "Worst run"] if len(runs) > 1 else [""])], rows
        )

    def _basis(self) -> Iterator[list[str]]:
        table, facts = self._table, self._facts
        yield ["Conditions", "; ".join(facts["fire_notes"])]
        yield ["Not assessed", ", ".join(facts["not_assessed"]) or "nothing"]
        limits = (
            f"{k} {v:g} {_UNITS.get(k, '')}".strip() for k, v in table.tenability.limits.items()
        )
        yield ["Limits", ", ".join(limits)]
        yield ["Speed in smoke", table.speed_law]
        yield [
            "Doses",
            f"toxicity {table.toxicity}, activity {table.activity}, clothing {table.clothing}, "
            f"radiation to {table.radiation_endpoint}",
        ]
        yield ["People fall at a dose of", spread(table.incapacitation)]
        if table.hold:
            yield ["Once the results end", "their last frame is held"]

    def _given(self) -> Iterator[list[str]]:
        aset = self._table.aset
        for name, time in (aset if isinstance(aset, dict) else {"every place": aset}).items():
            if time is not None:
                yield [f"ASET of {name}", f"{time:,g} s"]
        for zone in self._table.zones:
            where = zone.room or zone.floor or "everywhere"
            if zone.area is not None:
                west, south, east, north = zone.area.bounds
                where = f"x {west:g} to {east:g}, y {south:g} to {north:g} {zone.floor or ''}"
            for row, (key, points) in enumerate(zone.histories.items()):
                history = ", ".join(f"{value:g} at {time:g} s" for time, value in points)
                yield [
                    f"{zone.name or 'Zone'}, {where}" * (row == 0),
                    f"{key} ({_UNITS.get(key, 'ppm')}): {history}",
                ]

    def _maps(self, most_floors: int) -> Iterator[Markup]:
        scenario, cells = (
            self._scenario,
            margin_map(self._case.results, self._study.percent).collect(),
        )
        aset, rset, margin, is_bound = (
            cells[name].to_numpy() for name in ("aset", "rset", "margin", "lower_bound")
        )
        is_untold = cells["verdict"].is_in(UNTOLD).to_numpy() & ~np.isnan(rset)
        step = shades.step_for(rset)
        maps = [
            shades.aset(aset, is_bound, shades.step_for(aset[~is_bound])),
            shades.rset(rset, step),
            shades.margin(margin, is_untold, step),
        ]
        worst = cells.sort("margin", nulls_last=True, maintain_order=True)
        floors = worst.filter(pl.col("stair").is_null())["floor"].unique(maintain_order=True)
        for name in sorted(floors[: max(most_floors, 1)], key=scenario.floor_number):
            floor, figures = scenario.floor_number(name), []
            for shading in maps:
                canvas = floor_map(self._case, floor)
                self._paint(
                    canvas, cells, (pl.col("floor") == name) & pl.col("stair").is_null(), shading
                )
                caption = (
                    shading.title[0].upper()
                    + shading.title[1:]
                    + f", on “{name}”" * bool(scenario.floors)
                )
                figures.append(page.figure(canvas.svg(), f"{caption}.", page.legend(shading.key)))
            yield page.side_by_side(*figures)
        if len(floors) > max(most_floors, 1):
            yield page.note(f"Of {len(floors)} floors, those with the least margin are drawn.")
        names, figures = [stair.name for stair in scenario.stairs], []
        for name in worst["stair"].drop_nulls().unique(maintain_order=True)[:_MOST_STAIRS]:
            canvas = draw_stair(scenario, names.index(name), width=172, height=200)
            self._paint(canvas, cells, pl.col("stair") == name, maps[-1])
            figures.append(page.figure(canvas.svg(), f"{maps[-1].title}, on stair “{name}”."))
        yield page.side_by_side(*figures)

    @cached_property
    def _rooms(self) -> dict[str, BaseGeometry]:
        plan = build_plan(self._scenario)
        return {r.name: plan.levels[r.level].to_scenario(r.area) for r in plan.places.rooms}

    def _paint(
        self, canvas: Canvas, cells: pl.DataFrame, on: pl.Expr, shading: shades.Shading
    ) -> None:
        """Each cell within its own room, so that no colour crosses a wall."""
        stairs = {stair.name: stair.area for stair in self._scenario.stairs}
        here = cells.with_columns(shade=shading.shades).filter(on, pl.col("shade") >= 0)
        half = pl.col("cell") / 2
        breaks = (pl.col("x").diff() > 3 * half) | (
            pl.struct("name", "y", "shade").rle_id().diff() != 0
        )
        strips = (
            here.sort("name", "y", "x")
            .group_by(strip=breaks.fill_null(True).cum_sum(), maintain_order=True)
            .agg(
                pl.first("name", "stair", "shade"),
                west=(pl.col("x") - half).min(),
                south=(pl.col("y") - half).min(),
                east=(pl.col("x") + half).max(),
                north=(pl.col("y") + half).max(),
            )
        )
        for (shade,), own in strips.group_by("shade", maintain_order=True):
            within = [
                stairs[s] if s else self._rooms.get(n)
                for n, s in own.select("name", "stair").rows()
            ]
            boxes = shapely.box(*own.select("west", "south", "east", "north").to_numpy().T)
            pieces = [each for each in shapely.intersection(boxes, within) if each is not None]
            colour = shading.key[shade][0]
            painted = polygons_of(shapely.GeometryCollection(pieces))
            canvas.shape(painted, fill=colour, stroke=colour, width=0.4)


def _seconds(value: float | None, is_bound: bool = False) -> str:
    return "> " * (is_bound and value is not None) + number(value)


def _row(place: dict[str, Any]) -> list[object]:
    return [
        *(place[key] for key in ("name", "kind", "verdict", "cause")),
        _seconds(place["aset"], place["lower_bound"]),
        "someone fell" if math.isinf(place["rset"]) else number(place["rset"]),
        _seconds(place["margin"], place["lower_bound"]),
    ]
