"""One group's responses, arranged for the likelihood's matrix products.

With ``z[k] = a * theta + d[k]``, the graded model gives category ``c`` the chance

    logistic(z[c]) * logistic(-z[c + 1]) * (1 - exp(d[c + 1] - d[c])).

The last factor is free of theta. So a response acts as two binary ones: a pass at the
threshold just below its category and a failure at the one just above.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pandas_dif._arrays import MISSING, Codes, Floats, Ints
from pandas_dif.irt.patterns import Patterns, distinct_rows

#: The quadrature grid runs from minus this to this.
REACH = 6.0
#: Patterns in a block: few enough that its posteriors stay in the processor's cache.
_BLOCK = 512
#: A block with a smaller share of its cells filled is stored as a sparse matrix.
_SPARSE = 0.15


@dataclass(frozen=True)
class Layout:
    """The order of one group's parameters.

    Slopes come first, then intercepts item by item, then the coefficients of theta and
    of its square in the log density of ability.
    """

    #: Thresholds of each item: one fewer than its categories.
    n_cuts: Ints
    #: The quadrature grid.
    theta: Floats

    @classmethod
    def of(cls, counts: Floats, points: int) -> Layout:
        """For item × category ``counts`` whose empty categories come last."""
        n_cuts = np.maximum((counts > 0).sum(axis=1) - 1, 0)
        return cls(n_cuts, np.linspace(-REACH, REACH, points))

    @property
    def n_items(self) -> int:
        return len(self.n_cuts)

    @property
    def size(self) -> int:
        return self.n_items + len(self.item) + 2

    @cached_property
    def item(self) -> Ints:
        """The item of each threshold."""
        return np.repeat(np.arange(self.n_items), self.n_cuts)

    @cached_property
    def first(self) -> Ints:
        """Each item's first threshold."""
        return np.cumsum(self.n_cuts) - self.n_cuts

    @cached_property
    def category(self) -> Ints:
        """The category just above each threshold."""
        return np.arange(len(self.item)) - self.first[self.item] + 1

    @cached_property
    def powers(self) -> Floats:
        """Theta to the powers 0 to 4, power × point."""
        return self.theta ** np.arange(5)[:, None]

    def cuts(self, item: int) -> Ints:
        """Where an item's intercepts are among the parameters."""
        return np.asarray(
            self.n_items + self.first[item] + np.arange(self.n_cuts[item])
        )

    def places(self, item: int) -> Ints:
        """Where an item's slope and intercepts are among the parameters."""
        return np.concatenate([[item], self.cuts(item)])

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The slopes, the intercepts and the density's coefficients."""
        return values[: self.n_items], values[self.n_items : -2], values[-2:]


@dataclass(frozen=True)
class Block:
    """A run of patterns, over the items and thresholds that they touch.

    Thresholds that the same patterns are next to are of one kind, and share a row of
    the products. With binary items and no gaps, there is only one kind.
    """

    items: Ints
    #: The thresholds, kind by kind, and where each kind starts among them.
    cuts: Ints
    starts: Ints
    people: Floats
    #: The rows of ``near`` and then of ``passed``, as bytes or a sparse matrix.
    marks: Any

    @cached_property
    def kind(self) -> Ints:
        """The kind of each of ``cuts``."""
        return np.searchsorted(self.starts, np.arange(len(self.cuts)), "right") - 1

    def by_kind(self, values: Floats) -> Floats:
        """Add up the rows of a threshold × anything array by kind."""
        rows = values[self.cuts]
        if len(self.starts) == len(self.cuts):
            return rows
        return np.add.reduceat(rows, self.starts, axis=0)

    def unpack(self) -> tuple[Floats, Floats]:
        """Two arrays with a column for each pattern.

        The rows of ``near`` are ones, a spare row, and then for each kind whether the
        response is next to it. Those of ``passed`` say for each item whether the
        response is above the lowest category.
        """
        marks = self.marks
        dense = marks if isinstance(marks, np.ndarray) else marks.toarray()
        floats, split = dense.astype(float), len(self.starts) + 2
        return floats[:split], floats[split:]


@dataclass(frozen=True)
class Design:
    """All that the likelihood needs from one group."""

    layout: Layout
    blocks: list[Block]
    #: People, item × category.
    counts: Floats

    @classmethod
    def of(cls, patterns: Patterns, layout: Layout) -> Design:
        blocks = [_block(*grid, layout) for grid in patterns.grids(_BLOCK)]
        return cls(layout, blocks, patterns.counts)

    @cached_property
    def n_above(self) -> Floats:
        """People in the category just above each threshold."""
        return self.counts[self.layout.item, self.layout.category]

    @cached_property
    def inner(self) -> Ints:
        """The lower threshold of each middle category that has people."""
        layout = self.layout
        middle = layout.category < layout.n_cuts[layout.item]
        return np.flatnonzero(middle & (self.n_above > 0))


def _block(items: Ints, codes: Codes, people: Floats, layout: Layout) -> Block:
    cuts = np.flatnonzero(np.isin(layout.item, items))
    own = codes[np.searchsorted(items, layout.item[cuts])]
    above = layout.category[cuts, None].astype(np.uint8)
    near = (own == above) | (own == above - 1)
    first, kind = distinct_rows(np.packbits(near, axis=1))
    order = np.argsort(kind, kind="stable")
    starts = np.searchsorted(kind[order], np.arange(len(first)))
    spare = np.ones((2, len(people)), bool)
    marks: Any = np.vstack([spare, near[first], (codes > 0) & (codes != MISSING)])
    marks = marks.view(np.uint8)
    if np.count_nonzero(marks) < _SPARSE * marks.size:
        from scipy.sparse import csr_array

        marks = csr_array(marks)
    return Block(items, cuts[order], starts, people, marks)
