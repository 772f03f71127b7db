"""Bringing all the rows of each person into one partition."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from dask.dataframe.dispatch import concat
from dask.delayed import Delayed, delayed

from pandas_dif._dask.parts import kept_on_workers
from pandas_dif._errors import shown
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize

_KEY = "pandas_dif person key"


def whole_persons(frame: Any, ids: list[Label]) -> Sequence[Delayed]:
    """Partitions that split nobody. A log in order of person needs no shuffle."""
    person, dtype = ids[0], frame[ids[0]].dtype
    if len(ids) == 1 and isinstance(dtype, np.dtype) and dtype.kind == "i":
        pieces = frame.to_delayed()
        spans = delayed(list)([delayed(_span)(p, person) for p in pieces]).compute()
        parts = [(p, span) for p, span in zip(pieces, spans, strict=True) if span]
        if parts and all(a[1] <= b[0] for (_, a), (_, b) in itertools.pairwise(parts)):
            return _mend_seams(parts, person)
    keyed = frame.map_partitions(_with_key, ids, meta=_with_key(frame._meta, ids))
    shuffled = keyed.shuffle(_KEY, ignore_index=True).drop(columns=_KEY)
    return kept_on_workers(shuffled.to_delayed())


def _span(part: pd.DataFrame, person: Any) -> tuple[Any, ...]:
    return (part[person].min(), part[person].max()) if len(part) else ()


def _mend_seams(parts: list[tuple[Delayed, Any]], person: Label) -> list[Delayed]:
    """Hand a person who spans neighboring partitions to the first of them."""
    mended = []
    for place, (part, (_, last)) in enumerate(parts):
        before = parts[place - 1][1][1] if place else None
        later = itertools.takewhile(lambda p: p[1][0] == last, parts[place + 1 :])  # noqa: B023
        if last != before:
            heads = [delayed(_rows_of)(other, person, last) for other, _ in later]
            mended.append(delayed(_joined)(part, person, before, heads))
    return mended


def _rows_of(part: pd.DataFrame, person: Any, who: int) -> Any:
    return part[part[person] == who]


def _joined(part: Any, person: Any, given_away: int | None, heads: list[Any]) -> Any:
    own = part if given_away is None else part[part[person] != given_away]
    return concat([own, *heads], ignore_index=True) if heads else own


def _with_key(part: pd.DataFrame, ids: list[Any]) -> pd.DataFrame:
    keys = np.zeros(len(part), np.uint64)
    for label in ids:
        keys = keys * np.uint64(31) + _hashed(part[label])
    return part.assign(**{_KEY: keys})


def _hashed(ids: pd.Series[Any]) -> Any:
    """A hash that is the same for every spelling of an id."""
    if ids.dtype.kind in "iuf":
        return pd.util.hash_array(ids.to_numpy(float, na_value=np.nan) + 0.0)
    codes, cells = factorize(ids, "person column")
    names = np.array([*(shown(label_key(cell)) for cell in cells), ""], object)
    return pd.util.hash_array(names)[codes]
