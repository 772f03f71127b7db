"""All of a person's answers in one text, as scanners and test programs write them."""

from __future__ import annotations

import numbers
from collections.abc import Sequence, Sized
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Ints
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.answers.item_keys import SEPARATORS, as_mapping, key_list
from pandas_dif.inputs.answers.sheets import Forms
from pandas_dif.inputs.call.columns import Column, as_list, column_names
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.numbers import factorize, parse_cell
from pandas_dif.inputs.values.text import is_blank_label


def spread(
    frame: pd.DataFrame, response: Label, item: Any, forms: Forms
) -> tuple[pd.DataFrame, list[Label], Forms]:
    """The frame with item columns for the text, their names, and the keys by name."""
    names = column_names(frame)
    column = names.column("response", response)
    codes, cells = factorize(column.read(frame), column)
    texts = np.array([*(_text(cell, column) for cell in cells), ""], object)[codes]
    given = None if item is None else as_list(item)
    columns: dict[Label, Any] = dict.fromkeys(given or ())
    if given is not None and len(columns) < len(given):
        raise DIFError("item names a new column more than once.")
    keys, known = {}, {"": 0}
    for form in np.unique(forms.codes).tolist() or list(forms.keys):
        rows = np.flatnonzero(forms.codes == form)
        where = f"The {column}{forms.named(form)}"
        if form not in forms.keys:
            if any(texts[rows]):
                raise DIFError(f"{where} holds answers, but key has no entry for them.")
            continue
        labels, keys[form] = _named(forms.keys[form], given, forms)
        grid, found = _grid(texts[rows].tolist(), len(labels), where, frame.index[rows])
        places = np.array([known.setdefault(x, len(known)) for x in found], np.int32)
        for label, answers in zip(labels, grid.T, strict=True):
            if columns.get(label) is None:
                columns[label] = np.zeros(len(frame), np.int32)
            columns[label][rows] = places[answers]
    if taken := [x for x in columns if x in frame.columns and x != column.name]:
        raise DIFError(
            f"The frame already has the columns {listing(taken)}. Name the new item "
            "columns with item=[...]."
        )
    place = names.place("response", response)
    index = pd.Index(list(columns), tupleize_cols=False)
    kind, blank = pd.CategoricalDtype(list(known)), np.zeros(len(frame), np.int32)
    coded = (blank if codes is None else codes for codes in columns.values())
    values = (pd.Categorical.from_codes(codes, dtype=kind) for codes in coded)
    new = pd.DataFrame(dict(enumerate(values)), frame.index)
    pieces = (
        frame.iloc[:, :place],
        new.set_axis(index, axis=1),
        frame.iloc[:, place + 1 :],
    )
    return pd.concat(pieces, axis=1), list(columns), replace(forms, keys=keys)


def _text(cell: Any, column: Column) -> str:
    if isinstance(cell, str):
        return cell.rstrip("\r\n\x00") if not is_blank_label(cell) else ""
    if np.isnan(parse_cell(cell) or 0):
        return ""
    advice = "Read the file with dtype=str: a number loses leading zeros and digits."
    raise DIFError(
        f"The {column} must hold each person's answers as text, not {shown(cell)}. "
        + advice * isinstance(cell, numbers.Number)
    )


def _named(
    key: Any, given: list[Label] | None, forms: Forms
) -> tuple[list[Label], Any]:
    """The items in the order of the text, and their key by name."""
    if by_item := as_mapping("key", key):
        return given or list(by_item), by_item
    answers = None if key is None else key_list(key)
    if answers is not None:
        count = len(answers)
    elif given is not None:
        count = len(given)
    else:
        raise DIFError(
            "Say which items to score. In long data, name the column of item ids as "
            "item=. If response holds all of a person's answers, give key=, or the "
            "new columns' names as item=[...]."
        )
    labels = given or [f"q{place + 1}" for place in range(count)]
    if (
        not 0 < count <= _limits.ITEMS
        or count > len(labels)
        or (count < len(labels) and forms.column is None)
    ):
        raise DIFError(f"key has {count:,} answers for {len(labels):,} items.")
    return labels[:count], answers and dict(zip(labels, answers, strict=False))


def _grid(
    texts: list[str], count: int, where: str, index: pd.Index[Any]
) -> tuple[Ints, list[str]]:
    """Person × item codes, and their answers.

    A space is a blank answer, unless spaces part the answers.
    """
    some = [text.rstrip(" ") for text in islice(filter(None, texts), 1000)]
    for mark in (*SEPARATORS, " ") if count > 1 else ():
        parted = sum(len(text) > count == text.count(mark) + 1 for text in some)
        if parted > len(some) / 2:
            rows = [text.rstrip(" ").split(mark) if text else [] for text in texts]
            _check_lengths(rows, count, where, index)
            cells = np.array([row + [""] * (count - len(row)) for row in rows], object)
            codes, found = pd.factorize(cells.ravel())
            return codes.reshape(-1, count), found.tolist()
    texts = [text if len(text) <= count else _unpadded(text, count) for text in texts]
    _check_lengths(texts, count, where, index)
    codes, found = pd.factorize(np.array(texts, f"U{count}").view(np.uint32))
    return codes.reshape(-1, count), [chr(x) if x else "" for x in found.tolist()]


def _unpadded(text: str, count: int) -> str:
    """Leading spaces are padding only if every answer follows them."""
    if len(text.strip()) == count:
        return text.strip()
    return text[:count] + text[count:].rstrip()


def _check_lengths(
    rows: Sequence[Sized], count: int, where: str, index: pd.Index[Any]
) -> None:
    lengths = np.array([len(row) for row in rows], int)
    odd = (lengths > 0) & (lengths != count)
    seen = (
        f"{where} has {listing(np.unique(lengths[odd]), most=4)} answers for {count} "
        f"items in row {listing(index[odd], most=4)}."
    )
    if (lengths > count).any() or 0 < lengths.max(initial=0) < count:
        raise DIFError(
            f"{seen} Each item takes one character, or the answers are parted by "
            "commas. In long data, name the column of item ids as item=."
        )
    if odd.any():
        warn(
            f"{seen} The last items were taken as blank. If a blank was lost anywhere "
            "else, the answers after it are shifted. If none was, pad the texts with "
            f".str.ljust({count})."
        )
