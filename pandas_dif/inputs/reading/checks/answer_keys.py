"""Whether a key fits the raw answers, and whether all of them are answers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import listing, shown
from pandas_dif.inputs.reading.checks.missing_codes import is_missing_code
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize, parse_cell
from pandas_dif.inputs.values.raw_answers import in_any_order, options
from pandas_dif.inputs.values.text import folded, says_no_answer, trimmed

#: The people who gave each distinct cell.
Given = Mapping[Any, int]

_CHECK = "Check the scoring: %s."
_OTHER_KIND = (
    "The key of %s. Write the key as the answers are written, or leave the item out of "
    "key if it is already scored."
)
_HEADER = "The header is repeated among the data, in row %s. Take the header out."
#: With this many answers, somebody should have the right one.
_ENOUGH = 30


def repeated_headings(answers: Sequence[pd.Series[Any]]) -> Iterator[Suspicion]:
    """Rows in which every item holds its own name."""
    if len(answers) < 2 or any(series.dtype.kind in "iufb" for series in answers):
        return
    rows = np.arange(len(answers[0]))
    for series in answers:
        codes, cells = factorize(series.iloc[rows], f"item {shown(series.name)}")
        name = label_key(str(series.name), any_number=True)
        named = isinstance(name, str) and len(name) > 1
        same = [named and label_key(cell) == name for cell in cells]
        rows = rows[np.array([*same, False])[codes]]
        if not len(rows):
            return
    yield Suspicion(_HEADER, listing(answers[0].index[rows]), refuses=True)


def doubtful_key(
    item: str, key: Sequence[Any], right: Given, wrong: Given
) -> Iterator[Suspicion]:
    """A key of another kind than the answers, and wrong answers that may not be."""
    if not right and len(wrong) > 1 and _kinds(key).isdisjoint(_kinds(list(wrong))):
        seen = f"{item} is {listing(key)}, but its answers are {listing(wrong)}"
        yield Suspicion(_OTHER_KIND, seen, refuses=True)
    if _is_answer_string(key[0], {**right, **wrong}):
        yield _doubt(
            f"{item} was scored as one item; if it holds all of a person's answers, "
            "name it in response=, not item="
        )
    elif not right and sum(wrong.values()) >= _ENOUGH:
        yield _doubt(f"nobody gave the key of {item}, {listing(key)}")
    if codes := _codes(key, list(wrong)):
        yield _doubt(
            f"{listing(codes)} in {item} counted as wrong, but may belong in missing= "
            "or omitted="
        )
    bare = {label_key(answer) for answer in key if isinstance(answer, str)}
    if marked := [
        x for x in wrong if label_key(str(x).strip(" .()")) in bare - {label_key(x)}
    ]:
        yield _doubt(
            f"{listing(marked)} in {item} counted as wrong (if it is right, list it in "
            "the key)"
        )
    together = in_any_order("".join(map(options, key)))
    if len(key) > 1 and together and together in map(in_any_order, [*right, *wrong]):
        yield _doubt(
            f"any one of {listing(key)} counted as right in {item} (write a "
            "multi-select key as one text)"
        )


def unsorted_parts(item: str, key: Sequence[Any], wrong: Given) -> Iterator[Suspicion]:
    """Wrong answers that list the key's numbers or words in another order."""

    def parts(cell: Any) -> frozenset[str]:
        return frozenset(re.split(r" ?[,;|] ?", folded(str(cell))))

    lists = {parts(answer) for answer in key if len(parts(answer)) > 1}
    if lists and (turned := [cell for cell in wrong if parts(cell) in lists]):
        yield _doubt(
            f"{listing(turned)} in {item} counted as wrong, since only the letters A "
            "to J may come in any order"
        )


def merged_by_case(
    item: str, alike: Given, others: Given, *, rated: bool
) -> Iterator[Suspicion]:
    """Answers that were taken as one, though their case may carry a meaning.

    It may if it is irregular, as in mW, or if no other answer shows careless case. But
    if the item is ``rated``, "Agree" and "agree" are not two points of its scale.
    """
    rest = _cases(others)
    careless = [_letters(text) for text, forms in rest.items() if len(forms) > 1]
    for text, forms in _cases(alike).items():
        plain = all(x in (x.lower(), x.upper()) for x in forms)
        if len(forms) < 2 or (plain and options(text)):
            continue
        if any(
            x not in (x.lower(), x.upper(), x.capitalize(), x.title()) for x in forms
        ):
            meant = True
        elif _letters(text) == 2 and text not in ("no", "ja", "si", "sí", "ok"):
            meant = max(careless, default=0) < 3  # symbols, as Co and CO are
        else:
            common = forms.most_common(2)[1][1] >= max(5, 0.05 * forms.total())
            meant = common and not careless and not rated
        if meant:
            yield _doubt(
                f"{listing(forms)} in {item} counted as one answer (pass exact=True, "
                "or list each spelling)"
            )


def merged_by_order(
    item: str, named: Any, alike: Given, others: Given
) -> Iterator[Suspicion]:
    """Letters taken in any order, in what may be a word or a sequence."""
    orders = {options(cell): cell for cell in alike}
    if len(options(named)) < 2 or set(orders) <= {options(named)}:
        return
    every = {**alike, **others}
    full = sum(
        n for cell, n in every.items() if len(options(cell)) == len(options(named))
    )
    words = sum(
        n
        for cell, n in others.items()
        if re.search("[k-z]", folded(str(cell))) and _letters(str(cell)) > 2
        if not says_no_answer(cell)
    )
    people, unsorted = sum(every.values()), options(named) != in_any_order(named)
    if words > 0.05 * people or (
        len(orders) > 1 and (unsorted or full >= 0.9 * people)
    ):
        yield _doubt(
            f"the letters of {shown(named)} counted in any order in {item}, as in "
            f"{listing(orders.values(), most=4)} (pass exact=True, or give a "
            "multi-select key as a set)"
        )


def omitted_as_one(item: str, rating_scale: bool) -> Iterator[Suspicion]:
    """The lowest score seen is 1, and nothing shows that the scale begins there."""
    if not rating_scale:
        yield _doubt(
            f"an omitted answer to {item} got 1, the lowest score seen (if the scale "
            "begins at 0, give it in scores=)"
        )


def _doubt(seen: str) -> Suspicion:
    return Suspicion(_CHECK, seen)


def _kinds(cells: Sequence[Any]) -> set[type]:
    return {type(label_key(cell, as_text=True, any_number=True)) for cell in cells}


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))


def _cases(given: Given) -> dict[str, Counter[str]]:
    """The people who gave each spelling of each text."""
    forms: dict[str, Counter[str]] = {}
    for cell, people in given.items():
        if isinstance(cell, str) and parse_cell(cell) is None:
            text = " ".join(trimmed(cell).split())
            forms.setdefault(text.casefold(), Counter())[text] += people
    return forms


def _is_answer_string(key: Any, given: Given) -> bool:
    if not (isinstance(key, str) and re.fullmatch("[A-Ja-j]{4,}", key)):
        return False
    strings = sum(
        people
        for cell, people in given.items()
        if re.fullmatch(rf"[^K-Zk-z]{{{len(key)}}}", str(cell)) and not options(cell)
    )
    return len(given) > 1 and strings > sum(given.values()) / 2


def _codes(key: Sequence[Any], wrong: Sequence[Hashable]) -> list[Hashable]:
    """The wrong answers that look like missing codes among the options."""
    numbers = {x: n for x in wrong if (n := parse_cell(x)) is not None}
    odd = {x for x, number in numbers.items() if is_missing_code(number)}
    others = {n for x, n in numbers.items() if x not in odd}
    others |= {n for n in map(parse_cell, key) if n is not None}
    if not (all(map(options, key)) or (others and others <= set(range(7)))):
        odd = set()
    signs = (".", "-", "*", "?")
    return [x for x in wrong if x in odd or says_no_answer(x) or label_key(x) in signs]
