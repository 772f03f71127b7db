"""The items of long data that a mask picks, over the rows or over the item ids."""

from __future__ import annotations

from typing import Any

import pandas as pd

from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.call.columns import Names, aligned
from pandas_dif.inputs.call.masks import flags, picked
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.rows import Parts
from pandas_dif.inputs.values.numbers import factorize


def marked_items(
    argument: str, mask: Any, book: Codebook, frames: Parts[pd.DataFrame]
) -> list[Label]:
    """The ids, in the codebook's order."""
    marks, indexed = flags(argument, mask), isinstance(mask, pd.Series)
    if frames.in_memory:
        rows = frames.whole.index
        if rows.isin(marks.index).all() if indexed else len(marks) == len(rows):
            marks = aligned(argument, marks if indexed else marks.to_numpy(), rows)
            return _by_row(argument, marks, book, frames.whole)
        if not indexed and len(marks) == len(book.items):
            met = factorize(book.roles.items[0].read(frames.whole), argument)[1]
            # The mask may follow unique() or a sort: here they are the same.
            if met == book.items and pd.Index(met).is_monotonic_increasing:
                return picked(argument, mask, met)
    # Bare numbers may as well be those of some other frame's rows.
    bare = marks.index.dtype.kind in "iu" and marks.index.name is None
    if not indexed or (bare and set(marks.index) != set(book.items)):
        raise DIFError(
            f"{argument} is a mask that lines up neither with the rows of a pandas "
            "frame nor, by its index, with the item ids. List the ids."
        )
    chosen = Names(marks.index[marks.to_numpy()].tolist(), "item")
    return [item for item in book.items if item in chosen]


def _by_row(
    argument: str, marks: pd.Series[bool], book: Codebook, frame: pd.DataFrame
) -> list[Label]:
    codes, ids = factorize(book.roles.items[0].read(frame), argument)
    marked, unmarked = (
        Names([ids[code] for code in pd.unique(codes[rows]) if code >= 0], "item")
        for rows in (marks.to_numpy(), ~marks.to_numpy())
    )
    chosen = [item for item in book.items if item in marked]
    if mixed := [item for item in chosen if item in unmarked]:
        raise DIFError(
            f"{argument} is True in only some rows of {listing(mixed)}. It picks whole "
            "items: list their ids."
        )
    return chosen
