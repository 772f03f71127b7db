"""Cutting each item's range of θ* into intervals, by passes that add up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from pandas_dif._arrays import MISSING, Floats, Ints, chunks, pick, ratio
from pandas_dif.inputs.samples.matching import Layout
from pandas_dif.inputs.samples.responses import Long, count_categories
from pandas_dif.inputs.samples.rows import Parts, Rows, Weighted
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.beta.beta_test import cell_of
from pandas_dif.methods.beta.corrected_ability import Corrected, ability_of
from pandas_dif.stats.beta import catsib as stats
from pandas_dif.stats.beta.catsib import MOST_INTERVALS, Grid

Scale = Literal["ability", "percentile"]

#: Tables of about this many cells are counted at a time.
_CELLS = 4_000_000


@dataclass(frozen=True)
class _Ruler:
    """Finds, for any item of the codebook, the interval that holds a value of θ*."""

    grid: Grid
    scale: Scale
    #: Sets of marks, a row each: the lowest θ* and 1 / its range; on the percentile
    #: scale, the highest θ* below each sliver.
    marks: Floats
    #: Each item's row of ``marks``.
    marked: Ints
    #: Each item's number of intervals; None to find the grid's slivers.
    intervals: Ints | None

    @property
    def size(self) -> int:
        return self.grid.size if self.intervals is None else int(self.intervals.max())

    def locate(self, ability: Floats, item: Ints) -> Ints:
        own = self.marked[item]
        if self.scale == "percentile":
            place = self.grid.edges[stats.last_mark_below(self.marks, own, ability)]
        else:
            # Rows that did not answer the item may lie outside its range.
            place = np.clip((ability - self.marks[own, 0]) * self.marks[own, 1], 0, 1)
        if self.intervals is None:
            return self.grid.sliver_of(place)
        return stats.interval_of(place, self.intervals[item])

    def kinds(self, items: Ints) -> Ints:
        """A number for each item, shared by those that are cut alike."""
        intervals = 0 if self.intervals is None else self.intervals[items]
        return self.marked[items] * (MOST_INTERVALS + 1) + intervals


def interval_counts(
    sample: Sample, corrected: Corrected, scale: Scale, min_bins: int
) -> Iterator[tuple[Ints, Floats, Ints]]:
    """In batches: items, their counts and their numbers of intervals.

    Counts are item × block × interval × group × category. An item's intervals span
    the people who answered it. With many people the first count is the last; other
    items take up to two more passes.
    """
    parts, items, grid = corrected.parts, sample.studied, stats.search_grid(min_bins)
    layout = Layout(items, sample.scores[items], sample.book.size("within"), 2)
    layout.check_size(MOST_INTERVALS)
    if scale == "percentile":
        marks, own = _percentile_marks(sample, corrected, grid)
    else:
        marks, own = _range_marks(parts, items)
    marked = np.zeros(len(sample.book.items), np.intp)
    marked[items] = own
    finest = _Ruler(grid, scale, marks, marked, np.full(len(marked), MOST_INTERVALS))
    # Items that everyone answered have the same intervals, so one search serves all.
    found: dict[int, int] = {}
    each = 2 * layout.n_within * MOST_INTERVALS * layout.scores.shape[1]
    for some in chunks(len(items), max(_CELLS // each, 1)):
        batch = replace(layout, items=items[some])
        counts = parts.reduce(partial(_count, finest, batch))
        n = counts @ np.ones(counts.shape[4])
        intervals = np.where(stats.dense_enough(n), MOST_INTERVALS, min_bins)
        if (intervals < MOST_INTERVALS).any():
            unsure = (intervals < MOST_INTERVALS) & ~stats.too_thin(n, min_bins)
            complete = n.sum(axis=(1, 2, 3)) == corrected.n_people
            keys = np.where(complete, -1, batch.items)[unsure].tolist()
            named = zip(keys, batch.items[unsure], strict=True)
            if new := {key: item for key, item in named if key not in found}:
                searched = replace(layout, items=np.array(list(new.values())))
                chosen = _search(parts, replace(finest, intervals=None), searched)
                found.update(zip(new, chosen.tolist(), strict=True))
            intervals[unsure] = [found[key] for key in keys]
            by_item = np.ones(len(marked), np.intp)
            by_item[batch.items] = intervals
            ruler = replace(finest, intervals=by_item)
            counts = parts.reduce(partial(_count, ruler, batch))
        yield batch.items, counts, intervals


def _search(parts: Parts[Rows], ruler: _Ruler, layout: Layout) -> Ints:
    """Each item's number of intervals, from who answered it in each sliver."""
    layout = replace(layout, scores=np.zeros((1, 1)))
    layout.check_size(ruler.size)
    at_a_time = max(_CELLS // (2 * layout.n_within * ruler.size), 1)
    chosen = []
    for some in chunks(len(layout.items), at_a_time):
        batch = replace(layout, items=layout.items[some])
        chosen.append(ruler.grid.choose(parts.reduce(partial(_answered, ruler, batch))))
    return np.concatenate(chosen)


def _answered(ruler: _Ruler, layout: Layout, rows: Rows) -> Floats:
    """People by item × block × sliver × group, whatever their response."""
    one_category = np.zeros((len(ruler.marked), MISSING), np.uint8)
    rows = replace(rows, responses=rows.responses.recode(one_category))
    return _count(ruler, layout, rows)[..., 0]


def _count(ruler: _Ruler, layout: Layout, rows: Rows) -> Floats:
    responses, items = rows.responses, layout.items
    shape = (layout.n_within * ruler.size * 2, layout.scores.shape[1])

    def cells(item: Ints, part: slice) -> Ints:
        item = responses.item[part] if isinstance(responses, Long) else item
        block, group = np.divmod(cell_of(rows, part), 2)
        place = ruler.locate(ability_of(rows)[part], item)
        return np.asarray(2 * (block * ruler.size + place) + group)

    if isinstance(responses, Long):
        counts = responses.count(items, partial(cells, items), shape, rows.weight)
    else:
        counts, kinds = np.empty((len(items), *shape)), ruler.kinds(items)
        for kind in np.unique(kinds):
            alike = items[kinds == kind]
            counts[kinds == kind] = responses.count(
                alike, partial(cells, alike[:1]), shape, rows.weight
            )
    return counts.reshape(len(items), layout.n_within, ruler.size, 2, -1)


def _range_marks(parts: Parts[Rows], items: Ints) -> tuple[Floats, Ints]:
    """The distinct ranges of θ* among the items' people, and each item's."""
    ends = parts.reduce(partial(_ends, items), _lower)
    ends, own = np.unique(
        np.where(np.isinf(ends), 0, ends), axis=0, return_inverse=True
    )
    low, high = ends[:, 0], -ends[:, 1]
    return np.column_stack([low, ratio(1, high - low, empty=0)]), own.ravel()


def _lower(first: Floats, second: Floats) -> Floats:
    return np.minimum(first, second)


def _ends(items: Ints, rows: Rows) -> Floats:
    """Each item's lowest θ* and minus its highest, so that both combine by minimum."""
    responses, ability = rows.responses, ability_of(rows)
    if isinstance(responses, Long):
        ends = np.full((2, responses.n_items), np.inf)
        for part in chunks(len(rows)):
            answered = responses.codes[part] != MISSING
            item, values = responses.item[part][answered], ability[part][answered]
            np.minimum.at(ends[0], item, values)
            np.minimum.at(ends[1], item, -values)
        return ends.T[items]
    found = []
    for item in items if responses.gaps else items[:1]:
        values = ability[responses.codes[item] != MISSING]
        found.append([values.min(initial=np.inf), -values.max(initial=-np.inf)])
    return np.array(np.broadcast_to(found, (len(items), 2)))


def _percentile_marks(
    sample: Sample, corrected: Corrected, grid: Grid
) -> tuple[Floats, Ints]:
    """The quantiles of θ* among each item's people; one set if everyone answered."""
    parts, items = corrected.parts, sample.studied
    people = parts.reduce(partial(_responses, sample.scores.shape))[items]
    complete = people == corrected.n_people
    keys = np.where(complete, -1, items)
    _, first, own = np.unique(keys, return_index=True, return_inverse=True)
    marks = np.zeros((len(first), grid.size))
    for row, item, n in zip(marks, items[first].tolist(), people[first], strict=True):
        if n:
            ranks, spread = np.unique(grid.ranks(n), return_inverse=True)
            row[:] = parts.order_statistics(partial(_abilities_on, item), ranks)[spread]
    return marks, own


def _responses(shape: tuple[int, ...], rows: Rows) -> Floats:
    counts = count_categories(rows.responses, shape[0], shape[1], rows.weight)
    return np.asarray(counts.sum(axis=1))


def _abilities_on(item: int, rows: Rows) -> Weighted:
    who, _ = rows.responses.of(item)
    return ability_of(rows)[who], pick(rows.weight, who)
