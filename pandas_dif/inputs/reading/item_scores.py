"""Item columns to category codes, narrowed to one byte in one pass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif import _limits
from pandas_dif._arrays import MISSING, Codes, Floats, Ints, chunks, translate
from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.values.numbers import as_numbers
from pandas_dif.inputs.values.ordered_categories import (
    first_scores,
    positions,
    read_ladder,
)

_ADVICE = "Turn answers or labels into scores first, with df.dif.score(...)."


@dataclass(frozen=True)
class Scale:
    """What one column's codes stand for."""

    #: The score of each code, rising. Somebody has each.
    scores: Floats
    #: How many rows have a response.
    answered: int


def read_wide(
    columns: Sequence[Column], frame: pd.DataFrame, rows: Ints | None
) -> tuple[Codes, list[Scale]]:
    """Code some rows (all by default) of each column: item × row."""
    codes = np.empty(
        (len(columns), len(frame) if rows is None else len(rows)), np.uint8
    )
    values = [column.read(frame) for column in columns]
    narrowed = rows is None and _narrow_by_rows(columns, values, frame, codes)
    ladders = [
        read_ladder(v, c, checked=False) for v, c in zip(values, columns, strict=True)
    ]
    first = first_scores(ladders)
    scales = [
        _compact(out, 0)
        if narrowed
        else read_scores(series, column, rows, out, first.get(ladder or (), 0))
        for series, column, out, ladder in zip(
            values, columns, codes, ladders, strict=True
        )
    ]
    return codes, scales


def read_scores(
    series: pd.Series[Any],
    column: Column,
    rows: Ints | None,
    out: Codes,
    first: int = 0,
) -> Scale:
    """Write one column's codes into ``out``."""
    values = as_scores(series if rows is None else series.iloc[rows], column, first)
    blanks = _narrow(values, out)
    if blanks is not None:
        return _compact(out, blanks)
    codes, distinct = pd.factorize(values.astype(float, copy=False))
    # Arithmetic leaves 0.1 + 0.2 a hair away from 0.3: that is one category.
    with np.errstate(over="ignore"):
        scores, places = np.unique(np.round(distinct, 10), return_inverse=True)
    if len(scores) >= MISSING:
        check_categories(column, len(scores))
    check_size(column, distinct)
    out[:] = translate(codes, np.append(places, MISSING).astype(np.uint8))
    return Scale(scores, int(np.count_nonzero(codes >= 0)))


def check_size(what: object, scores: Floats) -> None:
    """Refuse numbers that no item could score."""
    odd = scores[np.abs(scores) > _limits.SCORE]
    if len(odd):
        raise DIFError(
            f"The {what} holds {listing(odd)}, which cannot be an item's score. "
            "Blank it with df.dif.score(missing=...), or leave the column out."
        )


def check_categories(what: object, count: int) -> None:
    if count > _limits.CATEGORIES:
        raise DIFError(
            f"The {what} has {count:,} distinct values, above the limit of "
            f"{_limits.CATEGORIES}, so it is not an item. If it is an id, a total or "
            'a measure, leave it out (in a formula: ". - name").'
        )


def as_scores(series: pd.Series[Any], column: Column, first: int = 0) -> NDArray[Any]:
    """Ordered labels score from ``first`` up; all else must be numbers."""
    ladder = read_ladder(series, column)
    if ladder is None:
        return as_numbers(series, column, "" if column.argument == "match" else _ADVICE)
    scores = positions(series.cat.categories.tolist(), ladder, first)
    return np.append(scores, np.nan)[series.cat.codes.to_numpy()]


def _narrow(values: NDArray[Any], out: Codes) -> int | None:
    """Copy small whole numbers into bytes, and count the blanks; None for others."""
    blanks = 0
    for part in chunks(len(values), 1 << 15):
        piece, codes = values[part], out[part]
        if values.dtype.kind != "f":
            if not 0 <= np.bitwise_or.reduce(piece) < MISSING:
                return None
            codes[:] = piece
            continue
        with np.errstate(invalid="ignore"):
            codes[:] = piece
        blank = np.isnan(piece)
        count = int(np.count_nonzero(blank))
        if np.count_nonzero(codes != piece) != count:
            return None
        if count:
            codes |= -blank.view(np.uint8)
        if np.count_nonzero(codes == MISSING) != count:
            return None
        blanks += count
    return blanks


def _narrow_by_rows(
    columns: Sequence[Column],
    values: Sequence[pd.Series[Any]],
    frame: pd.DataFrame,
    out: Codes,
) -> bool:
    """Narrow a frame that lies in memory row by row, as one made from an array may.

    Read column by column, it would be fetched from memory once for each item.
    """
    dtype = values[0].dtype
    if (
        len(frame) < 1 << 14
        or not (isinstance(dtype, np.dtype) and dtype.kind in "iu")
        or values[0].to_numpy().flags.contiguous
        or any(column.compute for column in columns)
        or any(series.dtype != dtype for series in values)
        or not frame.columns.is_unique
    ):
        return False
    places = frame.columns.get_indexer(pd.Index([column.name for column in columns]))
    if (np.diff(places) != 1).any():
        return False
    for part in chunks(len(frame), 1 << 16):
        block = frame.iloc[part, places[0] : places[-1] + 1].to_numpy()
        for piece in chunks(len(block), 1 << 10):
            if not 0 <= np.bitwise_or.reduce(block[piece], axis=None) < MISSING:
                return False
            out[:, part][:, piece] = block[piece].astype(np.uint8).T
    return True


def _compact(codes: Codes, blanks: int) -> Scale:
    """Renumber, in place, codes that are still the scores themselves."""
    answered = len(codes) - blanks
    if not answered:
        return Scale(np.empty(0), 0)
    low = int(codes.min())
    high = int((codes + np.uint8(1)).max()) - 1 if blanks else int(codes.max())
    used = np.ones(high - low + 1, bool)
    if high - low > 1:
        early = np.bincount(codes[:4096], minlength=MISSING)[low : high + 1]
        for place in np.flatnonzero(early == 0):
            used[place] = len(codes) > 4096 and (codes == low + place).any()
    scores = low + np.flatnonzero(used)
    if used.all() and not blanks:
        if low:
            codes -= np.uint8(low)
    elif low or not used.all():
        lookup = np.full(MISSING + 1, MISSING, np.uint8)
        lookup[scores] = np.arange(len(scores))
        codes[:] = translate(codes, lookup)
    return Scale(scores.astype(float), answered)
