"""What every statistic on item × stratum × group × category counts begins with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Floats, ratio


def shared(counts: Floats) -> Floats:
    """Empty the strata that hold fewer than two groups: they compare nobody."""
    groups = summed(np.sign(summed(counts)))
    if not (groups == 1).any():
        return counts
    return np.asarray(counts * (groups >= 2)[:, :, None, None])


def summed(counts: Floats) -> Floats:
    """The sum over a short last axis, which ``sum`` takes ten times as long for."""
    total = counts[..., 0].copy()
    for place in range(1, counts.shape[-1]):
        total += counts[..., place]
    return total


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
