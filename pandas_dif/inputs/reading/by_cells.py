"""Splitting a call into its analyses: each comparison in each ``by`` cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Floats, Ints, tally
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.samples.codes import Cell, Codebook
from pandas_dif.inputs.samples.comparisons import Comparison, comparisons
from pandas_dif.inputs.samples.responses import Long
from pandas_dif.inputs.samples.rows import Parts


@dataclass(frozen=True)
class Cells:
    """What each ``by`` cell holds."""

    labels: list[Cell]
    studied: list[Ints]
    #: Cell × group column × level: whether somebody there has it. None without ``by``.
    groups: Bools | None


@dataclass(frozen=True)
class Analysis:
    """One comparison in one cell."""

    cell: int
    comparison: Comparison
    studied: Ints


def find_cells(
    book: Codebook, encoded: Parts[Encoded], options: Options, studied: Ints
) -> Cells:
    """A cell of long data has only the items that have a row in it, by default."""
    if not book.roles.by:
        return Cells([()], [studied], None)
    labels, n_items = book.levels["by"].cells, len(book.items)
    groups = groups_held(book, encoded, "by") if book.roles.groups else None
    if not book.roles.response or options.studied is not None:
        return Cells(labels, [studied] * len(labels), groups)

    def pairs(part: Encoded) -> Ints:
        assert part.cell is not None
        assert isinstance(part.rows.responses, Long)
        item = part.rows.responses.item
        return np.sort(pd.unique(part.cell.astype(np.int64) * n_items + item))

    cell, item = np.divmod(encoded.reduce(pairs, np.union1d), n_items)
    starts = np.searchsorted(cell, np.arange(1, len(labels)))
    return Cells(labels, np.split(item, starts), groups)


def groups_held(book: Codebook, encoded: Parts[Encoded], role: str) -> Bools:
    """Which levels each ``by`` or ``within`` cell holds: cell × column × level."""
    levels = max(len(book.levels[p].cells) for p in range(len(book.roles.groups)))
    shape = (book.size(role), levels + 1)

    def counts(part: Encoded) -> Floats:
        cell = part.cell if role == "by" else part.rows.within
        assert cell is not None
        keys = (cell.astype(np.int32) * shape[1] + codes + 1 for codes in part.groups)
        return np.stack([tally(k, shape[0] * shape[1]).reshape(shape) for k in keys], 1)

    return encoded.reduce(counts)[:, :, 1:] > 0


def analyses(
    book: Codebook, options: Options, cells: Cells, *, pooled: bool
) -> list[Analysis]:
    """Every analysis, by cell and then by comparison."""
    known: dict[bytes, list[Comparison]] = {}
    found = []
    for cell, studied in enumerate(cells.studied):
        held = None if cells.groups is None else cells.groups[cell]
        key = b"" if held is None else held.tobytes()
        if key not in known:
            known[key] = list(comparisons(book, options, pooled=pooled, held=held))
        found += [Analysis(cell, comparison, studied) for comparison in known[key]]
    return found
