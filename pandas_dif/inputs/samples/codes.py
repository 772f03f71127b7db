"""What the codes in a sample stand for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pandas_dif._arrays import Floats, Ints
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.call.roles import Roles

#: One label for each of a role's columns.
Cell = tuple[Any, ...]


@dataclass(frozen=True)
class Levels:
    """A role's levels over the whole data, in order. Their places are their codes."""

    cells: list[Cell]
    #: The code of each spelling.
    codes: dict[Cell, int]
    #: The sets of spellings that were taken as one label.
    merged: list[list[Any]]
    #: The people, or in long data the rows, at each level.
    people: list[float]

    @property
    def labels(self) -> list[Label]:
        """The levels of a role that has one column."""
        return [cell[0] for cell in self.cells]


@dataclass(frozen=True)
class Codebook:
    """The meaning of every code."""

    roles: Roles
    #: The levels of each group column (by its place), "by", "within" and "item".
    levels: dict[int | str, Levels]
    items: list[Label]
    #: For each item, the scores that somebody has, rising.
    scores: list[Floats]
    #: For each item, the rows with a response.
    answered: Floats
    match_values: Floats | None

    @cached_property
    def score_table(self) -> Floats:
        """``scores`` as item × code, padded with NaN."""
        sizes = np.array([len(scores) for scores in self.scores])
        table = np.full((len(sizes), max(sizes.max(), 1)), np.nan)
        table[np.arange(table.shape[1]) < sizes[:, None]] = np.concatenate(self.scores)
        return table

    def only(self, items: Ints) -> Codebook:
        """The codebook of some items, renumbered in that order."""
        return replace(
            self,
            items=[self.items[item] for item in items],
            scores=[self.scores[item] for item in items],
            answered=self.answered[items],
        )

    def size(self, role: str) -> int:
        return len(self.levels[role].cells) if role in self.levels else 1
