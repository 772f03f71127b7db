"""People in long data: their codes, and what must hold for each of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import MISSING, Bools, Ints, chunks
from pandas_dif._errors import DIFError
from pandas_dif.inputs.responses import Long
from pandas_dif.inputs.rows import Rows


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


def with_absent_rows(rows: Rows, items: Bools) -> Rows:
    """Add a blank response wherever a person has no row for one of ``items``."""
    responses = rows.responses
    if not isinstance(responses, Long) or responses.person is None:
        return rows
    people = np.arange(len(rows))[rows.people]
    absent = len(people) * int(items.sum()) - int(items[responses.item].sum())
    if not absent:
        return rows
    per_person = [v for v in (rows.match, rows.within) if v is not None]
    if absent > _limits.TABLE_CELLS or any(
        rows.changing_row(values) is not None for values in per_person
    ):
        raise DIFError(
            f'missing="wrong" would score {absent:,} responses that have no row as '
            "wrong, which is too many, or needs a match and within that are the same "
            "in all of a person's rows. To score only blank responses as wrong, fill "
            "them with df.dif.score(omitted=...) and keep the default."
        )
    lacking = []
    for item in np.flatnonzero(items).tolist():
        has = np.zeros(len(people), bool)
        has[responses.person[responses.rows_of(item)]] = True
        lacking.append(people[~has])
    added = np.repeat(np.flatnonzero(items), [len(some) for some in lacking])
    longer = rows.take(np.concatenate([np.arange(len(rows)), *lacking]))
    assert isinstance(longer.responses, Long)
    longer.responses.item[len(rows) :] = added
    longer.responses.codes[len(rows) :] = MISSING
    return longer
