"""Statistics for ordered categories, from item × stratum × group × category counts.

Equation numbers are those of Kim (2000). Group 0 is the reference, and strata that
lack a group must have been emptied.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pandas_dif._arrays import Floats, in_batches, ratio
from pandas_dif.stats.strata import moments

Variance = Literal["hypergeometric", "multinomial"]


@dataclass(frozen=True)
class MeanDifference:
    """One value for each item, except ``gap`` and ``weight``: item × stratum."""

    smd: Floats
    std_error: Floats
    #: Mantel's M².
    chi_square: Floats
    #: Reference mean minus focal mean, and the focal group's share.
    gap: Floats
    weight: Floats
    n_focal: Floats


@in_batches
def mean_difference(
    counts: Floats, scores: Floats, variance: Variance = "hypergeometric"
) -> MeanDifference:
    """The standardized mean difference and Mantel's test (equations 18, 31, 42, 45)."""
    scores = scores - scores[:, :1]
    groups, pooled = moments(counts, scores), moments(counts.sum(axis=2), scores)
    n_reference, n_focal = groups.n[..., 0], groups.n[..., 1]
    gap = groups.mean[..., 0] - groups.mean[..., 1]
    weight = ratio(n_focal, n_focal.sum(axis=1, keepdims=True))
    effective = ratio(n_reference * n_focal, pooled.n, 0)
    spread = pooled.variance * ratio(pooled.n, pooled.n - 1, 0)
    if variance == "hypergeometric":
        gap_variance = ratio(spread, effective, 0)
    else:
        gap_variance = ratio(groups.variance, groups.n, 0).sum(axis=2)
    return MeanDifference(
        smd=0.0 - (weight * gap).sum(axis=1),
        # The paper prints equation 42 without the square on the weight.
        std_error=np.sqrt((weight**2 * gap_variance).sum(axis=1)),
        chi_square=ratio(
            (effective * gap).sum(axis=1) ** 2, (effective * spread).sum(axis=1)
        ),
        gap=gap,
        weight=weight,
        n_focal=n_focal.sum(axis=1),
    )


@in_batches
def smd(counts: Floats, scores: Floats) -> Floats:
    """The SMD alone, for the many replicates of a survey. Strata may lack a group."""
    powers = np.stack([np.ones_like(scores), scores - scores[:, :1]], axis=2)
    sums = counts.reshape(len(counts), -1, counts.shape[3]) @ powers
    n_reference, reference, n_focal, focal = sums.reshape(len(counts), -1, 4).T
    both = n_reference > 0
    excess = focal * both - n_focal * reference / np.maximum(n_reference, 1e-300)
    return ratio(excess.sum(axis=0), (n_focal * both).sum(axis=0))


def item_sd(counts: Floats, scores: Floats) -> Floats:
    """Each item's sample standard deviation over everyone in the counts."""
    overall = moments(counts.sum(axis=(1, 2)), scores)
    return np.sqrt(overall.variance * ratio(overall.n, np.maximum(overall.n - 1, 0)))


@in_batches
def liu_agresti(counts: Floats) -> Floats:
    """The Mantel-Haenszel odds ratio with both sums over every cut of the scale."""
    below = counts.cumsum(axis=3)
    above = counts[..., ::-1].cumsum(axis=3)[..., ::-1][..., 1:]
    per = ratio(1, below[..., -1].sum(axis=2), 0)[..., None]
    top = (above[:, :, 0] * below[:, :, 1, :-1] * per).sum(axis=(1, 2))
    bottom = (below[:, :, 0, :-1] * above[:, :, 1] * per).sum(axis=(1, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(top / bottom)
