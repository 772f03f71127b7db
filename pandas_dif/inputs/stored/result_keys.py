"""Which rows of a saved result belong together: its comparisons and ``by`` cells.

A result keeps its ``by`` columns before ``item``. A merge moves them, and puts other
columns there, as does a saved index. So they are told by what they do to the rows.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints
from pandas_dif._errors import DIFError, listing, warn
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.numbers import factorize

_SAVED_INDEX = re.compile(r"Unnamed: \d+(\.\d+)?|index|level_0|")


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Bring named index levels back as leading columns."""
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()].unique()
        raise DIFError(f"The frame repeats the column {listing(twice)}. Keep one.")
    named = [x for x in frame.index.names if x is not None and x not in frame]
    return frame.reset_index(named).set_axis(frame.index) if named else frame


def comparison_columns(frame: pd.DataFrame) -> list[Label]:
    """The columns that name a row's comparison, as far as the frame has them."""
    return [name for name in ("group", "reference", "focal") if name in frame]


def cell_codes(frame: pd.DataFrame, columns: Sequence[Label]) -> Ints:
    """Number the combinations of some columns' values, blanks included, from 0."""
    cells = np.zeros(len(frame), np.int64)
    for column in columns:
        codes, labels = factorize(frame[column], f"column {column!r}")
        cells = pd.factorize(cells * (len(labels) + 1) + codes + 1)[0]
    return cells


def infer_by(
    frame: pd.DataFrame,
    values: Sequence[Label],
    fewest: int,
    *,
    apart: Sequence[Label] = (),
    done: str = "Priors were estimated",
) -> list[Label]:
    """The ``by`` columns: those without which an item repeats within a comparison.

    Where a further column may be one, its place decides and a warning says so.
    ``values`` are never among them, and a cell under ``fewest`` items is implausible.
    Columns in ``apart`` separate rows as a comparison does.
    """
    if "item" not in frame:
        return []
    labels: list[Label] = list(frame.columns)
    comparison = [*comparison_columns(frame), *apart]
    leading = labels[: labels.index("item")]
    front = labels[: max(len(leading), min(map(labels.index, comparison), default=0))]
    candidates = _labels_among(frame, front, ["item", *comparison, *values])
    by = _needed(frame, [*comparison, "item"], candidates, values)

    keys = [*comparison, *by]
    cells = _count(frame, keys)
    sizes = [name for name in ("n_reference", "n_focal") if name in frame]
    same_people = bool(sizes) and _count(frame, [*keys, *sizes]) == cells
    doubtful = []
    for label in candidates:
        finer = np.bincount(cell_codes(frame, [*keys, label]))
        if len(finer) == cells:  # it only describes the cells, as after a filter
            by += [label] * (label in leading)
        elif not same_people and np.median(finer) >= fewest:
            doubtful += [label] * (label in leading or label == front[-1])
    sure = [label for label in candidates if label in by]
    taken = [x for x in candidates if x in by or (x in doubtful and x in leading)]
    if doubtful:
        warn(
            f"It is unclear whether {listing(doubtful)} came from by= or from a merge. "
            f"{done} as with by={taken}. To choose, pass by={sure} or "
            f"by={sure + doubtful}."
        )
    return taken


def _count(frame: pd.DataFrame, columns: Sequence[Label]) -> int:
    return int(cell_codes(frame, columns).max(initial=-1)) + 1


def _labels_among(
    frame: pd.DataFrame, columns: Sequence[Label], but: Sequence[Label]
) -> list[Label]:
    """The columns that could label cells: no saved index, and no lists in cells."""
    found = []
    for column in columns:
        if column not in but and not _SAVED_INDEX.fullmatch(str(column)):
            with suppress(DIFError):
                factorize(frame[column], column)
                found.append(column)
    return found


def _needed(
    frame: pd.DataFrame,
    keys: list[Label],
    candidates: list[Label],
    values: Sequence[Label],
) -> list[Label]:
    """The coarsest candidates that, with ``keys``, tell all rows apart."""

    def enough(columns: Sequence[Label]) -> bool:
        return _count(frame, [*keys, *columns]) == len(frame)

    def levels(column: Label) -> int:
        return _count(frame, [column])

    if not enough(candidates):
        others = _labels_among(frame, list(frame.columns), values)
        fitting = sorted((x for x in others if enough([*candidates, x])), key=levels)
        repeated = frame.loc[frame.duplicated(keys), "item"].unique()
        raise DIFError(
            f"Item {listing(repeated, most=3)} has several rows in one comparison. "
            "Name the columns that tell the analyses apart with by="
            + (f" (perhaps {listing(fitting[:1])})" if fitting else "")
            + ", or drop the rows that a merge or concat repeated."
        )
    needed = candidates
    for column in sorted(candidates, key=levels)[::-1]:
        if enough(rest := [x for x in needed if x != column]):
            needed = rest
    return list(needed)
