"""Which categories enter a model of several groups."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio

#: An empty category that chance explains less often than this is evidence of DIF.
_TELLING = 0.001


@dataclass(frozen=True)
class Categories:
    """The modeled categories of every item, numbered from 0 with none empty."""

    #: The modeled category of each original one, item × code.
    lookup: Ints
    #: Each modeled category's score, NaN past the last. Merged ones get their mean.
    scores: Floats
    #: Item × original code: the category was merged into a neighbor.
    merged: Bools


def choose(counts: Floats, scores: Floats, merge: bool) -> Categories:
    """Drop categories that nobody uses, and merge those that a group lacks.

    ``counts`` is group × item × category. Without ``merge``, none is merged.
    """
    pooled = counts.sum(axis=0)
    lookup = np.maximum(np.cumsum(pooled > 0, axis=1) - 1, 0)
    merged = np.zeros(pooled.shape, bool)
    answered = counts.sum(axis=2) > 0
    shared = ((counts > 0) | ~answered[..., None]).all(axis=0) & (pooled > 0)
    lopsided = (pooled > 0) & ~shared
    for item in np.flatnonzero(merge & lopsided.any(axis=1) & (shared.sum(axis=1) > 1)):
        target = _targets(counts[answered[:, item], item])
        merged[item] = lopsided[item] & (target != np.arange(len(target)))
        kept = np.unique(target[pooled[item] > 0])
        lookup[item] = np.minimum(np.searchsorted(kept, target), len(kept) - 1)
    cells = (np.arange(len(pooled))[:, None], lookup)
    people, means = np.zeros((2, *pooled.shape))
    np.add.at(people, cells, pooled)
    np.add.at(means, cells, ratio(pooled, people[cells], 0) * np.nan_to_num(scores))
    return Categories(lookup, np.where(people > 0, means, np.nan), merged)


def _targets(counts: Floats) -> Ints:
    """Send each category that a group lacks to the nearest that all use.

    Of two as near, the smaller is taken. A category stays apart, and so do those
    beyond it, if merging would hide a real difference between the groups.
    """
    pooled = counts.sum(axis=0)
    shared = (counts > 0).all(axis=0)
    homes = np.flatnonzero(shared)
    target = np.arange(len(pooled))
    for code in np.flatnonzero((pooled > 0) & ~shared).tolist():
        target[code] = homes[np.lexsort([pooled[homes], np.abs(homes - code)])[0]]
    for code in np.flatnonzero(target != np.arange(len(target))).tolist():
        home = int(target[code])
        if home != code and _chance_of_none(counts[:, [code, home]]) < _TELLING:
            others = np.flatnonzero(target == home)
            beyond = others[(others - code) * (code - home) >= 0]
            target[beyond] = beyond
    return np.maximum.accumulate(target)


def _chance_of_none(table: Floats) -> float:
    """The hypergeometric chance of the first column's empty cells, group × 2."""
    from scipy.special import betaln

    drawn, lacking = table[:, 0].sum(), table[:, 0] == 0
    absent, present = table[lacking, 1].sum(), table[~lacking, 1].sum() + 1
    return float(np.exp(betaln(present + absent, drawn) - betaln(present, drawn)))
