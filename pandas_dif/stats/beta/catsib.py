"""CATSIB's β, and its search for the number of intervals, on count tables alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, chunks, ratio
from pandas_dif.stats.beta.weighted_difference import Beta, pooled_beta
from pandas_dif.stats.binning import equal_count_ranks
from pandas_dif.stats.strata import moments

#: The search starts from this many intervals.
MOST_INTERVALS = 80

#: An interval is used if it holds this many people of each group.
FEWEST_PEOPLE = 3

#: The search stops once no more than this share of each group is dropped.
MOST_DROPPED = 0.075

#: An interval with more than this share of the people matches them too coarsely.
CROWDED = 0.4

#: A place this close below an edge is on it, so that rounding splits no tie.
EDGE_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Catsib:
    """β, the intervals used, and the share of its people in the fullest of them."""

    effect: Beta
    used: Ints
    fullest: Floats


def catsib(counts: Floats, scores: Floats) -> Catsib:
    """Compute β from item × block × interval × group × category counts."""
    cells = moments(counts.reshape(len(counts), -1, *counts.shape[3:]), scores)
    used = _usable(cells.n)
    people = (cells.n.sum(axis=2) * used).reshape(counts.shape[:3]).sum(axis=1)
    fullest = ratio(people.max(axis=1), people.sum(axis=1))
    return Catsib(pooled_beta(cells, used, cells.mean), used.sum(axis=1), fullest)


def last_mark_below(marks: Floats, row: Ints, values: Floats) -> Ints:
    """For each value, the last column of its row of rising marks that is below it.

    The first column counts as below everything.
    """
    last = marks.shape[1] - 1
    found = np.zeros(len(values), np.intp)
    for bit in reversed(range(last.bit_length())):
        tried = np.minimum(found + (1 << bit), last)
        found = np.where(marks[row, tried] < values, tried, found)
    return found


def interval_of(place: Floats, intervals: Ints | int) -> Ints:
    """The interval that holds each place in [0, 1]. The last one is closed."""
    index = ((place + EDGE_TOLERANCE) * intervals).astype(np.intp)
    return np.asarray(np.minimum(index, intervals - 1))


def _usable(n: Floats) -> Bools:
    """Whether each interval holds enough people; the last axis is the group."""
    return (n[..., 0] >= FEWEST_PEOPLE) & (n[..., 1] >= FEWEST_PEOPLE)


def _few_dropped(kept: Floats, total: Floats) -> Bools:
    """Whether both groups (the last axis) keep enough of their people."""
    return np.asarray((total - kept <= MOST_DROPPED * total + 1e-9).all(axis=-1))


def dense_enough(n: Floats) -> Bools:
    """Whether each item may keep its intervals: item × block × interval × group."""
    return _keeps_enough(_usable(n), n)


def _keeps_enough(kept: Bools, n: Floats) -> Bools:
    return _few_dropped(np.einsum("ibk,ibkg->ig", kept, n), np.einsum("ibkg->ig", n))


def too_thin(n: Floats, min_bins: int) -> Bools:
    """The items for which no number of intervals, down to ``min_bins``, can do.

    ``n`` is item × block × interval × group, in `MOST_INTERVALS` intervals. Any wider
    interval lies inside a run of these, so people in no usable run are sure to be
    dropped.
    """
    run = -(-MOST_INTERVALS // min_bins) + 1
    if run >= MOST_INTERVALS:
        return np.zeros(len(n), bool)
    below = np.zeros((*n.shape[:2], MOST_INTERVALS + 1, 2))
    np.cumsum(n, axis=2, out=below[:, :, 1:])
    usable = _usable(below[:, :, run:] - below[:, :, :-run])
    reached = np.zeros(n.shape[:3], bool)
    for start in range(run):
        reached[..., start : start + usable.shape[2]] |= usable
    return ~_keeps_enough(reached, n)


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

    def ranks(self, people: float) -> Floats:
        """The rank, from 0, of the last person below each equal-count sliver."""
        ranks = np.empty(self.size)
        each = [equal_count_ranks(people, k)[:-1] for k in self.candidates.tolist()]
        ranks[self.start] = np.concatenate(each)
        return ranks

    def choose(self, n: Floats) -> Ints:
        """Each item's number of intervals; ``n`` is item × block × sliver × group."""
        kept = np.zeros((len(n), len(self.candidates), 2))
        for blocks in chunks(n.shape[1], max(32 // len(n), 1)):
            below = np.zeros((*n[:, blocks].shape[:2], self.size + 1, 2))
            np.cumsum(n[:, blocks], axis=2, out=below[:, :, 1:])
            counts = below.take(self.stop, axis=2) - below.take(self.start, axis=2)
            counts *= _usable(counts)[..., None]
            kept += np.add.reduceat(counts, self.first, axis=2).sum(axis=1)
        passes = _few_dropped(kept, np.einsum("ibsg->ig", n)[:, None])
        passes[:, -1] = True
        return np.asarray(self.candidates[passes.argmax(axis=1)])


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
