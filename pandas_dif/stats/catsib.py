"""CATSIB's search for the number of intervals, run on count tables alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints

#: The search starts from this many intervals.
MOST_INTERVALS = 80

#: An interval is used if it holds this many people of each group.
FEWEST_PEOPLE = 3

#: The search stops once no more than this share of each group is dropped.
MOST_DROPPED = 0.075

#: A place this close below an edge is on it, so that rounding splits no tie.
EDGE_TOLERANCE = 1e-10


def interval_of(place: Floats, intervals: Ints | int) -> Ints:
    """The interval that holds each place in [0, 1]. The last one is closed."""
    index = ((place + EDGE_TOLERANCE) * intervals).astype(np.intp)
    return np.asarray(np.minimum(index, intervals - 1))


def usable(n: Floats) -> Bools:
    """Whether each interval holds enough people; the last axis is the group."""
    return (n[..., 0] >= FEWEST_PEOPLE) & (n[..., 1] >= FEWEST_PEOPLE)


def few_dropped(kept: Floats, total: Floats) -> Bools:
    """Whether both groups (the last axis) keep enough of their people."""
    enough: Bools = (total - kept <= MOST_DROPPED * total + 1e-9).all(axis=-1)
    return enough


@dataclass(frozen=True)
class Grid:
    """[0, 1] cut into slivers at the edges of every candidate number of intervals.

    Any candidate's interval is a run of slivers, from ``start`` to before ``stop``,
    so one count of the slivers serves them all. ``first`` says where each candidate's
    intervals begin in those two arrays.
    """

    candidates: Ints
    edges: Floats
    start: Ints
    stop: Ints
    first: Ints
    slot_sliver: Ints

    @property
    def size(self) -> int:
        """The number of slivers."""
        return len(self.edges) - 1

    def sliver_of(self, place: Floats) -> Ints:
        """The sliver that holds each place, by a look-up in place of a search.

        Slots are so narrow that none holds two edges.
        """
        guess = self.slot_sliver[interval_of(place, len(self.slot_sliver))]
        sliver = guess + (place + EDGE_TOLERANCE >= self.edges[guess + 1])
        return np.minimum(sliver, self.size - 1)

    def choose(self, n: Floats) -> Ints:
        """Each item's number of intervals; ``n`` is item × block × sliver × group."""
        below = np.zeros((*n.shape[:2], self.size + 1, 2))
        np.cumsum(n, axis=2, out=below[:, :, 1:])
        counts = below.take(self.stop, axis=2) - below.take(self.start, axis=2)
        counts *= usable(counts)[..., None]
        kept = np.add.reduceat(counts, self.first, axis=2).sum(axis=1)
        passes = few_dropped(kept, below[:, :, -1:].sum(axis=1))
        passes[:, -1] = True
        return self.candidates[passes.argmax(axis=1)]


@lru_cache(maxsize=4)
def search_grid(min_bins: int) -> Grid:
    """The grid for the candidates from `MOST_INTERVALS` down to ``min_bins``."""
    candidates = np.arange(MOST_INTERVALS, min_bins - 1, -1)
    # Division is correctly rounded, so equal fractions give equal floats.
    each = [np.arange(k + 1) / k for k in candidates]
    edges = np.unique(np.concatenate(each))
    slots = 2 * MOST_INTERVALS**2
    return Grid(
        candidates,
        edges,
        start=np.searchsorted(edges, np.concatenate([e[:-1] for e in each])),
        stop=np.searchsorted(edges, np.concatenate([e[1:] for e in each])),
        first=np.cumsum(candidates) - candidates,
        slot_sliver=np.searchsorted(edges, np.arange(slots) / slots, side="right") - 1,
    )
