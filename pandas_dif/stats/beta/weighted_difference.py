"""What SIBTEST and CATSIB share: a weighted difference of stratum means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats, ratio
from pandas_dif.stats.strata import Moments


@dataclass(frozen=True)
class Beta:
    """β for each item, positive when the item favors the reference group.

    ``n_matched`` is item × group. Where it is 0, the other two mean nothing.
    """

    beta: Floats
    variance: Floats
    n_matched: Floats

    @classmethod
    def stack(cls, parts: Sequence[Beta]) -> Beta:
        """Put the items of several results in one."""
        names = ("beta", "variance", "n_matched")
        return cls(*(np.concatenate([getattr(p, n) for p in parts]) for n in names))


def average(gap: Floats, variance: Floats, n: Floats) -> Beta:
    """Average independent item × stratum gaps by their shares of the people.

    ``n`` is item × stratum × group.
    """
    n_matched = n.sum(axis=1)
    share = ratio(n.sum(axis=2), n_matched.sum(axis=1, keepdims=True), empty=0)
    return Beta((share * gap).sum(axis=1), (share**2 * variance).sum(axis=1), n_matched)


def pooled_beta(cells: Moments, used: Bools, mean: Floats) -> Beta:
    """Average the gap in ``mean``, item × stratum × group, over the strata used."""
    variance = ratio(cells.variance, cells.n - 1, empty=0).sum(axis=2)
    return average(mean[..., 0] - mean[..., 1], variance, cells.n * used[..., None])
