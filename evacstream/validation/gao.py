"""Gao, Chen and Wang (2019): the choice of ticket gates."""

from collections.abc import Iterator
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

from evacstream.analysis import mean_deviation, mean_relative_error, passing_times
from evacstream.analysis.service_times import service_times
from evacstream.columns import Column
from evacstream.runner import run
from evacstream.scenario.changes import Changes
from evacstream.scenario.gates import TEMPERAMENTS
from evacstream.validation import gate_rivals
from evacstream.validation.claims import Claim, Control, Finding, KnownMiss
from evacstream.validation.intervals import Interval, listed

TABLE_2 = {
    "adventurous": (4, 12, 28, 31, 24),
    "conservative": (1, 9, 17, 31, 41),
    "mild": (0, 5, 21, 32, 43),
    "all": (2, 9, 22, 32, 36),
}
"""Percentages at gates 1 to 5 of the asymmetric layout."""
TABLE_3 = {"symmetric": (4.0, 5.6, 3.0, 3.6), "asymmetric": (2.8, 4.8, 3.6, 2.8)}
"""Mean deviations under the triple load, in the order of `TABLE_2`."""
_TABLE_4 = {
    "Shuaib": (gate_rivals.longer_time, 0.38),
    "Li et al.": (gate_rivals.plain_logit, 0.43),
    "Zheng et al.": (gate_rivals.weighted_chances, 0.35),
}
"""Each rival, and its mean relative error against their survey of the asymmetric layout."""
_OPEN = {"gates.gates.card_time": 0, "gates.gates.speed": 10}
_NO_CHOICE = {"gate_choice.enabled": False}


def passages(
    scenario: str, seeds: int, changes: Changes | None = None, rule: gate_rivals.Rule | None = None
) -> pl.DataFrame:
    """`passing_times` of seeds 1 to `seeds`, with each person's `distance`, m. If `changes` asks
    for frames, `crowded` is their run's person-seconds at levels E and F."""
    changes = {"output.fps": 0, **(_NO_CHOICE if rule else {}), **(changes or {})}
    tables = []
    for seed in range(1, seeds + 1):
        with TemporaryDirectory() as folder:
            policy = gate_rivals.Rival(rule) if rule else None
            result = run(scenario, folder, seed=seed, changes=changes, policy=policy)
            rows = passing_times(result).join(result.agents.select("id", "distance"), on="id")
            if changes["output.fps"]:
                levels = service_times(result).filter(pl.col("level") >= "E")
                rows = rows.join(levels.select(crowded=pl.col("seconds").sum()), how="cross")
            plain = pl.col("temperament", "crowd", "bank").cast(pl.String)
            tables.append(rows.with_columns(plain, seed=seed).sort("time", "id").collect())
    return pl.concat(tables)


def shares(rows: pl.DataFrame, group: str = "all") -> Column:
    """Percentages, with a row for each seed and a column for each gate."""
    counts = np.array(
        [np.bincount(each["gate"], minlength=6)[1:] for each in _by_seed(rows, group)]
    )
    percentages: Column = 100 * counts / counts.sum(axis=1, keepdims=True)
    return percentages


def triple_load(group: str) -> dict[str, Any]:
    mix = {} if group == "all" else {"gate_choice.temperament": group}
    return {"crowds.passengers.rate": 2.0, **mix}


def claims(seeds: int) -> Iterator[Claim]:
    """The asymmetric layout gets `seeds`, the triple load a third, and the rest a tenth."""
    some, few = max(2, seeds // 3), max(2, seeds // 10)
    rows = passages("gates-asymmetric", seeds)
    yield _table_2(rows, passages("gates-asymmetric", few, _NO_CHOICE))
    yield from _temperaments(rows, _all_mild(rows, seeds))
    yield from _rivals(rows, few)
    yield _symmetric(few, {})
    yield from _triple_load(some)
    opened = passages("gates-asymmetric", few, _OPEN)
    yield _surveyed("Time in a gate", 2.4, 0.1, pl.col("in_gate"), rows, opened)
    yield _headway(few, 200)
    yield from _station(few)


def quick() -> Iterator[Claim]:
    yield _symmetric(3, {"crowds.passengers.count": 100})
    yield _headway(3, 100)


def _by_seed(rows: pl.DataFrame, group: str = "all") -> list[pl.DataFrame]:
    return (rows if group == "all" else rows.filter(temperament=group)).partition_by("seed")


def _means(rows: pl.DataFrame, of: pl.Expr | str, group: str = "all") -> Column:
    """For each seed; NaN if somebody has no value, as when they never left."""
    return np.array([each.select(of).to_numpy().mean() for each in _by_seed(rows, group)])


def _table_2(rows: pl.DataFrame, unchosen: pl.DataFrame) -> Claim:
    def judged(rows: pl.DataFrame) -> Finding:
        errors = (shares(rows) - TABLE_2["all"]).T
        near = all(Interval.of(gate).within(-4, 4) for gate in errors)
        return listed(shares(rows).mean(axis=0), ".1f") + "%", near

    return Claim(
        "Asymmetric layout: shares of gates 1 to 5 (fitted)",
        f"{listed(TABLE_2['all'], '.0f')}% ± 4 points",
        *judged(rows),
        control=Control("without gate choice", *judged(unchosen)),
    )


def _all_mild(rows: pl.DataFrame, seeds: int) -> pl.DataFrame:
    """Those runs with everyone acting as the mild do, but still labelled as in `rows`."""
    mild = passages("gates-asymmetric", seeds, {"gate_choice.temperament": "mild"})
    labels = rows.select("seed", "id", "temperament")
    return mild.drop("temperament").join(labels, on=["seed", "id"], maintain_order="left")


def _excess(rows: pl.DataFrame, of: pl.Expr | str) -> Column:
    """The mean of the adventurous less that of the conservative, for each seed."""
    excess: Column = _means(rows, of, "adventurous") - _means(rows, of, "conservative")
    return excess


def _temperaments(rows: pl.DataFrame, mild: pl.DataFrame) -> Iterator[Claim]:
    for group in TEMPERAMENTS:
        ours = listed(shares(rows, group).mean(axis=0), ".0f")
        yield Claim(f"Shares of the {group}", f"{listed(TABLE_2[group], '.0f')}%", f"{ours}%", None)
    far, control = (Interval.of(100 * _excess(r, pl.col("gate") <= 3)) for r in (rows, mild))
    yield Claim(
        "The adventurous take gates 1 to 3 more than the conservative",
        "more (by 17 points)",
        f"{far:+.1f} points",
        far.above(0),
        control=Control("with the same people all mild", f"{control:+.1f}", control.above(0)),
    )
    leads = shares(rows, "adventurous") @ [0, 0, 1, 0, -1]
    lead = Interval.of(leads)
    yield Claim(
        "The adventurous prefer gate 3 to gate 5",
        "by 4 points",
        f"{lead:+.0f} points",
        lead.above(0),
        KnownMiss(
            f"theirs is one run, and single runs of ours scatter by {leads.std(ddof=1):.0f} points",
            lead.value,
            (-19, -6),
        ),
    )
    yield from _times(rows, mild)


def _times(rows: pl.DataFrame, mild: pl.DataFrame) -> Iterator[Claim]:
    """Section 3.4. Less the mild runs, the differences are free of each group's luck in speeds."""
    walking = pl.col("before") + pl.col("after")
    longer, waits = (
        Interval.between(_excess(rows, of), _excess(mild, of)) for of in (walking, "waiting")
    )
    by_gate = rows.group_by("gate").agg(walking.mean()).sort("gate").to_numpy()[:, 1]
    implied = by_gate @ np.subtract(TABLE_2["adventurous"], TABLE_2["conservative"]) / 100
    scatter = {
        of: _excess(rows, e).std(ddof=1) for of, e in (("walk", walking), ("wait", "waiting"))
    }
    yield Claim(
        "The adventurous walk for longer than the conservative",
        "by 1.27 s; at least half of that",
        f"{longer:+.2f} s",
        longer.above(1.27 / 2),
        KnownMiss(
            f"on our plan even their own shares give only {implied:+.2f} s, and single runs "
            f"scatter by {scatter['walk']:.2f} s",
            longer.value,
            (0.05, 0.45),
        ),
    )
    yield Claim(
        "The adventurous wait for less time",
        "by 0.08 s; at least half of that",
        f"{waits:+.2f} s",
        waits.below(-0.08 / 2),
        KnownMiss(
            f"theirs is one run, and single runs of ours scatter by {scatter['wait']:.2f} s",
            waits.value,
            (-0.05, 0.03),
        ),
    )
    wait = Interval.of(_means(rows, "waiting"))
    yield Claim("Time in the last 0.5 m", "1.86 to 1.94 s", f"{wait:.2f} s", None)


def _rivals(rows: pl.DataFrame, seeds: int) -> Iterator[Claim]:
    """Their survey is in a figure that we lack, so this is no test of Table 4."""
    runs = {"Gao's rule": (rows, 0.29)} | {
        name: (passages("gates-asymmetric", seeds, rule=rule), error)
        for name, (rule, error) in _TABLE_4.items()
    }
    for name, (each, published) in runs.items():
        error = Interval.of([mean_relative_error(row, TABLE_2["all"]) for row in shares(each)])
        yield Claim(
            f"{name}: asymmetric shares, and their mean relative error",
            f"{published} against their survey",
            f"{listed(shares(each).mean(axis=0), '.0f')}%; {error:.2f} against Table 2",
            None,
        )


def _symmetric(seeds: int, changes: Changes) -> Claim:
    def judged(rows: pl.DataFrame) -> Finding:
        middle = Interval.of(shares(rows)[:, 1:4].sum(axis=1))
        return f"{middle:.0f}%", middle.above(60)

    rows, at_random = (
        passages("gates-symmetric", seeds, changes, rule) for rule in (None, gate_rivals.any_gate)
    )
    return Claim(
        "Symmetric layout: the share of the middle three gates",
        "over their even share of 60%",
        *judged(rows),
        control=Control("with gates drawn by lot", *judged(at_random)),
    )


def _deviations(rows: pl.DataFrame) -> Column:
    return np.array([mean_deviation(row) for row in shares(rows)])


def _triple_load(seeds: int) -> Iterator[Claim]:
    for layout, band in (("symmetric", (0.18, 0.5)), ("asymmetric", (0.5, 0.85))):
        scenario, published = f"gates-{layout}", TABLE_3[layout]
        runs = [passages(scenario, seeds, triple_load(group)) for group in TABLE_2]
        ours = np.array([_deviations(rows) for rows in runs])
        ratio = Interval.of(ours.mean(axis=0) / np.mean(published))
        lighter = _deviations(passages(scenario, seeds // 2 + 1, {"crowds.passengers.rate": 4 / 3}))
        yield Claim(
            f"Triple load, {layout}: mean deviation of the adventurous, conservative, mild, mixed",
            f"{listed(published, '.1f')} points; their mean within 20%",
            f"{listed(ours.mean(axis=1), '.1f')}; {ratio:.2f} times theirs",
            ratio.within(0.8, 1.2),
            KnownMiss(
                "that load is near our gates' capacity, where queues even them out; at twice the "
                f"normal load the mixed give {Interval.of(lighter):.1f}",
                ratio.value,
                band,
            ),
        )
    # In the asymmetric layout, where the gates differ most.
    wary = Interval.between(ours[1], ours[0])
    yield Claim(
        "Triple load, asymmetric: the conservative spread less evenly than the adventurous",
        "a greater mean deviation (by 2.0 points)",
        f"{wary:+.1f} points",
        wary.above(0),
    )


def _surveyed(
    name: str, expected: float, share: float, of: pl.Expr, gated: pl.DataFrame, free: pl.DataFrame
) -> Claim:
    """The card times and speeds are inputs, so this verifies that they act."""
    ours, control = (Interval.of(_means(rows, of)) for rows in (gated, free))
    limits = (1 - share) * expected, (1 + share) * expected
    return Claim(
        name,
        f"{expected} s ± {share:.0%}",
        f"{ours:.2f} s",
        ours.within(*limits),
        control=Control("with the gates open", f"{control:.2f} s", control.within(*limits)),
    )


def _headway(seeds: int, people: int) -> Claim:
    rush = {"crowds.passengers.rate": 10.0, "crowds.passengers.count": people}
    runs = (passages("gates-symmetric", seeds, rush | each) for each in ({}, _OPEN))
    gaps = pl.col("time").diff().over("gate").drop_nulls()
    return _surveyed("Time between people at a gate with a queue", 2.0, 0.15, gaps, *runs)


def _station(seeds: int) -> Iterator[Claim]:
    """Figure 16 and Table 6. Our run without gate choice stands where they have VISSIM."""
    without, chosen = (
        passages("station", seeds, {"output.fps": 1, **changes}).with_columns(
            speed=pl.col("distance") / pl.col("total")
        )
        for changes in (_NO_CHOICE, {})
    )
    for name, of, expected, least, most, digits in (
        ("person-seconds at levels E and F", "crowded", "fewer", -np.inf, 0, 0),
        ("mean journey, s", "total", "shorter (53.4 and 30.3)", -np.inf, 0, 1),
        ("mean speed, m/s", "speed", "higher (0.36 and 0.92)", 0, np.inf, 2),
        ("mean distance, m", "distance", "over 20% longer (19.2 and 27.9)", 20, np.inf, 1),
    ):
        before, after = _means(without, of), _means(chosen, of)
        change = Interval.relative(after, before)
        cause = "our banks are 4 m wide, so no choice of gate can add their 8.7 m"
        yield Claim(
            f"`station`, without and with gate choice: {name}",
            expected,
            f"{before.mean():,.{digits}f} and {after.mean():,.{digits}f} ({change:+.0f}%)",
            change.within(least, most),
            KnownMiss(cause, change.value, (-5, 5)) if of == "distance" else None,
        )
