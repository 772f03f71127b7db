"""Raw answers to the options that people chose."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.answers.given_answers import Answers
from pandas_dif.inputs.answers.sheets import read_forms, read_sheet
from pandas_dif.inputs.call.options import Label, Selector
from pandas_dif.inputs.reading.checks.suspicion import voice
from pandas_dif.inputs.values.text import trimmed


@dataclass(frozen=True)
class Choices:
    #: The data, with 0 for the key, 1 and up for the wrong options, NaN for no answer.
    frame: pd.DataFrame
    #: Each item's options, in the order of their codes.
    options: dict[Label, list[Any]]


def read_choices(
    data: pd.DataFrame, *, item: Selector, response: Label, key: Any, **codes: Any
) -> Choices:
    """Code the options. ``codes`` are ``missing``, ``omitted`` and ``exact``."""
    sheet = read_sheet(data, item, response, read_forms(data, None, key), codes)
    if unkeyed := [part.item for part in sheet.parts if not part.rule.key]:
        raise DIFError(
            f"key has no answer for item {listing(unkeyed)}. Add it, or leave the item "
            "out."
        )
    columns, options, doubts = [], {}, []
    for part in sheet.parts:
        answers = Answers(part)
        right, found = answers.by_key()
        doubts += found
        chosen = [answers.option(key) for key in answers.keys]
        spellings: dict[Hashable, Counter[Any]] = {}
        for place in np.flatnonzero(answers.real & ~right):
            counts = spellings.setdefault(chosen[place], Counter())
            counts[_tidied(answers.cells[place])] += answers.people[place]
        wrong = sorted(spellings, key=lambda option: (isinstance(option, str), option))
        places = {option: place + 1 for place, option in enumerate(wrong)}
        numbers = np.where(right, 0, [places.get(x, np.nan) for x in chosen])
        columns.append(np.where(answers.real, numbers, np.nan)[answers.codes])
        keyed = [_tidied(answer) for answer in part.rule.key]
        options[part.item] = [
            keyed[0] if len(keyed) == 1 else " or ".join(map(str, keyed)),
            *(_commonest(spellings[option]) for option in wrong),
        ]
    voice(doubts)
    return Choices(sheet.filled(columns), options)


def _tidied(cell: Any) -> Any:
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return trimmed(cell) if isinstance(cell, str) else cell


def _commonest(counts: Counter[Any]) -> Any:
    return min(counts, key=lambda cell: (-counts[cell], str(cell)))
