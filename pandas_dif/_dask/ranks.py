"""Exact order statistics of partitioned values, from histograms alone."""

from __future__ import annotations

import functools

import numpy as np

from pandas_dif._arrays import Floats, chunks, pick
from pandas_dif.inputs.samples.rows import Parts, Weighted

#: Cells in one pass's histogram, over all the ranges that are still open.
_CELLS = 1 << 18


def order_statistics(parts: Parts[Weighted], ranks: Floats) -> Floats:
    """The values at some ranks, from 0, whatever the partitioning.

    Each rank lies in a known range of values. A pass cuts every range into cells, and
    narrows it to the least and greatest value in the cell that holds the rank, until
    the two are equal. Approximate quantiles would move people between bins.
    """
    least, negated = parts.reduce(_ends, lambda a, b: np.minimum(a, b))
    low, high = np.full(len(ranks), least), np.full(len(ranks), -negated)
    ranks = ranks.copy()
    while len(unsettled := np.flatnonzero(low < high)):
        starts, first, ranges = np.unique(
            low[unsettled], return_index=True, return_inverse=True
        )
        count = functools.partial(_histogram, starts, high[unsettled[first]])
        people, lows, highs = parts.reduce(count, _combine)
        through = people.cumsum(axis=1)
        for place, row in zip(unsettled, ranges, strict=True):
            cell = np.searchsorted(through[row], ranks[place], side="right")
            ranks[place] -= through[row, cell] - people[row, cell]
            low[place], high[place] = lows[row, cell], highs[row, cell]
    return low


def _ends(part: Weighted) -> Floats:
    values = part[0].astype(float)
    return np.array([values.min(initial=np.inf), -values.max(initial=-np.inf)])


def _histogram(starts: Floats, ends: Floats, part: Weighted) -> Floats:
    """People, least value and greatest value: 3 × range × cell."""
    cells = max(_CELLS // len(starts), 4)
    people, lows, highs = out = np.empty((3, len(starts) * cells))
    people[:], lows[:], highs[:] = 0, np.inf, -np.inf
    for piece in chunks(len(part[0]), 1 << 20):
        values = part[0][piece].astype(float)
        ranges = np.searchsorted(starts, values, side="right") - 1
        inside = (ranges >= 0) & (values <= ends[ranges])
        values, ranges = values[inside], ranges[inside]
        along = (values - starts[ranges]) / (ends - starts)[ranges]
        places = ranges * cells + (along * (cells - 1)).astype(np.intp)
        people += np.bincount(places, pick(pick(part[1], piece), inside), len(people))
        np.minimum.at(lows, places, values)
        np.maximum.at(highs, places, values)
    return out.reshape(3, len(starts), cells)


def _combine(a: Floats, b: Floats) -> Floats:
    return np.stack([a[0] + b[0], np.minimum(a[1], b[1]), np.maximum(a[2], b[2])])
