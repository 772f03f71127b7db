"""Starting values, from the first principal component of the item scores."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pandas_dif._arrays import MISSING, Bools, Floats, Ints, ratio
from pandas_dif.irt.item_models import GUESSING_PRIOR
from pandas_dif.irt.marginal.layout import Layout
from pandas_dif.irt.patterns import Patterns


def loadings(groups: list[Patterns]) -> Floats:
    """Each item's correlation with a weighted sum of the others, within groups.

    The weights take the signs of the items, so reverse-keyed items do no harm. The
    scale points the way that most items do.
    """
    n_items = groups[0].shape[0]
    products = np.zeros((n_items, n_items))
    for items, _, scores in _scored(groups):
        products[np.ix_(items, items)] += scores @ scores.T
    own = products.diagonal()
    scale = ratio(1, np.sqrt(own), 0)
    weights = np.linalg.eigh(products * np.outer(scale, scale))[1][:, -1] * scale
    cross, squares = products @ weights, np.zeros(n_items)
    for items, given, scores in _scored(groups):
        squares[items] += given @ (weights[items] @ scores) ** 2
    rest = np.maximum(squares - 2 * weights * cross + weights**2 * own, 0)
    found = ratio(cross - weights * own, np.sqrt(own * rest), 0)
    return found * direction(found)


def direction(slopes: Floats) -> int:
    """-1 if most slopes are negative, the first deciding a tie, and else 1."""
    signs = np.sign(slopes[slopes != 0])
    return -1 if len(signs) and signs.sum() + signs[0] / 2 < 0 else 1


def _scored(groups: list[Patterns]) -> Iterator[tuple[Ints, Bools, Floats]]:
    """Runs of patterns: their items, which were answered, and weighted z scores."""
    for patterns in groups:
        table = np.zeros((patterns.shape[0], MISSING + 1))
        table[:, : patterns.shape[1]] = _standard_scores(patterns.counts)
        for items, codes, people in patterns.grids():
            yield (
                items,
                codes != MISSING,
                table[items[:, None], codes] * np.sqrt(people),
            )


def _standard_scores(counts: Floats) -> Floats:
    shares = ratio(counts, counts.sum(axis=1, keepdims=True), 0)
    codes = np.arange(counts.shape[1])
    centered = codes - (shares @ codes)[:, None]
    return ratio(centered, np.sqrt((shares * centered**2).sum(axis=1))[:, None], 0)


def first_values(layout: Layout, counts: Floats, loadings: Floats) -> Floats:
    """Parameters that give each item its pooled ``counts``, roughly."""
    loading = np.clip(1.25 * loadings, -0.85, 0.85)
    loading = np.where(np.abs(loading) < 0.1, np.copysign(0.1, loading), loading)
    unique = np.sqrt(1 - loading**2)
    values = np.zeros(layout.size)
    values[layout.guessing], values[-1] = GUESSING_PRIOR[0], -0.5
    for item in np.flatnonzero(layout.n_cuts).tolist():
        model, own = layout.models[item], counts[item, : layout.n_cuts[item] + 1]
        slope, below = 1.7 * loading[item] / unique[item], np.cumsum(own[:-1])
        odds = (own.sum() - below) / below
        if model.n_guessing:
            odds = np.maximum(0.8 * odds - 0.2, 0.3 * odds)
        if not model.cumulative:
            slope, odds = slope / np.sqrt(len(odds)), own[1:] / own[:-1]
        found = np.append(slope, np.log(odds) / unique[item])
        values[layout.places(item)[: len(found)]] = found
    return values


def set_apart(layout: Layout, values: Floats, counts: Floats) -> Floats:
    """Each group's parameters: ``values`` for everyone, and a mean that suits it.

    Only the first group fixes the origin, so a search is slow to move all the others.
    """
    pooled = counts.sum(axis=0)
    slopes, scores = values[layout.slopes], _standard_scores(pooled)
    loading = slopes / np.hypot(slopes, 2)
    excess = (counts * scores).sum(axis=2) @ loading
    means = np.clip(ratio(excess, counts.sum(axis=2) @ loading**2, 0), -2, 2)
    origin = means[counts.any(axis=(1, 2)).argmax()]
    groups = np.tile(values + origin * layout.rescalings(values)[1], (len(means), 1))
    groups[:, -2] += means
    return groups
