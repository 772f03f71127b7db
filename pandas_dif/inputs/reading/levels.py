"""Labels of groups, ``by`` and ``within`` cells and items, and their integer codes."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints, chunks, code_dtype, tally, translate
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.samples.codes import Cell, Levels
from pandas_dif.inputs.values.labels import label_key, spellings
from pandas_dif.inputs.values.numbers import cells_of, factorize, parse_cell
from pandas_dif.inputs.values.text import is_blank_label, trimmed

FEWER_LEVELS = "Use a column of fewer levels, for example from pd.cut."
CONTINUOUS = " For one test along a measure, use df.dif.logistic(continuous=True)."
MERGED = (
    "Labels that differ only in case, spaces or type were taken as one: %s. If they "
    "are different, rename them."
)
_MERGED_IN_TERMS = f"{MERGED} A comparison inside a formula term sees them as typed."


@dataclass(frozen=True)
class Seen:
    """The labels in some rows, as spelled, with their people. These add up."""

    people: Counter[Cell]
    #: For each column, its categories in order; empty if it is not categorical.
    orders: tuple[list[Any], ...]

    def __add__(self, other: Seen) -> Seen:
        orders = tuple(map(joint_order, self.orders, other.orders))
        return Seen(self.people + other.people, orders)


def joint_order(first: list[Any], second: list[Any]) -> list[Any]:
    """The order of two partitions' categories.

    Where each sorted the labels that it met, pandas would have sorted them all.
    """
    if first == second:
        return first
    try:
        chosen = [order for order in (first, second) if order != sorted(order)]
        if not chosen:
            return sorted({*first, *second})
    except TypeError:
        chosen = [first]
    return list(dict.fromkeys([*max(chosen, key=len), *first, *second]))


@dataclass(frozen=True)
class Coded:
    """One partition's labels for a role: a code for each row, -1 where blank."""

    codes: Ints
    cells: list[Cell]
    orders: tuple[list[Any], ...]

    def seen(self, weights: Floats | None) -> Seen:
        people = tally(self.codes + 1, len(self.cells) + 1, weights)[1:].tolist()
        counts = {cell: n for cell, n in zip(self.cells, people, strict=True) if n}
        return Seen(Counter(counts), self.orders)

    def recoded(self, levels: Levels) -> Ints:
        """The rows' codes among the levels of all partitions."""
        lookup = [levels.codes.get(cell, -1) for cell in self.cells]
        if lookup == list(range(len(levels.cells))):
            return self.codes
        dtype = code_dtype(len(levels.cells))
        return translate(self.codes, np.array([*lookup, -1], dtype))


def read_labels(columns: Sequence[Column], frame: pd.DataFrame, limit: int) -> Coded:
    """Code the combinations of some columns' labels."""
    coded = _read_column(columns[0], frame, limit)
    for column in columns[1:]:
        more = _read_column(column, frame, limit)
        known = (coded.codes >= 0) & (more.codes >= 0)
        pairs = (
            coded.codes[known].astype(np.int64) * len(more.cells) + more.codes[known]
        )
        found, distinct = pd.factorize(pairs)
        check_levels(columns, len(distinct), limit)
        codes = np.full(len(known), -1, code_dtype(len(distinct)))
        codes[known] = found
        places = (divmod(pair, len(more.cells)) for pair in distinct.tolist())
        cells = [coded.cells[first] + more.cells[second] for first, second in places]
        coded = Coded(codes, cells, coded.orders + more.orders)
    return coded


def _read_column(column: Column, frame: pd.DataFrame, limit: int) -> Coded:
    values = column.read(frame)
    dtype = values.dtype
    order = cells_of(dtype.categories) if isinstance(dtype, pd.CategoricalDtype) else []
    coded = _ready_codes(values, order, min(limit, 5000))
    codes, labels = coded or _hashed_codes(values, column, limit)
    return Coded(codes, [(label,) for label in labels], (order,))


def _ready_codes(
    values: pd.Series[Any], order: list[Any], most: int
) -> tuple[Ints, Iterable[Any]] | None:
    """A categorical's own codes, or close integers as theirs: no hashing, no copy."""
    if 0 < len(order) <= most and not any(map(is_blank_label, order)):
        return np.asarray(values.array.codes), order
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "i" and len(values):
        numbers = values.to_numpy()
        low, high = int(numbers.min()), int(numbers.max())
        if high - low < most:
            dtype = code_dtype(high - low + 1)
            if low:
                # Narrowing may wrap around; the difference wraps back.
                numbers = numbers.astype(dtype) - np.array(low).astype(dtype)
            return numbers.astype(dtype, copy=False), range(low, high + 1)
    return None


def _hashed_codes(
    values: pd.Series[Any], column: Column, limit: int
) -> tuple[Ints, Iterable[Any]]:
    places: dict[Any, int] = {}
    codes = np.empty(len(values), np.int8)
    for part in chunks(len(values), 1 << 19):
        piece = values if len(values) <= part.stop - part.start else values.iloc[part]
        found, labels = factorize(piece, column)
        check_levels([column], len(labels), limit)
        lookup = [
            -1 if is_blank_label(label) else places.setdefault(label, len(places))
            for label in labels
        ]
        check_levels([column], len(places), limit)
        codes = codes.astype(code_dtype(len(places)), copy=False)
        codes[part] = np.array([*lookup, -1], codes.dtype).take(found)
    return codes, places


def merged_in_terms(frame: pd.DataFrame, columns: list[Column]) -> Iterator[Suspicion]:
    """The spellings that covariates and formula terms take as one."""
    for label in dict.fromkeys(label for c in columns for label in c.sources):
        if frame[label].dtype.kind not in "iufbmM":
            for same in spellings(*factorize(frame[label], f"column {shown(label)}")):
                if parse_cell(same[0]) is None:
                    seen = f"{listing(sorted(same, key=str))} in {shown(label)}"
                    yield Suspicion(_MERGED_IN_TERMS, seen)


def check_levels(columns: Sequence[Column], count: int, limit: int) -> None:
    if count > limit:
        raise DIFError(
            f"{columns[0].argument}={listing(c.name for c in columns)} has more than "
            f"{limit:,} levels, which is the limit. Is it an id or a continuous "
            f"measure? {FEWER_LEVELS}{CONTINUOUS * (columns[0].argument == 'group')}"
        )


def settle(seen: Seen, *, ids: bool = False) -> Levels:
    """Merge spellings of one level, and sort: by category order, or else by label.

    ``ids`` is for item ids, which sort as q2, q10.
    """
    names, merged = [], []
    for place, order in enumerate(seen.orders):
        forms: dict[Hashable, Counter[Any]] = {}
        for cell, people in seen.people.items():
            forms.setdefault(label_key(cell[place]), Counter())[cell[place]] += people
        merged += [sorted(s, key=str) for s in forms.values() if len(s) > 1]
        ranks = {
            label_key(label): rank for rank, label in reversed(list(enumerate(order)))
        }
        named = {k: _name(spelled, ids) for k, spelled in forms.items()}
        keys = sorted(named, key=lambda k: (ranks.get(k, 0), _sort_key(named[k], ids)))
        names.append({k: (i, named[k]) for i, k in enumerate(keys)})
    ranked = {
        cell: tuple(
            known[label_key(label)] for known, label in zip(names, cell, strict=True)
        )
        for cell in seen.people
    }
    ordered = sorted(set(ranked.values()))
    codes = {cell: code for code, cell in enumerate(ordered)}
    held = [0.0] * len(ordered)
    for cell, rank in ranked.items():
        held[codes[rank]] += seen.people[cell]
    return Levels(
        cells=[tuple(name for _, name in cell) for cell in ordered],
        codes={cell: codes[rank] for cell, rank in ranked.items()},
        merged=merged,
        people=held,
    )


def _name(forms: Counter[Any], ids: bool) -> Any:
    """The commonest spelling. One blank cell makes integers floats: undo that."""
    label = min(forms, key=lambda label: (-forms[label], str(label)))
    if isinstance(label, float) and label.is_integer() and abs(label) < 2**53:
        return int(label)
    return trimmed(label) if isinstance(label, str) and not ids else label


def _sort_key(label: Any, natural: bool) -> tuple[str, Any]:
    key: Any = label_key(label)
    if natural and isinstance(label, str) and isinstance(key, float):
        key = label  # question 1.2 comes before 1.10
    if isinstance(key, numbers.Real | np.bool_):
        return "", key
    if isinstance(key, str) and natural:
        parts = re.split(r"(\d{1,18})", key)
        return "str", ([int(p) if i % 2 else p for i, p in enumerate(parts)], key)
    sortable = isinstance(key, str | pd.Timestamp | pd.Timedelta | pd.Interval)
    return type(key).__name__, key if sortable else str(key)
