"""People's responses laid end to end, for scoring."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pandas_dif._arrays import Floats, Ints

_BLOCK = 2**15  # responses scored at a time


@dataclass(frozen=True)
class Records:
    """Person ``i`` gave the responses ``cells[starts[i]:starts[i + 1]]``."""

    starts: Ints
    cells: Ints

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    def take(self, people: Ints) -> Records:
        lengths = self.lengths[people]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        shift = np.repeat(self.starts[people] - starts[:-1], lengths)
        return Records(starts, self.cells[shift + np.arange(starts[-1])])

    def blocks(self) -> Iterator[tuple[slice, Records]]:
        # A person's row of the grid costs about as much as a few responses.
        cost = self.starts + 4 * np.arange(len(self.starts))
        edges = np.searchsorted(cost, np.arange(0, cost[-1], _BLOCK))
        for first, last in pairwise(np.union1d(edges, [len(cost) - 1])):
            starts = self.starts[first : last + 1]
            cells = self.cells[starts[0] : starts[-1]].astype(np.intp)
            yield slice(first, last), Records(starts - starts[0], cells)

    def spread(self, values: Floats) -> Floats:
        """Repeat each person's value for each of their responses."""
        return np.repeat(values, self.lengths)

    def total(self, values: Floats) -> Floats:
        """Sum over each person's responses. Everyone must have one."""
        return np.add.reduceat(values, self.starts[:-1])
