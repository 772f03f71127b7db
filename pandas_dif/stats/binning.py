"""Cutting a score into strata."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pandas_dif import _limits
from pandas_dif._arrays import Floats, chunks


def default_bins(people: float) -> int:
    """How many equal-count bins a continuous score gets: 2 n^(1/3), at most 1,000.

    Ability still differs between the groups inside a bin. That bias must shrink
    faster than the standard error, so the number of bins grows with the sample.
    """
    return int(np.clip(round(2 * people ** (1 / 3)), 1, 1000))


def equal_count_ranks(people: float, bins: int) -> Floats:
    """The ranks, from 0, of the edges of bins that hold whom ``pd.qcut``'s hold."""
    last = max(int(people) - 1, 0)
    return np.array([last * edge // bins for edge in range(bins + 1)], dtype=float)


def order_statistics(
    values: NDArray[Any], weights: Floats | None, ranks: Floats
) -> Floats:
    """The values at some ranks, from 0, as if each were repeated by its weight."""
    if weights is None:
        return np.sort(values)[ranks.astype(np.intp)].astype(float)
    order = np.argsort(values)
    places = np.searchsorted(np.cumsum(weights[order]), ranks, side="right")
    return values[order[places]].astype(float)


def grid_values(scores: NDArray[Any]) -> Floats | None:
    """The distinct scores if all are whole or half numbers, else None.

    If they span more than the limit on strata, only the two ends are given.
    """
    if not len(scores):
        return np.empty(0)
    if scores.dtype.kind == "f":
        for part in chunks(len(scores)):
            doubled = 2 * scores[part]
            if (doubled != np.rint(doubled)).any():
                return None
    low, high = float(scores.min()), float(scores.max())
    if high - low > _limits.STRATA:
        return np.array([low, high])
    present = np.zeros(int(2 * (high - low)) + 1, bool)
    for part in chunks(len(scores)):
        present[grid_steps(scores[part], low)] = True
    return low + np.flatnonzero(present) / 2


def within_span(values: Floats) -> bool:
    """Whether sorted values lie close enough together to be their own strata."""
    return not len(values) or bool(values[-1] - values[0] <= _limits.STRATA)


def grid_steps(scores: NDArray[Any], low: float) -> NDArray[np.intp]:
    """How many half steps each score lies above ``low``."""
    steps = (2 * scores if scores.dtype.kind == "f" else scores).astype(np.intp)
    if scores.dtype.kind != "f":
        steps *= 2
    steps -= int(2 * low)
    return steps


def union(first: Floats | None, second: Floats | None) -> Floats | None:
    """Combine the ``grid_values`` of two partitions."""
    return None if first is None or second is None else np.union1d(first, second)
