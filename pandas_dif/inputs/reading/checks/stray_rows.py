"""Rows and columns that came in with a file's layout."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pandas_dif._arrays import Codes, Floats, Ints
from pandas_dif._errors import listing, shown
from pandas_dif.inputs.reading.checks.missing_codes import is_missing_code
from pandas_dif.inputs.reading.checks.suspicion import Suspicion

_SUMMARY = (
    "Row %s, unlike every other row: it looks like a row of totals or means. If it is "
    "not a person, take it out."
)
_SHIFTED = (
    "The last column, %s, is empty, and the index looks like data. If the file's lines "
    "end in a separator, every column holds its neighbor's values: read it again with "
    "index_col=False."
)


def shifted_columns(frame: pd.DataFrame) -> Iterator[Suspicion]:
    """pandas makes the first column an index if only the header lacks a last comma."""
    index = frame.index
    if len(frame) < 2 or frame.shape[1] < 2 or any(index.names):
        return
    if index.dtype.kind == "i":
        if isinstance(index, pd.RangeIndex) and index.start == 0:
            return
        low, span = index.min(), index.max() - index.min() + 1
        if not (span < len(index) / 10 or (low > 0 and span <= len(index))):
            return  # row numbers, as a filter or concat leaves them
    last = frame.iloc[:, -1]
    if last.iloc[:100].isna().all() and last.isna().all():
        yield Suspicion(_SHIFTED, shown(last.name))


def summary_rows(
    codes: Codes, scores: Sequence[Floats], frame: pd.DataFrame, kept: Ints | None
) -> Iterator[Suspicion]:
    """A first or last row of item × row ``codes`` that holds sums or means.

    In it nearly every item has a value of its own, far above the others or between
    whole scores.
    """
    length, items = codes.shape[1], range(min(len(scores), 10))
    if length < 10 or len(items) < 2 or sum(map(len, scores[:10])) <= 2 * len(items):
        return
    for row in (length - 1, length - 2, length - 3, 0):
        odd = [i for i in items if _is_summary(scores[i].tolist(), int(codes[i, row]))]
        if len(odd) < max(2, 0.8 * len(items)):
            continue
        values = [float(scores[i][codes[i, row]]) for i in odd]
        alone = all(np.count_nonzero(codes[i] == codes[i, row]) <= 2 for i in odd)
        if alone and not all(map(is_missing_code, values)):
            name = shown(frame.index[row if kept is None else int(kept[row])])
            seen = f"{name} holds {listing(values, most=4)}"
            yield Suspicion(_SUMMARY, seen, refuses=True)


def _is_summary(scores: list[float], code: int) -> bool:
    if not 0 < code < len(scores):
        return False
    score, between = scores[code], [2 * score % 1 != 0 for score in scores]
    if between[code]:
        return sum(between) <= min(2, len(scores) - 2) and not between[-1]
    return code > 1 and score >= 5 and score > 2 * scores[code - 1]
