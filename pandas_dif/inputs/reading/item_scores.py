"""Item columns to category codes, narrowed to one byte in one pass."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif import _limits
from pandas_dif._arrays import MISSING, Codes, Floats, Ints, chunks, translate
from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.values.numbers import as_numbers, widened
from pandas_dif.inputs.values.ordered_categories import (
    Ladder,
    first_scores,
    positions,
    read_ladder,
)

_ADVICE = "Turn answers or labels into scores first, with df.dif.score(...)."
IF_LONG = (
    "If the frame is long, with one row a response, and item names its column of item "
    "ids, name the column of responses with response=."
)
#: Cells narrowed at a time: a piece of a long column, or several short columns.
_TILE = 1 << 15


@dataclass(frozen=True)
class Scored:
    """Some columns as codes."""

    #: Column × row.
    codes: Codes
    #: For each column, the score of each code, rising. Somebody has each.
    scores: list[Floats]
    #: For each column, how many rows have a response.
    answered: list[int]
    ladders: list[tuple[Hashable, Ladder]]


def read_scores(
    columns: Sequence[Column], frame: pd.DataFrame, rows: Ints | None
) -> Scored:
    """Code some rows (all by default) of each column."""
    held = _held(columns, frame)
    ladders = {
        column: ladder
        for column, cells in held.items()
        if isinstance(cells, pd.Series)
        and (ladder := read_ladder(cells, column, checked=False))
    }
    first = first_scores(list(ladders.values()))

    alone = len(columns) == 1 and columns[0].argument == "item"
    advice = f"{_ADVICE} {IF_LONG}" if alone else _ADVICE

    def numbers(column: Column) -> NDArray[Any]:
        cells = held[column] if rows is None else held[column].take(rows)
        if isinstance(cells, np.ndarray):
            return cells
        return as_scores(cells, column, advice, first.get(ladders.get(column, ()), 0))

    length = len(frame) if rows is None else len(rows)
    codes = np.empty((len(columns), length), np.uint8)
    # A frame made from an array may lie in memory row by row. Read column by column,
    # it would be fetched once for each item.
    by_rows = rows is None and all(
        isinstance(x, np.ndarray) and not x.flags.contiguous for x in held.values()
    )
    found = []
    for some in chunks(
        len(codes), len(codes) if by_rows else _TILE // (length + 1) + 1
    ):
        found += _code(columns[some], [*map(numbers, columns[some])], codes[some])
    scores, answered = map(list, zip(*found, strict=True))
    return Scored(codes, scores, answered, [(c.name, x) for c, x in ladders.items()])


def _held(columns: Sequence[Column], frame: Any) -> dict[Column, Any]:
    """Each column's array if it holds plain numbers, and otherwise its Series.

    Making a Series takes longer than reading a thousand responses, and pandas has no
    public way around that.
    """
    stored: Any = getattr(frame, "_iter_column_arrays", tuple)()
    arrays = {
        label: array
        for label, array in zip(frame.columns.tolist(), stored, strict=False)
        if type(array) is np.ndarray and array.dtype.kind in "iufb"
    }
    return {
        c: arrays[c.name] if c.name in arrays and not c.compute else c.read(frame)
        for c in columns
    }


def as_scores(
    series: pd.Series[Any], column: Column, advice: str = "", first: int = 0
) -> NDArray[Any]:
    """Ordered labels score from ``first`` up; all else must be numbers."""
    ladder = read_ladder(series, column)
    if ladder is None:
        return as_numbers(series, column, advice)
    scores = positions(series.cat.categories.tolist(), ladder, first)
    return np.append(scores, np.nan)[series.cat.codes.to_numpy()]


def _code(
    columns: Sequence[Column], values: list[NDArray[Any]], out: Codes
) -> list[tuple[Floats, int]]:
    """Write codes into ``out``, and give each column's scores and responses."""
    blanks = _narrow(values, out)
    if blanks is not None:
        return _compact(out, bool(blanks))
    if len(values) > 1:
        each = zip(columns, values, out, strict=True)
        return [_code([c], [v], row[None])[0] for c, v, row in each]
    codes, distinct = pd.factorize(widened(values[0]))
    # Arithmetic leaves 0.1 + 0.2 a hair away from 0.3: that is one category.
    with np.errstate(over="ignore"):
        scores, places = np.unique(np.round(distinct, 10), return_inverse=True)
    if len(scores) >= MISSING:
        check_categories(columns[0], len(scores))
    check_size(columns[0], distinct)
    out[0] = translate(codes, np.append(places, MISSING).astype(np.uint8))
    return [(scores, int(np.count_nonzero(codes >= 0)))]


def _narrow(values: list[NDArray[Any]], out: Codes) -> int | None:
    """Copy small whole numbers into bytes, and count the blanks; None for others."""
    blanks, single = 0, len(values) == 1
    for part in chunks(out.shape[1], _TILE if single else 2048):
        tile = values[0][None, part] if single else np.array([v[part] for v in values])
        codes = out[:, part]
        if tile.dtype.kind != "f":
            if not 0 <= np.bitwise_or.reduce(tile, axis=None) < MISSING:
                return None
            codes[:] = tile
            continue
        with np.errstate(invalid="ignore"):
            codes[:] = tile
        blank = np.isnan(tile)
        count = int(np.count_nonzero(blank))
        if np.count_nonzero(codes != tile) != count:
            return None
        if count:
            codes |= -blank.view(np.uint8)
        if np.count_nonzero(codes == MISSING) != count:
            return None
        blanks += count
    return blanks


def _compact(block: Codes, gaps: bool) -> list[tuple[Floats, int]]:
    """Renumber, in place, codes that are still the scores themselves."""
    lows = block.min(axis=1, initial=MISSING).tolist()
    if gaps:
        block += np.uint8(1)  # a blank wraps around to 0
    highs = (block.max(axis=1, initial=0).astype(int) - gaps).tolist()
    answered = [int(np.count_nonzero(c)) if gaps else len(c) for c in block]
    if gaps:
        block -= np.uint8(1)
    found = []
    for codes, low, high, count in zip(block, lows, highs, answered, strict=True):
        scores = np.arange(low, high + 1.0)
        if high - low > 1:
            early = np.bincount(codes[:4096], minlength=MISSING)[low : high + 1]
            if not early.all():
                each = zip(early, range(low, high + 1), strict=True)
                scores = scores[[bool(n or (codes == x).any()) for n, x in each]]
        if len(scores) <= high - low or (low and count < len(codes)):
            lookup = np.full(MISSING + 1, MISSING, np.uint8)
            lookup[scores.astype(int)] = np.arange(len(scores))
            codes[:] = translate(codes, lookup)
        elif low:
            codes -= np.uint8(low)
        found.append((scores, count))
    return found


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
            f'a measure, leave it out (in a formula: ". - name"). {IF_LONG}'
        )
