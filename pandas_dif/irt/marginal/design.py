"""One group's responses, arranged for the likelihood's matrix products.

Patterns are taken in blocks. A block has a usual pattern, with each item's commonest
response, and a row of marks for every other response. A sum over a pattern's responses
is then the usual pattern's sum plus the marked differences from it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pandas_dif._arrays import MISSING, Codes, Floats, Ints
from pandas_dif.irt.marginal.layout import Layout
from pandas_dif.irt.patterns import Patterns

#: Patterns in a block: few enough that its posteriors stay in the processor's cache.
_BLOCK = 2048
#: A block with a smaller share of marks is stored as a sparse matrix.
_SPARSE = 0.1


@dataclass(frozen=True)
class Block:
    """A run of patterns, as terms: those of the usual pattern, then one a row."""

    #: A term is one cell less another, of one item.
    items: Ints
    cells: Ints
    less: Ints
    #: The row of each term. Row 0, the usual pattern's, marks everyone.
    rows: Ints
    #: Row × pattern, as bytes or a sparse matrix.
    stored: Any
    people: Floats

    def marks(self, dtype: type = float) -> Floats:
        stored = self.stored
        dense = stored if isinstance(stored, np.ndarray) else stored.toarray()
        return dense.astype(dtype)

    def terms(self, table: Floats) -> Floats:
        """From a table by cell."""
        return np.asarray(table[self.cells] - table[self.less])

    def by_row(self, table: Floats) -> Floats:
        """From a table by cell."""
        terms, last = self.terms(table), len(self.rows) - self.stored.shape[0]
        terms[last] += terms[:last].sum(axis=0)
        return terms[last:]

    def add_to(self, table: Floats, by_row: Floats) -> None:
        """Add the people of each row to a table by cell."""
        terms = by_row[self.rows]
        # Only the missing cell comes twice, and it is never read.
        table[self.cells] += terms
        np.subtract.at(table, self.less[self.rows > 0], by_row[1:])


@dataclass(frozen=True)
class Design:
    """All that the likelihood needs from one group."""

    layout: Layout
    blocks: list[Block]
    #: People, item × category.
    counts: Floats

    @classmethod
    def of(cls, patterns: Patterns, layout: Layout) -> Design:
        runs = (run for form in patterns.forms() for run in form.grids(_BLOCK))
        blocks = [_block(*run, layout) for run in runs]
        return cls(layout, blocks, patterns.counts[:, : layout.width])


def _block(items: Ints, codes: Codes, people: Floats, layout: Layout) -> Block:
    width, absent = layout.width, (layout.n_items + 1) * layout.width
    states = np.append(np.arange(width), MISSING).astype(np.uint8)
    seen = np.stack([np.count_nonzero(codes == s, axis=1) for s in states], axis=1)
    cells = np.where(states == MISSING, absent, items[:, None] * width + states)
    usual = (np.arange(len(items)), seen.argmax(axis=1))
    seen[usual] = 0
    item, state = np.nonzero(seen)
    marked = codes[item] == states[state, None]
    marks: Any = np.vstack([np.ones((1, len(people)), bool), marked]).view(np.uint8)
    if np.count_nonzero(marks) < _SPARSE * marks.size:
        from scipy.sparse import csr_array

        marks = csr_array(marks)
    first = np.zeros(len(items) + 1, int)
    return Block(
        np.concatenate([items, [layout.n_items], items[item]]),
        np.concatenate([cells[usual], [absent - width], cells[item, state]]),
        np.concatenate([first + absent, cells[usual][item]]),
        np.concatenate([first, np.arange(len(item)) + 1]),
        marks,
        people,
    )
