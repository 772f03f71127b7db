"""What an item bank says about a report's items."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.stored.result_keys import with_index
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.results.wording import is_missing, name

_COLUMNS = ("text", "content", "key")
Bank = dict[Any, dict[str, str]]


def read_bank(bank: pd.DataFrame | None) -> Bank:
    """Each item's ``text``, ``content`` and ``key``, as text."""
    if bank is None:
        return {}
    wanted = f"a frame with the column 'item' and any of {listing(_COLUMNS)}"
    if not isinstance(bank, pd.DataFrame):
        raise DIFError(f"bank must be {wanted}, not {shown(bank)}.")
    bank = with_index(bank)
    columns = [column for column in _COLUMNS if column in bank.columns]
    if "item" not in bank.columns or not columns:
        raise DIFError(
            f"bank must be {wanted}. It has {listing(bank.columns)}: rename them."
        )
    found: Bank = {}
    for item, *cells in zip(*(bank[c] for c in ("item", *columns)), strict=True):
        entry = dict(zip(columns, map(_text, cells), strict=True))
        item = tuple(item) if isinstance(item, list) else item
        if not is_missing(item) and found.setdefault(item, entry) != entry:
            raise DIFError(
                f"bank has rows that differ for item {shown(item)}. Keep one of them."
            )
    return found


def _text(cell: Any) -> str:
    if isinstance(cell, list | tuple | set | frozenset):  # several keyed answers
        return ", ".join(sorted(map(_text, cell)))
    return (
        ""
        if is_missing(cell)
        else cell.strip()
        if isinstance(cell, str)
        else name(cell)
    )


def entries_for(bank: Bank, items: Sequence[Any]) -> Bank:
    """The entries of some items, which the bank may spell a little differently."""
    spelled: dict[Any, list[dict[str, str]]] = {}
    for item, entry in bank.items():
        spelled.setdefault(label_key(item, as_text=True), []).append(entry)
    found = {}
    for item in items:
        alike = (
            [bank[item]] if item in bank else spelled.get(label_key(item, as_text=True))
        )
        if alike and len(alike) == 1:
            found[item] = alike[0]
    lacking = [item for item in items if item not in found]
    if not found:
        raise DIFError(
            f"bank has none of the items, {listing(items, most=3)}. Its column 'item' "
            f"holds {listing(bank, most=3) or 'nothing'}: use the data's labels."
        )
    if lacking:
        warn(f"bank has no row for {listing(lacking)}, so the report only names them.")
    return found
