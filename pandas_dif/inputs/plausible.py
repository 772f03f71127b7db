"""Catching values and labels that are not what they are taken for."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.options import Label

#: 6 to 9, 66 to 99, 666 and so on; 96 to 98, 996 to 998 and so on.
_CODE = re.compile(r"([6-9])\1*|9+[6-8]")
_BLANK_THEM = "If so, blank them with df.dif.score(missing=[...])."
#: With fewer levels than this, nearly all may differ by chance.
_FEW = 20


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
    if levels >= _FEW and levels > 0.9 * rows:
        raise DIFError(
            f"The {what} has {levels:,} distinct values among {rows:,.0f} people, so "
            "it looks like an id or a continuous measure. Leave it out, or use a "
            "column of fewer levels."
        )


def widest(scores: Sequence[Floats]) -> int | None:
    """The item that spans more than every other: it could be their total."""
    spans = np.array([np.ptp(values) if len(values) else 0 for values in scores])
    if len(spans) < 3 or (spans == spans.max()).sum() > 1:
        return None
    return int(spans.argmax())


def check_swept(items: Sequence[Label], scores: Sequence[Floats]) -> None:
    """Refuse columns that a dot, slice or regex took in, and that are unlike items."""
    sizes = np.array([len(values) for values in scores])
    highs = np.array([np.abs(values).max(initial=0) for values in scores])
    usual_size, usual_high = np.quantile([sizes, highs], 0.5, axis=1, method="lower")
    odd = (sizes > max(11, 2 * usual_size)) | (highs > max(10, 4 * usual_high))
    odd &= [not likely_missing_codes(values.tolist()) for values in scores]
    if odd.any():
        names = listing(items[place] for place in np.flatnonzero(odd).tolist())
        raise DIFError(
            f"The dot, slice or regex took in {names}, "
            "whose values are unlike those of the other items: an id, a total or a "
            'background variable? Leave it out (in a formula: ". - name"), or, if it '
            "is an item, give the items as a list."
        )
