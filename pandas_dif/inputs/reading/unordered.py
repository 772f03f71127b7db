"""Responses that are labels in no order, such as the options A to D."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.reading.checks.suspicion import Suspicion, voice
from pandas_dif.inputs.reading.item_scores import check_categories
from pandas_dif.inputs.reading.levels import MERGED
from pandas_dif.inputs.samples.rows import Parts
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize, parse_cell
from pandas_dif.inputs.values.ordered_categories import is_ordered
from pandas_dif.inputs.values.text import is_blank_label, trimmed


def number_labels(roles: Roles, frames: Parts[pd.DataFrame], options: Options) -> Roles:
    """Let each column of labels be read as numbers, the same in all partitions."""
    columns = [roles.response] if roles.response else roles.items
    cells = frames.reduce(
        lambda part: [_cells(column, part) for column in columns],
        lambda a, b: list(map(set.union, a, b)),
    )
    numbered, merged = [], []
    for column, held in zip(columns, cells, strict=True):
        if all(parse_cell(cell) is not None for cell in held):
            numbered.append(column)
            continue
        if options.missing == "wrong":
            raise DIFError(
                f'missing="wrong" gives a blank the lowest score, but the {column} '
                "holds labels in no order. Fill the blanks with a label of their own."
            )
        same: dict[Hashable, set[Any]] = {}
        for cell in sorted(held, key=str):
            spelled = trimmed(cell) if isinstance(cell, str) else cell
            same.setdefault(label_key(cell), set()).add(spelled)
        check_categories(column, len(same))
        merged += [
            Suspicion(MERGED, f"{listing(sorted(s, key=str))} in {shown(column.name)}")
            for s in same.values()
            if len(s) > 1
        ]
        codes = {key: code for code, key in enumerate(same)}
        numbered.append(replace(column, compute=partial(_numbered, column, codes)))
    voice(merged)
    if roles.response:
        return replace(roles, response=numbered[0])
    return replace(roles, items=numbered)


def _cells(column: Column, frame: pd.DataFrame) -> set[Any]:
    series = column.read(frame)
    if series.dtype.kind in "iufb" or is_ordered(series):
        return set()
    return {cell for cell in factorize(series, column)[1] if not is_blank_label(cell)}


def _numbered(
    column: Column, codes: dict[Hashable, int], frame: pd.DataFrame
) -> pd.Series[Any]:
    found, cells = factorize(column.read(frame), column)
    numbers = [np.nan if is_blank_label(x) else codes[label_key(x)] for x in cells]
    return pd.Series(np.array([*numbers, np.nan])[found])
