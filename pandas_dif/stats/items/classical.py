"""Classical item statistics, from covariances over the people who took both items."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import MISSING, Bools, Codes, Floats, Ints, ratio

#: Some items, their item × person codes, and how many people each column stands for.
Grid = tuple[Ints, Codes, Floats]


def mean_and_sd(counts: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """From item × category counts. The SD divides by one fewer than the people."""
    n = counts.sum(axis=1)
    mean = (ratio(counts, n[:, None]) * scores).sum(axis=1)
    squares = (counts * (scores - mean[:, None]) ** 2).sum(axis=1)
    return mean, np.sqrt(ratio(squares, np.maximum(n - 1, 0)))


def covariances(grids: Iterable[Grid], centered: Floats) -> Floats:
    """Item × item; NaN where under two people took both.

    ``centered`` holds item × category scores, less the item's mean for precision.
    """
    n, sums, products = np.zeros((3, len(centered), len(centered)))
    for items, codes, people in grids:
        given = (codes != MISSING).astype(float)
        values = centered[items[:, None], codes * (codes != MISSING)] * given
        pairs, weighted = np.ix_(items, items), values * people
        n[pairs] += (given * people) @ given.T
        sums[pairs] += weighted @ given.T
        products[pairs] += weighted @ values.T
    return ratio(products - ratio(sums * sums.T, n), np.maximum(n - 1, 0))


@dataclass(frozen=True)
class Reliability:
    """NaN where a variance is 0, or where pairwise covariances are at odds."""

    #: Each item's correlation with the sum of the others.
    item_total: Floats
    alpha: float


def reliability(covariance: Floats, counted: Bools) -> Reliability:
    """Cronbach's alpha and the corrected correlations, over the ``counted`` items."""
    matrix = covariance[np.ix_(counted, counted)]
    own, total, size = matrix.diagonal(), matrix.sum(), len(matrix)
    shared = matrix.sum(axis=1) - own
    rest = total - 2 * shared - own
    tiny = 1e-12 * own.sum()
    found = shared / np.sqrt(np.where((rest > tiny) & (own > 0), own * rest, np.nan))
    item_total = np.full(len(counted), np.nan)
    item_total[counted] = np.where(abs(found) < 1 + 1e-9, np.clip(found, -1, 1), np.nan)
    alpha = np.nan
    if size > 1 and total > tiny:
        alpha = float(size / (size - 1) * (1 - own.sum() / total))
    return Reliability(item_total, min(alpha, 1) if alpha < 1 + 1e-9 else np.nan)
