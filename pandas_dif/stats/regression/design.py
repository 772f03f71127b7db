"""A design matrix, and an orthonormal basis of it.

The first ``n_local`` columns have a coefficient of their own in each level of
``within``. They are never expanded to indicator columns, so the cost does not grow
with the number of levels. Coefficients run by column, and then by level.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio

#: A column is redundant if the earlier ones leave less than this share of its length.
_REDUNDANT = 1e-9


@dataclass(frozen=True)
class Design:
    #: Column × row. Rows are sorted by level.
    columns: Floats
    n_local: int
    #: Each level's first row.
    starts: Ints

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.columns) + self.n_local * (len(self.starts) - 1)

    def first(self, count: int) -> Design:
        """The design of the first ``count`` columns."""
        return Design(self.columns[:count], min(count, self.n_local), self.starts)

    def part(self, rows: slice) -> tuple[Design, slice, Ints | slice]:
        """The design of some rows, their levels, and the coefficients of those."""
        if not self.n_local:
            return Design(self.columns[:, rows], 0, self.starts), slice(1), slice(None)
        low, high = np.searchsorted(self.starts, [rows.start + 1, rows.stop])
        levels, count = slice(low - 1, high), len(self.starts)
        starts = np.maximum(self.starts[levels] - rows.start, 0)
        local = np.arange(self.n_local)[:, None] * count + np.arange(low - 1, high)
        places = np.append(local, np.arange(self.n_local * count, self.size))
        n_local = self.n_local * (len(starts) > 1)
        return Design(self.columns[:, rows], n_local, starts), levels, places

    def by_level(self, values: Floats) -> Floats:
        """Add up the last axis over the rows of each level."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def by_row(self, values: Floats) -> Floats:
        """Repeat the last axis for the rows of each level."""
        sizes = np.diff(self.starts, append=self.columns.shape[1])
        return np.repeat(values, sizes, axis=-1)

    def products(self, values: Floats) -> Floats:
        """For each coefficient, its column's inner product with the last axis."""
        common = values @ self.columns[self.n_local :].T
        if not self.n_local:
            return common
        local = self.by_level(values[..., None, :] * self.columns[: self.n_local])
        return np.concatenate([local.reshape(*values.shape[:-1], -1), common], axis=-1)

    def combine(self, beta: Floats) -> Floats:
        """The linear predictor of the coefficients on the last axis."""
        count = len(self.starts)
        total = beta[..., self.n_local * count :] @ self.columns[self.n_local :]
        for place, column in enumerate(self.columns[: self.n_local]):
            total += (
                self.by_row(beta[..., place * count : (place + 1) * count]) * column
            )
        return total


@dataclass(frozen=True)
class Basis:
    """Orthonormal columns whose first few span a design's first few.

    Fitting on them makes the scale of the predictors immaterial.
    """

    raw: Design
    #: Each row's weight. A row of no weight takes no part.
    weight: Floats
    #: Redundant columns are zero.
    unit: Design
    #: For each coefficient, the most that it can move a predictor; 0 if redundant.
    reach: Floats

    def kept(self, start: int, stop: int) -> Bools:
        """Which of some common columns are not redundant."""
        return self.reach[self.raw.first(start).size : self.raw.first(stop).size] > 0

    def reader(self, start: int, stop: int) -> Floats:
        """The matrix from the last coefficients of a model to the raw columns' own."""
        columns = self.unit.columns[start:stop] * self.weight
        triangle = np.triu(columns @ self.raw.columns[start:stop].T)
        kept = self.kept(start, stop)
        inverse = np.linalg.inv(np.where(kept, triangle, np.eye(len(kept))))
        return np.where(kept[:, None], inverse, np.nan)


def residual(unit: Design, weight: Floats, values: Floats) -> Floats:
    """What orthonormal columns leave of some values."""
    for _ in range(2):  # The second pass removes the rounding error of the first.
        values = values - unit.combine(unit.products(values * weight))
    return values


def orthonormal(raw: Design, weight: Floats) -> Basis:
    """Gram-Schmidt, in the order of the columns."""
    unit, reach = replace(raw, columns=np.empty_like(raw.columns)), []
    for place, column in enumerate(raw.columns):
        local = place < raw.n_local
        starts = raw.starts[: None if local else 1]
        rest = residual(unit.first(place), weight, column) if place else column
        sizes = np.abs(rest * (weight > 0))
        length, whole = (
            np.sqrt(np.add.reduceat(x * x * weight, starts)) for x in (rest, column)
        )
        scale = ratio(length > _REDUNDANT * whole, length, empty=0)
        reach.append(np.maximum.reduceat(sizes, starts) * scale)
        np.multiply(rest, raw.by_row(scale) if local else scale, unit.columns[place])
    return Basis(raw, weight, unit, np.concatenate(reach))
