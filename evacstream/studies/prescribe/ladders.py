"""The two things that can be sized to meet a time: a width, and a number of occupants."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from evacstream import limits
from evacstream.errors import InputError, ScenarioError, suggest
from evacstream.scenario import Scenario, load
from evacstream.studies.prescribe.cases import Site, warnings_of
from evacstream.studies.prescribe.edits import UnfitError
from evacstream.studies.prescribe.works import Works, grid_step, refuse_new_doubts, title

_NARROWEST = 0.6
"""m."""
_WIDER_BY = 3.0
"""The most that is added to a width, unless another limit is given, m."""
_SAME = 0.005
"""m."""
_FULLER_BY = 4
"""The greatest multiple of the occupants, unless another limit is given."""
_RUNG = 1.01
"""From one number of occupants to the next."""


class Ladder(ABC):
    """Versions of a building, from the one that takes longest to the one that takes least."""

    values: list[float]
    """By rung."""
    present: int
    """The rung that is nearest to the building as it is."""
    column: str
    """What a value is, as a table's heading."""
    question: str
    """Such as "least width of the exit 'main'"."""
    nothing: str
    """Such as "No width of the exit 'main'"."""
    warnings: list[str]

    def __init__(self, sites: dict[str, Site]) -> None:
        self.sites = sites
        self.warnings = warnings_of(sites.values(), has_limit=True)
        self._faults: dict[int, str | None] = {}

    @abstractmethod
    def apply(self, rung: int, scenario: Scenario) -> Scenario: ...

    @abstractmethod
    def words(self, rung: int) -> str:
        """Its value with its unit."""

    @abstractmethod
    def actions(self, rung: int) -> list[str]: ...

    @abstractmethod
    def _check(self, rung: int, site: Site) -> None: ...

    def fault(self, rung: int) -> str | None:
        """Why there is no such building, if there is not."""
        if not 0 <= rung < len(self.values):
            return "that is the end of the range"
        if rung not in self._faults:
            try:
                for site in self.sites.values():
                    self._check(rung, site)
                self._faults[rung] = None
            except (UnfitError, ScenarioError) as error:
                self._faults[rung] = f"at {self.words(rung)} {error}"
        return self._faults[rung]

    def rungs_to(self, rung: int, ratio: float) -> int:
        """About how many rungs away a time `ratio` times as long would be, were it all queueing."""
        ratio = min(max(ratio, 1 / max(ratio, 1e-9)), 2.0)
        logs = np.log(self.values)
        step = np.abs(np.gradient(logs))[rung] if len(logs) > 1 else 1.0
        return max(round(math.log(ratio) / step), 1)


class Widths(Ladder):
    """The narrowest of the passages has the rung's width, and none of the others has less."""

    column = "width"

    def __init__(
        self,
        sites: dict[str, Site],
        names: Sequence[str],
        step: float,
        most: float | None,
        extend: bool,
    ) -> None:
        super().__init__(sites)
        self._works = Works([*sites.values()], extend)
        self.keys = list(dict.fromkeys(key for name in names for key in self._works.named(name)))
        if not self.keys:
            raise InputError("name an exit, a door or a stair to find the width of")
        self._now = now = min(self._works.widths[key] for key in self.keys)
        most = now + _WIDER_BY if most is None else most
        if not 0.01 <= step <= 10 or not now - _SAME <= most <= 100:
            raise InputError(
                f"give a step of 0.01 to 10 m, and a greatest width from the present {now:.2f} m "
                "to 100 m"
            )
        base = 0.0
        if cells := grid_step(next(iter(sites.values())).scenario):
            # A width between two of these would be run as one of them, which may be the wider.
            base, step = now, cells * math.ceil(step / cells - 1e-9)
        first, last = (_NARROWEST - base) / step - 1e-9, (most - base) / step + 1e-9
        tried = base + step * np.arange(math.ceil(first), math.floor(last) + 1)
        self.values = sorted([round(now, 4), *tried[np.abs(tried - now) > _SAME].round(4).tolist()])
        self.present = self.values.index(round(now, 4))
        what = " and ".join(map(title, self.keys))
        self.question, self.nothing = f"least width of {what}", f"No width of {what}"

    def _extras(self, rung: int) -> dict[str, float]:
        extras = {key: self.values[rung] - self._works.widths[key] for key in self.keys}
        return {
            key: round(extra, 4)
            for key, extra in extras.items()
            if extra > _SAME or (extra < -_SAME and self._works.widths[key] < self._now + _SAME)
        }

    def apply(self, rung: int, scenario: Scenario) -> Scenario:
        return load(self._works.build(scenario, self._extras(rung)))

    def words(self, rung: int) -> str:
        return f"{self.values[rung]:.2f} m"

    def actions(self, rung: int) -> list[str]:
        return [
            f"{'widen' if extra > 0 else 'narrow'} {title(key)} from "
            f"{self._works.widths[key]:.2f} to {self.words(rung)}"
            for key, extra in self._extras(rung).items()
        ]

    def _check(self, rung: int, site: Site) -> None:
        built = self._works.check(site, self.apply(rung, site.scenario), self._extras(rung))
        refuse_new_doubts(site, built)


class Occupants(Ladder):
    """Crowds are scaled together and rounded up, so that no small crowd is ever left out."""

    column = "occupants"

    def __init__(self, sites: dict[str, Site], names: Sequence[str], most: float | None) -> None:
        super().__init__(sites)
        scenario, *others = (site.scenario for site in sites.values())
        known = [name for crowd in scenario.crowds for name in sorted(crowd.known_as)]
        for name in names:
            if name not in known:
                raise InputError(
                    f"there is no crowd '{name}'; {suggest(name, dict.fromkeys(known))}"
                )
        named = [c for c in scenario.crowds if c.size and (not names or c.is_among([*names]))]
        crowds = {crowd.name: crowd.size for crowd in named if crowd.positions is None}
        if not crowds:
            raise InputError("those people have their positions, or are none; give them a count")
        if fixed := [crowd.name for crowd in named if crowd.name not in crowds]:
            self.warnings.append(f"crowds with positions keep their numbers: {', '.join(fixed)}")
        if any(not crowds.items() <= {c.name: c.size for c in o.crowds}.items() for o in others):
            raise InputError("the what-ifs give those crowds other numbers; ask of each on its own")
        self._crowds, total = crowds, sum(crowds.values())
        self._others = scenario.size - total
        most = min(_FULLER_BY * total, limits.PEOPLE - self._others) if most is None else most
        if not total <= most <= limits.PEOPLE:
            raise InputError(
                f"give a greatest number from the present {total:,} to {limits.PEOPLE:,}"
            )
        powers = np.arange(-math.ceil(math.log(total, _RUNG)), math.log(most / total, _RUNG) + 1)
        counts = np.unique(np.ceil(np.outer(_RUNG**powers, [*crowds.values()]) - 1e-9), axis=0)
        self._counts = counts[counts.sum(axis=1) <= most][::-1].astype(int)
        self.values = self._counts.sum(axis=1).tolist()
        self.present = self.values.index(total)
        what = f"people in {' and '.join(names)}" if names else "occupants"
        what += f", beside {self._others:,} others," * bool(self._others)
        self.question, self.nothing = f"greatest number of {what}", f"No number of {what}"

    def apply(self, rung: int, scenario: Scenario) -> Scenario:
        counts = zip(self._crowds, self._counts[rung].tolist(), strict=True)
        return load(scenario, {f"crowds.{name}.count": count for name, count in counts})

    def words(self, rung: int) -> str:
        return f"{self.values[rung]:,} {'person' if self.values[rung] == 1 else 'people'}"

    def actions(self, rung: int) -> list[str]:
        alike: dict[tuple[int, int], list[str]] = {}
        for (name, was), now in zip(self._crowds.items(), self._counts[rung].tolist(), strict=True):
            alike.setdefault((was, now), []).append(name)
        return [
            f"from {was:,} to {now:,} people in "
            + ("each of the crowds " if names[1:] else "the crowd ")
            + ", ".join(names)
            for (was, now), names in alike.items()
            if was != now
        ]

    def _check(self, rung: int, site: Site) -> None:
        try:
            Site.of(self.apply(rung, site.scenario))
        except ScenarioError as error:
            raise UnfitError(f"there is no room ({error})") from None
