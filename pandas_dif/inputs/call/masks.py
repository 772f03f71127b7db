"""Items that are picked with True and False."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError
from pandas_dif.inputs.call.options import Label


def is_mask(selector: Any) -> bool:
    listed = isinstance(selector, list | np.ndarray | pd.Series | pd.Index)
    return (
        listed
        and np.ndim(selector[:1] if isinstance(selector, list) else selector) == 1
        and len(selector) > 0
        and pd.api.types.infer_dtype(selector) == "boolean"
    )


def flags(argument: str, mask: Any) -> pd.Series[bool]:
    """A mask as plain booleans. One that is not a Series gets a RangeIndex."""
    series = pd.Series(mask)
    if series.isna().any():
        raise DIFError(
            f"{argument} is a mask with blanks. Say what they mean with .fillna(False)."
        )
    return series.astype(bool)


def picked(argument: str, mask: Any, *orders: Sequence[Label]) -> list[Label]:
    """The labels that a mask marks: by its index, or by their place in some order."""
    marks = flags(argument, mask)
    by_place = marks.index.equals(pd.RangeIndex(len(marks))) and not marks.index.name
    for labels in orders:
        if by_place and len(labels) == len(marks):
            return [label for label, mark in zip(labels, marks, strict=True) if mark]
    if not by_place or (
        isinstance(mask, pd.Series) and set(orders[-1]) >= set(marks.index)
    ):
        return marks.index[marks.to_numpy()].tolist()
    raise DIFError(
        f"{argument} is a mask of {len(marks):,} values, and it is not clear which "
        "items they stand for. Index it by item, or list the items."
    )
