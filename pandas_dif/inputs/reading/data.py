"""The way in: a frame and a call become checked data, and then samples."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.call.columns import Names, column_names
from pandas_dif.inputs.call.options import Needs, Options, Selector
from pandas_dif.inputs.call.roles import Roles, assign
from pandas_dif.inputs.reading.by_cells import Analysis, Cells, analyses, find_cells
from pandas_dif.inputs.reading.checks.whole_data import vet
from pandas_dif.inputs.reading.codebook import (
    Codebook,
    Encoded,
    compile_codebook,
    encode,
)
from pandas_dif.inputs.reading.left_out import count_people
from pandas_dif.inputs.reading.levels import Cell
from pandas_dif.inputs.reading.partition import read_partition
from pandas_dif.inputs.samples.comparisons import Comparison
from pandas_dif.inputs.samples.missing_responses import Settled, settle_gaps
from pandas_dif.inputs.samples.rows import InMemory, Parts
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.values.file_hints import check_not_shifted


@singledispatch
def partitioned(
    frame: Any, options: Options, needs: Needs
) -> tuple[Roles, Parts[pd.DataFrame]]:
    """A frame's roles and partitions. Other kinds of frame register here."""
    names = column_names(frame)
    check_not_shifted(frame)
    return assign(names, options, needs), InMemory(frame)


@dataclass(frozen=True)
class Data:
    """A frame, read once and checked."""

    book: Codebook
    options: Options
    frames: Parts[pd.DataFrame]
    encoded: Parts[Encoded]
    studied: Ints
    anchor: Bools
    cells: Cells

    @property
    def relevant(self) -> Bools:
        """The items that are studied or in the anchor."""
        relevant = self.anchor.copy()
        relevant[self.studied] = True
        return relevant

    def analyses(self, *, pooled: bool = False) -> list[Analysis]:
        """Each comparison in each ``by`` cell."""
        return analyses(self.book, self.options, self.cells, pooled=pooled)

    def samples(self, *, pooled: bool = False) -> Iterator[Sample]:
        """The people of each analysis. Warnings come once, at the end."""
        planned, encoded = self.analyses(pooled=pooled), self.encoded
        if len(planned) > 1 or self.options.purify:
            encoded = encoded.kept()
        dropped, added, gaps = [], 0, 0.0
        for analysis in planned:
            cell, comparison = self.cells.labels[analysis.cell], analysis.comparison
            settled = self._settled(encoded, analysis.cell, comparison)
            if settled.dropped:
                place = _place(cell, comparison) if len(planned) > 1 else ""
                dropped.append(count_people(settled.dropped) + place)
            added, gaps = added + settled.added, max(gaps, settled.anchor_gaps)
            yield Sample(
                self.book,
                self.options,
                self.frames,
                cell,
                comparison,
                settled.parts,
                settled.scores,
                settled.given,
                analysis.studied,
                self.anchor,
            )
        _warn_of_gaps(self.book.roles, dropped, added, gaps)

    def _settled(
        self, encoded: Parts[Encoded], cell: int, comparison: Comparison
    ) -> Settled:
        roles, column, lookup = self.book.roles, comparison.column, comparison.lookup
        parts = encoded.map(lambda part: part.select(cell, column, lookup))
        everyone = None
        if not (
            roles.by or roles.weights or len(roles.groups) > 1 or -1 in lookup[:-1]
        ):
            everyone = parts.reduce(lambda rows: rows.n_people) if roles.totals else 0
        return settle_gaps(
            parts, self.book, self.options.missing, self.relevant, self.anchor, everyone
        )


def read(frame: Any, options: Options, needs: Needs) -> Data:
    """Read and check everything that a call names."""
    roles, frames = partitioned(frame, options, needs)
    partitions = frames.map(lambda part: read_partition(part, roles))
    book = compile_codebook(partitions.reduce(lambda part: part.facts), roles)
    studied, anchor = _studied_and_anchor(book, options)
    encoded = partitions.map(lambda part: encode(part, book))
    cells = find_cells(book, encoded, options, studied)
    data = Data(book, options, frames, encoded, studied, anchor, cells)
    vet(book, encoded, options, data.relevant, anchor, cells)
    return data


def _studied_and_anchor(book: Codebook, options: Options) -> tuple[Ints, Bools]:
    roles = book.roles
    studied, anchored = list(range(roles.n_studied)), roles.anchor
    if roles.response:
        studied = item_places(book, "studied", options.studied)
        anchored = item_places(book, "anchor", options.anchor)
    anchor = np.zeros(len(book.items), bool)
    anchor[anchored] = roles.match is None and roles.match_term is None
    if roles.totals and anchor.sum() + (~anchor[studied]).all() < 2:
        raise DIFError(
            "A total over fewer than two items cannot match people. Give the matching "
            "score as match=, or the items to sum as anchor=[...]."
        )
    return np.array(studied, np.intp), anchor


def item_places(book: Codebook, argument: str, selector: Selector) -> list[int]:
    """The places among the items that were read of some labels; all by default."""
    if selector is None:
        return list(range(len(book.items)))
    return Names(book.items, "item").select(argument, selector)


def _place(cell: Cell, comparison: Comparison) -> str:
    levels = f"{shown(comparison.name)}: {listing(comparison.levels)}"
    return f" ({listing(cell)}; {levels})" if cell else f" ({levels})"


def _warn_of_gaps(roles: Roles, dropped: list[str], added: int, gaps: float) -> None:
    if dropped:
        more = f", and some in {len(dropped) - 5} more" if len(dropped) > 5 else ""
        warn(
            f'Left out by missing="drop": {", ".join(dropped[:5])}{more}, '
            "with a missing response."
        )
    if added:
        warn(
            f'missing="wrong" gave the lowest score to {added:,} responses that have '
            "no row. If those items were not given, keep the default."
        )
    if roles.totals and not roles.within and gaps > 0.1 + 1e-12:
        warn(
            f"{gaps:.0%} of the responses in the total are missing, and count as the "
            "lowest score there. If people took different items, give the booklet or "
            "form as within=, or an ability estimate as match=."
        )
