"""The regression correction: an ability estimate moves toward its group's mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pandas_dif._arrays import Floats, Ints, ratio

Reliability = Literal["examinee", "group"]
Slope = Literal["reliability", "sqrt"]


@dataclass(frozen=True)
class Abilities:
    """Ability estimates summed up by cell, a cell being one group in one block.

    Those of disjoint sets of people add up.
    """

    n: Floats
    mean: Floats
    #: The sum of squares about the mean.
    squares: Floats
    #: The sum of 1 / SE².
    information: Floats

    @classmethod
    def of(
        cls, ability: Floats, error: Floats, cell: Ints, counts: Floats, size: int
    ) -> Abilities:
        """Sum up estimates and their ``error`` variances, each held by ``counts``."""

        def total(values: Floats) -> Floats:
            return np.bincount(cell, values, size).astype(float)

        n = total(counts)
        mean = ratio(total(counts * ability), n, empty=0)
        with np.errstate(divide="ignore", over="ignore"):
            information = total(counts / error)
        return cls(n, mean, total(counts * (ability - mean[cell]) ** 2), information)

    def __add__(self, other: Abilities) -> Abilities:
        n, gap = self.n + other.n, other.mean - self.mean
        share = ratio(other.n, n, empty=0)
        return Abilities(
            n,
            self.mean + share * gap,
            self.squares + other.squares + self.n * share * gap**2,
            self.information + other.information,
        )

    def reliability(self, error: Floats, cell: Ints | slice) -> Floats:
        """1 − error variance / var θ, kept within [0, 1]."""
        variance = ratio(self.squares, self.n - 1, empty=0)[cell]
        return 1 - ratio(np.minimum(error, variance), variance, empty=1)

    @property
    def group_reliability(self) -> Floats:
        """Each cell's reliability, its error variance being 1 / mean information."""
        return self.reliability(ratio(self.n, self.information, np.inf), slice(None))


@dataclass(frozen=True)
class Correction:
    """The rule that turns an estimate into θ*."""

    abilities: Abilities
    reliability: Reliability
    slope: Slope

    def rho(self, error: Floats, cell: Ints) -> Floats:
        """The reliability used for each person."""
        if self.reliability == "group":
            return self.abilities.group_reliability[cell]
        return self.abilities.reliability(error, cell)

    def apply(self, ability: Floats, error: Floats, cell: Ints) -> Floats:
        """Each person's θ*."""
        rho, mean = self.rho(error, cell), self.abilities.mean[cell]
        slope = np.sqrt(rho) if self.slope == "sqrt" else rho
        # Both ends are exact, so that people who tie there stay tied.
        return slope * ability + (1 - slope) * mean
