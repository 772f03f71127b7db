"""Catching values and labels that are not what they are taken for."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import Codes, Floats
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.text import folded

#: 6 to 9, 66 to 99, 666 and so on; 96 to 98, 996 to 998 and so on.
_CODE = re.compile(r"([6-9])\1*|9+[6-8]")
_BLANK_THEM = "If so, blank them with df.dif.score(missing=[...])."
#: With fewer levels than this, nearly all may differ by chance.
FEW_LEVELS = 20
_MARGINS = (
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "summe",
    "gesamt",
)


def some_of(phrases: Sequence[str]) -> str:
    """Join phrases, cutting a long list short."""
    more = f"; and {len(phrases) - 5:,} more" if len(phrases) > 5 else ""
    return "; ".join(phrases[:5]) + more


def is_missing_code(value: float) -> bool:
    """Whether a number is among those that are customary for "no answer"."""
    return value % 1 == 0 and bool(_CODE.fullmatch(f"{abs(value):.0f}"))


def likely_missing_codes(scores: Sequence[float]) -> list[float]:
    """The customary missing codes that lie apart from an item's other scores."""
    low = [score for score in scores if score < 0 and is_missing_code(score)]
    rest = [score for score in scores if score not in low]
    if rest[:4] == [-1, 1, 2, 3]:
        low, rest = [*low, -1], rest[1:]
    elif low and not (rest and _apart(rest[0] - low[-1], rest)):
        low, rest = [], list(scores)
    for cut in range(1, len(rest)):
        real, high = rest[:cut], rest[cut:]
        if not all(score > 0 and is_missing_code(score) for score in high):
            continue
        gap = high[0] - real[-1]
        if len(real) > 7 and gap < 3:  # a long scale, thin at the top
            continue
        # A 7 or an 8 is often a score, and must stand further from a full scale.
        full = len(real) > 1 and real[-1] - real[0] == len(real) - 1
        if _apart(gap, real) and (high[-1] >= 9 or (high[0] > 6 and gap > 2 and full)):
            return low + high
    return low


def _apart(gap: float, scores: Sequence[float]) -> bool:
    return bool(gap > max(1, np.diff(scores).max(initial=0)))


def _codes_among(values: Floats) -> tuple[list[float], list[float]]:
    """An item's likely missing codes, and its other scores."""
    scores = values.tolist()
    ordinary = not scores or (scores[0] > -1 and scores[-1] < 7)
    codes = [] if ordinary else likely_missing_codes(scores)
    return codes, [score for score in scores if score not in codes]


def check_missing_codes(items: Sequence[Label], scores: Sequence[Floats]) -> None:
    """Warn of likely missing codes; refuse them in an item that is otherwise binary."""
    doubts = []
    for item, values in zip(items, scores, strict=True):
        codes, rest = _codes_among(values)
        if not codes:
            continue
        said = f"{shown(item)} holds {listing(codes)} beside {listing(rest)}"
        if len(rest) == 2 and rest[1] - rest[0] == 1:
            raise DIFError(
                f"Item {said}, which makes a binary item non-binary. Are these missing "
                f"codes? {_BLANK_THEM} If they are real scores, rescale the item."
            )
        doubts.append(said)
    if doubts:
        warn(
            "Some values look like missing codes, but were counted as scores: "
            f"{some_of(doubts)}. {_BLANK_THEM}"
        )


def check_reversible(item: Label, scores: Floats) -> None:
    """Refuse to reverse a likely missing code, which no later check would know."""
    codes, rest = _codes_among(scores)
    if codes:
        raise DIFError(
            f"Item {shown(item)} holds {listing(codes)} beside {listing(rest)}, and "
            "cannot be reversed. List missing codes in missing= or omitted=, or give "
            "every real score in scores=."
        )


def check_size(what: object, scores: Floats) -> None:
    """Refuse numbers that no item could score."""
    odd = scores[np.abs(scores) > _limits.SCORE]
    if len(odd):
        raise DIFError(
            f"The {what} holds {listing(odd)}, which cannot be an item's score. "
            "Blank it with df.dif.score(missing=...), or leave the column out."
        )


def check_not_id(what: object, levels: int, rows: float) -> None:
    """Refuse a column in which nearly every row has its own value."""
    if (levels >= FEW_LEVELS and levels > 0.9 * rows) or 8 <= levels == rows:
        raise DIFError(
            f"The {what} has {levels:,} distinct values among {rows:,.0f} people, so "
            "it looks like an id or a continuous measure. Leave it out, or use a "
            "column of fewer levels."
        )


def odd_levels(
    column: Column, labels: Sequence[Label], people: Sequence[float]
) -> list[Label]:
    """The levels of a group column that may be missing codes, margins or slips.

    One that is surely a repeated header or a row of totals is refused.
    """
    if len(labels) < 3:
        return []
    texts = [folded(str(label)) for label in labels]
    for label, text, count in zip(labels, texts, people, strict=True):
        header = text == folded(str(column.name)) and count < sum(people) / 20
        if header or (text in _MARGINS and count == 1):
            kind = "a repeated header" if header else "a row of totals"
            raise DIFError(
                f"The {column} holds {shown(label)}, which looks like {kind} among "
                "the data. Drop those rows."
            )
    numbers = sorted(x for x in map(label_key, labels) if isinstance(x, int))
    codes = likely_missing_codes(numbers) if len(numbers) == len(labels) else []
    regions = all(len(text) == 2 for text in texts)
    share = dict(zip(texts, np.divide(people, sum(people)), strict=True))
    common = [text for text in texts if share[text] > 0.1]
    return [
        label
        for label, text in zip(labels, texts, strict=True)
        if label_key(label) in codes
        or (share[text] < 0.02 and any(_is_slip(text, other) for other in common))
        or (share[text] < 0.02 and re.search(r"\S[\t\r\n]+\S", str(label)))
        or text in (*_MARGINS, ".", "-", "--", "?", "missing", "omitted")
        or (text == "na" and not regions)
    ]


def _is_slip(rare: str, common: str) -> bool:
    """Whether a label is another with a typing error, or with markup around it."""
    rare, common = (re.sub(r"\d", "", text) for text in (rare, common))
    if rare == common or len(common) < 4:
        return False
    marked = common in rare and re.search(r"[*<>_\x1b]", rare.replace(common, ""))
    return bool(marked) or SequenceMatcher(None, rare, common).ratio() > 0.82


def check_no_summary(
    codes: Codes, scores: Sequence[Floats], name_at: Callable[[int], object]
) -> None:
    """Refuse a first or last row that holds the items' sums or means.

    ``codes`` is item × row. In such a row nearly every item has a value of its own,
    far above the others or between whole scores.
    """
    length, items = codes.shape[1], range(min(len(scores), 10))
    if length < 10 or len(items) < 2 or sum(map(len, scores[:10])) <= 2 * len(items):
        return
    for row in (length - 1, length - 2, length - 3, 0):
        odd = [i for i in items if _is_summary(scores[i], int(codes[i, row]))]
        if len(odd) < max(2, 0.8 * len(items)):
            continue
        values = [float(scores[i][codes[i, row]]) for i in odd]
        alone = all(np.count_nonzero(codes[i] == codes[i, row]) <= 2 for i in odd)
        if alone and not all(map(is_missing_code, values)):
            raise DIFError(
                f"Row {shown(name_at(row))} holds {listing(values, most=4)}, unlike "
                "every other row: it looks like a row of totals or means. Drop it."
            )


def _is_summary(scores: Floats, code: int) -> bool:
    if not 0 < code < len(scores):
        return False
    score, between = scores[code], 2 * scores % 1 != 0
    if between[code]:
        return bool(between.sum() <= min(2, len(scores) - 2) and not between[-1])
    return bool(code > 1 and score >= 5 and score > 2 * scores[code - 1])
