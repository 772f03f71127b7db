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

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.values.file_hints import text_hint
from pandas_dif.inputs.values.text import folded, is_blank_label

_WORDS = {"true": 1.0, "false": 0.0}
#: The minus sign, and the full-width forms that East Asian keyboards type.
_SIGNS = str.maketrans("\u2212\uff0d\uff0b\uff0e\uff0c", "--+.,")
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "<na>", "null"}
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf(inity)?)")
_THOUSANDS = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*")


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
    if isinstance(dtype, np.dtype) and dtype.kind in "iufb":
        values = column.to_numpy()
        return values.view(np.uint8) if dtype.kind == "b" else values
    if dtype.kind in "iufb":
        return column.to_numpy(float, na_value=np.nan)
    codes, cells = factorize(column, what)
    return np.append(parse_cells(cells, what, advice, column.name), np.nan)[codes]


def factorize(column: pd.Series[Any], what: object) -> tuple[Ints, list[Any]]:
    """Each row's code, -1 where missing, and the distinct cells."""
    try:
        codes, cells = pd.factorize(unpacked(column))
    except (TypeError, NotImplementedError, OverflowError) as error:
        raise DIFError(
            f"The {what} must hold one plain value in each cell ({error})."
        ) from error
    return codes, cells.tolist()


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
    if isinstance(cell, str):
        text = folded(cell)
        text = text if text.isascii() else text.translate(_SIGNS)
        if _NUMBER.fullmatch(text):
            return float(text.replace(",", "."))
        return np.nan if text in _BLANKS else _WORDS.get(text)
    if isinstance(cell, numbers.Real | np.bool_ | Decimal):
        try:
            return float(cell)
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
