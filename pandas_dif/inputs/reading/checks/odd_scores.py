"""Values that may not be scores, judged by where they lie among the others."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from pandas_dif._errors import listing
from pandas_dif.inputs.reading.checks.end_scores import odd_ends
from pandas_dif.inputs.reading.checks.missing_codes import (
    BLANK_THEM,
    CODES,
    beside,
    is_missing_code,
    likely_missing_codes,
)
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.reading.data import Data

_NINES = re.compile("9+[6-8]?")
_NOT_BINARY = (
    "Item %s, which makes a binary item non-binary. Are these missing codes? "
    f"{BLANK_THEM} If they are real scores, rescale the item."
)
_FAR = (
    "Some values lie far from an item's other scores, and so decide its range and "
    "spread: %s. If they are slips or codes, correct them, or say what each is worth "
    "with df.dif.score(scores={...}, missing=[...])."
)
_IN_MATCH = "The %s. It was used as it is. If it is a missing code or a slip, blank it."


def odd_item_scores(data: Data) -> Iterator[Suspicion]:
    """Missing codes, slips and coding schemes. A code in a binary item is refused."""
    book, roles, unsuspected = data.book, data.book.roles, []
    for place in np.flatnonzero(data.relevant).tolist():
        scores, item = book.scores[place].tolist(), book.items[place]
        if roles.unordered and (roles.response or roles.items[place]).compute:
            continue
        if codes := likely_missing_codes(scores):
            rest = [score for score in scores if score not in codes]
            binary = len(rest) == 2 and rest[1] - rest[0] == 1
            if not binary and _is_thin(data, place, rest[-1], codes[0]):
                continue
            seen = beside(item, codes, scores)
            yield Suspicion(_NOT_BINARY if binary else CODES, seen, refuses=binary)
        elif len(scores) > 2 and (far := _beyond_a_gap(scores, book.answered[place])):
            yield Suspicion(_FAR, beside(item, far, scores))
        elif scores:
            unsuspected.append(place)
    yield from odd_ends(data, unsuspected)


def _is_thin(data: Data, place: int, top: float, code: float) -> bool:
    """Whether few people left a gap in an item that most other items fill."""
    if data.book.answered[place] >= 200:
        return False
    filled = [((top < own) & (own < code)).any() for own in data.book.scores[:100]]
    return bool(np.mean(filled) > 0.5)


def _beyond_a_gap(scores: list[float], people: float) -> list[float]:
    """The fewer scores on one side of a gap that chance does not explain."""
    gaps = [above - below for below, above in pairwise(scores)]
    gap, span = max(gaps), scores[-1] - scores[0]
    cut = gaps.index(gap) + 1
    below, above = scores[:cut], scores[cut:]
    if gap < 5 * max(min(gaps), 1) or (below == [0] and len(above) > 5):
        return []  # an essay that was not written scores 0
    filled = len(scores) <= 12 and people >= 10 * len(scores)
    lone_top = people >= 100 and len(above) < min(3, len(below))
    share = 1 / 3 if filled or lone_top else 1 / 2 if people >= 100 else 4 / 5
    return min(above, below, key=len) if gap >= share * span else []


def odd_amounts(data: Data, ends: Mapping[str, list[float]]) -> Iterator[Suspicion]:
    """Missing codes and far values in ``match``, or in a continuous group."""
    for column, values in ends.items():
        odd = _odd_amounts(values, many=data.book.answered.max() >= 50)
        if odd and (rest := [x for x in values if x not in odd]):
            seen = f"{column} holds {listing(sorted(odd))}, far from its other values"
            yield Suspicion(_IN_MATCH, f"{seen}, {rest[0]:g} to {rest[-1]:g}")


def _odd_amounts(ends: list[float], *, many: bool) -> set[float]:
    # A smaller code cannot be told from a rare score.
    rest = [x for x in ends if abs(x) < 9 or not is_missing_code(x)]
    if not rest:
        return set()
    whole = not any(x % 1 for x in ends)
    reach = max(rest[-1] - rest[0], 5) / 2
    odd = {x for x in ends if not rest[0] - reach <= x <= rest[-1] + reach}
    # Few people's totals are far apart, and may well hold a 9.
    odd -= {9} if rest[0] >= 0 and not many else set()
    if whole and ends[-1] >= 5 and ends[0] < 0:
        negative = [x for x in ends if x < 0]
        odd.update(negative * all(x == -1 or is_missing_code(x) for x in negative))
    for side in (1, -1):
        inward = [x for x in ends[::side] if x not in odd]
        for cut in range(1, min(4, len(inward) - 3)):
            outer, inner = inward[:cut], inward[cut:]
            gap, span = abs(outer[-1] - inner[0]), abs(inner[0] - inner[-1])
            coded = many and all(
                side * x < 0 and _NINES.fullmatch(f"{abs(x):g}") for x in outer
            )
            far = gap > span / (1 + (whole and many and side < 0)) and outer != [0]
            # Scale scores of up to 800 or 900 leave little room below 999.
            room = whole if coded and abs(outer[-1]) > 900 else 2
            if (coded or far) and gap > room * abs(inner[0] - inner[:5][-1]):
                odd.update(outer)
    return odd
