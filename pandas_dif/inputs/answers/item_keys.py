"""The arguments of ``score``, sorted into one rule for each item."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.columns import Names, as_list
from pandas_dif.inputs.reading.checks.answer_keys import as_answer, choice, options
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import parse_cell


@dataclass(frozen=True)
class Rule:
    """How to score one item. With neither key nor scores, it holds scores already."""

    #: The right answers, as given.
    key: list[Any]
    #: These three go by ``as_answer``.
    scores: dict[Hashable, float]
    missing: set[Hashable]
    omitted: set[Hashable]
    reverse: bool


def read_rules(items: Names, arguments: Mapping[str, Any], *, long: bool) -> list[Rule]:
    """Each item's rule, from ``key``, ``scores``, ``reverse`` and the codes."""
    keys = _keys(items, arguments["key"], long)
    scales = _scales(items, arguments["scores"])
    missing, omitted = (_codes(items, a, arguments[a]) for a in ("missing", "omitted"))
    reverse = _reversed(items, arguments["reverse"])
    rules = [
        Rule(keys.get(p, []), scales[p], missing[p], omitted[p], p in reverse)
        for p in range(len(items.labels))
    ]
    # Options numbered 1 to 4 that lack their key would pass for scores.
    numbered = any(
        isinstance(as_answer(k), float) for key in keys.values() for k in key
    )
    unkeyed = [x for p, x in enumerate(items.labels) if p not in keys and not scales[p]]
    if numbered and unkeyed:
        raise DIFError(
            f"key has no answer for item {listing(unkeyed)}. Add it, or give None as "
            "the key of an item that is already scored."
        )
    for label, rule in zip(items.labels, rules, strict=True):
        _check_rule(label, rule)
    return rules


def as_mapping(argument: str, given: Any) -> dict[Any, Any] | None:
    """A mapping or a Series as a dict; None for anything else."""
    if isinstance(given, pd.DataFrame):
        raise DIFError(
            f"{argument} cannot be a DataFrame. Give a dict or a Series, for example "
            'table.set_index("item")["answer"].'
        )
    if isinstance(given, pd.Series) and given.index.has_duplicates:
        twice = given.index[given.index.duplicated()].unique()
        raise DIFError(f"{argument} has several entries for {listing(twice)}.")
    return dict(given.items()) if isinstance(given, Mapping | pd.Series) else None


def plain_values(given: Any) -> list[Any]:
    """One answer or several as a list, with empty text for a missing value."""
    values = as_list(given)
    if odd := [value for value in values if not pd.api.types.is_scalar(value)]:
        raise DIFError(f"An answer or a code must be one value, not {shown(odd[0])}.")
    return ["" if pd.isna(value) else value for value in values]


def _by_place(items: Names, argument: str, given: dict[Any, Any]) -> dict[int, Any]:
    """The entries for these items. A whole bank's entries may be given."""
    ids = {label_key(label): label for label in items.labels}
    found: dict[int, Any] = {}
    for label, value in given.items():
        name = label if label in items else ids.get(label_key(label))
        if name is not None and (label in items or name not in given):
            place = items.place(argument, name)
            if place in found:
                raise DIFError(f"{argument} has several entries for {shown(name)}.")
            found[place] = value
    if given and not found:
        raise DIFError(
            f"{argument} is given for {listing(given)}, but the items are "
            f"{listing(items.labels)}. It must go by their labels."
        )
    return found


def _keys(items: Names, key: Any, long: bool) -> dict[int, list[Any]]:
    if key is None:
        return {}
    by_item, count = as_mapping("key", key), len(items.labels)
    if by_item is not None:
        entries = _by_place(items, "key", by_item)
    elif long or isinstance(key, Set):
        raise DIFError(
            "key must say which item each answer is for: give a dict or a Series by "
            "item id."
        )
    else:
        letters = isinstance(key, str) and count > 1
        answers = list("".join(key.split())) if letters else as_list(key)
        if len(answers) != count:
            raise DIFError(
                f"key has {len(answers)} answers for {count} items. Give one for each "
                "item in order, or a dict by item."
            )
        entries = dict(enumerate(answers))
    return {place: _right_answers(entry) for place, entry in entries.items()}


def _right_answers(entry: Any) -> list[Any]:
    """A list is of alternatives, but a set of letters is one multi-select answer."""
    answers = [answer for answer in plain_values(entry) if as_answer(answer) != ""]
    letters = [options(as_answer(answer)) for answer in answers]
    if isinstance(entry, Set) and {len(letter) for letter in letters} == {1}:
        return ["".join(sorted(letters)).upper()]
    return answers


def _scales(items: Names, scores: Any) -> list[dict[Hashable, float]]:
    count = len(items.labels)
    given = {} if scores is None else as_mapping("scores", scores)
    if given is None or (scores is not None and not given):
        raise DIFError(
            'scores must map labels to scores, as in {"no": 0, "yes": 1}, '
            f"not be {shown(scores)}."
        )
    nested = {item: as_mapping("scores", entry) for item, entry in given.items()}
    if not given or None in nested.values():
        return [_scale(given)] * count
    entries = _by_place(items, "scores", nested)
    return [_scale(entries.get(place, {})) for place in range(count)]


def _scale(given: dict[Any, Any]) -> dict[Hashable, float]:
    scale: dict[Hashable, float] = {}
    for label, score in given.items():
        value = np.nan if score is None or score is pd.NA else parse_cell(score)
        if value is None or np.isinf(value):
            raise DIFError(
                f"scores gives {shown(label)} the score {shown(score)}. A score must "
                "be a finite number, or None for missing."
            )
        known = scale.setdefault(as_answer(plain_values([label])[0]), value)
        if not np.array_equal(known, value, equal_nan=True):
            raise DIFError(
                f"scores gives {shown(label)} both {shown(known)} and {shown(value)}. "
                "Case and spaces do not tell labels apart."
            )
    return scale


def _codes(items: Names, argument: str, given: Any) -> list[set[Hashable]]:
    by_item = as_mapping(argument, given)
    places = range(len(items.labels))
    entries = (
        dict.fromkeys(places, None if given is None else as_list(given))
        if by_item is None
        else _by_place(items, argument, by_item)
    )
    listed = ([] if entries.get(p) is None else entries[p] for p in places)
    return [set(map(as_answer, plain_values(codes))) for codes in listed]


def _reversed(items: Names, reverse: Any) -> set[int]:
    if isinstance(reverse, bool | np.bool_):
        return set(range(len(items.labels) * bool(reverse)))
    if reverse is None or (hasattr(reverse, "__len__") and not len(reverse)):
        return set()
    return set(items.select("reverse", reverse))


def _check_rule(label: Hashable, rule: Rule) -> None:
    if both := rule.missing & rule.omitted:
        raise DIFError(
            f"{listing(sorted(both, key=str))} is in both missing and omitted. A code "
            "is either left blank or given the lowest score: take it out of one."
        )
    codes = {choice(code) for code in rule.missing | rule.omitted}
    if clash := [k for k in rule.key if choice(as_answer(k)) in codes]:
        raise DIFError(
            f"The key of item {shown(label)}, {listing(clash)}, is also in missing or "
            "omitted. Give those as a dict by item."
        )
