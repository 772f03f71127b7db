"""One comparison's data: what a method is handed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._arrays import Bools, Codes, Floats, Ints
from pandas_dif._errors import listing, shown
from pandas_dif.counting import Tables
from pandas_dif.inputs.call.options import Label, Options
from pandas_dif.inputs.samples import matching
from pandas_dif.inputs.samples.codes import Cell, Codebook
from pandas_dif.inputs.samples.comparisons import Comparison
from pandas_dif.inputs.samples.matching import Layout, Matching
from pandas_dif.inputs.samples.missing_responses import People
from pandas_dif.inputs.samples.rows import Parts, Rows, Weigh
from pandas_dif.inputs.samples.shared_counts import count
from pandas_dif.inputs.samples.strata import check_span
from pandas_dif.inputs.samples.totals import Totals
from pandas_dif.stats.binning import grid_values, union, within_span

#: Whether a studied item is added to its own total or left out of it.
Own = Literal["added", "removed"]
Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Answers:
    """The rows that answered one item."""

    item: int
    rows: Ints
    codes: Codes
    #: Their matching scores, not binned. None if people are not matched.
    score: Floats | None


@dataclass(frozen=True, eq=False)
class Sample:
    """The people of one comparison in one ``by`` cell.

    Items are known by their place in ``book.items``. ``missing`` has been applied.
    ``dataclasses.replace`` gives the same people with another ``studied``, ``anchor``
    or ``weigh``.
    """

    book: Codebook
    options: Options
    frames: Parts[pd.DataFrame]
    cell: Cell
    comparison: Comparison
    parts: Parts[Rows]
    #: Item × category scores, as in ``Tables``. Somebody here has each category,
    #: except that a constant item may have an unused one below its own.
    scores: Floats
    #: For every item, whether anybody here answered it.
    given: Bools
    #: The items to report on, in order.
    studied: Ints
    #: For every item, whether it is in the anchor. None is if ``match`` is given.
    anchor: Bools
    #: The anchor as the call names it, with any items that one group never had.
    named_anchor: Bools
    #: These people before ``missing`` was applied.
    people: People
    #: Gives the sample that also holds the column's other compared levels.
    wider: Callable[[], Sample] | None = None
    #: Set to count with other weights, in the same strata.
    weigh: Weigh | None = None
    #: What was worked out for these people. Copies share it, so a key must hold the
    #: ``studied`` and ``anchor`` that its value rests on.
    memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @property
    def rows(self) -> Rows:
        """All rows. This is a DIFError on Dask: prefer ``tables`` or ``parts``."""
        return self.parts.whole

    @property
    def place(self) -> str:
        """Which analysis this is, for a message."""
        levels = f"{shown(self.comparison.name)}: {listing(self.comparison.levels)}"
        by = zip(self.book.roles.by, self.cell, strict=True)
        return "; ".join([*(f"{shown(c.name)}: {shown(x)}" for c, x in by), levels])

    @property
    def n_groups(self) -> int:
        return len(self.comparison.levels)

    @property
    def n_categories(self) -> Ints:
        """For every item, how many of its columns in ``scores`` are its own."""
        return np.asarray(1 + np.count_nonzero(np.diff(self.scores), axis=1))

    @property
    def own_categories(self) -> Bools:
        """Studied item × category: False for the padding in ``scores``."""
        counts = self.n_categories[self.studied, None]
        return np.asarray(np.arange(self.scores.shape[1]) < counts)

    @property
    def asks_for_bins(self) -> bool:
        return self.options.bins is not None or self.options.bin_width is not None

    @property
    def is_discrete(self) -> bool:
        """Whether the matching score's values are few enough to be strata."""
        if not self.has_match:
            counted = self.anchor.copy()
            counted[self.studied] = True
            return not (2 * self.scores[counted] % 1).any()
        values = self._match_values()
        return values is not None and within_span(values)

    @property
    def all_groups(self) -> Sample:
        """The reference and every focal level; against the rest, every level.

        The comparisons of one column and cell share it, and so its ``memo``.
        """
        return self.wider() if self.wider else self

    @property
    def sides(self) -> Ints:
        """The group here, or -1, of each group of ``all_groups``."""
        return self.comparison.sides(self.all_groups.comparison)

    @property
    def has_match(self) -> bool:
        """Whether people are matched on something other than the anchor."""
        return bool(self.book.roles.match or self.book.roles.match_term)

    @property
    def totals(self) -> Totals:
        """How to sum an anchor. For the checks on a model, blanks are prorated."""
        found, summed = self.people.coverage, self.book.roles.totals
        in_part = found.uneven & ~found.one_group[:, None]
        prorate = self.options.missing == "prorate" or not summed
        prorate = prorate and self.frames.in_memory
        offered = found.common if summed else found.given
        return Totals(
            self.scores,
            in_part if summed and in_part.any() else None,
            offered if prorate and not found.complete else None,
        )

    def tables(self, own: Own = "added") -> Tables:
        """The studied items' counts, matched as the call asks. Do not write to them."""
        if self.weigh:
            return self.matching(own).tables(self.weigh)
        return self.recent(("tables", own), lambda: self.matching(own).tables())

    def matching(self, own: Own = "added", *, binned: bool = True) -> Matching:
        """The strata of ``tables``. Unless ``binned``, a total's bins are ignored."""
        if self.has_match:
            return self.counted()
        options = self.options if binned else Options()
        return self.recent(
            ("matching", own, binned),
            lambda: matching.with_own_scores(
                self.counted(), options, self.scores, self._own(own)
            ),
        )

    def counted(self) -> Matching:
        """The studied items' counts by ``match``, or by each total over the anchor."""
        return self.recent("counted", partial(count, self))

    @property
    def is_counted(self) -> bool:
        return self._key in self.memo.get("counted", ())

    @property
    def _key(self) -> tuple[bytes, bytes]:
        return self.anchor.tobytes(), self.studied.tobytes()

    def recent(self, name: Hashable, make: Callable[[], Kept]) -> Kept:
        """Remember a value for the last two choices of items."""
        kept: dict[Hashable, Kept] = self.memo.setdefault(name, {})
        if self._key not in kept:
            if len(kept) > 1:
                del kept[next(iter(kept))]
            kept[self._key] = make()
        return kept[self._key]

    def answers(self, own: Own = "added") -> Iterator[Answers]:
        """Each studied item's rows in turn, for methods that cannot use tables."""
        rows = self.rows
        score = self.total(rows) if self.book.roles.totals else rows.match
        for item, times in zip(self.studied.tolist(), self._own(own), strict=True):
            places, codes = rows.responses.of(item)
            matched = None if score is None else score[places].astype(float)
            if matched is not None and times:
                matched += times * self.scores[item, codes]
            yield Answers(item, places, codes, matched)

    def total(self, rows: Rows) -> NDArray[Any]:
        """Each row's total over the anchor."""
        if rows is self.rows and not self.has_match:
            return np.asarray(self.matched.whole.match)
        return self.totals(rows, self.anchor)

    def columns(self, labels: Sequence[Label]) -> pd.DataFrame:
        """Columns of the user's frame, as they are, in line with ``rows``."""
        frame, position = self.frames.whole[list(labels)], self.rows.position
        return frame if position is None else frame.iloc[position]

    def _own(self, own: Own) -> Floats:
        """How many times each studied item's score is added to the anchor total."""
        if self.has_match:
            return np.zeros(len(self.studied))
        return np.subtract(own == "added", self.anchor[self.studied], dtype=float)

    def _match_values(self) -> Floats | None:
        """The values of a discrete ``match``. Those of all the data will do."""
        if "values" not in self.memo:
            values = self.book.match_values
            if self.book.roles.match and (values is None or not within_span(values)):
                values = self.parts.reduce(_grid_of_match, union)
            self.memo["values"] = values
        found: Floats | None = self.memo["values"]
        return found

    @property
    def layout(self) -> Layout:
        scores, cells = self.scores[self.studied], self.book.size("within")
        return Layout(self.studied, scores, cells, self.n_groups)

    @property
    def matched(self) -> Parts[Rows]:
        """The rows with the matching score in ``match``."""
        if self.has_match:
            return self.parts
        parts: Parts[Rows]
        key, parts = self.memo.get("matched", (None, self.parts))
        if key != self.anchor.tobytes():
            parts = self.parts.map(partial(self.totals.matched, self.anchor))
            self.memo["matched"] = self.anchor.tobytes(), parts
        return parts

    def plan(self) -> Matching:
        """The strata, before anyone is counted."""
        parts, layout = self.matched, self.layout
        if not self.has_match:
            return matching.on_total(parts, layout)
        values = None if self.asks_for_bins else self._match_values()
        if values is None:
            return matching.on_bins(parts, layout, self.options)
        check_span(values, self.book.roles.match)
        return matching.on_values(parts, layout, values)


def _grid_of_match(rows: Rows) -> Floats | None:
    return None if rows.match is None else grid_values(rows.match)
