"""What an answer's text may hold: several options, or marks out of a maximum."""

from __future__ import annotations

import re
from collections.abc import Hashable

from pandas_dif.inputs.values.numbers import parse_cell
from pandas_dif.inputs.values.text import folded

_BETWEEN_OPTIONS = re.compile(r"[\s,;|/+&]")
_OUT_OF = re.compile(r"([^/]*?) ?/ ?(\d+(?:[.,]\d+)?)")


def options(answer: object) -> str:
    """The option letters, A to J, that an answer marks; empty for other answers."""
    letters = (
        _BETWEEN_OPTIONS.sub("", folded(answer)) if isinstance(answer, str) else ""
    )
    marked = re.fullmatch("[a-j]+", letters) and len(set(letters)) == len(letters)
    return letters if marked else ""


def in_any_order(answer: Hashable) -> Hashable:
    """An answer in the form in which "BCD" and "d, b, c" are equal."""
    return "".join(sorted(options(answer))) or answer


def out_of(cell: object) -> tuple[float, float] | None:
    """The marks and the maximum in "1.00 / 2". In "-- / 2" the marks are NaN."""
    if isinstance(cell, str) and (found := _OUT_OF.fullmatch(folded(cell))):
        marks, most = parse_cell(found[1].rstrip("-")), parse_cell(found[2])
        if marks is not None and most is not None:
            return marks, most
    return None
