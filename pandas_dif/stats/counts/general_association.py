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
    from scipy import linalg

    statistic, df = np.full(len(counts), np.nan), np.zeros(len(counts))
    for item, table in enumerate(counts):
        vector, covariance = _excess(table[table.any(axis=(1, 2))])
        # As correlations, a rare category is not mistaken for rounding noise.
        unit = ratio(1, np.sqrt(covariance.diagonal()), 0)
        # Pivoted Cholesky finds the rank at a tenth of the cost of eigenvalues.
        covariance *= np.outer(unit, unit)
        factor, order, rank, _ = linalg.lapack.dpstrf(covariance, 1e-11)
        if rank:
            kept = (vector * unit)[order[:rank] - 1]
            solved = linalg.solve_triangular(factor[:rank, :rank], kept, trans="T")
            statistic[item], df[item] = solved @ solved, rank
    return statistic, df


def _excess(table: Floats) -> tuple[Floats, Floats]:
    """Observed less expected counts, past the first group and category; covariance.

    In a stratum the covariance is the Kronecker product of T diag(m) - m m' for the
    groups' margin and for the categories'. The first is never formed for each stratum.
    """
    groups, categories = table.sum(axis=2), table.sum(axis=1)
    total = groups.sum(axis=1, keepdims=True)
    excess = (table.sum(axis=0) - groups.T @ (categories / total))[1:, 1:]
    spread = _spread(categories) * ratio(1, total**2 * (total - 1), 0)[..., None]
    rest, (n_groups, width) = groups[:, 1:], excess.shape
    covariance = np.empty((n_groups, width, n_groups, width))
    for category in range(width):
        weighted = rest[:, :, None] * spread[:, None, category]
        covariance[:, category] = -np.tensordot(rest, weighted, (0, 0))
    own = np.arange(n_groups)
    covariance[own, :, own] = np.tensordot(rest * (total - rest), spread, (0, 0))
    return excess.ravel(), covariance.reshape(excess.size, -1)


def _spread(margin: Floats) -> Floats:
    """T diag(m) - m m' for each stratum's margin m, without its first level."""
    rest = margin[:, 1:]
    spread = -rest[:, :, None] * rest[:, None, :]
    diagonal = np.arange(rest.shape[1])
    spread[:, diagonal, diagonal] = rest * (margin.sum(axis=1, keepdims=True) - rest)
    return spread
