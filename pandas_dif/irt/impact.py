"""Model-based impact: how far an item's true-score curves lie apart (Kim, 2000)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif.irt.model import mean_and_variance
from pandas_dif.irt.response import logistic

# Much finer than the fitting grid, because an absolute difference has corners.
_Z = np.linspace(-7, 7, 701)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


@dataclass(frozen=True)
class Impact:
    """Means, over the focal group, of the reference curve less the focal curve."""

    signed: float
    squared: float
    absolute: float
    #: Of ``signed``, by the reference's item, the focal's item and then ``density``.
    gradient: Floats


def impact(item: Floats, density: Floats, scores: Floats) -> Impact:
    """``item`` holds, for each group, the slope and then the intercepts."""
    mean, variance = mean_and_variance(density)
    theta = mean + np.sqrt(variance) * _Z
    passing = logistic(item[:, :1, None] * theta + item[:, 1:, None])
    worth = np.outer([1, -1], np.diff(scores))[..., None]
    gap = (worth * passing).sum(axis=(0, 1))
    signed = float(gap @ _WEIGHTS)
    rise = worth * passing * (1 - passing) * _WEIGHTS
    by_item = np.column_stack([rise.sum(axis=1) @ theta, rise.sum(axis=2)])
    by_density = np.stack([theta, theta**2]) @ ((gap - signed) * _WEIGHTS)
    gradient = np.concatenate([by_item.ravel(), by_density])
    return Impact(
        signed, float(gap**2 @ _WEIGHTS), float(np.abs(gap) @ _WEIGHTS), gradient
    )
