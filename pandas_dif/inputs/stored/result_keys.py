"""Which rows of a saved result belong together: its comparisons and ``by`` cells.

A result names its ``by`` columns in ``by_columns``. In a frame without that record they
stand before ``item``, but so may the columns of a merge, which leaves a guess.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import DIFError, listing, warn
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.file_hints import reading_hint
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize
from pandas_dif.results.glossary import GLOSSARY
from pandas_dif.results.glossary.shared import BY, TERMS

_SAVED_INDEX = re.compile(r"Unnamed: \d+(\.\d+)?|index|level_0|")


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Bring named index levels back as leading columns."""
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()].unique()
        raise DIFError(f"The frame repeats the column {listing(twice)}. Keep one.")
    named = [x for x in frame.index.names if x is not None and x not in frame]
    return frame.reset_index(named).set_axis(frame.index) if named else frame


def lacking_hint(frame: pd.DataFrame, column: str) -> str:
    """Why a result read from a file may lack a column, if the frame shows it."""
    alike = [x for x in frame if x != column and label_key(x) == column]
    if alike:
        return f" Rename {listing(alike)} and the other columns as they were."
    return reading_hint(frame, column)


def comparison_columns(frame: pd.DataFrame) -> list[Label]:
    """The columns that name a row's comparison, as far as the frame has them."""
    return [name for name in ("group", "reference", "focal") if name in frame]


def cell_codes(
    frame: pd.DataFrame, columns: Sequence[Label], *, exact: bool = False
) -> Ints:
    """Number the combinations of some columns' values, blanks included, from 0.

    Unless ``exact``, a level is one however a file spelled it. Items are as they stand.
    """
    cells = np.zeros(len(frame), np.int64)
    for column in columns:
        codes, labels = factorize(frame[column], f"column {column!r}")
        if not exact and column not in ("item", "option"):
            first: dict[Label, int] = {}
            keys = (label_key(x, keep_case=column == "group") for x in labels)
            same = [first.setdefault(key, code) for code, key in enumerate(keys)]
            codes = np.array([*same, -1])[codes]
        cells = pd.factorize(cells * (len(labels) + 1) + codes + 1)[0]
    return cells


def recorded_by(frame: pd.DataFrame) -> tuple[list[Label], list[str], Bools]:
    """The recorded ``by`` columns, those that are gone, and the rows with no record.

    A file holds every column label as text, so they are matched as text.
    """
    names: dict[str, None] = {}
    unrecorded = np.ones(len(frame), bool)
    # A merge of two results has renamed both records.
    for column in (BY, f"{BY}_x", f"{BY}_y"):
        codes, records = factorize(frame[column], BY) if column in frame else ((), [])
        for code, record in enumerate(records):
            with suppress(TypeError, ValueError):
                if isinstance(listed := json.loads(record), list):
                    names |= dict.fromkeys(map(str, listed))
                    unrecorded &= codes != code
    labels = {str(label): label for label in frame.columns[::-1]}
    gone = [name for name in names if name not in labels]
    return [labels[name] for name in names if name in labels], gone, unrecorded


def find_by(
    frame: pd.DataFrame,
    fewest: int,
    done: str,
    *,
    values: Sequence[Label] = (),
    apart: Sequence[Label] = (),
    row: Label = "item",
) -> list[Label]:
    """The ``by`` columns: those on record, and any without which a ``row`` repeats.

    ``values`` are never among them, and a cell under ``fewest`` rows is implausible.
    Columns in ``apart`` separate rows as a comparison does. ``done`` begins a warning.
    """
    recorded, gone, unrecorded = recorded_by(frame)
    if row not in frame:
        return recorded
    labels: list[Label] = list(frame.columns)
    comparison = [*comparison_columns(frame), *apart]
    leading = labels[: labels.index(row)]
    front = labels[: max(len(leading), min(map(labels.index, comparison), default=0))]
    keys = [*comparison, *recorded]
    own = [x for x in labels if x in GLOSSARY and frame[x].dtype.kind == "f"]
    values = [*values, *own, *TERMS, "n"]
    if unrecorded.any() and not unrecorded.all():
        # A concat puts the columns that its first frame lacks at the end.
        blank = frame.columns[frame.loc[~unrecorded].isna().all()]
        leading += [label for label in blank if label not in GLOSSARY]
        front = list(dict.fromkeys(front + leading))
    candidates = labels_among(frame, front, [row, *keys, *values])
    needed = _needed(frame, [*keys, row], candidates, values)
    by, doubtful, taken = [*recorded, *needed], [], []
    if gone or unrecorded.any():
        rows = frame if gone else frame.loc[unrecorded]
        cells = _count(rows, keys + needed)
        for label in (x for x in candidates if x not in needed):
            finer = cell_codes(rows, [*keys, *needed, label])
            if finer.max() + 1 == cells:  # it describes the cells, as after a filter
                by += [label] * (label in leading)
            elif np.median(np.bincount(finer)) >= fewest and (
                label in leading or label == front[-1]
            ):
                doubtful += [label]
                if label in leading and _like_cells(rows, keys + needed, finer):
                    taken += [label]
    sure, taken = ([x for x in labels if x in some] for some in (by, by + taken))
    if doubtful:
        warn(
            f"It is unclear whether {listing(doubtful)} came from by= or from a merge. "
            f"{done} as with by={taken}. To choose, pass by={sure} or "
            f"by={sure + doubtful}."
        )
    elif len(by) < len(recorded) + len(gone):
        warn(
            f"The result was split by {listing(gone)}, which is no longer among its "
            f"columns. {done} as with by={taken}. Keep the column, or pass by=."
        )
    return taken


def _like_cells(frame: pd.DataFrame, keys: list[Label], finer: Ints) -> bool:
    """Whether each finer cell's rows stand together, or the counts of people differ."""
    sizes = [name for name in ("n_reference", "n_focal") if name in frame]
    same = sizes and _count(frame, keys + sizes) == _count(frame, keys)
    return not same or bool((np.diff(finer) >= 0).all())


def _count(frame: pd.DataFrame, columns: Sequence[Label]) -> int:
    return int(cell_codes(frame, columns).max(initial=-1)) + 1


def labels_among(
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
        others = labels_among(frame, list(frame.columns), values)
        fitting = sorted((x for x in others if enough([*candidates, x])), key=levels)
        repeated = frame[keys[-1]][frame.duplicated(keys)].unique()
        raise DIFError(
            f"{str(keys[-1]).title()} {listing(repeated, most=3)} has several rows in "
            "one comparison. "
            "Name the columns that tell the analyses apart with by="
            + (f" (perhaps {listing(fitting[:1])})" if fitting else "")
            + ", or drop the rows that a merge or concat repeated."
        )
    needed = candidates
    for column in sorted(candidates, key=levels)[::-1]:
        if enough(rest := [x for x in needed if x != column]):
            needed = rest
    return list(needed)
