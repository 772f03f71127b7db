"""Building tidy frames whose dtypes come from the glossary."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_dif._errors import DIFError, listing
from pandas_dif.results.classes import CATEGORIES
from pandas_dif.results.glossary import term
from pandas_dif.results.glossary.shared import BY

_CATEGORY = pd.CategoricalDtype(list(CATEGORIES), ordered=True)
#: pandas' own choice for text: object in pandas 2, str in pandas 3.
_TEXT = pd.Series([""]).dtype


@dataclass(frozen=True)
class Pick:
    """Labels given as places in a list, so that rows need not hold objects."""

    labels: Sequence[Any]
    places: ArrayLike = 0


@dataclass(frozen=True)
class Block:
    """Some rows of a frame. A value is an array of their length, or one for all.

    Label columns are given as a ``Pick``, and ``category`` as places in
    ``CATEGORIES``. ``keys`` holds the user's own columns, such as those of ``by``.
    """

    length: int
    values: Mapping[str, Any]
    keys: Mapping[Any, Pick] = field(default_factory=dict)


def tidy(blocks: Sequence[Block], columns: Sequence[str]) -> pd.DataFrame:
    """Stack blocks: the keys, then ``columns``. A float column may be left out.

    The column ``by_columns``, if it is asked for, gets the names of the keys.
    """
    keys = list(blocks[0].keys)
    clashes = [key for key in keys if key in columns]
    if clashes:
        raise DIFError(
            f"The result has a column of its own named {listing(clashes)}, so a by or "
            "within column cannot have that name. Rename it first."
        )
    lengths = [block.length for block in blocks]
    data = {key: _labels([b.keys[key] for b in blocks], lengths) for key in keys}
    record = json.dumps([str(key) for key in keys], ensure_ascii=False)
    for name in columns:
        values = [record if name == BY else b.values.get(name, np.nan) for b in blocks]
        data[name] = _column(name, values, lengths)
    frame = pd.DataFrame(dict(enumerate(_typed([*data.values()]))), copy=False)
    frame.columns = pd.Index(list(data), tupleize_cols=False)
    return frame


def _typed(columns: list[Any]) -> list[Any]:
    """Give object arrays the text dtype, all in one call, since each call is slow."""
    texts = [
        k for k, x in enumerate(columns) if type(x) is np.ndarray and x.dtype == "O"
    ]
    if texts and isinstance(_TEXT, pd.StringDtype):
        rows = len(columns[0])
        joined = pd.array(np.concatenate([columns[k] for k in texts]), _TEXT)
        for place, k in enumerate(texts):
            columns[k] = joined[place * rows : (place + 1) * rows]
    return columns


def _column(name: str, values: list[Any], lengths: list[int]) -> Any:
    dtype = term(name).dtype
    if dtype == "label":
        return _labels(values, lengths, one_type=name != "item")
    if dtype == "category":
        codes = _stacked(values, lengths, np.int8)
        return pd.Categorical.from_codes(codes, dtype=_CATEGORY, validate=False)
    return _stacked(values, lengths, object if dtype == "text" else dtype)


def _stacked(values: list[Any], lengths: list[int], dtype: Any) -> Any:
    out, start = np.empty(sum(lengths), dtype), 0
    for value, length in zip(values, lengths, strict=True):
        out[start : start + length] = value
        start += length
    return out


def _labels(picks: list[Pick], lengths: list[int], *, one_type: bool = False) -> Any:
    """Keep the labels' type, so that the result merges with the user's frames.

    With ``one_type``, mixed labels become text, which Parquet can store.
    """
    labels: list[Any] = []
    starts: dict[int, int] = {}
    for pick in picks:
        if id(pick.labels) not in starts:
            starts[id(pick.labels)] = len(labels)
            labels += pick.labels
    places = [starts[id(p.labels)] + np.asarray(p.places) for p in picks]
    rows = _stacked(places, lengths, np.intp)
    if len(rows) > 10_000 or {*map(type, labels)} != {str}:
        index = pd.Index(labels, tupleize_cols=False)
        if not (one_type and index.inferred_type.startswith("mixed")):
            return index.take(rows)
        labels = [None if label is None else str(label) for label in labels]
    return np.array(labels, object).take(rows)
