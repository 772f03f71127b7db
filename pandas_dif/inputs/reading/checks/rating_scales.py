"""Ordered labels whose positions may not be their scores."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations

import numpy as np

from pandas_dif._errors import listing, shown
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.values.ordered_categories import ADVICE, Ladder, rungs

_UNLIKE = "%s, so their positions may not be their scores. "
_TWO_SCALES = f"{_UNLIKE}They were taken as two different scales. {ADVICE}"


def doubtful_ladders(ladders: Iterable[tuple[Hashable, Ladder]]) -> Iterator[Suspicion]:
    """Items on one scale, of which one lacks a label between two of its own.

    Several items that lack the same label are more likely a scale of their own, as
    in wrong and right beside wrong, partial and right: that is only a warning.
    """
    items: dict[Ladder, list[Hashable]] = {}
    for item, ladder in ladders:
        items.setdefault(ladder, []).append(item)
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
