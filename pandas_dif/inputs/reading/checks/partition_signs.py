"""What partitions notice on the way, to be judged once they are added up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.reading.checks.odd_values import is_missing_code
from pandas_dif.inputs.values.labels import spellings
from pandas_dif.inputs.values.numbers import factorize, parse_cell
from pandas_dif.inputs.values.ordered_categories import (
    Ladder,
    check_ladders,
    read_ladder,
)

#: A smaller code in a matching score cannot be told from a rare score.
_SMALLEST_CODE = 9


@dataclass(frozen=True)
class Clues:
    """These add up, and do not grow with the rows."""

    #: Each ordered categorical that holds scores, with its labels.
    ladders: tuple[tuple[Label, Ladder], ...]
    #: The customary missing codes at either end of ``match``, and its other ends.
    match_codes: frozenset[float]
    match_ends: tuple[float, ...]
    #: What to say about person ids that are spelled in several ways.
    spellings: str
    #: The spellings that are taken as one in covariates and formula terms.
    merged: tuple[str, ...]

    def __add__(self, other: Clues) -> Clues:
        ends = sorted(self.match_ends + other.match_ends)
        return Clues(
            tuple(dict.fromkeys(self.ladders + other.ladders)),
            self.match_codes | other.match_codes,
            (*ends[:1], *ends[-1:]),
            self.spellings or other.spellings,
            tuple(dict.fromkeys(self.merged + other.merged)),
        )


def find_clues(
    frame: pd.DataFrame, roles: Roles, match: NDArray[Any] | None, person_spellings: str
) -> Clues:
    scored = [roles.response] if roles.response else roles.items
    scored = [c for c in (*scored, roles.match) if c and not c.compute]
    special = {
        k for k, dtype in frame.dtypes.items() if not isinstance(dtype, np.dtype)
    }
    ladders = [
        (column.name, read_ladder(column.read(frame), column, checked=False))
        for column in scored
        if column.name in special
    ]
    return Clues(
        tuple((name, ladder) for name, ladder in ladders if ladder),
        *_codes_and_ends(match),
        person_spellings,
        tuple(_merged_in_terms(frame, roles)),
    )


def _merged_in_terms(frame: pd.DataFrame, roles: Roles) -> Iterator[str]:
    columns = [*roles.carried, *(c for c in roles.others if c.compute)]
    for label in dict.fromkeys(label for c in columns for label in c.sources):
        if frame[label].dtype.kind not in "iufbmM":
            for same in spellings(*factorize(frame[label], f"column {shown(label)}")):
                if parse_cell(same[0]) is None:
                    yield f"{listing(sorted(same, key=str))} in {shown(label)}"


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
