"""What every statistic on item × stratum × group × category counts begins with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Floats, ratio


def shared(counts: Floats) -> Floats:
    """Empty the strata that hold fewer than two groups: they compare nobody."""
    groups = np.count_nonzero(counts.any(axis=3), axis=2)
    return counts * (groups >= 2)[:, :, None, None]  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Moments:
    """People, and the mean and variance (over n) of their scores. 0 where empty."""

    n: Floats
    mean: Floats
    variance: Floats


def moments(counts: Floats, scores: Floats) -> Moments:
    """Summarise the last axis of ``counts``. ``scores`` is item × category."""
    values = scores.reshape(len(scores), *(1,) * (counts.ndim - 2), -1)
    n = counts.sum(axis=-1)
    shares = ratio(counts, n[..., None], 0)
    mean = (shares * values).sum(axis=-1)
    variance = (shares * (values - mean[..., None]) ** 2).sum(axis=-1)
    return Moments(n, mean, variance)
