"""SIBTEST: β on the anchor total, with the regression correction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.stats.beta.weighted_difference import Beta, pooled_beta
from pandas_dif.stats.strata import Moments


@dataclass(frozen=True)
class Sibtest:
    """β, and each group's Cronbach's α (item × group; the mean over blocks).

    ``unreliable`` marks items that lost a block to an α at or below 0.
    ``overshoot`` is how far the corrected means lie outside the item's range,
    as a share of it: the average over strata, in the worse group.
    """

    effect: Beta
    reliability: Floats
    unreliable: Bools
    overshoot: Floats


def block_sums(values: Floats, block: Ints) -> Floats:
    """Add up the strata (axis 1) of each block. Blocks run from 0 with no gaps."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(block, prepend=-1)), axis=1)


def sibtest(
    cells: Moments,
    bounds: Floats,
    score: Floats,
    block: Ints,
    anchor_variance: Floats,
    anchor_size: Floats,
    min_cell: int,
) -> Sibtest:
    """Compute SIBTEST for every item.

    ``bounds`` holds each item's lowest and highest score.
    A block is a set of people who are matched only among themselves, such as a
    booklet; it has its own regression. Strata are sorted by ``block`` and then by
    anchor ``score`` (item × stratum). ``anchor_variance`` is the sum of
    the anchor items' variances and ``anchor_size`` their number, item × block × group.
    """
    score = score[..., None]
    n = block_sums(cells.n, block)
    mean = ratio(block_sums(cells.n * score, block), n, empty=0)
    deviation = score - mean[:, block]
    variance = ratio(block_sums(cells.n * deviation**2, block), n)
    alpha = ratio(anchor_size, np.maximum(anchor_size - 1, 0))
    alpha *= 1 - ratio(anchor_variance, variance)
    reliable = np.all(alpha > 1e-12, axis=2)[:, block]

    true_score = mean[:, block] + np.nan_to_num(alpha)[:, block] * deviation
    target = true_score.mean(axis=2, keepdims=True)
    slope = _slope(cells, true_score, block)
    eligible = ((cells.n >= min_cell) & (cells.variance > 0)).all(axis=2)
    eligible &= _inner(cells.n.sum(axis=2, keepdims=True) > 0, block)
    adjusted = cells.mean + slope * (target - true_score)
    low, high = bounds.T[..., None, None]
    outside = ratio(np.abs(adjusted - np.clip(adjusted, low, high)), high - low, 0)
    used = cells.n.sum(axis=2, keepdims=True) * (eligible & reliable)[..., None]
    known = np.where(np.isfinite(alpha), n, 0)
    return Sibtest(
        pooled_beta(cells, eligible & reliable, adjusted),
        ratio((known * np.nan_to_num(alpha)).sum(axis=1), known.sum(axis=1)),
        np.any(eligible & ~reliable, axis=1),
        ratio((used * outside).sum(axis=1), used.sum(axis=1), 0).max(axis=1),
    )


def _neighbors(filled: Bools, block: Ints) -> tuple[Ints, Ints]:
    """The nearest filled stratum of the block on each side; if none, the stratum."""
    count = len(block)
    own = np.arange(count)[:, None]
    at_or_below = np.maximum.accumulate(np.where(filled, own, -1), axis=1)
    at_or_above = np.minimum.accumulate(np.where(filled, own, count)[:, ::-1], axis=1)
    edge = np.ones_like(at_or_below[:, :1])
    below = np.concatenate([-edge, at_or_below[:, :-1]], axis=1)
    above = np.concatenate([at_or_above[:, -2::-1], count * edge], axis=1)
    block_of = np.append(block, -1)
    return (
        np.where(block_of[below] == block[:, None], below, own),
        np.where(block_of[above] == block[:, None], above, own),
    )


def _inner(filled: Bools, block: Ints) -> Bools:
    """Whether a stratum lies strictly between its block's lowest and highest score."""
    below, above = _neighbors(filled, block)
    own = np.arange(len(block))
    inner: Bools = (below[..., 0] != own) & (above[..., 0] != own)
    return inner


def _slope(cells: Moments, true_score: Floats, block: Ints) -> Floats:
    """Each group's rise in item mean per true score, between a stratum's neighbors."""
    below, above = _neighbors(cells.n > 0, block)
    rise, run = (
        np.take_along_axis(values, above, 1) - np.take_along_axis(values, below, 1)
        for values in (cells.mean, true_score)
    )
    return ratio(rise, run, empty=0)
