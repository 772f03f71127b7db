"""The arguments of ``score``, sorted into one rule for each item."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.columns import Names, as_list
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import parse_cell
from pandas_dif.inputs.values.raw_answers import options
from pandas_dif.inputs.values.text import decoded, trimmed

#: What may part the answers to several items in one text.
SEPARATORS = ",;|\t"


@dataclass(frozen=True)
class Rule:
    """How to score one item. With neither key nor scores, it holds scores already."""

    scores: list[tuple[Any, float]]
    missing: list[Any]
    omitted: list[Any]
    reverse: bool
    exact: bool
    #: The right answers.
    key: Sequence[Any] = ()
    #: Whether the key was a set of letters, which says that their order is free.
    is_set: bool = False


def read_rules(items: Names, arguments: Mapping[str, Any]) -> list[Rule]:
    """Each item's rule, as yet without its key."""
    scales = _scales(items, arguments.get("scores"))
    missing, omitted = (
        _codes(items, a, arguments.get(a)) for a in ("missing", "omitted")
    )
    reverse, exact = (_chosen(items, a, arguments.get(a)) for a in ("reverse", "exact"))
    return [
        Rule(scales[p], missing[p], omitted[p], p in reverse, p in exact)
        for p in range(len(items.labels))
    ]


def with_key(rule: Rule, entry: Any) -> Rule:
    """A list is of alternatives, but a set of letters is one multi-select answer."""
    answers = [answer for answer in plain_values(entry) if label_key(answer) != ""]
    letters = [options(answer) for answer in answers]
    if isinstance(entry, Set) and {len(letter) for letter in letters} == {1}:
        key = ["".join(sorted(letters)).upper()]
        return replace(rule, key=key, is_set=True, exact=False)
    return replace(rule, key=answers)


def check_all_keyed(
    items: Names, rules: list[Rule], keys: list[dict[int, Any]]
) -> None:
    """Options numbered 1 to 4 that lack their key would pass for scores."""
    keyed = {place for key in keys for place in key}
    answers = (x for key in keys for entry in key.values() for x in plain_values(entry))
    unkeyed = [
        x for p, x in enumerate(items.labels) if p not in keyed and not rules[p].scores
    ]
    if unkeyed and any(np.isfinite(np.float64(parse_cell(x))) for x in answers):
        raise DIFError(
            f"key has no answer for item {listing(unkeyed)}. Add it, or give None as "
            "the key of an item that is already scored."
        )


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
    values = [_as_read(value) for value in as_list(given)]
    if odd := [value for value in values if not pd.api.types.is_scalar(value)]:
        raise DIFError(f"An answer or a code must be one value, not {shown(odd[0])}.")
    return ["" if pd.isna(value) else value for value in values]


def _as_read(value: Any) -> Any:
    """A key or code may itself come from ``read_sas`` or ``read_stata``."""
    if isinstance(value, bytes):
        return decoded(value)
    return str(value) if type(value).__name__ == "StataMissingValue" else value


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


def read_keys(items: Names, key: Any, argument: str, *, long: bool) -> dict[int, Any]:
    """Each item's entry in a key, by the item's place."""
    if key is None:
        return {}
    by_item, count = as_mapping(argument, key), len(items.labels)
    if by_item is not None:
        return _by_place(items, argument, by_item)
    if long or isinstance(key, Set):
        raise DIFError(
            f"{argument} must say which item each answer is for: give a dict or a "
            "Series by item id."
        )
    answers = key_list(key) if count > 1 else as_list(key)
    if len(answers) != count:
        raise DIFError(
            f"{argument} has {len(answers)} answers for {count} items. Give one for "
            "each item in order, or a dict by item."
        )
    return dict(enumerate(answers))


def key_list(key: Any) -> list[Any]:
    """The answers to several items. A text has a character for each, or is parted."""
    if not isinstance(key := _as_read(key), str):
        return as_list(key)
    key = trimmed(key)
    mark = next((mark for mark in SEPARATORS if mark in key), None)
    return key.split(mark) if mark else list("".join(key.split()))


def _scales(items: Names, scores: Any) -> list[list[tuple[Any, float]]]:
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


def _scale(given: dict[Any, Any]) -> list[tuple[Any, float]]:
    scale = []
    for label, score in zip(plain_values(given), given.values(), strict=True):
        value = np.nan if score is None or score is pd.NA else parse_cell(score)
        if value is None or np.isinf(value):
            raise DIFError(
                f"scores gives {shown(label)} the score {shown(score)}. A score must "
                "be a finite number, or None for missing."
            )
        scale.append((label, value))
    return scale


def _codes(items: Names, argument: str, given: Any) -> list[list[Any]]:
    by_item = as_mapping(argument, given)
    if by_item is None:
        return [[] if given is None else plain_values(given)] * len(items.labels)
    entries = _by_place(items, argument, by_item)
    found = (entries.get(place) for place in range(len(items.labels)))
    return [[] if codes is None else plain_values(codes) for codes in found]


def _chosen(items: Names, argument: str, given: Any) -> set[int]:
    """The places of some items; True is all of them."""
    if isinstance(given, bool | np.bool_):
        return set(range(len(items.labels) * bool(given)))
    if given is None or (hasattr(given, "__len__") and not len(given)):
        return set()
    return set(items.select(argument, given))
