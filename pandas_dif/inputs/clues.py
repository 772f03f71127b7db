"""What partitions notice on the way, to be judged once they are added up."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.categories import Ladder, check_ladders, read_ladder
from pandas_dif.inputs.options import Label
from pandas_dif.inputs.plausible import is_missing_code
from pandas_dif.inputs.roles import Roles

#: A smaller code in a matching score cannot be told from a rare score.
_SMALLEST_CODE = 9


@dataclass(frozen=True)
class Clues:
    """These add up, and do not grow with the rows."""

    #: Each ordered categorical item, with its labels.
    ladders: tuple[tuple[Label, Ladder], ...]
    #: The customary missing codes at either end of ``match``, and its other ends.
    match_codes: frozenset[float]
    match_ends: tuple[float, ...]
    #: What to say about person ids that are spelled in several ways.
    spellings: str

    def __add__(self, other: Clues) -> Clues:
        ends = sorted(self.match_ends + other.match_ends)
        return Clues(
            tuple(dict.fromkeys(self.ladders + other.ladders)),
            self.match_codes | other.match_codes,
            (*ends[:1], *ends[-1:]),
            self.spellings or other.spellings,
        )


def find_clues(
    frame: pd.DataFrame, roles: Roles, match: NDArray[Any] | None, spellings: str
) -> Clues:
    ladders = []
    if any(not isinstance(dtype, np.dtype) for dtype in _item_dtypes(frame, roles)):
        for column in [roles.response] if roles.response else roles.items:
            if not column.compute:
                ladder = read_ladder(column.read(frame), column, checked=False)
                ladders += [(column.name, ladder)] if ladder else []
    return Clues(tuple(ladders), *_codes_and_ends(match), spellings)


def _item_dtypes(frame: pd.DataFrame, roles: Roles) -> list[object]:
    names = {c.name for c in ([roles.response] if roles.response else roles.items)}
    return [dtype for label, dtype in frame.dtypes.items() if label in names]


def _codes_and_ends(
    match: NDArray[Any] | None,
) -> tuple[frozenset[float], tuple[float, ...]]:
    codes: set[float] = set()
    while match is not None and len(match):
        ends = float(match.min()), float(match.max())
        found = [x for x in ends if abs(x) >= _SMALLEST_CODE and is_missing_code(x)]
        if not found:
            return frozenset(codes), ends
        codes.update(found)
        match = match[(match != found[0]) & (match != found[-1])]
    return frozenset(codes), ()


def check_clues(clues: Clues, roles: Roles) -> None:
    items: dict[Ladder, list[Label]] = {}
    for item, ladder in clues.ladders:
        items.setdefault(ladder, []).append(item)
    for item, count in Counter(item for item, _ in clues.ladders).items():
        if count > 1:
            raise DIFError(
                f"The ordered categories of {shown(item)} differ between partitions, "
                "so their positions are not scores. Give all the same categories."
            )
    check_ladders(items)
    if clues.spellings:
        warn(clues.spellings)
    if clues.match_ends:
        low, high = clues.match_ends
        reach = max(high - low, 5) / 2
        codes = [x for x in clues.match_codes if not low - reach <= x <= high + reach]
        # Few people's totals are far apart, and may well hold a 9.
        codes = [x for x in codes if not 0 < x < 10 or low < 0]
        if codes:
            warn(
                f"The {roles.match} holds {listing(sorted(codes))}, far from its other "
                f"values, {low:g} to {high:g}. It was used as a score. If it is a "
                "missing code, blank it."
            )
