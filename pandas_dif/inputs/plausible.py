"""Catching columns and values that are not what they are taken for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.options import Label

_HIGH_CODES = {6, 7, 8, 9, 66, 77, 88, 96, 97, 98, 99}
_HIGH_CODES |= {666, 777, 888, 996, 997, 998, 999, 9997, 9998, 9999, 99999}
_LOW_CODES = {-code for code in _HIGH_CODES}
#: With fewer rows than this, values may all differ by chance.
_FEW = 20


def likely_missing_codes(scores: Sequence[float]) -> list[float]:
    """The customary missing codes that lie apart from an item's other scores."""
    low = [score for score in scores if score in _LOW_CODES]
    rest = [score for score in scores if score not in _LOW_CODES]
    if low and not (rest and _apart(rest[0] - low[-1], rest)):
        low, rest = [], list(scores)
    for cut in range(1, len(rest)):
        real, high = rest[:cut], rest[cut:]
        coded = high[-1] >= 9 and _HIGH_CODES.issuperset(high)
        if coded and _apart(high[0] - real[-1], real):
            return low + high
    return low


def _apart(gap: float, scores: Sequence[float]) -> bool:
    return bool(gap > max(1, np.diff(scores).max(initial=0)))


def check_missing_codes(items: Sequence[Label], scores: Sequence[Floats]) -> None:
    """Warn of likely missing codes; refuse them in an item that is otherwise binary."""
    advice = "If so, blank them with df.dif.score(missing=[...])."
    doubts = []
    for item, values in zip(items, scores, strict=True):
        if not len(values) or (values[0] > -6 and values[-1] < 9):
            continue
        codes = likely_missing_codes(values.tolist())
        rest = [value for value in values.tolist() if value not in codes]
        said = f"{shown(item)} holds {listing(codes)} beside {listing(rest)}"
        if codes and len(rest) == 2 and rest[1] - rest[0] == 1:
            raise DIFError(
                f"Item {said}, which makes a binary item non-binary. Are these missing "
                f"codes? {advice} If they are real scores, rescale the item."
            )
        doubts += [said] * bool(codes)
    if doubts:
        more = f"; and {len(doubts) - 5} more items" if len(doubts) > 5 else ""
        warn(
            "Some values look like missing codes, but were counted as scores: "
            f"{'; '.join(doubts[:5])}{more}. {advice}"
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
