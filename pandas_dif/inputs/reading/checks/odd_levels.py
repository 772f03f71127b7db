"""Levels of ``group``, ``by`` and ``within`` that may not be what they seem."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Mapping
from difflib import SequenceMatcher
from typing import Any

from pandas_dif._errors import listing, shown
from pandas_dif.inputs.call.columns import as_list
from pandas_dif.inputs.reading.checks.missing_codes import likely_missing_codes
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.levels import MERGED
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.text import folded

_MARGIN = re.compile("(grand )?totals?|sum|summe|gesamt|mean|average")
_NO_GROUP = re.compile(r"[.?]|--?|missing|omitted")
_THIN = (
    "The %s, so it looks like an id or a continuous measure. Use a column of fewer "
    "levels, for example from pd.cut."
)
_STRAY = "The %s among the data. If so, take it out; if not, name it in focal=."
_ODD = (
    "Some levels look like missing codes, totals or slips, but were analyzed as "
    "groups: %s. If so, blank or correct them; if not, name them in focal= or "
    "reference=."
)


def odd_columns(data: Data) -> Iterator[Suspicion]:
    """Columns with several spellings of a level, or a level for nearly everybody."""
    book = data.book
    for role, (columns, _) in book.roles.labelled.items():
        names = listing(column.name for column in columns)
        for same in book.levels[role].merged:
            yield Suspicion(MERGED, f"{listing(same)} in {names}")
        count, people = len(book.levels[role].cells), sum(book.levels[role].people)
        if book.roles.response and not book.roles.weights and isinstance(role, int):
            people = max(book.answered.max(), count)
        if (
            role != "item"
            and (count >= 20 or 8 <= count == people)
            and count > 0.9 * people
        ):
            what = f"{columns[0].argument} column {names}"
            seen = f"{what} has {count:,} distinct values among {people:,.0f} people"
            # With one person a level there is nothing to compute: that is no guess.
            yield Suspicion(_THIN, seen, refuses=count == people)


def odd_groups(data: Data) -> Iterator[Suspicion]:
    """Third levels that the call does not name, and that may be no group."""
    reference, focal = data.options.reference, data.options.focal
    named = {*_keys(reference), *_keys(focal)}
    for place, column in enumerate(data.book.roles.groups):
        levels = data.book.levels[place]
        if len(levels.cells) < 3 or not (reference is None or focal is None):
            continue
        keys = [label_key(label) for label in levels.labels]
        numbers = sorted(key for key in keys if isinstance(key, int))
        codes = likely_missing_codes(numbers) if len(numbers) == len(keys) else []
        texts, everyone = [folded(str(x)) for x in levels.labels], sum(levels.people)
        sized = list(zip(levels.labels, texts, levels.people, strict=True))
        common = [text for _, text, people in sized if people > everyone / 10]
        for label, text, people in sized:
            header, margin = text == folded(str(column.name)), _MARGIN.fullmatch(text)
            if label_key(label) in named:
                continue
            if (header or margin) and people == 1:
                kind = "a repeated header" if header else "a row of totals"
                seen = f"{column} holds {shown(label)}, which looks like {kind}"
                yield Suspicion(_STRAY, seen, refuses=True)
            elif (
                margin
                or label_key(label) in codes
                or _NO_GROUP.fullmatch(text)
                or (text == "na" and any(len(other) != 2 for other in texts))
                or (people < everyone / 50 and _is_slip(str(label), common))
            ):
                yield Suspicion(_ODD, f"{shown(label)} in {shown(column.name)}")


def _keys(given: Any) -> list[Hashable]:
    if isinstance(given, Mapping):
        return [key for entry in given.values() for key in _keys(entry)]
    return [label_key(x) for x in as_list(given) if isinstance(x, Hashable)]


def _is_slip(label: str, common: list[str]) -> bool:
    """Whether a label is a common one with a typing error or markup, or two cells."""
    rare, *others = (re.sub(r"\d", "", text) for text in (folded(label), *common))
    return bool(re.search(r"\S[\t\r\n]+\S", label)) or any(
        (other in rare and re.search(r"[*<>_\x1b]", rare.replace(other, "")))
        or SequenceMatcher(None, rare, other).ratio() > 0.82
        for other in others
        if other != rare and len(other) > 3
    )
