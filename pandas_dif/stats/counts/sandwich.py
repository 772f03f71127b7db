"""Sandwich variances of the statistics on weighted count tables.

``counts`` holds sums of weights and ``squares`` sums of squared weights, both item ×
stratum × group × category. A variance is the sum, over people, of the squared weight
times the squared derivative of the statistic in that weight.
"""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Floats, ratio
from pandas_dif.stats.counts.mantel import mean_difference
from pandas_dif.stats.strata import moments, shared


def log_odds_variance(counts: Floats, squares: Floats) -> Floats:
    """The variance of the log of the Mantel-Haenszel odds ratio.

    A stratum of T people of equal weight has its part multiplied by T / (T − 1).
    Without that the sandwich is too small in thin strata: by half, in pairs.
    """
    total = counts.sum(axis=(2, 3), keepdims=True)
    # Each cell's product with the opposite one is a term of the top or of the bottom.
    opposite = ratio(counts[:, :, ::-1, ::-1], total, 0)
    terms = counts * opposite
    signs = np.array([[-1, 1], [1, -1]])
    slopes = ratio(signs, terms.sum(axis=1, keepdims=True))
    own = (slopes * terms).sum(axis=(2, 3), keepdims=True) / 2
    pulls = slopes * opposite - ratio(own, total, 0)
    pairs = total**2 - squares.sum(axis=(2, 3), keepdims=True)
    thin = ratio(total**2, np.maximum(pairs, 0), 0)
    return np.asarray((thin * squares * pulls**2).sum(axis=(1, 2, 3)))


def smd_variance(counts: Floats, squares: Floats, scores: Floats) -> Floats:
    """The variance of the standardized mean difference."""
    counts = shared(counts)
    found, cells = mean_difference(counts, scores), moments(counts, scores)
    residual = scores[:, None] - cells.mean[..., :1]
    reference = residual * ratio(found.weight, cells.n[..., 0], 0)[..., None]
    focal = ratio(residual - found.smd[:, None, None], found.n_focal[:, None, None])
    pulls = np.stack([reference, focal], axis=2)
    return np.asarray((squares * (counts > 0) * pulls**2).sum(axis=(1, 2, 3)))
