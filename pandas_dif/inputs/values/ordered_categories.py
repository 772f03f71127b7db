"""Ordered categoricals, whose positions are scores unless something says otherwise.

``read_stata`` keeps only the labels that occur, those of missing codes included,
and drops the numbers behind them.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import parse_cell
from pandas_dif.inputs.values.text import says_no_answer

#: An item's labels, from the lowest score to the highest.
Ladder = tuple[Hashable, ...]

ADVICE = "Give each label its score with df.dif.score(scores={...})."


def is_ordered(series: pd.Series[Any]) -> bool:
    return isinstance(series.dtype, pd.CategoricalDtype) and bool(series.dtype.ordered)


def read_ladder(
    series: pd.Series[Any],
    what: object,
    but: Sequence[Hashable] = (),
    *,
    checked: bool = True,
) -> Ladder | None:
    """The labels whose positions are a column's scores; None if it has no such labels.

    Blank labels and those in ``but`` are not among them. If ``checked``, a row with
    a label such as "omitted" is an error.
    """
    if not is_ordered(series):
        return None
    cells = {x: parse_cell(x) for x in series.cat.categories.tolist() if x not in but}
    cells = {x: cell for x, cell in cells.items() if cell is None or not np.isnan(cell)}
    numbers = [cell for cell in cells.values() if cell is not None]
    if len(numbers) == len(cells):
        if numbers == sorted(numbers) or list(cells) == sorted(cells, key=str):
            return None
        if numbers == sorted(numbers, reverse=True):
            return tuple(cells)
    codes = [label for label in cells if says_no_answer(label)]
    if used := [label for label in codes if checked and (series == label).any()]:
        raise DIFError(
            f"The {what} has {listing(used)} among its ordered categories, which "
            "would count as a score. Say what each label means with "
            "df.dif.score(scores={...}, missing=[...], omitted=[...])."
        )
    ladder = tuple(label for label in cells if label not in codes)
    offsets = {n - i for i, x in enumerate(ladder) if (n := cells[x]) is not None}
    if len(offsets) > 1 or not offsets <= {0, 1}:
        raise DIFError(
            f"The {what} has the ordered categories {listing(ladder, most=12)}, whose "
            f"numbers do not fit their positions. {ADVICE}"
        )
    return ladder


def first_scores(ladders: Sequence[Ladder | None]) -> dict[Ladder, int]:
    """The score of each ladder's lowest label: 0, unless a longer one starts lower."""
    keys = {ladder: rungs(ladder) for ladder in ladders if ladder}
    first = dict.fromkeys(keys, 0)
    by_length = sorted(keys, key=len, reverse=True)
    for place, ladder in enumerate(by_length):
        own = keys[ladder]
        for longer in by_length[:place]:
            start = keys[longer].index(own[0]) if own[0] in keys[longer] else 0
            if keys[longer][start : start + len(own)] == own:
                first[ladder] = first[longer] + start
                break
    return first


def positions(labels: Sequence[Hashable], ladder: Ladder, first: int = 0) -> Floats:
    """The score of each of some labels; NaN if it is not on the ladder."""
    steps: dict[Hashable, int] = {}
    for key in rungs(ladder):
        steps.setdefault(key, first + len(steps))
    return np.array([steps.get(label_key(label), np.nan) for label in labels], float)


def rungs(ladder: Ladder) -> list[Hashable]:
    """What identifies each step of a ladder: two spellings of a label are one."""
    return list(dict.fromkeys(label_key(label) for label in ladder))
