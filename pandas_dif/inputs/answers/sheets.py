"""Where each item's answers stand in a frame, wide or long, and which rule they get."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.answers.item_keys import (
    Rule,
    as_mapping,
    check_all_keyed,
    read_keys,
    read_rules,
    with_key,
)
from pandas_dif.inputs.call.columns import Column, Names, column_names
from pandas_dif.inputs.call.options import Label, Selector
from pandas_dif.inputs.reading.checks.answer_keys import repeated_headings
from pandas_dif.inputs.reading.checks.stray_rows import shifted_columns
from pandas_dif.inputs.reading.checks.suspicion import voice
from pandas_dif.inputs.reading.levels import read_labels, settle
from pandas_dif.inputs.samples.responses import rows_by_code
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize, is_blank, parse_cell


@dataclass(frozen=True)
class Part:
    """One item's answers, or those in one form if each form has its key."""

    item: Label
    #: Their column and rows in the frame.
    place: int
    rows: Ints | slice
    answers: pd.Series[Any]
    rule: Rule
    form: str = ""

    def __str__(self) -> str:
        return f"item {shown(self.item)}{self.form}"


@dataclass(frozen=True)
class Forms:
    """The rows that share a key: all, or those with one label in the ``by`` column."""

    column: Column | None
    labels: list[Label]
    #: Each row's form, -1 where it is blank.
    codes: Ints
    #: The key of each form that has one.
    keys: dict[int, Any]

    def named(self, form: int) -> str:
        if self.column is None:
            return ""
        label = shown(self.labels[form]) if form >= 0 else "blank"
        return f" where {shown(self.column.name)} is {label}"


@dataclass(frozen=True)
class Sheet:
    frame: pd.DataFrame
    #: The columns that hold answers.
    places: list[int]
    parts: list[Part]

    def filled(self, values: Sequence[Floats]) -> pd.DataFrame:
        """A shallow copy of the frame, with numbers in place of each part's answers."""
        columns = {place: np.full(len(self.frame), np.nan) for place in self.places}
        for part, numbers in zip(self.parts, values, strict=True):
            columns[part.place][part.rows] = numbers
        nobody = self._empty_rows()
        frame = self.frame.copy(deep=False)
        for place, column in columns.items():
            column[nobody] = np.nan
            frame.isetitem(place, column)
        return frame

    def _empty_rows(self) -> Bools:
        """Rows with nothing in them stand for nobody, so nobody omitted their items."""
        rules = [part.rule for part in self.parts]
        scored = (x for r in rules for x in (*r.omitted, *(x for x, _ in r.scores)))
        if "" not in map(label_key, scored):
            return np.zeros(len(self.frame), bool)
        empty = np.array(is_blank(self.frame.iloc[:, self.places[0]], "item"))
        for place in range(self.frame.shape[1]):
            cells = self.frame.iloc[empty, place]
            empty[empty] = [pd.isna(x) is True or _is_blank_text(x) for x in cells]
        return empty


def read_forms(frame: pd.DataFrame, by: Label, key: Any) -> Forms:
    if by is None:
        return Forms(None, [None], np.zeros(len(frame), np.int8), {0: key})
    column = column_names(frame).column("by", by)
    labels, codes = _levels(frame, column)
    given = as_mapping("key", key) or {}
    keys = {label_key(form, as_text=True): entry for form, entry in given.items()}
    if len(keys) < len(given):
        raise DIFError(f"key has several entries for one form among {listing(given)}.")
    known = [label_key(label, as_text=True) for label in labels]
    found = {form: keys[x] for form, x in enumerate(known) if keys.get(x) is not None}
    if not given or (labels and not found):
        raise DIFError(
            f"With by=, key must be a dict with a key for each form in the {column}: "
            f"{listing(labels)}."
        )
    return Forms(column, labels, codes, found)


def read_sheet(
    frame: pd.DataFrame,
    item: Selector,
    response: Label,
    forms: Forms,
    arguments: Mapping[str, Any],
) -> Sheet:
    """Find the items. ``arguments`` are those of ``score`` but for the key."""
    names = column_names(frame)
    voice(shifted_columns(frame))
    if item is None and response is None:
        keyed = (x for key in forms.keys.values() for x in as_mapping("key", key) or ())
        item = list(dict.fromkeys(keyed)) or None
    if item is None:
        raise DIFError(
            "Say which items to score: item=[...], or in long data the column of item "
            "ids as item= and that of the answers as response=."
        )
    found: list[tuple[Label, int, Ints | slice, pd.Series[Any]]]
    if response is None:
        places = names.select("item", item)
        columns = [names.column("item", names.labels[place]) for place in places]
        found = [
            (column.name, place, slice(None), column.read(frame))
            for column, place in zip(columns, places, strict=True)
        ]
        # Before a row of headings is marked wrong like any other.
        voice(repeated_headings([answers for *_, answers in found]))
    else:
        places = [names.place("response", response)]
        ids, column = names.column("item", item), names.column("response", response)
        found = [(x, places[0], r, a) for x, r, a in _long(frame, ids, column)]
    if not found:
        return Sheet(frame, places, [])
    long = response is not None
    items = Names([label for label, *_ in found], "item" if long else "item column")
    rules = read_rules(items, arguments)
    keys = {
        form: read_keys(items, key, f"key{forms.named(form)}", long=long)
        for form, key in forms.keys.items()
    }
    check_all_keyed(items, rules, list(keys.values()))
    parts: list[Part] = []
    for place, (where, rule) in enumerate(zip(found, rules, strict=True)):
        own = {form: key[place] for form, key in keys.items() if place in key}
        parts += _by_form(Part(*where, rule), forms, own)
    return Sheet(frame, places, parts)


def _levels(frame: pd.DataFrame, column: Column) -> tuple[list[Label], Ints]:
    coded = read_labels([column], frame, _limits.ITEMS)
    levels = settle(coded.seen(None), ids=True)
    return levels.labels, coded.recoded(levels).astype(np.int32)


def _long(
    frame: pd.DataFrame, item: Column, response: Column
) -> list[tuple[Label, Ints, pd.Series[Any]]]:
    if item.name == response.name:
        raise DIFError("item and response must name different columns.")
    (labels, codes), answers = _levels(frame, item), response.read(frame)
    unplaced, *rows = rows_by_code(codes + 1, len(labels) + 1)
    if lost := np.count_nonzero(~is_blank(answers.iloc[unplaced], response)):
        raise DIFError(
            f"The {item} is blank in {lost:,} rows that hold a response, so they "
            "cannot be scored. Fill in their item ids."
        )
    return [(x, some, answers.iloc[some]) for x, some in zip(labels, rows, strict=True)]


def _by_form(part: Part, forms: Forms, keys: dict[int, Any]) -> Iterator[Part]:
    """Split an item by its keys. A form whose key lacks it did not hold it."""
    rules = {form: with_key(part.rule, entry) for form, entry in keys.items()}
    if forms.column is None or not any(rule.key for rule in rules.values()):
        yield replace(part, rule=rules.get(0, part.rule))
        return
    rows = np.arange(len(forms.codes)) if isinstance(part.rows, slice) else part.rows
    codes, present = pd.factorize(forms.codes[rows])
    missing = {label_key(code, any_number=True) for code in part.rule.missing}
    for form, some in zip(
        present.tolist(), rows_by_code(codes, len(present)), strict=True
    ):
        answers = part.answers.iloc[some]
        own = replace(part, rows=rows[some], answers=answers, form=forms.named(form))
        if form in rules:
            yield replace(own, rule=rules[form])
        elif any(
            not _is_blank_text(cell) and label_key(cell, any_number=True) not in missing
            for cell in factorize(answers, own)[1]
        ):
            raise DIFError(
                f"key has no answer for {own}, but people answered it. Add it to key, "
                "or correct their form."
            )


def _is_blank_text(cell: Any) -> bool:
    return bool(np.isnan(parse_cell(cell) or 0))
