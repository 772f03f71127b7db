"""The numbers that are customary for "no answer"."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pandas_dif._errors import listing, shown
from pandas_dif.inputs.reading.checks.suspicion import Suspicion

#: 6 to 9, 66 to 99, 666 and so on; 96 to 98, 996 to 998 and so on.
_CODE = re.compile(r"([6-9])\1*|9+[6-8]")
BLANK_THEM = "If so, blank them with df.dif.score(missing=[...])."
CODES = (
    f"Some values look like missing codes, but were counted as scores: %s. {BLANK_THEM}"
)
_IRREVERSIBLE = (
    "Item %s, and cannot be reversed. List missing codes in missing= or omitted=, or "
    "give every real score in scores=."
)


def is_missing_code(value: float) -> bool:
    return value % 1 == 0 and bool(_CODE.fullmatch(f"{abs(value):.0f}"))


def likely_missing_codes(scores: Sequence[float]) -> list[float]:
    """The customary missing codes that lie apart from some other rising scores."""
    if not scores or (scores[0] > -1 and scores[-1] < 7):
        return []
    low = [score for score in scores if score < 0 and is_missing_code(score)]
    rest = [score for score in scores if score not in low]
    if rest[:4] == [-1, 1, 2, 3] or rest[:5] == [-1, 0, 1, 2, 3]:
        low, rest = [*low, -1], rest[1:]
    elif low and not (rest and _apart(rest[0] - low[-1], rest)):
        low, rest = [], list(scores)
    for cut in range(1, len(rest)):
        real, high = rest[:cut], rest[cut:]
        if not all(score > 0 and is_missing_code(score) for score in high):
            continue
        gap = high[0] - real[-1]
        if len(real) > 7 and gap < max(
            3, (real[-1] - real[0]) / 5
        ):  # a long scale, thin at the top
            continue
        # A 7 or an 8 is often a score, and must stand further from a full scale.
        full = len(real) > 1 and real[-1] - real[0] == len(real) - 1
        if _apart(gap, real) and (high[-1] >= 9 or (high[0] > 6 and gap > 2 and full)):
            return low + high
    return low


def beside(item: object, odd: Sequence[float], scores: Sequence[float]) -> str:
    rest = listing(score for score in scores if score not in odd)
    return f"{shown(item)} holds {listing(odd)} beside {rest}"


def irreversible(item: object, scores: Sequence[float]) -> Iterator[Suspicion]:
    """Once reversed, a missing code would be known to no later check."""
    if codes := likely_missing_codes(scores):
        yield Suspicion(_IRREVERSIBLE, beside(item, codes, scores), refuses=True)


def _apart(gap: float, scores: Sequence[float]) -> bool:
    return gap > 1 and all(gap > above - below for below, above in pairwise(scores))
