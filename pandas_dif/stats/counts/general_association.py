"""The generalized Mantel-Haenszel test, for any number of groups and categories."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Floats, ratio


def general_association(counts: Floats) -> tuple[Floats, Floats]:
    """Q² and its degrees of freedom, from item × stratum × group × category counts.

    Q² is the quadratic form of observed minus expected counts (Kim, 2000, equation
    25). Its covariance is singular if a group or category is absent from the strata
    that vary, so the form is taken on its range, and df is its rank.
    """
    total = counts.sum(axis=(2, 3))
    groups, categories = counts.sum(axis=3), counts.sum(axis=2)
    expected = groups[..., None] * ratio(categories, total[..., None], 0)[:, :, None]
    excess = (counts - expected).sum(axis=1)[:, 1:, 1:].reshape(len(counts), -1)
    scale = ratio(1, total**2 * (total - 1), 0)
    statistic, df = np.full(len(counts), np.nan), np.zeros(len(counts))
    for item, vector in enumerate(excess):
        by_group = _spread(groups[item]) * scale[item, :, None, None]
        product = np.tensordot(by_group, _spread(categories[item]), (0, 0))
        covariance = product.swapaxes(1, 2).reshape(len(vector), -1)
        # As correlations, a rare category is not mistaken for rounding noise.
        unit = ratio(1, np.sqrt(covariance.diagonal()), 0)
        roots, axes = np.linalg.eigh(covariance * unit * unit[:, None])
        kept = roots > 1e-11
        if kept.any():
            statistic[item] = (
                ((vector * unit) @ axes[:, kept]) ** 2 / roots[kept]
            ).sum()
            df[item] = kept.sum()
    return statistic, df


def _spread(margin: Floats) -> Floats:
    """T diag(m) - m m' for each stratum's margin m, without its first level."""
    rest = margin[:, 1:]
    spread = -rest[:, :, None] * rest[:, None, :]
    diagonal = np.arange(rest.shape[1])
    spread[:, diagonal, diagonal] = rest * (margin.sum(axis=1, keepdims=True) - rest)
    return spread
