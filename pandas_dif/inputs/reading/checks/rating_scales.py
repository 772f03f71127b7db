"""Ordered labels whose positions may not be their scores."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations

import numpy as np

from pandas_dif._errors import listing, shown
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.values.ordered_categories import ADVICE, Ladder, rungs

_UNLIKE = "%s, so their positions may not be their scores. "
_TWO_SCALES = f"{_UNLIKE}They were taken as two different scales. {ADVICE}"
_ALPHABETICAL = (
    "Item %s, which are in alphabetical order. Their positions were taken as scores. "
    f"If that is not their real order: {ADVICE[0].lower()}{ADVICE[1:]}"
)
_LOW = re.compile(
    r"\b(no|not|none|never|false|fail(ed)?|wrong|in(correct|valid)|disagree|absent|bad"
    r"|low|mild|poor)\b"
)
_HIGH = re.compile(
    r"\b(yes|true|pass(ed)?|right|correct|agree|present|always|often|severe|good|high"
    r"|full)\b"
)


def doubtful_ladders(ladders: Iterable[tuple[Hashable, Ladder]]) -> Iterator[Suspicion]:
    """Labels in alphabetical order, and items that lack a label between two of theirs.

    Several items that lack the same label are more likely a scale of their own, as
    in wrong and right beside wrong, partial and right: that is only a warning.
    """
    items: dict[Ladder, list[Hashable]] = {}
    for item, ladder in ladders:
        items.setdefault(ladder, []).append(item)
    for ladder, (item, *more) in items.items():
        if _is_only_alphabetical(ladder):
            named = shown(item) + f", like {len(more)} more," * bool(more)
            seen = f"{named} has the ordered categories {listing(ladder, most=12)}"
            yield Suspicion(_ALPHABETICAL, seen)
    keys = {ladder: rungs(ladder) for ladder in items}
    for short, long in combinations(sorted(items, key=len), 2):
        shared = [key for key in keys[short] if key in keys[long]]
        steps = [np.diff([keys[x].index(key) for key in shared]) for x in (short, long)]
        needed = len(short) - (len(short) > 3 or len(short) == len(long))
        if len(shared) < max(2, needed) or np.array_equal(steps[0], np.abs(steps[1])):
            continue
        seen = (
            f"Item {shown(items[short][0])} has the ordered categories "
            f"{listing(short, most=12)}, but item {shown(items[long][0])} has "
            f"{listing(long, most=12)}"
        )
        few = len(items[short]) < min(len(short), 3)
        yield Suspicion(_UNLIKE + ADVICE if few else _TWO_SCALES, seen, refuses=few)


def _is_only_alphabetical(ladder: Ladder) -> bool:
    """Whether labels are sorted as text, and no number or word bears that out."""
    texts = [label for label in ladder if isinstance(label, str)]
    words = [text.casefold() for text in texts]
    if len(texts) < max(len(ladder), 2) or not (
        texts == sorted(texts) or words == sorted(words)
    ):
        return False
    if all(re.search(r"\d", text) for text in texts):
        padded = [re.sub(r"\d+", lambda n: n[0].zfill(20), word) for word in words]
        return padded != sorted(padded)
    ranks = [-1 if _LOW.search(x) else int(bool(_HIGH.search(x))) for x in words]
    if len(ranks) == 2:
        return ranks[0] > ranks[1]
    return ranks != sorted(ranks) or ranks.count(0) > 1
