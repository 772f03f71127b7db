"""Catching ids, totals and background variables among the items.

A wide range alone proves nothing: an essay may be scored 0 to 20 beside binary items.
So a column is refused on firm signs, and otherwise at most doubted.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.options import Label
from pandas_dif.inputs.plausible import FEW_LEVELS, check_not_id, likely_missing_codes

#: Gives an item's correlation with the sum of some items, all by their places.
Correlation = Callable[[int, Sequence[int]], float]

_TOTALS = "total|totals|tot|sum|subtotal|score|mean|average|percent|pct|theta|summe"
_NOT_ITEMS = re.compile(
    rf"\b({_TOTALS}|id|index|unnamed|person|student|candidate|age|year|count|weight)\b"
)
_BACKGROUND = re.compile(
    "id|age|sex|gender|female|male|group|race|ethnicity|language|country|region|site"
    "|school|class|grade|education|major|form|booklet|version|wave|year|count|weight"
)
_ITEM_WORDS = re.compile(r"\b(essay|writing|open|task|item|question|part|cr|frq|q)\b")
_WAY_OUT = (
    'Leave it out (in a formula: ". - name") or, if it is an item, give the items as '
    "a list."
)


def check_no_ids(
    columns: Sequence[object], scores: Sequence[Floats], rows: Floats
) -> None:
    """Refuse an item with a value for each person, unless they are marks to 100."""
    for column, values, answered in zip(columns, scores, rows, strict=True):
        if len(values) >= FEW_LEVELS and (_counts_up(values) or not _marks(values)):
            check_not_id(column, len(values), answered)


def _counts_up(values: Floats) -> bool:
    return bool((np.diff(values) == 1).all())


def _marks(values: Floats) -> bool:
    return bool((np.abs(values) <= 100).all() and not (2 * values % 1).any())


def widest(scores: Sequence[Floats]) -> int | None:
    """The item that spans more than every other: it could be their total."""
    spans = np.array(
        [values[-1] - values[0] if len(values) else 0 for values in scores]
    )
    if len(spans) < 3 or (spans == spans.max()).sum() > 1:
        return None
    return int(spans.argmax())


def check_swept(
    items: Sequence[Label],
    scores: Sequence[Floats],
    rows: Floats,
    correlation: Correlation,
) -> None:
    """Refuse, or doubt, columns that a dot, slice or regex took in."""
    sizes = np.array([len(values) for values in scores])
    highs = np.array([max(-v[0], v[-1]) if len(v) else 0 for v in scores])
    if not sizes.any():
        return
    size, high = (
        np.sort(x[sizes > 0])[((sizes > 0).sum() - 1) // 2] for x in (sizes, highs)
    )
    wider = (sizes > size) | (highs > high)
    far = (sizes > max(11, 2 * size)) | (highs > max(10, 4 * high))
    words = [_words(label) for label in items]
    stems = Counter(words[place] for place in np.flatnonzero(~wider))
    usual = np.flatnonzero(~far).tolist()

    refused, doubted = [], []
    for place, (label, name, values) in enumerate(
        zip(items, words, scores, strict=True)
    ):
        kin = stems[name] > (not wider[place]) or _ITEM_WORDS.search(name)
        coded = wider[place] and likely_missing_codes(values.tolist())
        if coded or not wider[place]:
            firm = False
        elif far[place] and highs[place] > 100:
            firm = True
        else:
            is_id = len(values) == rows[place] > 4 and _counts_up(values)
            firm = not kin and bool(_NOT_ITEMS.search(name) or is_id)
            firm = firm or (far[place] and abs(correlation(place, usual)) > 0.995)
        if firm:
            refused.append(label)
        elif not kin and ((far[place] and not coded) or _BACKGROUND.fullmatch(name)):
            doubted.append(label)
    if refused:
        raise DIFError(
            f"The dot, slice or regex took in {listing(refused)}, which looks like an "
            f"id, a total or a background variable, not an item. {_WAY_OUT}"
        )
    doubted += _copies(items)
    if doubted:
        warn(
            f"The dot, slice or regex took in {listing(doubted)}, which was scored as "
            f"an item but may be a background variable, a total or a copy. {_WAY_OUT}"
        )


def _words(label: Label) -> str:
    """A name's words, without its numbers: "StudentID_2" gives "student id"."""
    parts = label if isinstance(label, tuple) else (label,)
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", " ".join(map(str, parts)))
    return " ".join(re.findall(r"[^\W\d_]+", text.casefold()))


def _copies(items: Sequence[Label]) -> list[Label]:
    """pandas reads a second column "q1" as "q1.1"."""
    known = set(items)
    return [
        label
        for label in items
        if isinstance(label, str) and label.endswith(".1") and label[:-2] in known
    ]


def refuse_total(item: Label) -> None:
    raise DIFError(
        f"{shown(item)} is the sum of the other items: it is a total, not an item. "
        'Give it as match=, or leave it out (in a formula: ". - name").'
    )
