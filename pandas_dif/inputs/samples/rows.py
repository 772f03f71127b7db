"""Coded rows, and data cut into partitions."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from pandas_dif._arrays import Floats, Ints, chunks, pick
from pandas_dif.inputs.samples.responses import Long, Responses
from pandas_dif.stats.binning import order_statistics

Part = TypeVar("Part", covariant=True)
Result = TypeVar("Result")
#: Values, and how many people have each (one, if None).
Weighted = tuple[NDArray[Any], Floats | None]


@dataclass(frozen=True)
class Rows:
    """Rows in codes: people if the data are wide, responses if they are long.

    Arrays have one entry for each row. They may be views of the user's frame, in
    any numeric dtype: never write to them.
    """

    responses: Responses
    #: 0 for the reference group, then the focal groups.
    group: Ints
    #: How many people the row stands for; None if always one.
    weight: Floats | None
    match: NDArray[Any] | None
    within: Ints | None
    #: The columns of ``Needs.numbers``, all finite, by argument.
    numbers: Mapping[str, NDArray[Any]]
    #: The row's position in its frame; None if no row was left out.
    position: Ints | None

    def __len__(self) -> int:
        return len(self.group)

    def take(self, rows: Ints) -> Rows:
        return Rows(
            self.responses.take(rows),
            self.group[rows],
            pick(self.weight, rows),
            pick(self.match, rows),
            pick(self.within, rows),
            {name: values[rows] for name, values in self.numbers.items()},
            rows if self.position is None else self.position[rows],
        )

    @property
    def person(self) -> Ints | None:
        """Each row's person, from 0 up; None if a row must be taken as a person."""
        return self.responses.person if isinstance(self.responses, Long) else None

    @property
    def within_codes(self) -> Ints:
        """Each row's ``within`` cell, which is 0 if there are none."""
        one_cell = np.broadcast_to(np.int8(0), len(self))
        return one_cell if self.within is None else self.within

    @cached_property
    def people(self) -> Ints | slice:
        """An index that picks one row of each person, in the order of their codes."""
        person = self.person
        if person is None:
            return slice(None)
        rows = np.empty(int(person.max(initial=-1)) + 1, np.intp)
        for part in chunks(len(person)):
            codes = person[part]
            rows[codes] = np.arange(part.start, part.start + len(codes))
        return rows

    @property
    def n_people(self) -> float:
        weight = pick(self.weight, self.people)
        return float(len(self.group[self.people]) if weight is None else weight.sum())

    def changing_row(self, values: NDArray[Any]) -> int | None:
        """A row whose value differs from that in another row of the same person."""
        if self.person is None:
            return None
        own = values[self.people]
        for part in chunks(len(values)):
            differs = values[part] != own.take(self.person[part])
            if differs.any():
                return int(part.start + differs.argmax())
        return None


#: Gives each row the weight to count it with, in place of its frequency.
Weigh = Callable[[Rows], Floats]


class Parts(Protocol[Part]):
    """Data in partitions. Code that only maps and reduces runs on Dask unchanged."""

    def map(self, function: Callable[[Part], Result]) -> Parts[Result]:
        """Apply a function to each partition."""

    def reduce(
        self,
        function: Callable[[Part], Result],
        combine: Callable[[Result, Result], Result] = operator.add,
    ) -> Result:
        """Apply a function to each partition, and combine its small results."""

    def order_statistics(
        self, function: Callable[[Part], Weighted], ranks: Floats
    ) -> Floats:
        """The exact values at some ranks, from 0, among all partitions' values."""

    def kept(self) -> Parts[Part]:
        """The same partitions, computed once, because many passes will follow."""
        return self

    @property
    def whole(self) -> Part:
        """The only partition. A DIFError if the data are not in this process."""

    @property
    def in_memory(self) -> bool:
        return False


@dataclass(frozen=True)
class InMemory(Parts[Part]):
    """One partition, here."""

    part: Part

    @property
    def in_memory(self) -> bool:
        return True

    @property
    def whole(self) -> Part:
        return self.part

    def map(self, function: Callable[[Part], Result]) -> Parts[Result]:
        return InMemory(function(self.whole))

    def reduce(
        self,
        function: Callable[[Part], Result],
        combine: Callable[[Result, Result], Result] = operator.add,
    ) -> Result:
        return function(self.whole)

    def order_statistics(
        self, function: Callable[[Part], Weighted], ranks: Floats
    ) -> Floats:
        return order_statistics(*function(self.whole), ranks)


@dataclass(frozen=True)
class Deferred(Parts[Part]):
    """Partitions that are not made unless they are used."""

    make: Callable[[], Parts[Part]]

    @cached_property
    def _made(self) -> Parts[Part]:
        return self.make()

    @property
    def whole(self) -> Part:
        return self._made.whole

    @property
    def in_memory(self) -> bool:
        return self._made.in_memory

    def map(self, function: Callable[[Part], Result]) -> Parts[Result]:
        return Deferred(lambda: self._made.map(function))

    def reduce(
        self,
        function: Callable[[Part], Result],
        combine: Callable[[Result, Result], Result] = operator.add,
    ) -> Result:
        return self._made.reduce(function, combine)

    def order_statistics(
        self, function: Callable[[Part], Weighted], ranks: Floats
    ) -> Floats:
        return self._made.order_statistics(function, ranks)
