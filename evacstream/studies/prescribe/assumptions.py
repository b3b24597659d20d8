"""What a prescription rests on."""

from collections.abc import Iterable, Iterator

from markupsafe import Markup

from evacstream.plan import build_plan
from evacstream.report import page
from evacstream.report.inputs import inputs
from evacstream.scenario import Scenario
from evacstream.studies.prescribe.cases import AS_GIVEN


def assumptions(scenario: Scenario, cases: Iterable[str], scope: str) -> Markup:
    """`scope` says which version of the building `scenario` is."""
    widths = dict(zip(scenario.exit_names, build_plan(scenario).exit_widths, strict=True))
    names = [name for name in cases if name != AS_GIVEN]
    lost = f" It was run in these cases: {'; '.join(names)}." if names else ""
    return page.section("Assumptions", page.paragraph(scope + lost), *inputs(scenario, widths))


def provisos(scenario: Scenario, cases: Iterable[str]) -> Iterator[str]:
    """What an answer takes for granted, where the building has more than one way out."""
    if len(scenario.exits) < 2:
        return
    if list(cases) == [AS_GIVEN]:
        yield "Nothing is discounted. To lose each exit and stair in turn, give --discount all."
    if scenario.choice.policy == "quickest":
        yield (
            "People here know every queue, and turn to whichever way is quickest. To see what is "
            "needed if they do not, ask again with --set choice.policy=nearest."
        )
