"""The points of an item's plot, with people matched as a method matches them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif.counting import Tables
from pandas_dif.driver.method import Method
from pandas_dif.inputs.samples.matching import Layout, on_bins
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.survey_weights import design_weights
from pandas_dif.methods.beta.corrected_ability import CorrectedMethod
from pandas_dif.stats.curves import Curves, observed_curves
from pandas_dif.stats.merged_curves import merged_curves, score_distribution

#: The most whole scores that are each drawn as a point.
_FEW_SCORES = 30
_MOST_BARS = 40
#: Merged points aim at this many people in each group, within these numbers of points.
_PEOPLE, _FEWEST_POINTS, _MOST_POINTS = 20, 6, 15
_NO_INTERVALS: dict[str, Any] = dict.fromkeys(
    ("mean_low", "mean_high", "difference_low", "difference_high")
)


def observed_points(
    sample: Sample,
    method: Method | None,
    places: Sequence[int],
    min_people: float | None,
    smooth: bool,
) -> Iterator[tuple[Curves, Curves] | None]:
    """The curves and the score distribution of some places in ``sample.studied``."""
    roles, alpha = sample.book.roles, sample.options.alpha
    if not roles.totals and roles.match is None:
        yield from (None for _ in places)
        return
    for tables, weighted, row in _tables(sample, method, places):
        counts, scores = tables.counts[row], tables.scores[row]
        weights = _aligned(weighted, tables, row) if weighted else counts
        if not weights.any():
            yield None
            continue
        axis = np.stack([tables.level[row], tables.lower[row], tables.upper[row]])
        least = _least(sample, counts, smooth) if min_people is None else min_people
        if least or roles.within or weighted:
            found = merged_curves(counts, weights, axis, scores, least, alpha)
        else:
            found = observed_curves(counts[None], scores[None], axis[:1], alpha)
        if weighted:  # intervals from counts of people do not hold under a design
            found = replace(found, **_NO_INTERVALS)
        yield found, score_distribution(weights, axis, _MOST_BARS)


def one_item(found: Curves, place: int) -> Curves:
    arrays = {k: v for k, v in vars(found).items() if v is not None and k != "within"}
    return replace(found, **{k: v[place : place + 1] for k, v in arrays.items()})


def _tables(
    sample: Sample, method: Method | None, places: Sequence[int]
) -> Iterator[tuple[Tables, Tables | None, int]]:
    """Each item's tables, the same with any sampling weights, and its row in them."""
    if isinstance(method, CorrectedMethod):
        parts = method.correct(sample, getattr(method, "slope", "reliability")).parts
        for item in sample.studied[list(places), None]:
            own = parts.map(partial(_answering, int(item[0])))
            layout = Layout(item, sample.scores[item], sample.book.size("within"), 2)
            yield on_bins(own, layout, sample.options).tables(), None, 0
        return
    tables = sample.tables(
        "removed" if method and method.name == "sibtest" else "added"
    )
    weighted = None
    if survey := getattr(method, "survey", None):
        weigh = design_weights(survey, sample.parts).full
        weighted = replace(sample, weigh=weigh).tables()
    yield from ((tables, weighted, place) for place in places)


def _answering(item: int, rows: Rows) -> Rows:
    return rows.take(rows.responses.of(item)[0])


def _least(sample: Sample, counts: Floats, smooth: bool) -> float:
    """The people that a point should have in each group, by default."""
    smaller = float(counts.sum(axis=(0, 2)).min())
    enough = min(_PEOPLE, smaller / _FEWEST_POINTS)
    few = sample.is_discrete and counts.any(axis=(1, 2)).sum() <= _FEW_SCORES
    if (few or sample.asks_for_bins) and not sample.book.roles.within:
        return enough if smooth else 0
    return max(enough, smaller / _MOST_POINTS)


def _aligned(weighted: Tables, tables: Tables, row: int) -> Floats:
    """Weighted counts in all strata. ``weighted`` lacks those whose weights are 0."""
    strata, kept = (
        list(zip(t.within, t.level[row], strict=True)) for t in (tables, weighted)
    )
    places = {stratum: at for at, stratum in reversed(list(enumerate(strata)))}
    counts = np.zeros_like(tables.counts[row])
    np.add.at(
        counts, [places.get(stratum, 0) for stratum in kept], weighted.counts[row]
    )
    return np.asarray(counts)
