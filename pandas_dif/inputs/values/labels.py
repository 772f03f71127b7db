"""When two labels are the same label."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from pandas_dif._arrays import Ints
from pandas_dif.inputs.values.numbers import (
    parse_cell,
)
from pandas_dif.inputs.values.text import decoded, folded, is_blank_label, trimmed

_WHOLE = re.compile(r"([+-]?\d{1,30})(?:[.,]0{1,2})?")
_DECIMAL = re.compile(r"-?\d+\.\d*[1-9]")
_TRUTH: dict[str, Hashable] = {"true": 1, "false": 0}


def label_key(
    label: Hashable,
    *,
    keep_case: bool = False,
    as_text: bool = False,
    any_number: bool = False,
) -> Hashable:
    """What identifies a level, an id or an answer.

    Case and spaces do not, nor how a program wrote a number: 1, 1.0, "1" and "TRUE" are
    one. "1.10" is not "1.1", which may be another question, unless ``any_number``.
    With ``as_text``, a date or a tuple is the text that a CSV file holds for it.
    """
    if (
        any_number
        and (number := parse_cell(label)) is not None
        and not math.isnan(number)
    ):
        return round(number, 10)
    if isinstance(label, bytes):
        label = decoded(label)
    elif not isinstance(label, str):
        if not as_text or isinstance(label, numbers.Real):
            return label
        label = str(label)
    if label.isalnum() and label.isascii():
        text = label if keep_case else label.casefold()
    else:
        text = trimmed(label) if keep_case else folded(label).replace("’", "'")
    if not text[-1:].isdigit():
        return _TRUTH.get(text.casefold(), text)
    if whole := _WHOLE.fullmatch(text):
        return int(whole[1])
    return float(text) if _DECIMAL.fullmatch(text) else text


def spellings(codes: Ints, cells: list[Any]) -> list[list[Any]]:
    """The sets of cells that differ only in case, spaces or type, commonest first."""
    counts = np.bincount(codes + 1, minlength=len(cells) + 1)[1:]
    same: dict[Hashable, list[Any]] = {}
    for place in sorted(range(len(cells)), key=lambda p: (-counts[p], str(cells[p]))):
        if not is_blank_label(cells[place]):
            same.setdefault(label_key(cells[place]), []).append(cells[place])
    return [some for some in same.values() if len(some) > 1]
