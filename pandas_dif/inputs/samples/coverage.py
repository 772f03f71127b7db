"""Who was given which items, as far as their answers tell."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Floats, Ints, pick, ratio, tally
from pandas_dif._errors import DIFError
from pandas_dif.counting import merge_groups
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.rows import Parts, Rows

#: A ``within`` cell can tell that a group was not given an item if it holds this many
#: of the group, and if so many blanks have under this chance at the others' rate.
_FEWEST, _CHANCE = 10, 1e-4


@dataclass(frozen=True)
class Coverage:
    """Responses, by ``within`` cell and group. These add up."""

    #: Item × cell × group.
    answered: Floats
    #: Cell × group: the people who answered anything, and the sum of the squares of
    #: how many items each answered.
    people: Floats
    squares: Floats

    def __add__(self, other: Coverage) -> Coverage:
        pairs = zip(self._arrays, other._arrays, strict=True)
        return Coverage(*(ours + theirs for ours, theirs in pairs))

    @property
    def _arrays(self) -> tuple[Floats, ...]:
        return self.answered, self.people, self.squares

    def merged(self, sides: Ints) -> Coverage:
        """The same for two groups, each made of some of these."""
        return Coverage(*(merge_groups(array, sides, -1) for array in self._arrays))

    @cached_property
    def given(self) -> Bools:
        """Item × cell. What nobody in a booklet answered was not in it."""
        return np.asarray(self.answered.any(axis=2))

    @cached_property
    def complete(self) -> bool:
        """Whether everyone answered all that they were given."""
        return bool(((self.answered == self.people).all(axis=2) == self.given).all())

    @cached_property
    def uneven(self) -> Bools:
        """Item × cell: given there, but not to every group that is there."""
        if self.complete:
            return np.zeros_like(self.given)
        lacking = (self.answered == 0) & (self.people > 0) & self.given[..., None]
        never = ~self.answered.any(axis=1, keepdims=True)
        everywhere = (lacking & never).any(axis=(1, 2))[:, None] & self.given
        others = self.people.sum(axis=1, keepdims=True) - self.people
        rate = ratio(self.answered.sum(axis=2, keepdims=True), others, 0)
        telling = np.maximum(1 - rate, 0) ** self.people < _CHANCE
        telling &= self.people >= _FEWEST
        return np.asarray(everywhere | (lacking & telling).any(axis=2))

    @property
    def common(self) -> Bools:
        """Item × cell: given to every group that is there."""
        return self.given & ~self.uneven

    @property
    def one_group(self) -> Bools:
        """The items that were given, but nowhere to every group."""
        return np.asarray(self.uneven.any(axis=1) & ~self.common.any(axis=1))


def find_coverage(parts: Parts[Rows], book: Codebook, n_groups: int) -> Coverage:
    """A ``within`` that changes within a person is no booklet: all is then one cell."""
    cells = book.size("within")
    if cells > 1 and book.roles.person and parts.reduce(_within_changes, max):
        cells = 1
    if len(book.items) * cells * n_groups > _limits.TABLE_CELLS:
        raise DIFError(
            f"{len(book.items):,} items × {cells:,} within= levels × {n_groups} groups "
            f"is more than the limit of {_limits.TABLE_CELLS:,} table cells. Use "
            "fewer levels, or split the data with by=."
        )
    return parts.reduce(partial(_coverage, (cells, n_groups)))


def cells_of(rows: Rows, by_cell: Bools) -> Ints:
    """Each row's column in an item × cell array."""
    return rows.within_codes if by_cell.shape[1] > 1 else np.zeros(len(rows), np.int8)


def _within_changes(rows: Rows) -> bool:
    return rows.changing_row(rows.within_codes) is not None


def _coverage(shape: tuple[int, int], rows: Rows) -> Coverage:
    cell, size = rows.group, shape[0] * shape[1]
    if shape[0] > 1:
        cell = rows.within_codes.astype(np.intp) * shape[1] + cell
    answered, each = rows.responses.answered(cell, size, rows.weight)
    if (each == len(answered)).all():
        people, squares = answered[0], answered[0] * len(answered) ** 2
    else:
        cell, weight = cell[rows.people], pick(rows.weight, rows.people)
        times = 1.0 if weight is None else weight
        people = tally(cell, size, (each > 0) * times)
        squares = tally(cell, size, each.astype(float) ** 2 * times)
    return Coverage(
        answered.reshape(-1, *shape), people.reshape(shape), squares.reshape(shape)
    )
