"""Levels of ``group``, ``by`` and ``within`` that may not be what they seem."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Mapping
from difflib import SequenceMatcher
from statistics import median
from typing import Any

from pandas_dif._errors import listing, shown
from pandas_dif.inputs.call.columns import Column, as_list
from pandas_dif.inputs.reading.checks.missing_codes import (
    is_missing_code,
    likely_missing_codes,
)
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.left_out import count_people
from pandas_dif.inputs.reading.levels import CONTINUOUS, FEWER_LEVELS, MERGED
from pandas_dif.inputs.reading.partition import Facts
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.text import folded, says_no_answer

_MARGIN = re.compile("(grand )?totals?|sum|summe|gesamt|mean|average")
_NO_GROUP = re.compile(r"[.?]|--?|\.[a-z]|missing|omitted")
_UNKNOWN = re.compile(
    r"unknown|unspecified|undisclosed|decline|not (stated|given)|blank"
)
_MEASURE = re.compile(
    r"(?<![a-z])(age|years?|months?|income|score|theta|hours)(?![a-z])"
)
_THIN = f"The %s, so it looks like an id or a continuous measure. {FEWER_LEVELS}"
_ALONG = (
    f"The %s, so it looks like a continuous measure, yet each value was taken as a "
    f"group.{CONTINUOUS} Or cut it with pd.cut. If they are groups, make the column "
    "categorical."
)
_STRAY = "The %s among the data. If so, take it out; if not, name it in focal=."
_ODD = (
    "Some levels look like missing codes, totals or slips, but were taken as groups: "
    "%s. If so, blank or correct them; if not, name them in focal= or reference=."
)
_REFERENCE = (
    "The reference group is the first level by default, and that is %s. Name the "
    "group to compare with in reference=."
)


def odd_columns(data: Data) -> Iterator[Suspicion]:
    """Columns with several spellings of a level, or a level for nearly everybody."""
    for role, (columns, _) in data.book.roles.labeled.items():
        levels, names = data.book.levels[role], listing(c.name for c in columns)
        for same in levels.merged:
            yield Suspicion(MERGED, f"{listing(same)} in {names}")
        count, grouped = len(levels.cells), isinstance(role, int)
        people = max(sum(_people(data, role) if grouped else levels.people), count)
        if (
            role != "item"
            and count > 0.9 * people
            and count >= 8 + 12 * (count < people)
        ):
            what = f"{columns[0].argument} column {names}"
            seen = f"{what} has {count:,} distinct values among {people:,.0f} people"
            # With one person a level there is nothing to compute: that is no guess.
            yield Suspicion(
                _THIN + CONTINUOUS * grouped, seen, refuses=count == round(people)
            )


def odd_groups(data: Data, facts: Facts) -> Iterator[Suspicion]:
    """Levels that the call does not name, and that may be no group."""
    for place, column in enumerate(data.book.roles.groups):
        reference = _named(data.options.reference, column)
        focal = _named(data.options.focal, column)
        labels, people = data.book.levels[place].labels, _people(data, place)
        sizes = dict(zip(labels, people, strict=True))
        if (reference and focal) or len(labels) < 2:
            continue
        numbered = not (focal or facts.seen[place].orders[0])
        if numbered and _is_measure(column, sizes, named=bool(reference)):
            seen = f"{column} has {len(labels)} values from {shown(labels[0])} to"
            yield Suspicion(_ALONG, f"{seen} {shown(labels[-1])}")
            continue
        free = [x for x in labels if label_key(x) not in reference + focal]
        odd = dict(_odd_levels(column, sizes, free)) if len(labels) > 2 else {}
        yield from odd.values()
        if reference or data.options.versus == "rest" or len(free) < 2:
            continue
        first, most = free[0], max(sizes[label] for label in free)
        if len(labels) == 2:
            doubtful = sizes[first] < min(10, most / 20)
        else:
            few = sizes[first] < max(min(30, most / 5), most / 50)
            doubtful = few or _says_nothing(first, labels)
        if doubtful and first not in odd:
            seen = f"{shown(first)} in {shown(column.name)}"
            yield Suspicion(_REFERENCE, f"{seen}, with {count_people(sizes[first])}")


def _people(data: Data, role: int | str) -> list[float]:
    """Long data has at least as many people as its commonest item has responses."""
    book, rows = data.book, data.book.levels[role].people
    if not book.roles.response or book.roles.weights:
        return rows
    share = book.answered.max() / max(book.answered.sum(), 1) or 1
    return [max(count * share, 1) for count in rows]


def _named(given: Any, column: Column) -> list[Hashable]:
    if isinstance(given, Mapping):
        own = label_key(column.name)
        given = next((x for key, x in given.items() if label_key(key) == own), None)
    levels = [] if given is None else as_list(given)
    return [label_key(level) for level in levels if isinstance(level, Hashable)]


def _is_measure(column: Column, sizes: dict[Any, float], *, named: bool) -> bool:
    """Whether numbers are more like ages than like codes for schools or countries."""
    if len(sizes) < 6:
        return False
    values: list[Any] = [label_key(label) for label in sizes]
    if not all(isinstance(x, int | float) for x in values):
        return False
    if any(x % 1 for x in values):
        return True
    if len(values) <= 10 or named:
        return False
    run = values[-1] - values[0] < 1.5 * len(values)
    thin = sum(n < min(10, max(sizes.values()) / 5) for n in sizes.values())
    return bool(
        _MEASURE.search(str(column.name).casefold())
        or (run and (1 < values[0] < 100 or 1900 < values[0] < 2100))
        or thin > len(values) / 3
        or (not run and median(sizes.values()) < 10)
    )


def _odd_levels(
    column: Column, sizes: dict[Any, float], free: list[Any]
) -> Iterator[tuple[Any, Suspicion]]:
    texts, everyone = {x: folded(str(x)) for x in sizes}, sum(sizes.values())
    common = [texts[label] for label in sizes if sizes[label] > everyone / 10]
    by_key = {label_key(label): people for label, people in sizes.items()}
    numbers = sorted(key for key in by_key if isinstance(key, int))
    codes = likely_missing_codes(numbers) if len(numbers) == len(sizes) else []
    if len(numbers) < len(sizes) / 2:
        codes = [x for x in numbers if x < 0 or is_missing_code(x)]
    elif numbers[0] < 0 <= numbers[1] and (
        numbers[1] or by_key[numbers[0]] < everyone / 10
    ):
        codes = [*codes, numbers[0]]
    for label in free:
        text, rare = texts[label], sizes[label] < everyone / 50
        header, margin = text == folded(str(column.name)), _MARGIN.fullmatch(text)
        if (header or margin) and sizes[label] == 1:
            kind = "a repeated header" if header else "a row of totals"
            seen = f"{column} holds {shown(label)}, which looks like {kind}"
            yield label, Suspicion(_STRAY, seen, refuses=True)
        elif (
            margin
            or label_key(label) in codes
            or _NO_GROUP.fullmatch(text)
            or (text == "na" and any(len(other) != 2 for other in texts.values()))
            or (rare and _is_slip(str(label), common))
        ):
            yield label, Suspicion(_ODD, f"{shown(label)} in {shown(column.name)}")


def _says_nothing(label: Any, labels: list[Any]) -> bool:
    """Whether a level stands for "not known", as "Declined" or 0 beside words does."""
    if not isinstance(label_key(label), str):
        return all(isinstance(label_key(x), str) for x in labels if x != label)
    return says_no_answer(label) or bool(_UNKNOWN.search(folded(str(label))))


def _is_slip(label: str, common: list[str]) -> bool:
    """Whether a label is a common one with a typing error or markup, or two cells."""
    rare, *others = (re.sub(r"\d", "", text) for text in (folded(label), *common))
    return bool(re.search(r"\S[\t\r\n]+\S", label)) or any(
        (other in rare and re.search(r"[*<>_\x1b]", rare.replace(other, "")))
        or SequenceMatcher(None, rare, other).ratio() > 0.82
        for other in others
        if other != rare and len(other) > 3
    )
