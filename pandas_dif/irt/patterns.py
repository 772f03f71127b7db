"""Responses in either layout, as patterns with their counts.

Only the responses that were given are stored, so a sparse log stays sparse.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pandas_dif._arrays import MISSING, Codes, Floats, Ints, chunks

#: The fewest patterns that are worth working on as a form of their own.
_FORM = 128


@dataclass(frozen=True)
class Patterns:
    """One group's response patterns, laid end to end."""

    #: ``item * width + code`` of each response, rising within a pattern.
    cells: Ints
    #: Responses in each pattern.
    lengths: Ints
    #: People who gave each pattern.
    people: Floats
    #: Items, and ``width``: the most categories that one may have.
    shape: tuple[int, int]
    #: After ``collapse``: the place here of each pattern that went in, or -1.
    owners: Ints | None = None

    @cached_property
    def starts(self) -> Ints:
        """Where each pattern begins in ``cells``, and lastly where they end."""
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @cached_property
    def counts(self) -> Floats:
        """People, item × category."""
        counts = np.zeros(self.shape[0] * self.shape[1])
        for part in self.parts(1 << 14):
            weights = np.repeat(part.people, part.lengths)
            counts += np.bincount(part.cells, weights, len(counts))
        return counts.reshape(self.shape)

    def parts(self, size: int) -> Iterator[Patterns]:
        """Runs of at most ``size`` patterns."""
        return self._between([*range(0, len(self.lengths), size), len(self.lengths)])

    def forms(self) -> Iterator[Patterns]:
        """Runs of collapsed patterns, cut where their first or last item changes."""
        ends = self.cells[[self.starts[:-1], self.starts[1:] - 1]] // self.shape[1]
        edges = [0]
        for edge in (np.flatnonzero(np.diff(ends).any(axis=0)) + 1).tolist():
            if edges[-1] + _FORM <= edge <= len(self.lengths) - _FORM:
                edges.append(edge)
        return self._between([*edges, len(self.lengths)])

    def _between(self, edges: list[int]) -> Iterator[Patterns]:
        for start, stop in pairwise(edges):
            cells = self.cells[self.starts[start] : self.starts[stop]]
            rows = slice(start, stop)
            yield Patterns(cells, self.lengths[rows], self.people[rows], self.shape)

    def grids(self, size: int = 2048) -> Iterator[tuple[Ints, Codes, Floats]]:
        """Runs of patterns as their items, item × pattern codes, and people."""
        for part in self.parts(size):
            item, code = np.divmod(part.cells, self.shape[1])
            present = np.bincount(item, minlength=self.shape[0]) > 0
            codes = np.full((present.sum(), len(part.people)), MISSING, np.uint8)
            owners = np.repeat(np.arange(len(part.people)), part.lengths)
            codes[(np.cumsum(present) - 1)[item], owners] = code
            yield np.flatnonzero(present), codes, part.people

    def recode(self, lookup: Ints) -> Patterns:
        """Change codes by an item × code table."""
        moved = lookup + np.arange(self.shape[0])[:, None] * self.shape[1]
        return replace(self, cells=moved.astype(np.int32).ravel()[self.cells])


def from_wide(codes: Ints, weights: Floats | None, width: int) -> Patterns:
    """The patterns in item × person codes."""
    by_person = np.ascontiguousarray(codes.T)
    given = by_person != MISSING
    cells = by_person + np.arange(len(codes), dtype=np.int32) * np.int32(width)
    people = np.ones(len(by_person)) if weights is None else weights
    return Patterns(cells[given], given.sum(axis=1), people, (len(codes), width))


def from_long(
    person: Ints,
    item: Ints,
    codes: Ints,
    weights: Floats | None,
    shape: tuple[int, int],
) -> Patterns:
    """The patterns in a log, with a weight for each person. Item -1 is left out."""
    people = np.ones(int(person.max(initial=-1)) + 1) if weights is None else weights
    rows = (item >= 0) & (codes != MISSING)
    size = shape[0] * shape[1]
    who = person[rows].astype(np.int64)
    keys = np.sort(who * size + item[rows].astype(np.int64) * shape[1] + codes[rows])
    lengths = np.bincount(who, minlength=len(people))
    return Patterns((keys % size).astype(np.int32), lengths, people, shape)


def collapse(raw: Patterns) -> Patterns:
    """Add up equal patterns, in an order that does not depend on the rows' order."""
    usable = (raw.people > 0) & (raw.lengths > 0)
    owners = np.full(len(usable), -1)
    if not usable.any():
        return Patterns(raw.cells[:0], raw.lengths[:0], np.zeros(0), raw.shape, owners)
    kept: list[Ints] = []
    totals, scores = [], []
    small = np.min_scalar_type(raw.shape[0] * raw.shape[1])
    for length in np.unique(raw.lengths[usable]):
        rows = np.flatnonzero(usable & (raw.lengths == length))
        windows = np.lib.stride_tricks.sliding_window_view(raw.cells, int(length))
        cells = windows[raw.starts[rows]].astype(small)
        first, which = distinct_rows(cells)
        scores.append((cells[first] % small.type(raw.shape[1])).mean(axis=1))
        owners[rows] = which + sum(len(some) for some in kept)
        kept.append(rows[first])
        totals.append(np.bincount(which, raw.people[rows]))
    rows, people = np.concatenate(kept), np.concatenate(totals, dtype=float)
    # Sorted by booklet and then score, a run of patterns has few items and abilities.
    ends = raw.cells[[raw.starts[rows + 1] - 1, raw.starts[rows]]] // raw.shape[1]
    order = np.lexsort([np.concatenate(scores), *ends])
    rows, lengths = rows[order], raw.lengths[rows[order]]
    owners[usable] = np.argsort(order)[owners[usable]]
    pieces = []
    for part in chunks(len(rows), 1 << 13):
        shifts = raw.starts[rows[part] + 1] - np.cumsum(lengths[part])
        places = np.repeat(shifts, lengths[part])
        pieces.append(raw.cells[places + np.arange(len(places))])
    return Patterns(np.concatenate(pieces), lengths, people[order], raw.shape, owners)


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """One row of each kind, and each row's kind. Rows are compared as bytes."""
    keys = np.ascontiguousarray(rows).view(f"S{rows.itemsize * rows.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first, which
