"""People in long data: their codes, and what must hold for each of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints, chunks
from pandas_dif._errors import listing
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.samples.responses import Long, dense
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize
from pandas_dif.inputs.values.text import is_blank_label, trimmed

_ONE = "Ids in the %s. They were taken as one person each."
_APART = "Ids in the %s. Some answer the same item, so all were kept apart."


def read_persons(
    columns: Sequence[Column], frame: pd.DataFrame, items: Ints
) -> tuple[Ints, list[Suspicion]]:
    """A code for each row's person, -1 where blank, and what to tell the user.

    Ids that differ only in case or type are one person's, unless they answer the same
    ``items``: some platforms do give "a1" and "A1" to different people.
    """
    looses, exacts, seen = zip(*(_codes(c, frame) for c in columns), strict=True)
    loose = reduce(_paired, looses)
    if not any(seen):
        return loose, []
    exact, rows = reduce(_paired, exacts), (loose >= 0) & (items >= 0)
    answers = {_paired(by[rows], items[rows]).max(initial=0) for by in (loose, exact)}
    person, wording = (loose, _ONE) if len(answers) == 1 else (exact, _APART)
    return person, [Suspicion(wording, example) for example in seen if example]


def person_at(columns: Sequence[Column], frame: pd.DataFrame, row: int) -> str:
    """A person's id, for an error."""
    ids = listing(column.read(frame).iloc[row] for column in columns)
    return f"({ids})" if len(columns) > 1 else ids


def _codes(column: Column, frame: pd.DataFrame) -> tuple[Ints, Ints, str]:
    """Codes with an id's spellings as one, codes with them apart, and an example."""
    ids = column.read(frame)
    if ids.dtype.kind in "iuf":
        plain = isinstance(ids.dtype, np.dtype) and ids.dtype.kind != "f"
        codes = dense(ids.to_numpy()) if plain else pd.factorize(ids)[0]
        return codes, codes, ""
    codes, cells = factorize(ids, column)
    loose = exact = _numbered(cells, label_key)
    if loose.max() + 1 < np.count_nonzero(loose >= 0):
        exact = _numbered(cells, lambda c: trimmed(c) if isinstance(c, str) else c)
    if exact.max() == loose.max():
        return (codes := loose[codes]), codes, ""
    people = np.unique(np.stack([loose, exact])[:, loose >= 0], axis=1)[0]
    same = np.flatnonzero(loose == (np.bincount(people) > 1).argmax())
    seen = f"{column} differ only in case or type, such as"
    return loose[codes], exact[codes], f"{seen} {listing(cells[p] for p in same)}"


def _paired(first: Ints, second: Ints) -> Ints:
    """A code for each pair of codes, -1 where either is."""
    known = (first >= 0) & (second >= 0)
    pairs = first[known].astype(np.int64) * (int(second.max(initial=0)) + 1)
    codes = np.full(len(known), -1, np.int32)
    codes[known] = dense(pairs + second[known].astype(np.int64))
    return codes


def _numbered(cells: list[Any], key: Callable[[Any], Hashable]) -> Ints:
    """A code for each cell, the same for equal keys, and last -1 for a missing one."""
    places: dict[Hashable, int] = {}
    codes = [
        -1 if is_blank_label(cell) else places.setdefault(key(cell), len(places))
        for cell in cells
    ]
    return np.array([*codes, -1], np.int32)


def repeated_row(responses: Long) -> int | None:
    """A row whose person and item another row also has."""
    person, n_items = responses.person, responses.n_items
    if person is None or not len(person):
        return None
    wide = (int(person.max()) + 1) * n_items >= 2**32

    def keys() -> Ints:
        out: Ints = np.empty(len(person), np.int64 if wide else np.uint32)
        for part in chunks(len(out)):
            out[part] = person[part].astype(np.int64) * n_items + responses.item[part]
        return out

    ordered = keys()
    ordered.sort()
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return int((keys() == repeated[0]).argmax()) if len(repeated) else None
