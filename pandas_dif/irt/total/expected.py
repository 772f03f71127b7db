"""Two groups' expected totals, and the size of their difference.

Every figure is a mean over the focal group's fitted normal. Its error comes from its
gradient and the covariance of all estimates.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.item_models import ItemModel

# Much finer than the fitting grid, because an absolute difference has corners.
_Z = np.linspace(-6, 6, 241)
#: The focal group's share at each point.
WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


@dataclass(frozen=True)
class FittedItem:
    """One item in the reference group and in the focal group."""

    model: ItemModel
    #: Group × value, and the row of the covariance that each has.
    values: Floats
    places: Ints
    #: What each category is worth.
    scores: Floats


@dataclass(frozen=True)
class Totals:
    """A test's items, and the focal group that they are averaged over."""

    items: Sequence[FittedItem]
    covariance: Floats
    mean: float
    variance: float
    #: The rows of the coefficients of theta and theta² in the focal log density.
    density: Ints
    #: The points of the items on which everyone has the same score.
    constant: float = 0.0

    @cached_property
    def theta(self) -> Floats:
        return np.asarray(self.mean + np.sqrt(self.variance) * _Z)

    @cached_property
    def chances(self) -> list[Floats]:
        """For each item, group × point × category."""
        return [
            item.model.probabilities(item.values[:, None], self.theta)
            for item in self.items
        ]

    @cached_property
    def expected(self) -> Floats:
        """The expected total, group × point."""
        pairs = zip(self.chances, self.items, strict=True)
        varying = sum(chances @ item.scores for chances, item in pairs)
        return np.asarray(self.constant + varying)

    @cached_property
    def difference(self) -> Floats:
        """The focal group's expected total less the reference group's."""
        return np.asarray(self.expected[1] - self.expected[0])

    @property
    def focal_sd(self) -> float:
        """The standard deviation of the focal group's total."""
        spread = (self.expected[1] - WEIGHTS @ self.expected[1]) ** 2
        for chances, item in zip(self.chances, self.items, strict=True):
            worth = item.scores - item.scores[0]
            spread += chances[1] @ worth**2 - (chances[1] @ worth) ** 2
        return float(np.sqrt(WEIGHTS @ spread))

    def gradients(self, by_chance: Sequence[Floats]) -> Floats:
        """Estimate × point, of the focal less the reference value of some function.

        ``by_chance`` holds its derivatives by each item's ``chances``.
        """
        out = np.zeros((len(self.covariance), len(_Z)))
        each = zip(self.items, self.chances, by_chance, strict=True)
        for item, chances, effect in each:
            logs = item.model.gradients(item.values[:, None], self.theta)
            reference, focal = np.einsum("gpk,gpkv->gvp", chances * effect, logs)
            shared = item.places[0] == item.places[1]
            np.add.at(out, item.places[1], focal - reference * shared[:, None])
            np.add.at(out, item.places[0], -reference * ~shared[:, None])
        return out

    def mean_error(self, curve: Floats, gradients: Floats) -> float:
        """The standard error of a curve's mean, the focal distribution's included."""
        gradient, centered = gradients @ WEIGHTS, (curve - WEIGHTS @ curve) * WEIGHTS
        np.add.at(gradient, self.density, [self.theta**k @ centered for k in (1, 2)])
        return float(self._errors(gradient[:, None])[0])

    @cached_property
    def _slopes(self) -> Floats:
        return self.gradients([item.scores - item.scores[0] for item in self.items])

    @property
    def signed(self) -> float:
        return float(WEIGHTS @ self.difference)

    @property
    def signed_error(self) -> float:
        return self.mean_error(self.difference, self._slopes)

    @cached_property
    def difference_errors(self) -> Floats:
        """The standard error of ``difference`` at each point."""
        return self._errors(self._slopes)

    @property
    def unsigned(self) -> float:
        return float(WEIGHTS @ np.abs(self.difference))

    @property
    def unsigned_by_chance(self) -> float:
        """The mean of ``unsigned`` if the true difference were 0 everywhere."""
        return float(np.sqrt(2 / np.pi) * WEIGHTS @ self.difference_errors)

    def unsigned_interval(self, z: float) -> tuple[float, float]:
        """``z`` standard errors each way.

        If noise alone could give as much, only the signed effect lifts it off 0.
        """
        signs = np.sign(self.difference)
        reach = z * self.mean_error(self.difference * signs, self._slopes * signs)
        real = self.unsigned > z * WEIGHTS @ self.difference_errors
        ends = [
            (self.unsigned - reach) * real,
            abs(self.signed) - z * self.signed_error,
        ]
        return float(np.max([*ends, 0])), self.unsigned + reach

    def _errors(self, gradients: Floats) -> Floats:
        """Of some functions. An estimate that they do not depend on may have NaN."""
        used = np.flatnonzero(gradients.any(axis=1))
        spread = self.covariance[np.ix_(used, used)] @ gradients[used]
        return np.asarray(np.sqrt((gradients[used] * spread).sum(axis=0).clip(0)))
