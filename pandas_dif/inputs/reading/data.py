"""Checked data, and the sample of each comparison in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import DIFError, warn
from pandas_dif.counting import SHARED_CELLS
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.reading.by_cells import Analysis, Cells, analyses
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.reading.left_out import count_people
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.comparisons import Comparison
from pandas_dif.inputs.samples.missing_responses import People, Settled, settle_missing
from pandas_dif.inputs.samples.responses import Long
from pandas_dif.inputs.samples.rows import Deferred, Parts, Rows
from pandas_dif.inputs.samples.sample import Sample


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

    def samples(
        self, *, pooled: bool = False, narrow: bool = False
    ) -> Iterator[Sample]:
        """The people of each analysis. Warnings come once, at the end.

        With ``narrow``, a ``by`` cell of long data has a codebook of its own items.
        """
        planned, encoded = self.analyses(pooled=pooled), self.encoded
        if len(planned) > 1 or self.options.purify:
            encoded = encoded.kept()
        if self.options.missing == "prorate" and self.book.roles.totals:
            _check_in_memory(encoded)
        narrow &= bool(self.book.roles.by and self.book.roles.response)
        narrow &= self.options.studied is None
        wholes = {
            (one.cell, one.comparison.column): one for one in self.analyses(pooled=True)
        }
        dropped, added = [], 0
        for key, some in groupby(
            planned, lambda one: (one.cell, one.comparison.column)
        ):
            column = _Column(self, encoded, wholes[key], narrow)
            for analysis in some:
                sample, settled = column.sample(analysis.comparison)
                if settled.dropped:
                    place = f" ({sample.place})" * (len(planned) > 1)
                    dropped.append(count_people(settled.dropped) + place)
                added += settled.added
                yield sample
        _warn_of_gaps(dropped, added)


@dataclass(frozen=True, eq=False)
class _Column:
    """The comparisons of one group column in one ``by`` cell, counted together."""

    data: Data
    encoded: Parts[Encoded]
    #: All of its compared levels at once.
    whole: Analysis
    narrow: bool

    @cached_property
    def _book(self) -> Codebook:
        return (
            self.data.book.only(self.whole.studied) if self.narrow else self.data.book
        )

    def _rows(self, comparison: Comparison) -> Parts[Rows]:
        cell, column, lookup = self.whole.cell, comparison.column, comparison.lookup
        parts = Deferred(
            partial(self.encoded.map, lambda part: part.select(cell, column, lookup))
        )
        return (
            parts.map(partial(_renumbered, self.whole.studied))
            if self.narrow
            else parts
        )

    @cached_property
    def _everyone(self) -> People:
        comparison, roles = self.whole.comparison, self._book.roles
        some = roles.by or roles.weights or len(roles.groups) > 1
        parts = self._rows(comparison)
        everyone = not (some or -1 in comparison.lookup[:-1])
        return People(parts, self._book, len(comparison.levels), everyone)

    @cached_property
    def _all_groups(self) -> Sample:
        return self._sample(self.whole.comparison, self._everyone, wider=False)[0]

    def sample(self, comparison: Comparison) -> tuple[Sample, Settled]:
        whole, book = self.whole.comparison, self._book
        if comparison.levels == whole.levels:
            return self._sample(comparison, self._everyone, wider=False)
        size = book.score_table.size * book.size("within") * len(whole.levels)
        among = None
        if size <= SHARED_CELLS and self.data.options.missing in (
            "omit",
            "prorate",
        ):
            among = self._everyone, comparison.sides(whole)
        parts = self._rows(comparison)
        return self._sample(comparison, People(parts, book, 2, among=among), wider=True)

    def _sample(
        self, comparison: Comparison, people: People, *, wider: bool
    ) -> tuple[Sample, Settled]:
        data, studied = self.data, self.whole.studied
        anchor = data.anchor[studied] if self.narrow else data.anchor
        studied = np.arange(len(studied)) if self.narrow else studied
        relevant = anchor.copy()
        relevant[studied if self.narrow else data.studied] = True
        settled = settle_missing(people, data.options.missing, relevant)
        left = people.coverage.one_group if self._book.roles.totals else np.False_
        sample = Sample(
            self._book,
            data.options,
            data.frames,
            data.cells.labels[self.whole.cell],
            comparison,
            settled.parts,
            settled.scores,
            settled.given,
            studied,
            anchor & ~left,
            anchor,
            people,
            (lambda: self._all_groups) if wider else None,
        )
        return sample, settled


def _renumbered(items: Ints, rows: Rows) -> Rows:
    """Number the items of long rows by their places among some, sorted, items."""
    assert isinstance(rows.responses, Long)
    item = np.searchsorted(items, rows.responses.item)
    return replace(
        rows, responses=replace(rows.responses, item=item, n_items=len(items))
    )


def _warn_of_gaps(dropped: list[str], added: int) -> None:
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


def _check_in_memory(encoded: Parts[Encoded]) -> None:
    if not encoded.in_memory:
        raise DIFError(
            'missing="prorate" fits a model to all rows at once, so it cannot run on a '
            "Dask frame. Bring the columns into pandas with .compute(), or give a "
            "score that allows for blanks as match=."
        )
