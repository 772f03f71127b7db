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

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.patterns import Patterns

#: The quadrature grid runs from minus this to this.
REACH = 6.0
#: Patterns in a block: few enough that its posteriors stay in the processor's cache.
_BLOCK = 512
#: A block with a smaller share of its cells filled is stored as a sparse matrix.
_SPARSE = 0.08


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
        """Theta and its square, point × 2."""
        return np.column_stack([self.theta, self.theta**2])

    def cuts(self, item: int) -> Ints:
        """Where an item's intercepts are among the parameters."""
        return np.asarray(
            self.n_items + self.first[item] + np.arange(self.n_cuts[item])
        )

    def places(self, item: int) -> Ints:
        """Where an item's slope and intercepts are among the parameters."""
        return np.concatenate([[item], self.cuts(item)])

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Each threshold's slope and intercept, and the density's coefficients."""
        return values[self.item], values[self.n_items : -2], values[-2:]


@dataclass(frozen=True)
class Block:
    """A run of patterns, over the thresholds that they touch."""

    cuts: Ints
    people: Floats
    #: Threshold × pattern: the response is next to the threshold; it is just above.
    #: Dense marks are kept as bytes, sparse ones as a scipy array.
    marks: tuple[Any, Any]

    def operands(self) -> tuple[Any, Any]:
        """The marks as floats, dense or sparse."""
        near, above = (marks.astype(float, copy=False) for marks in self.marks)
        return near, above

    def dense(self) -> tuple[Floats, Floats]:
        """The marks as dense floats."""
        near, above = (
            marks if isinstance(marks, np.ndarray) else marks.toarray()
            for marks in self.operands()
        )
        return near, above


@dataclass(frozen=True)
class Design:
    """All that the likelihood needs from one group."""

    layout: Layout
    blocks: list[Block]
    #: People, item × category.
    counts: Floats

    @classmethod
    def of(cls, patterns: Patterns, layout: Layout) -> Design:
        blocks = [_block(part, layout) for part in patterns.parts(_BLOCK)]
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


def _block(patterns: Patterns, layout: Layout) -> Block:
    item, code = np.divmod(patterns.cells, patterns.shape[1])
    present = np.bincount(item, minlength=layout.n_items) > 0
    cuts = np.flatnonzero(present[layout.item])
    upper = np.searchsorted(cuts, layout.first)[item] + code
    passed, failed = code > 0, code < layout.n_cuts[item]
    owners = patterns.owners
    above = np.zeros((len(cuts), len(patterns.people)), np.uint8)
    above[upper[passed] - 1, owners[passed]] = 1
    near = above.copy()
    near[upper[failed], owners[failed]] = 1
    if np.count_nonzero(near) >= _SPARSE * near.size:
        return Block(cuts, patterns.people, (near, above))
    from scipy.sparse import csc_array

    sparse = csc_array(near, dtype=float), csc_array(above, dtype=float)
    return Block(cuts, patterns.people, sparse)
