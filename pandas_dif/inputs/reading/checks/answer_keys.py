"""Whether a key fits the raw answers, and whether all of them are answers."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.reading.checks.missing_codes import is_missing_code
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize
from pandas_dif.inputs.values.text import folded, says_no_answer

as_answer = partial(label_key, as_text=True, any_number=True)
#: With this many answers, somebody should have the right one.
_ENOUGH = 30
_BETWEEN_OPTIONS = re.compile(r"[\s,;|/+&]")


def options(answer: Hashable) -> str:
    """The option letters, A to J, that an answer marks; empty for other answers."""
    letters = _BETWEEN_OPTIONS.sub("", answer) if isinstance(answer, str) else ""
    marked = re.fullmatch("[a-j]+", letters) and len(set(letters)) == len(letters)
    return letters if marked else ""


def choice(answer: Hashable) -> Hashable:
    """An answer in the form in which "BCD" and "d, b, c" are equal."""
    return "".join(sorted(options(answer))) or answer


def key_doubts(
    item: str, key: Sequence[Any], cells: Sequence[Any], people: int
) -> list[str]:
    """Refuse a key of another kind than the answers, and list lesser doubts.

    ``cells`` are the distinct answers that ``people`` gave.
    """
    right, answers = [as_answer(k) for k in key], [as_answer(c) for c in cells]
    given, doubts = {choice(answer) for answer in answers}, []
    if given.isdisjoint(map(choice, right)):
        kinds = {type(answer) for answer in answers}
        if len(given) > 1 and kinds.isdisjoint(map(type, right)):
            raise DIFError(
                f"The key of {item} is {listing(key)}, but its answers are "
                f"{listing(cells)}. Write the key as the answers are written, or "
                "leave the item out of key if it is already scored."
            )
        if people >= _ENOUGH:
            doubts += [f"nobody gave the key of {item}, {listing(key)}"]
    codes = [
        cell
        for cell, answer in zip(cells, answers, strict=True)
        if answer not in right and _is_code(answer, right, answers)
    ]
    if codes:
        doubts += [
            f"{listing(codes)} in {item} counted as wrong, but may belong in missing= "
            "or omitted="
        ]
    if len(right) > 1 and choice("".join(map(options, right))) in given:
        doubts += [
            f"any one of {listing(key)} counted as right in {item} (write a "
            "multi-select key as one text)"
        ]
    orders = {options(a) for a in answers if choice(a) == choice(right[0])}
    if len(orders) > 2 and options(right[0]) != choice(right[0]):
        doubts += [f"the letters of {listing(key)} counted in any order in {item}"]
    parts = {_parts(answer) for answer in key if len(_parts(answer)) > 1}
    if turned := [
        cell
        for cell, answer in zip(cells, answers, strict=True)
        if parts and _parts(cell) in parts and choice(answer) not in map(choice, right)
    ]:
        doubts += [
            f"{listing(turned)} in {item} counted as wrong, since only the letters A "
            "to J may come in any order"
        ]
    return doubts


def _parts(cell: Any) -> frozenset[str]:
    return frozenset(re.split(r" ?[,;|] ?", folded(str(cell))))


def _is_code(
    answer: Hashable, right: Sequence[Hashable], answers: Sequence[Hashable]
) -> bool:
    """Whether an answer looks like a missing code among the options."""
    if says_no_answer(answer) or answer in (".", "-", "*", "?"):
        return True
    if not (isinstance(answer, float) and is_missing_code(answer)):
        return False
    if all(map(options, right)):
        return True
    others = [a for a in [*answers, *right] if isinstance(a, float)]
    others = [a for a in others if a in right or not is_missing_code(a)]
    return bool(others) and set(others) <= set(range(7))


def check_headings(answers: Sequence[pd.Series[Any]]) -> None:
    """Refuse a row in which every item holds its own name."""
    if len(answers) < 2 or any(series.dtype.kind in "iufb" for series in answers):
        return
    rows = np.arange(len(answers[0]))
    for series in answers:
        codes, cells = factorize(series.iloc[rows], f"item {series.name!r}")
        name = as_answer(str(series.name))
        named = isinstance(name, str) and len(name) > 1
        same = [named and as_answer(cell) == name for cell in cells]
        rows = rows[np.array([*same, False])[codes]]
        if not len(rows):
            return
    raise DIFError(
        f"The header is repeated among the data, in row "
        f"{listing(answers[0].index[rows])}. Drop those rows."
    )
