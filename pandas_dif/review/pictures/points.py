"""The points of an item's plot, with people matched as a method matches them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif.counting import Tables
from pandas_dif.driver.method import Method
from pandas_dif.inputs.samples.matching import Layout, on_bins
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.beta.corrected_ability import CorrectedMethod
from pandas_dif.review.curves import weighted
from pandas_dif.review.pictures.naming import own_score
from pandas_dif.stats.curves import Curves, observed_curves
from pandas_dif.stats.merged_curves import merged_curves, score_distribution

#: The most whole scores that are each drawn as a point.
_FEW_SCORES = 30
_MOST_BARS = 40
#: Merged points aim at this many people in each group, within these numbers of points.
_PEOPLE, _FEWEST_POINTS, _MOST_POINTS = 20, 6, 15


def observed_points(
    sample: Sample, method: Method, min_people: float | None, smooth: bool
) -> Iterator[tuple[Curves, Curves] | None]:
    """The curves and the score distribution of each studied item."""
    roles = sample.book.roles
    if (not roles.totals and roles.match is None) or roles.continuous:
        yield from (None for _ in sample.studied)
        return
    for tables, weighed, row in _tables(sample, method):
        yield points(sample, tables, weighed, row, min_people, smooth)


def points(
    sample: Sample,
    tables: Tables,
    weighed: Tables | None,
    row: int,
    min_people: float | None,
    smooth: bool,
) -> tuple[Curves, Curves] | None:
    """The curves and the score distribution of one row of some tables."""
    counts, scores, alpha = tables.counts[row], tables.scores[row], sample.options.alpha
    weights = _aligned(weighed, tables, row) if weighed else counts
    if not weights.any():
        return None
    axis = np.stack([tables.level[row], tables.lower[row], tables.upper[row]])
    least = _least(sample, counts, smooth) if min_people is None else min_people
    if least or sample.book.roles.within or weighed:
        found = merged_curves(counts, weights, axis, scores, least, alpha)
    else:
        found = observed_curves(counts[None], scores[None], axis[:1], alpha)
    found = found.without_intervals() if weighed else found
    return found, score_distribution(weights, axis, _MOST_BARS)


def _tables(
    sample: Sample, method: Method
) -> Iterator[tuple[Tables, Tables | None, int]]:
    """Each item's tables, the same with any sampling weights, and its row in them."""
    if isinstance(method, CorrectedMethod):
        parts = method.correct(sample, getattr(method, "slope", "reliability")).parts
        for item in sample.studied[:, None]:
            own = parts.map(partial(_answering, int(item[0])))
            layout = Layout(item, sample.scores[item], sample.book.size("within"), 2)
            yield on_bins(own, layout, sample.options).tables(), None, 0
        return
    tables, design = sample.tables(own_score(method)), weighted(sample, method)
    weighed = design.tables() if design.weigh else None
    yield from ((tables, weighed, place) for place in range(len(sample.studied)))


def _answering(item: int, rows: Rows) -> Rows:
    return rows.take(rows.responses.of(item)[0])


def _least(sample: Sample, counts: Floats, smooth: bool) -> float:
    """The people that a point should have in each group, by default."""
    smaller = float(counts.sum(axis=(0, 2)).min())
    enough = min(_PEOPLE * (1 + smooth), smaller / _FEWEST_POINTS)
    few = sample.is_discrete and counts.any(axis=(1, 2)).sum() <= _FEW_SCORES
    if (few or sample.asks_for_bins) and not sample.book.roles.within:
        return enough if smooth else 0
    return max(enough, smaller / _MOST_POINTS)


def _aligned(weighed: Tables, tables: Tables, row: int) -> Floats:
    """Weighted counts in all strata. ``weighed`` lacks those whose weights are 0."""
    strata, kept = (
        list(zip(t.within, t.level[row], strict=True)) for t in (tables, weighed)
    )
    places = {stratum: at for at, stratum in reversed(list(enumerate(strata)))}
    counts = np.zeros_like(tables.counts[row])
    np.add.at(counts, [places.get(stratum, 0) for stratum in kept], weighed.counts[row])
    return np.asarray(counts)
