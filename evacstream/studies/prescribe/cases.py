"""The versions of a scenario that a study must cope with: what-ifs, and lost exits and stairs."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from evacstream.errors import InputError, ScenarioError
from evacstream.plan import Plan
from evacstream.report.cautions import too_short
from evacstream.scenario import Scenario, load
from evacstream.scenario.discounting import discounted, losses
from evacstream.simulation import Simulation
from evacstream.studies.prescribe.brief import WhatIf

AS_GIVEN = "as given"


class Site(NamedTuple):
    """A scenario that is known to run."""

    scenario: Scenario
    plan: Plan
    warnings: list[str]

    @classmethod
    def of(cls, scenario: Scenario) -> "Site":
        simulation = Simulation(scenario)
        return cls(scenario, simulation.plan, simulation.warnings)


def find_cases(
    scenario: Scenario, what_ifs: Sequence[WhatIf], discount: Sequence[str]
) -> dict[str, Site]:
    """By name: each what-if with each loss."""
    cases = {each.name: _what_if(scenario, each) for each in what_ifs} or {AS_GIVEN: scenario}
    if discount:
        if not (lost := losses(scenario, discount)):
            raise InputError(f"discount = {', '.join(discount)}: the scenario has none to lose")
        cases = {
            f"{name}, " * bool(what_ifs) + f"without {loss.title}": discounted(case, loss)
            for name, case in cases.items()
            for loss in lost
        }
    sites = {}
    for name, case in cases.items():
        try:
            sites[name] = Site.of(case)
        except ScenarioError as error:
            raise error if case is scenario else ScenarioError(f"{name}: {error}") from None
    return sites


def _what_if(scenario: Scenario, what_if: WhatIf) -> Scenario:
    try:
        changed = load(scenario, what_if.set)
    except ScenarioError as error:
        raise ScenarioError(f"what_if.{what_if.name}: {error}") from None
    same = [(s.floor_names, [(e.name, e.at) for e in s.exits]) for s in (changed, scenario)]
    if same[0] != same[1]:
        raise InputError(
            f"what_if.{what_if.name} changes the exits or floors, which strategies refer to; "
            "to lose an exit, set its closes = 0"
        )
    return changed


def doubts_of(sites: Iterable[Site]) -> list[str]:
    """The warnings that their runs would give, each once."""
    return list(dict.fromkeys(warning for site in sites for warning in site.warnings))


def warnings_of(sites: Collection[Site], has_limit: bool) -> list[str]:
    """`has_limit` if there is a time to meet."""
    return too_short([site.scenario for site in sites], has_limit) + doubts_of(sites)
