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
from pandas_dif.inputs.codebook import Codebook, Encoded, compile_codebook, encode
from pandas_dif.inputs.columns import Names, column_names
from pandas_dif.inputs.comparisons import Comparison, comparisons
from pandas_dif.inputs.gaps import Settled, settle_gaps
from pandas_dif.inputs.labels import Cell
from pandas_dif.inputs.left_out import count_people
from pandas_dif.inputs.misread import check_not_shifted
from pandas_dif.inputs.options import Needs, Options, Selector
from pandas_dif.inputs.partition import read_partition
from pandas_dif.inputs.responses import Long
from pandas_dif.inputs.roles import Roles, assign
from pandas_dif.inputs.rows import InMemory, Parts
from pandas_dif.inputs.sample import Sample
from pandas_dif.inputs.vetting import vet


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

    @property
    def relevant(self) -> Bools:
        """The items that are studied or in the anchor."""
        relevant = self.anchor.copy()
        relevant[self.studied] = True
        return relevant

    def samples(self, *, pooled: bool = False) -> Iterator[Sample]:
        """Each comparison in each ``by`` cell. Warnings come once, at the end."""
        book, by = self.book, self.book.levels.get("by")
        compared = list(comparisons(book, self.options, pooled=pooled))
        encoded = self.encoded
        if book.size("by") * len(compared) > 1 or self.options.purify:
            encoded = encoded.kept()
        studied = self._studied_by_cell(encoded)
        dropped, added, gaps = [], 0, 0.0
        for code, cell in enumerate(by.cells if by else [()]):
            for comparison in compared:
                settled = self._settled(encoded, code, comparison)
                if settled.dropped:
                    place = _place(cell, comparison) if by or len(compared) > 1 else ""
                    dropped.append(count_people(settled.dropped) + place)
                added, gaps = added + settled.added, max(gaps, settled.anchor_gaps)
                yield Sample(
                    book,
                    self.options,
                    self.frames,
                    cell,
                    comparison,
                    settled.parts,
                    settled.scores,
                    settled.given,
                    studied[code],
                    self.anchor,
                )
        _warn_of_gaps(book.roles, dropped, added, gaps)

    def _studied_by_cell(self, encoded: Parts[Encoded]) -> list[Ints]:
        """A cell of long data has only the items that have a row in it, by default."""
        roles, cells = self.book.roles, self.book.size("by")
        if not (roles.response and roles.by) or self.options.studied is not None:
            return [self.studied] * cells
        n_items = len(self.book.items)

        def pairs(part: Encoded) -> Ints:
            assert part.cell is not None
            assert isinstance(part.rows.responses, Long)
            item = part.rows.responses.item
            return np.sort(pd.unique(part.cell.astype(np.int64) * n_items + item))

        cell, item = np.divmod(encoded.reduce(pairs, np.union1d), n_items)
        return np.split(item, np.searchsorted(cell, np.arange(1, cells)))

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
    data = Data(book, options, frames, encoded, studied, anchor)
    vet(book, encoded, options, data.relevant, anchor)
    return data


def _studied_and_anchor(book: Codebook, options: Options) -> tuple[Ints, Bools]:
    roles = book.roles
    studied, anchored = list(range(roles.n_studied)), roles.anchor
    if roles.response:
        studied = item_places(book, "studied", options.studied)
        anchored = item_places(book, "anchor", options.anchor)
    anchor = np.zeros(len(book.items), bool)
    anchor[anchored] = roles.match is None and roles.match_term is None
    if roles.totals and anchor.sum() < 2:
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
