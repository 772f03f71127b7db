"""The Mantel-Haenszel odds ratio and its tests.

Counts are item × stratum × (reference, focal) × (wrong, right). In a stratum of T
people, A and B are right and wrong in the reference group, C and D in the focal.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Floats, in_batches, ratio

#: The ETS delta scale: D-DIF = -DELTA * ln(odds ratio).
DELTA = 2.35
#: The sizes of D-DIF at which the ETS classes B and C begin.
ETS_B, ETS_C = 1.0, 1.5


@dataclass(frozen=True)
class MantelHaenszel:
    """One value for each item."""

    odds_ratio: Floats
    d_dif: Floats
    std_error: Floats
    chi_square: Floats
    rasch_std_error: Floats
    #: The z statistic for |D-DIF| > 1.
    beyond_one: Floats
    #: Focal right answers beyond their expectation: χ²'s signed, uncorrected numerator.
    focal_excess: Floats


def _cells(counts: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    by_cell = np.ascontiguousarray(counts.transpose(2, 3, 0, 1))
    return by_cell[0, 1], by_cell[0, 0], by_cell[1, 1], by_cell[1, 0]


@in_batches
def mantel_haenszel(counts: Floats, *, correction: bool = True) -> MantelHaenszel:
    """Strata that lack a group add nothing to any sum."""
    a, b, c, d = _cells(counts)
    per = ratio(1, a + b + c + d, 0)
    ad, bc = a * d * per, b * c * per
    top, bottom = ad.sum(axis=1), bc.sum(axis=1)
    margins = (a + b) * (c + d) * per * (a + c) * (b + d) * per
    variance = ratio(margins, a + b + c + d - 1, 0).sum(axis=1)
    # The sum of A - E(A) is top - bottom. The floor stops the correction from
    # turning a tiny difference into a large one of the other sign.
    excess = np.maximum(np.abs(top - bottom) - 0.5 * correction, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        odds = top / bottom
        d_dif = 0.0 - DELTA * np.log(odds)
        alpha = odds[:, None]
        spread = ((ad + alpha * bc) * (a + d + alpha * (b + c)) * per).sum(axis=1)
        std_error = DELTA * np.sqrt(spread / (2 * top**2))
        beyond_one = (np.abs(d_dif) - 1) / std_error
    # An infinite D-DIF has no standard error, so test the odds ratio at which
    # |D-DIF| is 1 directly: top - odds * bottom has mean 0 there, and variance
    # odds * sum((AD (B + C + 1) + BC (A + D + 1)) / T^2). Without a continuity
    # correction this is too liberal beside the exact test.
    extreme = ((ad * (b + c + 1) + bc * (a + d + 1)) * per).sum(axis=1)
    score = ratio(top + bottom - 0.5, np.sqrt(np.exp(1 / DELTA) * extreme))
    return MantelHaenszel(
        odds_ratio=odds,
        d_dif=d_dif,
        std_error=np.where(np.isfinite(d_dif), std_error, np.nan),
        chi_square=ratio(excess**2, variance),
        rasch_std_error=ratio(DELTA, np.sqrt((margins * per).sum(axis=1))),
        beyond_one=np.where(np.isinf(d_dif), score, beyond_one),
        focal_excess=bottom - top,
    )


@in_batches
def d_dif(counts: Floats) -> Floats:
    """D-DIF alone, for the many replicates of a survey."""
    a, b, c, d = _cells(counts)
    per = 1 / np.maximum(a + b + c + d, 1e-300)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(DELTA * np.log((b * c * per).sum(1) / (a * d * per).sum(1)))


@in_batches
def breslow_day(counts: Floats, odds_ratio: Floats) -> tuple[Floats, Floats]:
    """Tarone's version of the statistic, and its degrees of freedom.

    It uses the strata with no empty margin. It is NaN with fewer than two of them,
    or if the odds ratio is 0 or infinite.
    """
    a, b, c, d = _cells(counts)
    reference, right = a + b, a + c
    used = (reference > 0) & (c + d > 0) & (right > 0) & (b + d > 0)
    df = used.sum(axis=1) - 1.0
    odds = odds_ratio[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        # The shift x from A to its fitted value solves (A+x)(D+x) = odds (B-x)(C-x).
        # This form of the root stays exact at an odds ratio of 1.
        linear = a + d + odds * (b + c)
        constant = odds * b * c - a * d
        x = 2 * constant / (linear + np.sqrt(linear**2 + 4 * (1 - odds) * constant))
        variance = 1 / (1 / (a + x) + 1 / (b - x) + 1 / (c - x) + 1 / (d + x))
        statistic = np.sum(x**2 / variance, axis=1, where=used)
        statistic -= x.sum(axis=1, where=used) ** 2 / variance.sum(axis=1, where=used)
    defined = (df >= 1) & (odds_ratio > 0) & np.isfinite(odds_ratio)
    return np.where(defined, np.maximum(statistic, 0), np.nan), df
