"""The conditional exact test of a common odds ratio of 1."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from pandas_dif._arrays import Floats
from pandas_dif.stats.tails import SMALLEST_P

#: Outcomes this close in probability to the observed one count as equally likely.
_TIE = 1 + 1e-7
#: Probabilities are carried times this, so that the far tails stay normal floats.
_SCALE = 1e150


def exact_p(counts: Floats) -> float:
    """Two-sided p for one item's stratum × group × (wrong, right) counts.

    Given the margins, the reference group's number right is a sum of hypergeometric
    variables. p adds up all outcomes no more likely than the observed one. The
    convolution is direct because an FFT would lose the tails in rounding noise.
    """
    density, start, observed = np.array([_SCALE]), 0, 0
    for (b, a), (d, c) in counts.astype(np.int64).tolist():
        low, high = max(0, a - d), a + min(b, c)
        if low == high:
            continue
        x = np.arange(low, high + 1) - a
        logs = -(gammaln(a + x + 1) + gammaln(b - x + 1))
        logs -= gammaln(c - x + 1) + gammaln(d + x + 1)
        stratum = np.exp(logs - logs.max() + np.log(_SCALE))
        stratum, skipped = _trimmed(stratum * (_SCALE / stratum.sum()))
        density, more = _trimmed(np.convolve(density, stratum) / _SCALE)
        start, observed = start + low + skipped + more, observed + a
    if not 0 <= observed - start < len(density):
        return SMALLEST_P
    rare = density[density <= density[observed - start] * _TIE]
    return float(np.clip(rare.sum() / density.sum(), SMALLEST_P, 1))


def _trimmed(density: Floats) -> tuple[Floats, int]:
    """Drop the ends whose probability is far below any float, and count the first."""
    kept = np.flatnonzero(density > _SCALE * SMALLEST_P * 1e-12)
    return density[kept[0] : kept[-1] + 1], int(kept[0])
