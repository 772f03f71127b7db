"""One comparison's data: what a method is handed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._arrays import Bools, Codes, Floats, Ints
from pandas_dif.counting import Tables
from pandas_dif.inputs.call.options import Label, Options
from pandas_dif.inputs.samples import matching
from pandas_dif.inputs.samples.codes import Cell, Codebook
from pandas_dif.inputs.samples.comparisons import Comparison
from pandas_dif.inputs.samples.rows import Parts, Rows, Weigh
from pandas_dif.inputs.samples.strata import check_span
from pandas_dif.stats.binning import grid_values, union, within_span

#: Whether a studied item is added to its own total or left out of it.
Own = Literal["added", "removed"]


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
    #: Set to count with other weights, in the same strata.
    weigh: Weigh | None = None
    _memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @property
    def rows(self) -> Rows:
        """All rows. This is a DIFError on Dask: prefer ``tables`` or ``parts``."""
        return self.parts.whole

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
        if self.book.roles.totals:
            counted = self.anchor.copy()
            counted[self.studied] = True
            return not (2 * self.scores[counted] % 1).any()
        values = self._match_values()
        return values is not None and within_span(values)

    def tables(self, own: Own = "added") -> Tables:
        """The studied items' counts, matched as the call asks. Do not write to them."""
        key = (own, self.anchor.tobytes(), self.studied.tobytes())
        if self._memo.get("key") != key:
            self._memo.update(key=key, matching=self._matching(own), tables=None)
        plan: matching.Matching = self._memo["matching"]
        if self.weigh:
            return plan.tables(self.weigh)
        tables: Tables = self._memo["tables"] or plan.tables()
        self._memo["tables"] = tables
        return tables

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
        return matching.total(rows, self.scores, self.anchor)

    def columns(self, labels: Sequence[Label]) -> pd.DataFrame:
        """Columns of the user's frame, as they are, in line with ``rows``."""
        frame, position = self.frames.whole[list(labels)], self.rows.position
        return frame if position is None else frame.iloc[position]

    def _own(self, own: Own) -> Floats:
        """How many times each studied item's score is added to the anchor total."""
        if not self.book.roles.totals:
            return np.zeros(len(self.studied))
        return np.subtract(own == "added", self.anchor[self.studied], dtype=float)

    def _match_values(self) -> Floats | None:
        """The values of a discrete ``match``. Those of all the data will do."""
        if "values" not in self._memo:
            values = self.book.match_values
            if self.book.roles.match and (values is None or not within_span(values)):
                values = self.parts.reduce(_grid_of_match, union)
            self._memo["values"] = values
        found: Floats | None = self._memo["values"]
        return found

    def _matching(self, own: Own) -> matching.Matching:
        parts, options = self.parts, self.options
        layout = matching.Layout(
            self.studied,
            self.scores[self.studied],
            self.book.size("within"),
            self.n_groups,
        )
        if self.book.roles.totals:
            return matching.on_total(
                parts, layout, options, self.scores, self.anchor, self._own(own)
            )
        values = None if self.asks_for_bins else self._match_values()
        if values is None:
            return matching.on_bins(parts, layout, options)
        check_span(values, self.book.roles.match)
        return matching.on_values(parts, layout, values)


def _grid_of_match(rows: Rows) -> Floats | None:
    return None if rows.match is None else grid_values(rows.match)
