"""Category codes in either layout, behind one interface.

Code 0 is an item's lowest score, and ``MISSING`` is no response.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pandas_dif._arrays import MISSING, Bools, Codes, Floats, Ints, chunks, pick, tally
from pandas_dif.counting import CellOf, count_long, count_wide


@dataclass(frozen=True)
class Wide:
    """A row is a person, with a code for every item."""

    #: Item × row.
    codes: Codes
    #: False only if no code is missing.
    gaps: bool

    def __len__(self) -> int:
        return int(self.codes.shape[1])

    def take(self, rows: Ints) -> Wide:
        return Wide(self.codes.take(rows, axis=1), self.gaps)

    def of(self, item: int) -> tuple[Ints, Codes]:
        """The rows that answered an item, and their codes."""
        rows = np.flatnonzero(self.codes[item] != MISSING)
        return rows, self.codes[item, rows]

    def entries(self, items: Ints) -> tuple[Ints, Ints, Codes]:
        """Each response to some items: its item's place among them, row and code."""
        codes = self.codes[items]
        answered = np.flatnonzero(codes != MISSING)
        return (*np.divmod(answered, max(len(self), 1)), codes.take(answered))

    def count(
        self,
        items: Ints,
        cell_of: CellOf,
        shape: tuple[int, int],
        weights: Floats | None,
    ) -> Floats:
        """Item × cell × category counts."""
        return count_wide(self.codes, items, cell_of, shape, weights, gaps=self.gaps)

    def sum(self, points: Floats) -> NDArray[Any]:
        """Add up, for each row, the item × category ``points`` of its responses."""
        steps = np.minimum(np.arange(points.shape[1]), points[:, -1:])
        counted = points.any(axis=1)
        plain = counted & (points == steps).all(axis=1) & (points[:, -1] % 1 == 0)
        most = int(points[plain, -1].sum())
        total = np.zeros(len(self), np.min_scalar_type(most))
        items = np.flatnonzero(plain)
        for some in chunks(len(items), (1 << 20) // (len(self) + 1) + 1):
            codes = self.codes[items[some]]
            if self.gaps:
                codes *= codes != MISSING
            total += codes.sum(axis=0, dtype=total.dtype)
        result: NDArray[Any] = total.astype(np.int32)
        for item in np.flatnonzero(counted & ~plain):
            result = result + _padded(points[item], 0).take(self.codes[item])
        return result

    def recode(self, lookup: Codes) -> Wide:
        """Change codes by an item × code table."""
        changed = np.flatnonzero(_changes(lookup))
        codes = self.codes.copy() if len(changed) else self.codes
        for item in changed:
            codes[item] = _padded(lookup[item], MISSING).take(codes[item])
        return Wide(codes, self.gaps)

    def filled(self, given: Bools, cell: Ints) -> Wide:
        """Give the lowest score to blanks where item × ``cell`` says it was given."""
        fill = (self.codes == MISSING) & given.take(cell, axis=1)
        return Wide(self.codes * ~fill, self.gaps and not given.all())

    def blanked(self, where: Bools, cell: Ints) -> Wide:
        """Take away the responses where item × ``cell`` says so."""
        codes = self.codes.copy()
        for item in np.flatnonzero(where.any(axis=1)):
            codes[item, where[item].take(cell)] = MISSING
        return Wide(codes, gaps=True)

    def answered(
        self, cell: Ints, size: int, weights: Floats | None
    ) -> tuple[Floats, Ints]:
        """The responses by item × cell, and each person's number of them."""
        n_items = len(self.codes)
        found = np.tile(tally(cell, size, weights), (n_items, 1))
        each = np.full(len(self), n_items, np.min_scalar_type(n_items))
        if self.gaps:
            few = size <= 4 and weights is None  # then masks beat bincount
            masks = [cell == one for one in range(size * few)]
            for counts, codes in zip(found, self.codes, strict=True):
                blank = codes == MISSING
                each -= blank
                if few:
                    counts -= [np.count_nonzero(blank & mask) for mask in masks]
                else:
                    counts -= np.bincount(cell[blank], pick(weights, blank), size)
        return found, each


@dataclass(frozen=True)
class Long:
    """A row is one response."""

    item: Ints
    codes: Codes
    n_items: int
    #: From 0 up with no gaps, or None if people are not identified.
    person: Ints | None

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: Ints) -> Long:
        person = None if self.person is None else dense(self.person[rows])
        return Long(self.item[rows], self.codes[rows], self.n_items, person)

    @cached_property
    def _rows_by_item(self) -> list[Ints]:
        return rows_by_code(self.item, self.n_items)

    def rows_of(self, item: int) -> Ints:
        """The rows of an item, blank or not."""
        return self._rows_by_item[item]

    def of(self, item: int) -> tuple[Ints, Codes]:
        """The rows that answered an item, and their codes."""
        rows = self.rows_of(item)
        rows = rows[self.codes[rows] != MISSING]
        return rows, self.codes[rows]

    def entries(self, items: Ints) -> tuple[Ints, Ints, Codes]:
        """Each response to some items: its item's place among them, row and code."""
        places = self._places(items).take(self.item)
        rows = np.flatnonzero((places >= 0) & (self.codes != MISSING))
        return places[rows], rows, self.codes[rows]

    def _places(self, items: Ints) -> Ints:
        places = np.full(self.n_items, -1)
        places[items] = np.arange(len(items))
        return places

    def count(
        self,
        items: Ints,
        cell_of: CellOf,
        shape: tuple[int, int],
        weights: Floats | None,
    ) -> Floats:
        """Item × cell × category counts."""
        places = self._places(items)
        return count_long(self.item, self.codes, places, cell_of, shape, weights)

    def sum(self, points: Floats) -> NDArray[Any]:
        """Add up the item × category ``points`` of each row's person."""
        assert self.person is not None
        earned = self._looked_up(points, 0)
        people = int(self.person.max(initial=-1)) + 1
        return tally(self.person, people, earned)[self.person]

    def recode(self, lookup: Codes) -> Long:
        """Change codes by an item × code table."""
        if not _changes(lookup).any():
            return self
        return replace(self, codes=self._looked_up(lookup, MISSING))

    def filled(self, given: Bools, cell: Ints) -> Long:
        """Give the lowest score to blanks where item × ``cell`` says it was given."""
        fill = (self.codes == MISSING) & given[self.item, cell]
        return replace(self, codes=self.codes * ~fill)

    def blanked(self, where: Bools, cell: Ints) -> Long:
        """Take away the responses where item × ``cell`` says so."""
        return replace(
            self, codes=np.where(where[self.item, cell], MISSING, self.codes)
        )

    def answered(
        self, cell: Ints, size: int, weights: Floats | None
    ) -> tuple[Floats, Ints]:
        """The responses by item × cell, and each person's number of them."""
        known = self.codes != MISSING
        lowest = replace(self, codes=~known * np.uint8(MISSING))
        found = lowest.count(
            np.arange(self.n_items),
            lambda s: cell[s].astype(np.intp),
            (size, 1),
            weights,
        )
        if self.person is None:
            return found[..., 0], known.view(np.uint8)
        people = int(self.person.max(initial=-1)) + 1
        return found[..., 0], np.bincount(self.person[known], minlength=people)

    def _looked_up(self, table: NDArray[Any], missing: int) -> NDArray[Any]:
        width = table.shape[1]
        flat = np.hstack([table, np.full_like(table[:, :1], missing)]).ravel()
        out = np.empty(len(self), table.dtype)
        for part in chunks(len(self)):
            places = self.item[part].astype(np.intp) * (width + 1)
            out[part] = flat.take(places + np.minimum(self.codes[part], width))
        return out


Responses: TypeAlias = Wide | Long


def count_categories(
    responses: Responses, n_items: int, categories: int, weights: Floats | None
) -> Floats:
    """People by item × category."""
    cell = np.broadcast_to(np.intp(0), len(responses))
    shape = (1, max(categories, 1))
    counts = responses.count(
        np.arange(n_items), lambda s: cell[s].copy(), shape, weights
    )
    return counts[:, 0, :categories]


def _padded(table: NDArray[Any], missing: int) -> NDArray[Any]:
    """Extend a table by code to ``MISSING``."""
    out = np.full(MISSING + 1, missing, table.dtype)
    out[: len(table)] = table
    return out


def _changes(lookup: Codes) -> Bools:
    """Which items a table recodes. ``MISSING`` in it marks a code that nobody has."""
    moved = (lookup != np.arange(lookup.shape[1])) & (lookup != MISSING)
    return np.asarray(moved.any(axis=1))


def dense(ids: Ints) -> Ints:
    """Renumber integer ids from 0 with no gaps, keeping their order."""
    if not len(ids):
        return ids
    low, high = int(ids.min()), int(ids.max())
    if high - low > 4 * len(ids) or high > np.iinfo(np.intp).max:
        return np.unique(ids, return_inverse=True)[1]
    present = np.zeros(high - low + 1, bool)
    for part in chunks(len(ids)):
        present[ids[part].astype(np.intp) - low] = True
    if low == 0 and present.all() and ids.dtype != np.uint64:
        return ids
    places = np.cumsum(present, dtype=np.int32) - 1
    out = np.empty(len(ids), np.int32)
    for part in chunks(len(ids)):
        out[part] = places.take(ids[part].astype(np.intp) - low)
    return out


def rows_by_code(codes: Ints, size: int) -> list[Ints]:
    """The rows of each code from 0 to ``size - 1``, in their order."""
    ends = np.cumsum(tally(codes, size)).astype(np.intp)
    return np.split(np.argsort(codes, kind="stable"), ends[:-1])


def code_lookup(old: Sequence[Floats], new: Sequence[Floats]) -> Codes:
    """For each item, the code in ``new`` of each score in ``old``, if it is there."""
    width = max((len(scores) for scores in old), default=0)
    lookup = np.full((len(old), max(width, 1)), MISSING, np.uint8)
    for row, before, after in zip(lookup, old, new, strict=True):
        places = {score: place for place, score in enumerate(after.tolist())}
        row[: len(before)] = [places.get(score, MISSING) for score in before.tolist()]
    return lookup
