"""People in long data: their codes, and what must hold for each of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pandas_dif._arrays import Ints, chunks
from pandas_dif._errors import DIFError
from pandas_dif.inputs.samples.responses import Long
from pandas_dif.inputs.samples.rows import Rows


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


def check_constant(
    rows: Rows, values: Any, what: object, name_at: Callable[[int], str]
) -> None:
    """Refuse values that differ between one person's rows."""
    row = rows.changing_row(values)
    if row is not None:
        raise DIFError(
            f"The {what} changes within person {name_at(row)}. It must be the same in "
            "all of a person's rows. If ids restart in each session or form, make "
            "them unique, or split the data with by=."
        )
