"""Tail probabilities, from scipy.special because scipy.stats is slow to import."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pandas_dif._arrays import Floats

#: A p-value too small for a float is reported as this, never as 0.
SMALLEST_P = float(np.finfo(float).tiny)


def chi2_p(statistic: ArrayLike, df: ArrayLike) -> Floats:
    """Upper tail of the chi-square distribution; NaN where ``df`` is under 1."""
    p = np.maximum(special.chdtrc(np.asarray(df), np.asarray(statistic)), SMALLEST_P)
    return np.where(np.asarray(df) >= 1, p, np.nan)


def normal_quantile(p: float) -> float:
    """The point below which a standard normal has probability ``p``."""
    return float(special.ndtri(p))
