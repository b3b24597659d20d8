"""How to get the same results again."""

import base64

import tomli_w
from markupsafe import Markup

from evacstream.pictures.svg import element
from evacstream.report import page
from evacstream.report.study import Study
from evacstream.results import Batch

_MOST_SHOWN = 20_000
_MOST_ATTACHED = 2_000_000
"""Characters of a scenario."""


def repeating(study: Study) -> Markup:
    versions = ", ".join(dict.fromkeys(str(origin.info["version"]) for origin in study.origins))
    parts = [
        page.paragraph(
            f"These results are from evacstream {versions}. With that version, the same scenario "
            "and seed give the same run on any number of cores."
        )
    ]
    for origin in study.origins:
        if isinstance(origin, Batch):
            seeds = origin.info["seeds"]
            stops = origin.info.get("converge") or origin.status != "finished"
            span = f"{'up to ' * bool(stops)}{len(seeds):,} seeds, {min(seeds)} to {max(seeds)}"
            if command := origin.info.get("command"):
                parts += [page.paragraph(f"The batch ({span}) was made by:"), page.code(command)]
            else:
                parts.append(page.paragraph(f"The batch ({span}) was made from Python."))
    commands, files = [], []
    for case in study.shown:
        name = f"case-{case.number}" if study.shows_several else "scenario"
        seed = (case.design_run or case.results.runs.row(0, named=True))["seed"]
        policy = f" --policy FILE.py:{case.own_policy}" if case.own_policy else ""
        commands.append(f"evacstream run {name}.toml --seed {seed}{policy} --out {name}-again")
        text = tomli_w.dumps(case.scenario.resolved())
        if len(text) > _MOST_ATTACHED:
            files.append(
                page.note(f"{name}.toml is too large to attach; it is saved with the results.")
            )
            continue
        data = "data:application/toml;base64," + base64.b64encode(text.encode()).decode()
        link = page.paragraph(element("a", f"Save {name}.toml", href=data, download=f"{name}.toml"))
        files.append(
            page.folded(
                study.about(case, f"{name}.toml"),
                link,
                page.code(text) * (len(text) <= _MOST_SHOWN),
            )
        )
    which = "the run" if study.is_one_run else f"the run at the {study.percentile}"
    return page.section(
        "How to repeat it",
        *parts,
        page.paragraph(
            f"The HTML form of this report holds {'each' if study.shows_several else 'the'} "
            f"scenario, with every default filled in. To repeat {which}:"
        ),
        page.code("\n".join(commands)),
        *files,
    )
