"""One group's parameters in a vector, and the tables that they give on the grid.

A cell is a category of an item. The density of ability counts as one more item, the
last, with a single cell that everyone is in. A missing response is in the cell after
all others, whose tables are 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.irt.item_models import ItemModel

#: The quadrature grid runs from minus this to this.
REACH = 6.0


@dataclass(frozen=True)
class Layout:
    """Each item's values in turn, then the log density's factors of θ and θ²."""

    models: tuple[ItemModel, ...]
    #: Thresholds of each item: one fewer than its categories.
    n_cuts: Ints
    #: The quadrature grid.
    theta: Floats

    @classmethod
    def of(cls, models: tuple[ItemModel, ...], n_cuts: Ints, points: int) -> Layout:
        return cls(models, n_cuts, np.linspace(-REACH, REACH, points))

    @property
    def n_items(self) -> int:
        return len(self.n_cuts)

    @property
    def size(self) -> int:
        return len(self.item)

    @cached_property
    def width(self) -> int:
        """Cells for each item."""
        return int(self.n_cuts.max()) + 1

    @cached_property
    def lengths(self) -> Ints:
        """How many parameters each item has, and lastly the density."""
        guessing = [model.n_guessing for model in self.models]
        return np.append(1 + self.n_cuts + guessing, 2)

    @cached_property
    def item(self) -> Ints:
        """The item of each parameter."""
        return np.repeat(np.arange(self.n_items + 1), self.lengths)

    @cached_property
    def slots(self) -> Ints:
        """Item × slot: the places of its parameters, padded with -1."""
        slot = np.arange(self.lengths.max())
        first = np.cumsum(self.lengths) - self.lengths
        return np.where(slot < self.lengths[:, None], first[:, None] + slot, -1)

    @property
    def slopes(self) -> Ints:
        return self.slots[:-1, 0]

    @cached_property
    def guessing(self) -> Ints:
        """The places of the logits of ``c``."""
        after = np.arange(self.slots.shape[1]) > self.n_cuts[:, None]
        return np.asarray(self.slots[:-1][after & (self.slots[:-1] >= 0)])

    @cached_property
    def one_slope(self) -> Bools:
        """The items that have a slope in common."""
        return np.array([model.one_slope for model in self.models])

    @cached_property
    def tested(self) -> Bools:
        """The parameters that differ between groups when their item is freed."""
        tested = np.append(self.n_cuts > 0, False)[self.item]
        tested[self.guessing] = tested[self.slopes[self.one_slope]] = False
        return np.asarray(tested)

    @cached_property
    def powers(self) -> Floats:
        """Theta and its square, by point."""
        return np.stack([self.theta, self.theta**2])

    def places(self, item: int) -> Ints:
        return np.asarray(self.slots[item, : self.lengths[item]])

    def log_chances(self, values: Floats) -> Floats:
        """Cell × point."""
        table = np.zeros((self.n_items + 2, self.width, len(self.theta)))
        for model, items, own in self._families(values):
            found = model.log_probabilities(own, self.theta).swapaxes(1, 2)
            table[items, : found.shape[1]] = found
        table[-2, 0] = self.log_density(values)
        return table.reshape(-1, len(self.theta))

    def log_density(self, values: Floats) -> Floats:
        """The log share of people at each point."""
        logs = values[-2:] @ self.powers
        return np.asarray(logs - np.logaddexp.reduce(logs))

    def gradients(self, values: Floats) -> Floats:
        """Of the log chances, cell × slot × point."""
        shape = (self.slots.shape[1], len(self.theta))
        table = np.zeros((self.n_items + 2, self.width, *shape))
        for model, items, own in self._families(values):
            found = model.gradients(own, self.theta).transpose(0, 2, 3, 1)
            table[items, : found.shape[1], : found.shape[2]] = found
        means = self.powers @ np.exp(self.log_density(values))
        table[-2, 0, :2] = self.powers - means[:, None]
        return table.reshape(-1, *shape)

    def information(self, values: Floats, counts: Floats) -> Floats:
        """Item × slot × slot, from people by item, category and known ability."""
        blocks = np.zeros((*self.slots.shape, self.slots.shape[1]))
        for model, items, own in self._families(values):
            used = counts[items, : model.n_cuts(own) + 1].swapaxes(1, 2)
            found = model.information(own, self.theta, used).sum(axis=1)
            blocks[items, : found.shape[1], : found.shape[1]] = found
        shares = np.exp(self.log_density(values))
        centered = self.powers - (self.powers @ shares)[:, None]
        blocks[-1, :2, :2] = counts[-1].sum() * (centered * shares) @ centered.T
        return blocks

    def rescalings(self, values: Floats) -> Floats:
        """The two changes that only stretch, and only shift, the scale of ability."""
        stretch, shift = moves = np.zeros((2, self.size))
        stretch[self.slopes] = values[self.slopes]
        shift[:-2] = values[self.slopes][self.item[:-2]]
        shift[self.slopes] = shift[self.guessing] = 0
        stretch[-2:], shift[-2] = values[-2:] * [1, 2], 2 * values[-1]
        return moves

    def by_item(self, table: Floats) -> Floats:
        """Split the cells' axis into item × category, without the missing cell."""
        return table.reshape(-1, self.width, *table.shape[1:])[:-1]

    def matrix(self, blocks: Floats) -> Floats:
        """Put item × slot × slot blocks along the diagonal."""
        matrix = np.zeros((self.size + 1,) * 2)
        matrix[self.slots[:, :, None], self.slots[:, None]] = blocks
        return matrix[:-1, :-1]

    @cached_property
    def _members(self) -> list[tuple[ItemModel, Ints]]:
        members: dict[tuple[ItemModel, int], list[int]] = {}
        for item in np.flatnonzero(self.n_cuts).tolist():
            members.setdefault((self.models[item], self.n_cuts[item]), []).append(item)
        return [(model, np.array(items)) for (model, _), items in members.items()]

    def _families(self, values: Floats) -> Iterator[tuple[ItemModel, Ints, Floats]]:
        """The items of one model and size, with their values as item × 1 × value."""
        for model, items in self._members:
            yield (
                model,
                items,
                values[self.slots[items, None, : self.lengths[items[0]]]],
            )
