"""Values in items and in ``match`` that may not be scores."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from pandas_dif._errors import listing
from pandas_dif.inputs.reading.checks.missing_codes import (
    beside,
    is_missing_code,
    likely_missing_codes,
)
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.reading.data import Data

_BLANK_THEM = "If so, blank them with df.dif.score(missing=[...])."
_CODES = (
    "Some values look like missing codes, but were counted as scores: %s. "
    f"{_BLANK_THEM}"
)
_NOT_BINARY = (
    "Item %s, which makes a binary item non-binary. Are these missing codes? "
    f"{_BLANK_THEM} If they are real scores, rescale the item."
)
_IN_MATCH = "The %s. It was used as a score. If it is a missing code, blank it."


def odd_item_scores(data: Data) -> Iterator[Suspicion]:
    """Likely missing codes. In an item that is otherwise binary they are refused."""
    for place in np.flatnonzero(data.relevant):
        scores = data.book.scores[place].tolist()
        if codes := likely_missing_codes(scores):
            rest = [score for score in scores if score not in codes]
            seen = beside(data.book.items[place], codes, scores)
            binary = len(rest) == 2 and rest[1] - rest[0] == 1
            yield Suspicion(_NOT_BINARY if binary else _CODES, seen, refuses=binary)


def odd_match(data: Data, ends: Sequence[float]) -> Iterator[Suspicion]:
    """Missing codes among the lowest and highest values of ``match``."""
    # A smaller code cannot be told from a rare score.
    rest = [x for x in ends if abs(x) < 9 or not is_missing_code(x)]
    if not rest:
        return
    low, high = rest[0], rest[-1]
    reach = max(high - low, 5) / 2
    codes = [x for x in ends if not low - reach <= x <= high + reach]
    # Few people's totals are far apart, and may well hold a 9.
    if codes := [x for x in codes if x != 9 or low < 0]:
        seen = f"{data.book.roles.match} holds {listing(codes)}, far from its other"
        yield Suspicion(_IN_MATCH, f"{seen} values, {low:g} to {high:g}")
