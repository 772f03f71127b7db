"""Design matrices of a batch of items, and their orthonormal bases.

The first ``n_local`` columns have a coefficient of their own in each level of
``within``. They are never expanded to indicator columns, so the cost does not grow
with the number of levels.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio

#: A column is redundant if the earlier ones leave less than this share of its length.
_REDUNDANT = 1e-9


@dataclass(frozen=True)
class Design:
    """Columns, with the weight of each row. Rows are sorted by level."""

    #: Item × column × row.
    columns: Floats
    #: Item × row. A row of no weight takes no part.
    weight: Floats
    n_local: int
    #: Each level's first row.
    starts: Ints

    @property
    def local(self) -> Floats:
        return self.columns[:, : self.n_local]

    @property
    def common(self) -> Floats:
        return self.columns[:, self.n_local :]

    def first(self, size: int) -> Design:
        """The design of the first ``size`` columns."""
        n_local = min(size, self.n_local)
        return Design(self.columns[:, :size], self.weight, n_local, self.starts)

    def take(self, items: Ints) -> Design:
        return replace(self, columns=self.columns[items], weight=self.weight[items])

    def by_level(self, values: Floats) -> Floats:
        """Add up the last axis over the rows of each level."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def by_row(self, values: Floats) -> Floats:
        """Repeat the last axis for the rows of each level."""
        sizes = np.diff(self.starts, append=self.weight.shape[1])
        return np.repeat(values, sizes, axis=-1)

    def products(self, values: Floats) -> tuple[Floats, Floats]:
        """Inner products with item × row values: by level if local, then common."""
        common = (self.common @ values[:, :, None])[:, :, 0]
        return self.by_level(self.local * values[:, None]), common

    def combine(self, local: Floats, common: Floats) -> Floats:
        """The linear predictor of coefficients laid out as ``products`` gives them."""
        total: Floats = (common[:, None] @ self.common)[:, 0]
        if self.n_local:
            total += np.einsum("icr,icr->ir", self.by_row(local), self.local)
        return total


@dataclass(frozen=True)
class Basis:
    """Orthonormal columns whose first few span a design's first few.

    Fitting on them makes the scale and offset of the predictors immaterial.
    Redundant columns are zero.
    """

    raw: Design
    unit: Design
    #: Which columns are not redundant: item × local column × level, item × common.
    kept_local: Bools
    kept_common: Bools

    def first(self, size: int) -> Basis:
        kept = self.kept_common[:, : size - self.raw.n_local]
        return Basis(self.raw.first(size), self.unit.first(size), self.kept_local, kept)

    def added_rank(self, start: int, stop: int) -> Ints:
        """How many of some common columns are not redundant."""
        shift = self.raw.n_local
        return np.asarray(self.kept_common[:, start - shift : stop - shift].sum(axis=1))

    def readers(self, count: int) -> tuple[Floats, Bools]:
        """Vectors that read the last raw coefficients off a linear predictor.

        Item × coefficient × row, and whether each coefficient is identified.
        """
        weighted = self.unit.columns[:, -count:] * self.unit.weight[:, None]
        kept = self.kept_common[:, -count:]
        triangle = np.triu(weighted @ self.raw.columns[:, -count:].swapaxes(1, 2))
        triangle = np.where(kept[:, None], triangle, np.eye(count))
        return np.linalg.inv(triangle) @ weighted, kept


def residual(unit: Design, values: Floats) -> Floats:
    """What orthonormal columns leave of item × row values."""
    for _ in range(2):  # The second pass removes the rounding error of the first.
        values = values - unit.combine(*unit.products(values * unit.weight))
    return values


def orthonormal(raw: Design) -> Basis:
    """Gram-Schmidt, in the order of the columns."""
    unit = replace(raw, columns=np.empty_like(raw.columns))
    n_items, size, _ = raw.columns.shape
    kept_local = np.zeros((n_items, raw.n_local, len(raw.starts)), bool)
    kept_common = np.zeros((n_items, size - raw.n_local), bool)
    for place in range(size):
        column, local = raw.columns[:, place], place < raw.n_local
        rest = residual(unit.first(place), column) if place else column
        length = _length(raw, rest, local)
        kept = length > _REDUNDANT * _length(raw, column, local)
        scale = ratio(kept, length, empty=0)
        if local:
            kept_local[:, place], scale = kept, raw.by_row(scale)
        else:
            kept_common[:, place - raw.n_local] = kept[:, 0]
        np.multiply(rest, scale, out=unit.columns[:, place])
    return Basis(raw, unit, kept_local, kept_common)


def _length(design: Design, column: Floats, local: bool) -> Floats:
    if local:
        return np.sqrt(design.by_level(column * column * design.weight))
    squares = np.einsum("ir,ir,ir->i", column, column, design.weight)
    return np.asarray(np.sqrt(squares)[:, None])


@dataclass(frozen=True)
class Standardised:
    """Columns moved to about zero and into [−1, 1]. The last axis is the row."""

    columns: Floats
    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, columns: Floats) -> Standardised:
        some = columns[..., :: 1 + columns.shape[-1] // 256]
        centre = np.sort(some)[..., some.shape[-1] // 2]
        centred = columns - centre[..., None]
        scale = np.abs(centred).max(axis=-1)
        scale[scale == 0] = 1
        return cls(centred / scale[..., None], centre, scale)

    def restore(self, coefficients: Floats) -> Floats:
        """Put ``Logistic.coefficients``, on the last axis, in the score's units."""
        slopes = coefficients[..., 2:] / self.scale
        shift = (np.where(np.isfinite(slopes), slopes, 0) * self.centre).sum(axis=-1)
        at_zero = coefficients[..., 1:2] - shift[..., None]
        return np.concatenate([coefficients[..., :1], at_zero, slopes], axis=-1)
