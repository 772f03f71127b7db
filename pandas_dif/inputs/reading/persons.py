"""People in long data: their codes, and what must hold for each of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints, chunks
from pandas_dif._errors import listing
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.samples.responses import Long, dense
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize
from pandas_dif.inputs.values.text import is_blank_label, trimmed

_ONE = "Ids in the %s. They were taken as one person each."
_APART = "Ids in the %s. Some answer the same item, so all were kept apart."


def read_persons(
    ids: pd.Series[Any], what: object, items: Ints
) -> tuple[Ints, list[Suspicion]]:
    """A code for each row's person, -1 where blank, and what to tell the user.

    Ids that differ only in case or type are one person's, unless they answer the same
    ``items``: some platforms do give "a1" and "A1" to different people.
    """
    if isinstance(ids.dtype, np.dtype) and ids.dtype.kind in "iu":
        return dense(ids.to_numpy()), []
    if ids.dtype.kind in "iuf":
        return pd.factorize(ids)[0], []
    codes, cells = factorize(ids, what)
    loose = exact = _numbered(cells, label_key)
    if loose.max() + 1 < np.count_nonzero(loose >= 0):
        exact = _numbered(cells, lambda c: trimmed(c) if isinstance(c, str) else c)
    if exact.max() == loose.max():
        return loose[codes], []
    people = np.unique(np.stack([loose, exact])[:, loose >= 0], axis=1)[0]
    several = np.flatnonzero(np.bincount(people) > 1)
    example = listing(cells[place] for place in np.flatnonzero(loose == several[0]))
    seen = f"{what} differ only in case or type, such as {example}"
    rows = np.isin(loose, several)[codes] & (items >= 0)
    answers = [np.stack([by[codes[rows]], items[rows]]) for by in (loose, exact)]
    if len({np.unique(pairs, axis=1).shape[1] for pairs in answers}) == 1:
        return loose[codes], [Suspicion(_ONE, seen)]
    return exact[codes], [Suspicion(_APART, seen)]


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
