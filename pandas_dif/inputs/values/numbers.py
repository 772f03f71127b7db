"""Numbers from a column of any dtype. Text is parsed, never coded."""

from __future__ import annotations

import math
import numbers
import re
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._arrays import Floats, Ints, chunks
from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.values.file_hints import text_hint
from pandas_dif.inputs.values.text import (
    StataBlank,
    decoded,
    folded,
    is_blank_label,
)

_WORDS = {"true": 1.0, "false": 0.0}
#: The minus sign, and the full-width forms that East Asian keyboards type.
_SIGNS = str.maketrans("\u2212\uff0d\uff0b\uff0e\uff0c", "--+.,")
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "<na>", "null"}
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf(inity)?)")
_THOUSANDS = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*")
#: What ``read_sas`` makes of 0 in a transport file.
_SAS_ZERO = 16.0**-65


def unpacked(column: pd.Series[Any]) -> pd.Series[Any]:
    """A sparse column as a dense one, and Arrow's odd types as pandas' own.

    An Arrow dictionary becomes a categorical, and keeps its order.
    """
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        values = np.asarray(column)
        return pd.Series(values, column.index, values.dtype, column.name)
    if not isinstance(dtype, pd.ArrowDtype):
        return column
    kind = str(dtype.pyarrow_dtype)
    if kind == "null":
        return pd.Series(np.nan, column.index, name=column.name)
    if kind.startswith(("dictionary", "string_view", "halffloat")):
        arrow: Any = column.array
        converted = arrow.__arrow_array__().to_pandas().array
        return pd.Series(converted, column.index, name=column.name)
    return column


def as_numbers(column: pd.Series[Any], what: object, advice: str = "") -> NDArray[Any]:
    """Read a column as numbers, NaN where blank. It may be a view: do not write to it.

    ``what`` names the column in errors, and ``advice`` is the way out for text.
    """
    column = unpacked(column)
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iub":
        values = column.to_numpy()
        return values.view(np.uint8) if dtype.kind == "b" else values
    if dtype.kind == "f" and isinstance(dtype, np.dtype):
        return widened(column.to_numpy())
    if dtype.kind in "iufb":
        own = getattr(dtype, "numpy_dtype", float) if dtype.kind == "f" else float
        return widened(column.to_numpy(own, na_value=np.nan))
    codes, cells = factorize(column, what)
    return np.append(parse_cells(cells, what, advice, column.name), np.nan)[codes]


def widened(values: NDArray[Any]) -> Floats:
    """Numbers as the doubles that were meant.

    In 32 bits 0.3 is 0.30000001, which lies on the other side of a bin's edge. So a
    narrow float that is the nearest one to a short decimal is read as that decimal.
    """
    wide = values.astype(float, copy=False)
    if values.dtype.kind == "f" and values.itemsize < 8:
        for part in chunks(len(wide), 1 << 14):
            exact = wide[part].copy()
            for decimals in (4, 3, 2, 1, 0):
                short = exact.round(decimals)
                np.copyto(
                    wide[part], short, where=short.astype(values.dtype) == values[part]
                )
    elif (zero := wide == _SAS_ZERO).any():
        return np.where(zero, 0.0, wide)
    return wide


def cells_of(distinct: Any) -> list[Any]:
    """Distinct cells as Python's values, whichever way a file's reader gave them."""
    if isinstance(distinct.dtype, pd.CategoricalDtype):
        distinct = distinct.categories.take(distinct.codes)
    if distinct.dtype.kind == "f":
        distinct = as_numbers(pd.Series(distinct), "")
    cells: list[Any] = distinct.tolist()
    if distinct.dtype.kind in "OS" and not isinstance(distinct.dtype, pd.StringDtype):
        return [decoded(cell) if isinstance(cell, bytes) else cell for cell in cells]
    return cells


def factorize(column: pd.Series[Any], what: object) -> tuple[Ints, list[Any]]:
    """Each row's code, -1 where missing, and the distinct cells."""
    try:
        codes, cells = pd.factorize(unpacked(column))
    except (TypeError, NotImplementedError, OverflowError) as error:
        # read_stata(convert_missing=True) gives cells that cannot be hashed.
        stata = [type(cell).__name__ == "StataMissingValue" for cell in column]
        if any(stata):
            values = column.to_numpy(object, copy=True)
            values[stata] = np.array(
                [StataBlank(cell) for cell in values[stata]], object
            )
            return factorize(pd.Series(values, dtype=object), what)
        raise DIFError(
            f"The {what} must hold one plain value in each cell ({error})."
        ) from error
    return codes, cells_of(cells)


def parse_cells(
    cells: list[Any], what: object, advice: str = "", label: object = ""
) -> Floats:
    """Read distinct cells as numbers, or say which of them are not.

    ``label`` is their column's, which may show how the text got there.
    """
    values = [parse_cell(cell) for cell in cells]
    text = [cell for cell, value in zip(cells, values, strict=True) if value is None]
    if text:
        raise DIFError(
            f"The {what} holds values that are not numbers: "
            f"{listing(sorted(text, key=str))}. {advice or 'Correct or blank them.'}"
            f"{text_hint(label, text)}"
        )
    _check_marks([cell for cell in cells if isinstance(cell, str)], what)
    return np.array(values, dtype=float)


def _check_marks(texts: list[str], what: object) -> None:
    """Refuse "1,234" alone, and "1.234" beside "987,5": either may be a thousand."""
    commas = [text for text in texts if "," in text]
    points = [text for text in texts if "." in text] if commas else []
    for marked in (commas, points):
        if marked and all(_THOUSANDS.fullmatch(text) for text in marked):
            raise DIFError(
                f"In the {what}, the {'comma' if marked is commas else 'point'} in "
                f"{listing(marked, most=3)} may mark decimals or thousands. Read the "
                'file again with decimal="," or with thousands=.'
            )


def parse_cell(cell: object) -> float | None:
    """One cell as a number: NaN if it is blank, None if it is something else."""
    if isinstance(cell, str | bytes):
        text = folded(cell if isinstance(cell, str) else decoded(cell))
        text = text if text.isascii() else text.translate(_SIGNS)
        if _NUMBER.fullmatch(text):
            return float(text.replace(",", "."))
        return (
            np.nan
            if text in _BLANKS or isinstance(cell, StataBlank)
            else _WORDS.get(text)
        )
    if isinstance(cell, numbers.Real | np.bool_ | Decimal):
        try:
            return 0.0 if (number := float(cell)) == _SAS_ZERO else number
        except (OverflowError, TypeError, ValueError):
            return None
    return None


def is_blank(column: pd.Series[Any], what: object) -> NDArray[np.bool_]:
    """Where a column is missing, or holds text that stands for that."""
    column = unpacked(column)
    if column.dtype.kind in "iufb":
        return np.asarray(np.isnan(as_numbers(column, what)))
    codes, cells = factorize(column, what)
    return np.array([*_blank_cells(cells), True])[codes]


def _blank_cells(cells: list[Any]) -> list[bool]:
    """Among numbers "NA" is blank too."""
    values = []
    for cell in cells:
        if (value := parse_cell(cell)) is None:
            return [is_blank_label(cell) for cell in cells]
        values.append(value)
    return [math.isnan(value) for value in values]
