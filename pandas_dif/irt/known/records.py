"""People's responses laid end to end, for scoring."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pandas_dif._arrays import Ints

_BLOCK = 2**17  # responses scored at a time


@dataclass(frozen=True)
class Records:
    """Person ``i`` gave the responses ``cells[starts[i]:starts[i + 1]]``."""

    starts: Ints
    cells: Ints

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    def blocks(self) -> Iterator[tuple[slice, Records]]:
        # A person's row of the grid costs about as much as a few responses.
        cost = self.starts + 4 * np.arange(len(self.starts))
        edges = np.searchsorted(cost, np.arange(0, cost[-1], _BLOCK))
        for first, last in pairwise(np.union1d(edges, [len(cost) - 1])):
            starts = self.starts[first : last + 1]
            cells = self.cells[starts[0] : starts[-1]]
            yield (
                slice(first, last),
                Records((starts - starts[0]).astype(np.int32), cells),
            )

    def indicators(self, n_cells: int) -> Any:
        """The person × cell matrix of 0 and 1, sparse if that multiplies faster."""
        from scipy import sparse

        matrix = sparse.csr_array(
            (np.ones(len(self.cells)), self.cells, self.starts),
            shape=(len(self.starts) - 1, n_cells),
        )
        dense = 8 * len(self.cells) > matrix.shape[0] * n_cells
        return matrix.toarray() if dense else matrix
