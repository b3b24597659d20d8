"""A brief set against a scenario: which strategies are allowed, and the scenario of each."""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property

from evacstream.errors import InputError, ScenarioError, suggest
from evacstream.plan import Plan
from evacstream.scenario import Scenario, load
from evacstream.studies.hydraulic.study import hydraulic
from evacstream.studies.prescribe.brief import Brief, Objective, Post
from evacstream.studies.prescribe.cases import Site, doubts_of, find_cases, warnings_of
from evacstream.studies.prescribe.cores import cores
from evacstream.studies.prescribe.edits import Data, UnfitError
from evacstream.studies.prescribe.posts import find_posts
from evacstream.studies.prescribe.strategy import NOTHING, Strategy, Usher
from evacstream.studies.prescribe.works import Works, grid_step, refuse_new_doubts, title

_MOST_STAFF = 16
_UNSCREENED = 2
"""More new doors and stairs than this are put in order by the hand calculation."""


class Options:
    """What cannot be run is refused here, before the search."""

    def __init__(self, scenario: Scenario, brief: Brief) -> None:
        self.scenario, self.brief = scenario, (brief := _in_whole_cells(scenario, brief))
        self._sites = find_cases(scenario, brief.what_if, brief.discount)
        self.what_ifs = {name: site.scenario for name, site in self._sites.items()}
        if any(each.working_lifts or each.has_care for each in self.what_ifs.values()):
            raise InputError(
                "prescribe plans walks to exits, and has no place for a lift in service, a refuge "
                "in use or helpers; take them out, or compare strategies with batch"
            )
        self.has_threats = any(each.can_harm for each in self.what_ifs.values())
        self.objectives = self._objectives()
        self.warnings = warnings_of(self._sites.values(), has_limit=False)
        self._doubts = doubts_of(self._sites.values())
        """Those about the plan, to which no strategy may add."""
        cells = grid_step(scenario)
        if cells and brief.widen.most and abs(math.remainder(brief.widen.step, cells)) > 1e-9:
            self.warnings.append(
                f"a door on this grid grows by {cells:g} m at a time, so one that is widened by "
                f"{brief.widen.step:g} m is not run at the width that is reported"
            )
        self.works = Works([*self._sites.values()], brief.widen.extend)
        self.cores = cores(scenario)
        self._surveys: dict[Strategy, set[str] | UnfitError] = {}
        self.doors = {door.name: door for door in brief.doors}
        self.stairs = {stair.name: stair for stair in brief.stairs}
        self.posts: dict[str, Post] = {}
        self._find_posts()
        for key, strategy in self._additions().items():
            if fault := self.fault(strategy):
                raise ScenarioError(f"{key}: {fault}")
        self._find_widenable()
        self._check_phasing()
        self.assigns = brief.assign.allowed and len(self.cores) > 1
        self._check_budget()

    def _objectives(self) -> list[Objective]:
        brief = self.brief
        is_worst = brief.discount and len(self.what_ifs) > 1
        time: Objective = "cleared" if brief.phasing.first else "worst" if is_worst else "mean"
        usual: list[Objective] = ["casualties", time] if self.has_threats else [time]
        objectives = list(dict.fromkeys(brief.objectives or usual))
        if "casualties" in objectives and not self.has_threats:
            raise InputError("casualties are an objective, but there is no threat; add one")
        if "cleared" in objectives and not brief.phasing.first:
            raise InputError("cleared is an objective; name the floors to clear, with --first")
        return objectives

    def _find_posts(self) -> None:
        staff, scenario = self.brief.staff, self.scenario
        usual = max(staff.least, min(2 * len(scenario.exits), _MOST_STAFF))
        most = usual if staff.most is None else staff.most
        posts, sites = staff.posts or [], [*self._sites.values()]
        if most and not posts:
            posts = find_posts(sites[0].scenario, sites[0].plan, staff.earshot)
            posts = [post for post in posts if all(self._stands(post, s.plan) for s in sites)]
        self.posts = {post.name: post for post in posts}
        self.most_staff = min(most, len(posts))
        if self.most_staff < staff.least:
            raise InputError(
                f"there are {len(posts)} posts for at least {staff.least} staff; "
                "list more under staff.posts, or ask for fewer"
            )
        if not self.most_staff:
            return
        staffed = Strategy(tuple(map(Usher, list(self.posts)[: None if staff.posts else 1])))
        try:
            for what_if in self.what_ifs:
                Site.of(self.apply(staffed, what_if))
        except ScenarioError as error:
            if staff.posts or staff.most is not None or staff.least:
                raise ScenarioError(f"staff: {error}") from None
            self.most_staff = 0
            self.warnings.append(f"no ushers are tried, since they cannot be run here: {error}")

    def _stands(self, post: Post, plan: Plan) -> bool:
        floor = self.scenario.floor_number(post.floor)
        return bool(plan.standing[floor].covers(plan.levels[floor].to_engine(post.at)))

    def _find_widenable(self) -> None:
        widen = self.brief.widen
        self.most_widenings = int(widen.most / widen.step + 1e-9)
        if widen.most and not self.most_widenings:
            raise InputError(
                f"widen.most = {widen.most:g} m is less than widen.step; lower the step"
            )
        lists = {"exits": widen.exits, "doors": widen.doors, "stairs": widen.stairs}
        self.lists_widenable = any(names is not None for names in lists.values())
        keys = [] if self.lists_widenable else list(self.works.widths)
        for group, names in lists.items():
            try:
                keys += (own := [k for name in names or () for k in self.works.named(name, group)])
            except InputError as error:
                raise InputError(f"widen.{group}: {error}") from None
            for key in own:
                if fault := self.cannot_widen(key):
                    raise InputError(f"widen.{group}: {fault}; drop it, or lower widen.step")
        self.widenable = list(dict.fromkeys(keys)) if widen.most else []
        """Those that may be widened if they have room, which is found when it matters."""

    def cannot_widen(self, key: str, strategy: Strategy = NOTHING) -> str | None:
        """Why a passage cannot gain a step more than the strategy gives it, if it cannot."""
        steps = strategy.widenings.count(key) + 1
        fault = self.fault(Strategy(widenings=(key,) * steps))
        metres = steps * self.brief.widen.step
        return fault and f"{title(key)} cannot be widened by {metres:g} m, as {fault}"

    def _check_phasing(self) -> None:
        names, first = self.scenario.floor_names, self.brief.phasing.first
        for name in first:
            if name not in names:
                raise InputError(f"there is no floor '{name}' to clear; {suggest(name, names)}")
        for case in self.what_ifs.values() if first else ():
            if not any(crowd.size and crowd.floor in first for crowd in case.crowds):
                raise InputError(f"nobody starts on {' or '.join(first)}; name another floor")
            if case.response.alarm == "never" or not all(a.room_names for a in case.alarms):
                raise InputError(
                    "to phase the alarm, give every floor the same one: a time for "
                    "response.alarm, and no [[alarms]] by floor"
                )

    def _check_budget(self) -> None:
        brief = self.brief
        if not self.allows_cost(brief.staff.least * brief.staff.cost):
            raise InputError(
                f"budget = {brief.budget:g} does not pay for the least staff; raise it"
            )
        costs = [brief.staff.cost] * bool(self.most_staff)
        costs += [self.cost(Strategy(widenings=(key,))) for key in self.widenable]
        costs += [door.cost for door in brief.doors if brief.most_doors]
        costs += [stair.cost for stair in brief.stairs if brief.most_stairs]
        costs += [brief.phasing.cost] * bool(brief.phasing.first)
        costs += [brief.assign.cost] * self.assigns
        if not any(map(self.allows_cost, costs)):
            raise InputError(
                "nothing can be changed; allow staff, widening or new doors, and a budget for them"
            )

    def _additions(self) -> dict[str, Strategy]:
        doors = {f"doors.{name}": Strategy(doors=(name,)) for name in self.doors}
        return doors | {f"stairs.{name}": Strategy(stairs=(name,)) for name in self.stairs}

    @cached_property
    def additions(self) -> list[Strategy]:
        """Each new door or stair alone, with those that do most by hand first."""

        def by_hand(strategy: Strategy) -> float:
            try:
                return sum(hydraulic(self.apply(strategy, name)).total for name in self.what_ifs)
            except ScenarioError:
                return math.inf

        listed = [*self._additions().values()]
        return sorted(listed, key=by_hand) if len(listed) > _UNSCREENED else listed

    def cost(self, strategy: Strategy) -> float:
        brief = self.brief
        per_metre = [
            brief.widen.stair_cost * len(self.cores[name])
            if group == "stairs"
            else brief.widen.cost
            for group, _, name in (key.partition(".") for key in strategy.widenings)
        ]
        return (
            len(strategy.ushers) * brief.staff.cost
            + sum(per_metre) * brief.widen.step
            + sum(self.doors[name].cost for name in strategy.doors)
            + sum(self.stairs[name].cost for name in strategy.stairs)
            + brief.phasing.cost * bool(strategy.held)
            + brief.assign.cost * bool(strategy.assigned)
        )

    def allows_cost(self, cost: float) -> bool:
        return self.brief.budget is None or cost <= self.brief.budget + 1e-9

    def allows(self, strategy: Strategy) -> bool:
        exits = {*self.scenario.exit_names, *strategy.doors}
        exits |= {f"{name}-exit" for name in strategy.stairs}
        return (
            self.brief.staff.least <= len(strategy.ushers) <= self.most_staff
            and len(strategy.widenings) <= self.most_widenings
            and len(strategy.doors) <= self.brief.most_doors
            and len(strategy.stairs) <= self.brief.most_stairs
            and self.allows_cost(self.cost(strategy))
            and all(name in exits for usher in strategy.ushers for name, _ in usher.shares)
            and all(core in (*self.cores, *strategy.stairs) for _, core in strategy.assigned)
            and not self.fault(strategy)
        )

    def fault(self, strategy: Strategy) -> str | None:
        """Why it does not fit the plan, or leaves someone no way out, in any what-if."""
        if (key := replace(strategy, ushers=(), held=())) == NOTHING:
            return None
        if key not in self._surveys:
            try:
                self._surveys[key] = self._survey(key)
            except (UnfitError, ScenarioError) as error:
                self._surveys[key] = UnfitError(str(error))
        if isinstance(lost := self._surveys[key], UnfitError):
            return str(lost)
        is_built_on = any(usher.post in lost for usher in strategy.ushers)
        return "it would take an usher's post" if is_built_on else None

    def _survey(self, strategy: Strategy) -> set[str]:
        """The posts that it leaves no room at."""
        lost, stairs = set(), [self.stairs[name] for name in strategy.stairs]
        for name, site in self._sites.items():
            changed = self.apply(strategy, name)
            built = self.works.check(site, changed, self.extras(strategy), stairs)
            if strategy.doors or strategy.stairs:
                # These are the user's own, so their doubts are for the user to judge.
                if strategy in self._additions().values():
                    new = [each for each in built.warnings if each not in self._doubts]
                    self._doubts += new
                    self.warnings += new
                site = site._replace(warnings=self._doubts)
            refuse_new_doubts(site, built)
            lost |= {
                post.name for post in self.posts.values() if not self._stands(post, built.plan)
            }
        return lost

    def extras(self, strategy: Strategy) -> dict[str, float]:
        return {key: n * self.brief.widen.step for key, n in Counter(strategy.widenings).items()}

    def describe(self, strategy: Strategy) -> list[str]:
        """A line for each thing to do, with the ushers last."""
        if strategy == NOTHING:
            return ["change nothing"]
        lines = [f"build the stair {name}" for name in strategy.stairs]
        lines += [f"build the door {name}" for name in strategy.doors]
        for key, extra in self.extras(strategy).items():
            group, _, name = key.partition(".")
            what = name if group == "exits" else f"the {group[:-1]} {name}"
            lines.append(f"widen {what} by {extra:g} m")
        for seconds in sorted({seconds for _, seconds in strategy.held}):
            floors = ", ".join(floor for floor, its in strategy.held if its == seconds)
            lines.append(f"hold back the alarm on {floors} by {seconds:g} s")
        for core in sorted({core for _, core in strategy.assigned}):
            crowds = ", ".join(crowd for crowd, its in strategy.assigned if its == core)
            lines.append(f"assign the stair {core} to {crowds}")
        for usher in strategy.ushers:
            post = self.posts[usher.post]
            where = f"({post.at.x:.1f}, {post.at.y:.1f})" + (f" on {post.floor}" * bool(post.floor))
            lines.append(f"usher at {where} sends people {usher.orders}")
        return lines

    def apply(self, strategy: Strategy, what_if: str | None = None) -> Scenario:
        """The scenario, or one of its what-ifs, with the strategy carried out."""
        scenario = self.scenario if what_if is None else self.what_ifs[what_if]
        if strategy == NOTHING:
            return scenario
        data = self.works.build(
            scenario,
            self.extras(strategy),
            [self.doors[name] for name in strategy.doors],
            [self.stairs[name] for name in strategy.stairs],
        )
        staff = self.brief.staff
        ushers = [
            self.posts[usher.post].model_dump(mode="json", exclude_none=True)
            | staff.model_dump(include={"earshot", "compliance"})
            | ({"recommend": dict(usher.shares)} if usher.shares else {})
            for usher in strategy.ushers
        ]
        alarms = [
            {"name": f"phase of {floor}", "floor": floor, "after": general + seconds}
            for floor, seconds in strategy.held
            for general in [float(scenario.response.alarm)]
        ]
        data |= {"staff": _added(data["staff"], ushers), "alarms": _added(data["alarms"], alarms)}
        changed, assigned = load(data), dict(strategy.assigned)
        avoids = {
            f"crowds.{crowd.name}.avoids": [*crowd.avoids, *_others(changed, assigned[crowd.name])]
            for crowd in changed.crowds
            if crowd.name in assigned
        }
        return load(changed, avoids)


def _in_whole_cells(scenario: Scenario, brief: Brief) -> Brief:
    """With the grid's own step of widening, unless another is given or there is no room for it."""
    step = grid_step(scenario)
    if not step or step > brief.widen.most or "step" in brief.widen.model_fields_set:
        return brief
    return brief.model_copy(update={"widen": brief.widen.model_copy(update={"step": step})})


def _added(entries: list[Data], new: list[Data]) -> list[Data]:
    taken = {each["name"] for each in entries}
    for entry in new:
        while entry["name"] in taken:
            entry["name"] += "+"
    return entries + new


def _others(scenario: Scenario, core: str) -> list[str]:
    """The stairs that are a choice beside this one, since they lead from the same floors."""
    every = cores(scenario)
    storeys = {(each.lower, each.upper) for each in every.get(core, [])}
    rivals = [s for name in every if name != core for s in every[name]]
    names = (f"stairs.{s.core or s.name}" for s in rivals if (s.lower, s.upper) in storeys)
    return list(dict.fromkeys(names))
