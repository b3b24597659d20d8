"""A prescription as a page, with each finalist drawn on the plan."""

import numpy as np
import shapely
from markupsafe import Markup

from evacstream.pictures import Canvas
from evacstream.pictures.styles import MARKS
from evacstream.plan import build_plan
from evacstream.report import charts, page
from evacstream.scenario import Scenario
from evacstream.studies.prescribe import scoring
from evacstream.studies.prescribe.assumptions import assumptions
from evacstream.studies.prescribe.cases import AS_GIVEN
from evacstream.studies.prescribe.folder import stems
from evacstream.studies.prescribe.holdups import Limit
from evacstream.studies.prescribe.marking import BUILT, GOVERNS, Floors, waits_table
from evacstream.studies.prescribe.patches import patches_of
from evacstream.studies.prescribe.prescription import WORDS, Prescription
from evacstream.studies.prescribe.strategy import NOTHING, Strategy, Usher
from evacstream.studies.prescribe.traffic import Traffic
from evacstream.studies.prescribe.trials import Tried

_USHER, _DELAY = "#1f5fbf", "#3d6fb6"
_ARROW = 42
"""Pixels."""
_DRAWN = 3
"""The finalists after so many are folded away."""


def render(found: Prescription, command: str | None) -> Markup:
    scenario, (headline, *remarks) = found.options.scenario, found.conclusion
    proposed = [each for each in found.finalists if each.strategy != NOTHING]
    to_do = [_in_brief(found, found.best.strategy)] if found.best else []
    drawn = [_strategy(found, each) for each in proposed]
    drawn[_DRAWN:] = [page.folded("The other finalists", *drawn[_DRAWN:])] * (len(drawn) > _DRAWN)
    limit = found.limit_in_words(found.nothing)
    return page.page(
        scenario.name,
        page.callout(headline, *to_do, *remarks, tone="good" if found.best else "warning"),
        page.callout("With nothing done", *limit) if limit else "",
        *(page.callout("Warning", text, tone="warning") for text in found.options.warnings),
        page.section("What limits the time", *_diagnosis(found)),
        page.section("The best strategies", *_comparison(found, proposed)),
        page.section("In each case", _what_ifs(found)),
        page.section("On the plan", *drawn),
        assumptions(scenario, found.options.what_ifs, "This is the building with nothing done."),
        page.section("The search", *_search(found), page.code(command) if command else ""),
        kind="Prescription",
        subtitle=scenario.description,
    )


def _in_brief(found: Prescription, strategy: Strategy) -> str:
    actions, ushers = found.options.describe(strategy), len(strategy.ushers)
    if ushers:
        actions[-ushers:] = [f"post {page.counted(ushers, 'usher', 'ushers')}"]
    return f"To do: {'; '.join(actions)}."


def _comparison(found: Prescription, proposed: list[Tried]) -> list[Markup]:
    several = len(found.options.objectives) > 1
    shown = {"p95": "95th percentile, s"} | found.headings
    headers = ["strategy", "against doing nothing", *["Pareto set"] * several, "mean, s"]
    headers += ["95% interval", *shown.values(), "staff", "cost"]
    rows = [
        [
            row["strategy"],
            row["verdict"],
            *["yes" if row["pareto"] else "no"] * several,
            page.number(row["mean"]),
            page.interval(row["low"], row["high"]),
            *(page.number(row[key], 1 + (key == "casualties")) for key in shown),
            row["staff"],
            f"{row['cost']:g}",
        ]
        for row in found.strategies.iter_rows(named=True)
    ]
    changes = [
        page.figure(
            charts.interval_chart(
                [(found.names[each.strategy], *found.change(each, measure)) for each in proposed],
                f"change in the {WORDS[measure]}" + ", s" * (measure != "casualties"),
                zero=True,
            )
        )
        for measure in found.measures
        if any(found.change(each, measure).value is not None for each in proposed)
    ]
    method = page.note(
        f"Each was run on {found.nothing.times.shape[1]} seeds that the search never saw. Changes "
        "are from doing nothing, seed by seed, and their intervals hold together at 95%."
    )
    return [page.table(headers, rows, 2 + several), *changes, method]


def _what_ifs(found: Prescription) -> Markup:
    if len(found.options.what_ifs) < 2:
        return Markup()

    def cell(tried: Tried, what_if: int) -> str:
        time = page.number(tried.times[what_if].mean(), unit="s")
        harm = page.number(tried.column("casualties")[what_if].mean())
        return f"{time}, {harm} casualties" if found.options.has_threats else time

    numbers = range(len(found.options.what_ifs))
    rows = [[found.names[t.strategy], *(cell(t, n) for n in numbers)] for t in found.finalists]
    return page.table(["mean of", *found.options.what_ifs], rows)


def _strategy(found: Prescription, tried: Tried) -> Markup:
    options, strategy, name = found.options, tried.strategy, found.names[tried.strategy]
    case = list(options.what_ifs)[tried.slowest]
    scenario = options.apply(strategy, case)
    floors = Floors(scenario)
    for number, usher in enumerate(strategy.ushers, 1):
        post = options.posts[usher.post]
        on = floors[post.floor]
        _point_the_way(on, scenario, usher, post.at, scenario.floor_number(post.floor))
        on.mark(post.at.x, post.at.y, str(number), _USHER, title=usher.orders)
    built = [*strategy.widenings, *(f"stairs.{each}" for each in strategy.stairs)]
    built += [f"{'exits' if d in scenario.exit_names else 'doors'}.{d}" for d in strategy.doors]
    for passage in sorted(set(built)):
        floors.mark(passage, BUILT)
    actions = options.describe(strategy)
    marks = [""] * (len(actions) - len(strategy.ushers)) + [*range(1, len(strategy.ushers) + 1)]
    key = [(_USHER, "usher")] * bool(strategy.ushers) + [(BUILT, "wider or new")] * bool(built)
    stem = {its: stem for stem, its in stems(name, options.what_ifs).items()}.get(case, name)
    return page.subsection(
        f"{name}: {found.verdict(tried)}",
        page.table(["usher" * bool(strategy.ushers), "to do"], zip(marks, actions, strict=True), 2),
        page.paragraph(" ".join(found.limit_in_words(tried))),
        *floors.figures(key),
        page.note(f"Watch it with: evacstream view scenarios/{stem}.toml"),
    )


def _point_the_way(
    canvas: Canvas, scenario: Scenario, usher: Usher, at: shapely.Point, floor: int
) -> None:
    """The first stretch of the route to each exit that the usher names."""
    plan, step = build_plan(scenario), 0.2
    level = plan.levels[floor]
    for exit, _ in usher.shares:
        path = [shapely.get_coordinates(at)[0]]
        for _ in range(max(2, round(_ARROW / canvas.scale / step))):
            route = plan.routes(level.points_to_engine(path[-1]), scenario.exit_names.index(exit))
            if not step < route["distance"][0] < np.inf:
                break
            path.append(path[-1] + step * np.array([route["way_x"][0], route["way_y"][0]]))
        if len(path) > 1:
            canvas.shape(shapely.LineString(path), stroke=_USHER, width=1.2, layer=MARKS)
            canvas.arrow(path[-2], path[-1], _USHER)


def _diagnosis(found: Prescription) -> list[Markup]:
    parts, limits = [], found.limits
    cases = zip(found.options.what_ifs.items(), found.search.tried[0].traffic, strict=True)
    for (name, scenario), traffic in cases:
        if traffic and (limit := limits.get(name)):
            parts += [page.heading(name[0].upper() + name[1:])] * (name != AS_GIVEN)
            parts += [page.paragraph(str(limit))] * (len(limits) > 1)
            parts += [waits_table(limit), *_delay_map(scenario, traffic, limit)]
    return parts


def _delay_map(scenario: Scenario, traffic: Traffic, limit: Limit) -> list[Markup]:
    """Of the floor with the most, and of the passage that governs."""
    plan, floors = build_plan(scenario), Floors(scenario)
    patches = patches_of(plan)
    floor = int(np.bincount(patches.level, traffic.delay)[: len(scenario.all_floors)].argmax())
    density = traffic.delay / shapely.area(patches.shapes).clip(1) * (patches.level == floor)
    canvas, most = floors[floor], max(density.max(), 1e-9)
    for patch in np.flatnonzero(density > 0.03 * most):
        shape = plan.levels[floor].to_scenario(patches.shapes[patch])
        canvas.shape(shape, fill=_DELAY, opacity=float(0.75 * density[patch] / most))
    key = [(_DELAY, f"time lost, up to {most:.0f} person-seconds per m²")]
    if limit.governing:
        floors.mark(limit.governing, GOVERNS)
        key.append((GOVERNS, "governs the time"))
    return floors.figures(key, "With nothing done")


def _search(found: Prescription) -> list[Markup]:
    search, options = found.search, found.options
    table = found.searched
    aim = next(each for each in options.objectives if each != "cost")
    dots = charts.Series(table["round"], table[aim], points=True)
    rows = [
        [
            row["strategy"],
            row["actions"],
            row["round"],
            page.number(row["mean"]),
            f"{row['cost']:g}",
        ]
        for row in table.iter_rows(named=True)
    ]
    left = sum(map(scoring.incomplete, search.tried))
    return [
        page.paragraph(
            f"It tried {len(search.tried) - 1} strategies in {len(search.rounds) - 1} rounds, each "
            f"on the same {search.tried[0].times.shape[1]} seeds, and stopped because "
            f"{search.stopped}. It aimed at: {', '.join(options.objectives)}. A better strategy "
            "may exist." + f" {left} of its runs did not get everyone out." * bool(left)
        ),
        page.figure(
            charts.line_chart([dots], "round", found.headings.get(aim, "mean, s"), height=220)
        ),
        page.folded(
            "Every strategy tried",
            page.table(["strategy", "actions", "round", "mean, s", "cost"], rows, 2),
        ),
    ]
