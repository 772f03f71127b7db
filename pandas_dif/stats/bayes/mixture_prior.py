"""A prior with heavy tails: normals of many widths around one center."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif.stats.bayes.normal_prior import Normal, posterior

#: From a sixteenth of a delta to four deltas.
SDS = 0.0625 * 2 ** (np.arange(13) / 2)
_STEPS, _STEPS_PER_CENTER = 200, 20


def mixture_prior(d: Floats, se: Floats) -> tuple[float, Floats]:
    """The center, and the weight of each of ``SDS``, by EM.

    One made-up item is shared among the widths, so that none loses all its weight.
    """
    weights, center = np.full(len(SDS), 1 / len(SDS)), float(np.median(d))
    variance = SDS[:, None] ** 2 + se**2
    for _ in range(_STEPS // _STEPS_PER_CENTER):
        density = _relative_density(d - center, variance)
        for _ in range(_STEPS_PER_CENTER):
            before, inverse = weights, 1 / (weights @ density)
            weights = (before * (density @ inverse) + 1 / len(SDS)) / (len(d) + 1)
        precision = before @ (density / variance) * inverse
        center = float(precision @ d / precision.sum())
    return center, weights


def mixture_posterior(
    d: Floats, se: Floats, center: Floats, weights: Floats
) -> tuple[Floats, Normal]:
    """Each item's weights and normals, width × item. ``se`` may be infinite."""
    widths, flat = SDS[:, None] ** 2, np.isinf(se)
    variance = np.where(flat, 1.0, widths + se**2)
    shares = weights * _relative_density(np.where(flat, 0.0, d - center), variance)
    return shares / shares.sum(axis=0), posterior(d, se, Normal(center, widths))


def _relative_density(gap: Floats, variance: Floats) -> Floats:
    """Normal densities over each item's largest, which cannot all underflow."""
    log = -0.5 * (np.log(variance) + gap**2 / variance)
    return np.asarray(np.exp(log - log.max(axis=0)))
