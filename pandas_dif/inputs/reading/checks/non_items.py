"""Catching ids, totals and background variables among the items.

A wide range alone proves nothing: an essay may be scored 0 to 20 beside binary items.
So a column is refused on firm signs, and otherwise at most doubted.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.reading.checks.odd_values import (
    FEW_LEVELS,
    check_not_id,
    likely_missing_codes,
)

#: Gives an item's correlation with the sum of some items, all by their places.
Correlation = Callable[[int, Sequence[int]], float]

_SUMS_AND_IDS = re.compile(
    r"\b(totals?|tot|sum|summe|subtotal|mean|average|id|index)\b"
)
_MEASURES = re.compile(
    r"\b(score|percent|pct|theta|unnamed|person|student|candidate|age|year|count)\b"
)
_BACKGROUND = re.compile(
    "id|age|sex|gender|female|male|group|race|ethnicity|language|country|region|site"
    "|school|class|grade|education|major|form|booklet|version|wave|year|count|weight"
)
_ESSAYS = re.compile(r"\b(essay|writing|open|task|cr|frq)\b")
_ITEMS = re.compile(r"\b(item|question|part|q)\b")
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


@dataclass(frozen=True)
class _Usual:
    """What most of the columns are like."""

    #: The median number of distinct scores, and the median largest size of a score.
    size: float
    high: float
    #: How many columns that are no wider have each name, apart from its numbers.
    stems: Counter[str]

    @classmethod
    def of(cls, names: Sequence[str], scores: Sequence[Floats]) -> _Usual:
        held = [values for values in scores if len(values)] or [np.zeros(1)]
        usual = cls(median_low(map(len, held)), median_low(map(_high, held)), Counter())
        usual.stems.update(
            name for name, v in zip(names, scores, strict=True) if not usual.is_wider(v)
        )
        return usual

    def is_wider(self, values: Floats) -> bool:
        return len(values) > self.size or _high(values) > self.high

    def is_far(self, values: Floats) -> bool:
        many = len(values) > max(11, 2 * self.size)
        return many or _high(values) > max(10, 4 * self.high)

    def is_item_name(self, name: str, values: Floats) -> bool:
        shared = self.stems[name] > (not self.is_wider(values))
        plain = _ITEMS.search(name) and not _SUMS_AND_IDS.search(name)
        return bool(shared or plain or _ESSAYS.search(name))

    def stands_out(self, label: Label, values: Floats) -> bool:
        """Whether a column on another scale has no number, among q1, q2, and so on."""
        most = max(self.stems.values(), default=0)
        series = most >= max(5, 0.8 * self.stems.total())
        other = len(values) > self.size or 1 < len(values) < self.size - 1
        return series and other and not re.search(r"\d", str(label))


def _high(values: Floats) -> float:
    return float(max(-values[0], values[-1])) if len(values) else 0.0


def check_swept(
    items: Sequence[Label],
    scores: Sequence[Floats],
    rows: Floats,
    correlation: Correlation,
) -> None:
    """Refuse, or doubt, columns that a dot, slice or regex took in."""
    names = [_words(label) for label in items]
    usual = _Usual.of(names, scores)
    others = [place for place, values in enumerate(scores) if not usual.is_far(values)]
    refused, doubted = [], []
    for place, (label, name, values) in enumerate(
        zip(items, names, scores, strict=True)
    ):
        wider, far = usual.is_wider(values), usual.is_far(values)
        if wider and likely_missing_codes(values.tolist()):
            continue
        if far and (_high(values) > 100 or abs(correlation(place, others)) > 0.995):
            refused.append(label)
        elif not usual.is_item_name(name, values):
            is_id = len(values) == rows[place] > 4 and _counts_up(values)
            if wider and (
                is_id or _SUMS_AND_IDS.search(name) or _MEASURES.search(name)
            ):
                refused.append(label)
            elif far or _BACKGROUND.fullmatch(name) or usual.stands_out(label, values):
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
