"""One item's observed curves with fewer points, and its matching kept.

Adding up the counts of several strata would undo the matching. In each point the
reference group is reweighted instead, stratum by stratum, to the focal group's
spread. The points' gaps then add up to the same impact as the strata's.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pandas_dif._arrays import Floats, Ints, ratio
from pandas_dif.stats.curves import Curves, observed_curves


def merged_curves(
    counts: Floats,
    weighted: Floats,
    axis: Floats,
    scores: Floats,
    least: float,
    alpha: float,
) -> Curves:
    """Merge the strata of one score, then neighbors, to ``least`` people a group.

    ``counts`` and ``weighted`` are stratum × group × category, the same unless there
    are sampling weights. ``axis`` is each stratum's score, lower end and upper end.
    """
    held = counts.any(axis=(1, 2))
    counts, weighted, (score, lower, upper) = (
        counts[held],
        weighted[held],
        axis[:, held],
    )
    n, weight = counts.sum(axis=2), weighted.sum(axis=2)
    matched = (weight > 0).all(axis=1)
    level = np.unique(score, return_inverse=True)[1]
    point: Ints = level
    table: Floats
    if matched.any():
        point = _points(_sums(n * matched[:, None], level), least)[level]
        shares = ratio(weighted, weight[..., None], 0)
        focal = weight[:, 1] * matched
        part = focal / _sums(focal, point)[point]
        # Kish's effective size. In the focal group it is the number of people.
        size = 1 / _sums(ratio(part[:, None] ** 2, n, 0), point)
        table = _sums(part[:, None, None] * shares, point) * size[..., None]
        center = _sums(part * score, point)
    else:
        focal, table = np.zeros(len(n)), _sums(weighted, point)
        center = np.unique(score)
    found = observed_curves(table[None], scores[None], center[None], alpha)
    low, high = _ends(lower, upper, point)
    gap = found.mean[..., 0] - found.mean[..., 1]
    return replace(
        found,
        people=_sums(weight, point)[None],
        score_low=low[None],
        score_high=high[None],
        impact_share=ratio(_sums(focal, point), focal.sum()) * gap,
    )


def score_distribution(weighted: Floats, axis: Floats, most: int) -> Curves:
    """Each group's people by score. Over ``most`` single scores go into even bins."""
    held = weighted.any(axis=(1, 2))
    score, lower, upper = axis[:, held]
    values, place = np.unique(score, return_inverse=True)
    if len(values) > most and (lower == upper).all():
        step = np.diff(values).min()
        width = step * np.ceil(np.ptp(values) / step / most)
        place = np.unique((score - values[0]) // width, return_inverse=True)[1]
    people = _sums(weighted[held].sum(axis=2), place)[None]
    low, high = _ends(lower, upper, place)
    center = _sums(score, place) / np.bincount(place)
    return Curves(
        center[None],
        np.zeros_like(people),
        people,
        score_low=low[None],
        score_high=high[None],
    )


def _ends(lower: Floats, upper: Floats, places: Ints) -> tuple[Floats, Floats]:
    low = np.full(places.max(initial=-1) + 1, np.inf)
    high = -low
    np.minimum.at(low, places, lower)
    np.maximum.at(high, places, upper)
    return low, high


def _sums(values: Floats, places: Ints) -> Floats:
    sums = np.zeros((places.max(initial=-1) + 1, *values.shape[1:]))
    np.add.at(sums, places, values)
    return sums


def _points(people: Floats, least: float) -> Ints:
    """Each level's point. The levels left over at the top join the last one."""
    point, closed, gathered = np.zeros(len(people), np.intp), 0, np.zeros(2)
    for level, here in enumerate(people):
        point[level] = closed
        gathered += here
        if gathered.min() >= max(least, 1):
            closed, gathered = closed + 1, np.zeros(2)
    return np.minimum(point, max(closed - 1, 0))
