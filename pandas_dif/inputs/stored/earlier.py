"""An earlier result of empirical Bayes, matched with the rows of a new one."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.stored.estimates import Estimates, floats, item_labels, texts
from pandas_dif.inputs.stored.result_keys import comparison_columns, with_index
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.results.glossary.bayes import POOLED


@dataclass(frozen=True)
class Earlier:
    #: Whether the prior was the mixture. Then the values are pooled D-DIF, not
    #: posteriors.
    pooled: bool
    #: Each earlier row's value and its error, and last NaN.
    values: Floats
    #: For each new row, the earlier row or -1, and all earlier rows of its comparison.
    at: Ints
    beside: list[list[int]]

    def for_rows(self) -> Floats:
        return self.values[:, self.at]

    def absent(self, rows: Ints) -> Floats:
        """The finite values of the items that a new cell has no row for."""
        values = self.values[
            :, np.setdiff1d(self.beside[rows[0]], self.at[rows]).astype(int)
        ]
        return values[:, np.isfinite(values[1])]


def read_earlier(earlier: pd.DataFrame, now: Estimates) -> Earlier:
    earlier = with_index(earlier)
    if texts(earlier, "method") != {"empirical_bayes"} or "item" not in earlier:
        raise DIFError(
            "A frame given as prior must be a result of empirical_bayes, with its "
            "columns 'item' and 'method'. Call empirical_bayes on it first."
        )
    values = np.array([floats(earlier, "prior", x) for x in ("estimate", "std_error")])
    known = np.flatnonzero(np.isfinite(values).all(axis=0))
    pooled = any(name in earlier for name in POOLED)
    if pooled:
        values = np.array([floats(earlier, "prior", name) for name in POOLED])
        if not ((values[1, known] > 0).all() and np.isfinite(values[0, known]).all()):
            raise DIFError(
                f"prior lacks {listing(POOLED)} in some rows. Do not stack results of "
                'prior="mixture" with others.'
            )
    shared = [
        label
        for label in (*now.by, *comparison_columns(now.frame))
        if _named(earlier, label).notna().any()
    ]
    for label in set(now.by).intersection(shared):
        if _named(earlier, label).nunique() == now.frame[label].nunique() == 1:
            shared.remove(label)  # it names the administration, as a year does
    rows: dict[Hashable, int] = {}
    cells: dict[Hashable, list[int]] = {}
    for row, key in zip(
        known.tolist(), _keys(earlier.iloc[known], shared), strict=True
    ):
        if rows.setdefault(key, row) != row:
            raise DIFError(
                f"prior has several rows for item {shown(earlier['item'].iloc[row])} "
                "in one comparison. Keep one administration's."
            )
        cells.setdefault(key[1:], []).append(row)
    keys = _keys(now.frame, shared)
    at = np.array([rows.get(key, -1) for key in keys])
    if (at < 0).all():
        raise DIFError(
            f"No row of prior has the same {listing([*shared, 'item'])} as a row of "
            "this result. Use the same labels, reference and focal group in both, and "
            "drop from prior any column that names the administration."
        )
    values = np.column_stack([values, [np.nan, np.nan]])
    return Earlier(pooled, values, at, [cells.get(key[1:], []) for key in keys])


def _named(frame: pd.DataFrame, label: Label) -> pd.Series:
    """A column, whose label a file may have made text; empty if there is none."""
    found = [name for name in (label, str(label)) if name in frame]
    return frame[found[0]] if found else pd.Series([], dtype=object)


def _keys(frame: pd.DataFrame, columns: Sequence[Label]) -> list[tuple[Hashable, ...]]:
    """What identifies each row, also after a trip through CSV."""
    levels = [
        [None if pd.isna(x) is True else label_key(x, as_text=True) for x in column]
        for column in (_named(frame, name) for name in columns)
    ]
    items = [label_key(x, keep_case=True, as_text=True) for x in item_labels(frame)]
    return list(zip(items, *levels, strict=True))
