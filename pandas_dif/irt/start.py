"""Starting values, from the first principal component of the item scores."""

from __future__ import annotations

from typing import Any

import numpy as np

from pandas_dif._arrays import Floats, ratio
from pandas_dif.irt.design import Layout
from pandas_dif.irt.patterns import Patterns

_ROUNDS = 12


def loadings(groups: list[Patterns]) -> Floats:
    """Each item's correlation with a weighted sum of the others, within groups.

    The weights take the signs of the items, so reverse-keyed items do no harm. The
    scale points the way that most items do.
    """
    from scipy.sparse import csr_array

    n_items = groups[0].shape[0]
    parts = []
    for patterns in groups:
        values = _standard_scores(patterns.counts).ravel()[patterns.cells]
        values *= np.repeat(np.sqrt(patterns.people), patterns.lengths)
        entries = (values, patterns.cells // patterns.shape[1], patterns.starts)
        parts.append(csr_array(entries, shape=(len(patterns.people), n_items)))
    own: Any = sum((part**2).sum(axis=0) for part in parts)
    # Unequal, so that a test with half its items reversed is not a fixed point.
    weights: Floats = np.linspace(1, 0.5, n_items)
    for _ in range(_ROUNDS):
        weights = ratio(sum(part.T @ (part @ weights) for part in parts), own, 0)
        weights = ratio(weights, np.abs(weights).max(), 0)
    cross, squares = np.zeros((2, n_items))
    for part, patterns in zip(parts, groups, strict=True):
        total = part @ weights
        cross += part.T @ total
        each = np.repeat(total**2, patterns.lengths)
        squares += np.bincount(part.indices, each, n_items)
    rest = np.maximum(squares - 2 * weights * cross + weights**2 * own, 0)
    found = ratio(cross - weights * own, np.sqrt(own * rest), 0)
    return found * direction(found)


def direction(slopes: Floats) -> int:
    """-1 if most slopes are negative, the first deciding a tie, and else 1."""
    signs = np.sign(slopes[slopes != 0])
    return -1 if len(signs) and signs.sum() + signs[0] / 2 < 0 else 1


def _standard_scores(counts: Floats) -> Floats:
    shares = ratio(counts, counts.sum(axis=1, keepdims=True), 0)
    codes = np.arange(counts.shape[1])
    centred = codes - (shares @ codes)[:, None]
    return ratio(centred, np.sqrt((shares * centred**2).sum(axis=1))[:, None], 0)


def first_values(layout: Layout, counts: Floats, loadings: Floats) -> Floats:
    """Group × parameter values that give each item its pooled ``counts``, roughly."""
    loading = np.clip(1.25 * loadings, -0.85, 0.85)
    loading = np.where(np.abs(loading) < 0.1, np.copysign(0.1, loading), loading)
    unique = np.sqrt(1 - loading**2)
    below = np.cumsum(counts, axis=1)[layout.item, layout.category - 1]
    odds = (counts.sum(axis=1)[layout.item] - below) / below
    intercepts = np.log(odds) / unique[layout.item]
    values = np.concatenate([1.7 * loading / unique, intercepts, [0, -0.5]])
    return np.tile(values, (2, 1))
