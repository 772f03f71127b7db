"""Counting one comparison's rows by stratum, on ``match`` or on a total."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Floats, Ints, chunks, pick, tally
from pandas_dif._errors import DIFError
from pandas_dif.counting import SHARED_CELLS, Tables, regroup
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.samples.responses import Wide
from pandas_dif.inputs.samples.rows import Parts, Rows, Weigh, Weighted
from pandas_dif.inputs.samples.strata import Strata, binned_strata, own_strata
from pandas_dif.stats.binning import grid_values, order_statistics, within_span


@dataclass(frozen=True)
class Layout:
    """What to count: which items, with which scores, in how many cells."""

    items: Ints
    #: Item × category, for those items.
    scores: Floats
    n_within: int
    n_groups: int

    def cells(self, levels: int) -> int:
        return self.scores.size * self.n_within * levels * self.n_groups

    def check_size(self, levels: int) -> None:
        n_items, categories = self.scores.shape
        strata = self.n_within * levels
        if self.cells(levels) > _limits.TABLE_CELLS:
            raise DIFError(
                f"{n_items:,} items × {strata:,} strata × {self.n_groups} groups × "
                f"{categories} categories is more than the limit of "
                f"{_limits.TABLE_CELLS:,} table cells. Use fewer bins= or within= "
                "levels, or study fewer items in one call."
            )


@dataclass(frozen=True)
class Matching:
    """Strata that stay fixed however the rows are then weighted."""

    #: Rows whose ``match`` is the score that ``strata`` locates.
    parts: Parts[Rows]
    layout: Layout
    strata: Strata
    #: Level, lower and upper of the final strata: 3 × item (or 1) × stratum.
    axis: Floats
    #: For totals, the final stratum of each item × counted level × category.
    target: Ints | None = None
    #: The unweighted counts, once they are made.
    known: Floats | None = None

    def counts(self, weigh: Weigh | None = None) -> Floats:
        """Item × within × counted level × group × category."""
        if weigh is None and self.known is not None:
            return self.known
        layout, strata = self.layout, self.strata
        layout.check_size(len(strata))
        return self.parts.reduce(lambda rows: _count(rows, layout, strata, weigh))

    def final_counts(self, weigh: Weigh | None = None) -> Floats:
        """Item × within × final stratum × group × category."""
        if self.target is None:
            return self.counts(weigh)
        self.layout.check_size(self.axis.shape[-1])
        return regroup(self.counts(weigh), self.target, self.axis.shape[-1])

    def tables(self, weigh: Weigh | None = None) -> Tables:
        counts, levels = self.final_counts(weigh), self.axis.shape[-1]
        counts = counts.reshape(len(counts), -1, *counts.shape[3:])
        held = np.flatnonzero(counts.sum(axis=0).any(axis=(1, 2)))
        held = held if len(held) else np.zeros(1, np.intp)
        within, place = np.divmod(held, levels)
        shape = (3, len(counts), len(held))
        level, lower, upper = np.broadcast_to(self.axis[:, :, place], shape)
        counts = counts if len(held) == counts.shape[1] else counts.take(held, axis=1)
        return Tables(counts, self.layout.scores, level, lower, upper, within)

    def replicated(self, weighs: Sequence[Weigh]) -> Iterator[Floats]:
        """The counts under many weights, in batches: weights × item × stratum × ...

        Each response's cell is found once for a batch, and an item keeps only the
        strata that hold somebody for it, which in booklets are few.
        """
        counts, rows = self.final_counts(), self.parts.whole
        held = counts.reshape(len(counts), -1, counts[0, 0, 0].size).any(axis=2)
        places = held.cumsum(axis=1) - 1
        shape = (len(counts), max(int(places.max()) + 1, 1), *counts.shape[3:])
        size = int(np.prod(shape))
        piece = max(4 * size, 1 << 18) // (
            len(counts) if isinstance(rows.responses, Wide) else 1
        )
        for some in chunks(len(weighs), max(SHARED_CELLS // size, 1)):
            found = np.zeros((size, len(weighs[some])))
            for part in chunks(len(rows), max(piece, 5000)):
                taken = rows.take(np.arange(*part.indices(len(rows))))
                weights = np.stack([weigh(taken) for weigh in weighs[some]], axis=1)
                found += self._incidence(taken, places, shape) @ weights
            yield found.T.reshape(-1, *shape)

    def _incidence(self, rows: Rows, places: Ints, shape: tuple[int, ...]) -> Any:
        """A sparse cell × row matrix of ones."""
        from scipy import sparse

        item, row, code = rows.responses.entries(self.layout.items)
        level = self.strata.locate(_match(rows)).take(row)
        level = level if self.target is None else self.target[item, level, code]
        level += rows.within_codes[row].astype(np.intp) * self.axis.shape[-1]
        cell = (item * shape[1] + places[item, level]) * shape[2] + rows.group[row]
        entries = np.ones(len(row)), (cell * shape[3] + code, row)
        return sparse.csr_array(entries, shape=(int(np.prod(shape)), len(rows)))


def _count(rows: Rows, layout: Layout, strata: Strata, weigh: Weigh | None) -> Floats:
    def cell_of(part: slice) -> Ints:
        cell = strata.locate(_match(rows)[part])
        if rows.within is not None:
            cell += rows.within[part].astype(np.intp) * len(strata)
        cell *= layout.n_groups
        cell += rows.group[part]
        return cell

    cells = (layout.n_within, len(strata), layout.n_groups)
    shape = (int(np.prod(cells)), layout.scores.shape[1])
    weights = weigh(rows) if weigh else rows.weight
    counts = rows.responses.count(layout.items, cell_of, shape, weights)
    return counts.reshape(len(counts), *cells, -1)


def _match(rows: Rows) -> NDArray[Any]:
    assert rows.match is not None
    return rows.match


def on_values(parts: Parts[Rows], layout: Layout, values: Floats) -> Matching:
    """Match on ``match``, each of its values a stratum."""
    strata = own_strata(values)
    return Matching(parts, layout, strata, np.tile(strata.lower, (3, 1, 1)))


def on_bins(parts: Parts[Rows], layout: Layout, options: Options) -> Matching:
    """Match on bins of ``match``, made over people if it is one value a person."""
    by_row = parts.reduce(lambda rows: rows.changing_row(_match(rows)) is not None, max)

    def scores(rows: Rows) -> Weighted:
        who = slice(None) if by_row else rows.people
        return _match(rows)[who], pick(rows.weight, who)

    def sizes(rows: Rows) -> Floats:
        """How many scores there are and, if those are responses, each item's."""
        values, weights = scores(rows)
        count = len(values) if weights is None else weights.sum()
        responses = rows.responses
        if isinstance(responses, Wide) or (rows.person is not None and not by_row):
            return np.array([count, count], float)
        return np.append(count, tally(responses.item, responses.n_items, weights))

    # Without people to count, the most answered item stands for their number, so
    # that a complete long frame gets the bins of the wide one.
    count, *by_item = parts.reduce(sizes).tolist()
    people = max(*by_item, min(count, 2))
    strata = binned_strata(
        options,
        people,
        lambda r: parts.order_statistics(scores, _among(r, people, count)),
    )
    level = strata.means(*parts.reduce(lambda rows: _sums(strata, *scores(rows))))
    axis = np.stack([level, strata.lower, strata.upper])[:, None]
    return Matching(parts, layout, strata, axis)


def _among(ranks: Floats, people: float, count: float) -> Floats:
    """Stretch ranks among ``people`` to ranks among ``count`` scores, ends to ends."""
    return np.where(ranks < people - 1, np.floor(ranks * (count / people)), count - 1)


def _sums(strata: Strata, scores: NDArray[Any], weights: Floats | None) -> Floats:
    """Each stratum's people, and the sum of their scores."""
    sums = np.zeros((2, len(strata)))
    for part in chunks(len(scores)):
        places, weight = strata.locate(scores[part]), pick(weights, part)
        weighted = scores[part] * (1.0 if weight is None else weight)
        sums += [tally(places, len(strata), w) for w in (weight, weighted)]
    return sums


def on_total(parts: Parts[Rows], layout: Layout) -> Matching:
    """Match on a total that is in ``match``, each of its values a stratum."""
    values = parts.reduce(lambda rows: _distinct(_match(rows)), np.union1d)
    return on_values(parts, layout, values)


def with_own_scores(
    counted: Matching, options: Options, scores: Floats, own: Floats
) -> Matching:
    """Match on the anchor total plus ``own`` (-1, 0 or 1, by item) × the item's score.

    Rows were counted once, by the anchor total. Each item's own score is added, and
    bins are formed, on the tables.
    """
    values, added = counted.strata.lower, own[:, None] * counted.layout.scores
    totals = np.round(values[:, None] + added[:, None], 8)
    doubled = 2 * totals
    binned = np.array((doubled != np.rint(doubled)).any(axis=(1, 2)))
    binned |= options.bins is not None or options.bin_width is not None
    if binned.any():
        return _binned_totals(counted, options, totals, binned, scores)
    if not own.any():
        return counted
    strata = own_strata(np.unique(totals))
    axis = np.tile(strata.lower, (3, 1, 1))
    return replace(counted, axis=axis, target=strata.locate(totals))


def _distinct(totals: NDArray[Any]) -> Floats:
    values = grid_values(totals)
    if values is None or not within_span(values):
        return np.unique(totals).astype(float)
    return values


def _binned_totals(
    counted: Matching, options: Options, totals: Floats, binned: Bools, scores: Floats
) -> Matching:
    """Bin each item's totals over everyone who answered anything."""
    levels = counted.strata

    def histogram(rows: Rows) -> Floats:
        active = (rows.responses.sum(np.ones_like(scores)) > 0)[rows.people]
        weight = pick(rows.weight, rows.people)
        places = levels.locate(_match(rows)[rows.people])
        return tally(places, len(levels), active * (1.0 if weight is None else weight))

    people = counted.counts().sum(axis=(1, 3))
    people[:, :, 0] += counted.parts.reduce(histogram) - people.sum(axis=2)
    axes, target = [], np.zeros(totals.shape, np.intp)
    for item, held in enumerate(people > 0):
        values, weights = totals[item][held], people[item][held]
        strata = _item_strata(values, weights, options if binned[item] else None)
        target[item][held] = strata.locate(values)
        level = strata.means(*_sums(strata, values, weights))
        axes.append(np.stack([level, strata.lower, strata.upper]))
    size = max(axis.shape[1] for axis in axes)
    padded = [
        np.pad(axis, [(0, 0), (0, size - axis.shape[1])], "edge") for axis in axes
    ]
    return replace(counted, axis=np.stack(padded, axis=1), target=target)


def _item_strata(values: Floats, weights: Floats, options: Options | None) -> Strata:
    if options is None:
        return own_strata(np.unique(values))
    return binned_strata(
        options, float(weights.sum()), lambda r: order_statistics(values, weights, r)
    )
