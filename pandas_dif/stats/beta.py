"""What SIBTEST and CATSIB share: a weighted difference of stratum means."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats, ratio

#: A variance under this share of the mean square is rounding error.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Cells:
    """Size, mean and sample variance of a score, item × stratum × group.

    The mean is 0 in an empty cell, and the variance is 0 under two people.
    """

    n: Floats
    mean: Floats
    variance: Floats

    @classmethod
    def from_sums(cls, n: Floats, total: Floats, squares: Floats) -> Cells:
        """Summarise the count, the sum and the sum of squares of each cell."""
        mean = ratio(total, n, empty=0)
        spread = squares - total * mean
        spread = np.where(spread > ROUNDING * squares, spread, 0)
        return cls(n, mean, ratio(spread, np.maximum(n - 1, 0), empty=0))


@dataclass(frozen=True)
class Beta:
    """β for each item, positive when the item favours the reference group.

    ``n_matched`` is item × group. ``beta`` and ``variance`` are NaN where it is 0.
    """

    beta: Floats
    variance: Floats
    n_matched: Floats


def pooled_beta(cells: Cells, used: Bools, mean: Floats) -> Beta:
    """Average the gap in ``mean`` over the strata used, by their pooled shares."""
    n = cells.n * used[..., None]
    n_matched = n.sum(axis=1)
    share = ratio(n.sum(axis=2), n_matched.sum(axis=1, keepdims=True))
    gap = mean[..., 0] - mean[..., 1]
    error = ratio(cells.variance, cells.n, empty=0).sum(axis=2)
    return Beta((share * gap).sum(axis=1), (share**2 * error).sum(axis=1), n_matched)
