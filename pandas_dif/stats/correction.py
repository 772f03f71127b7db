"""The regression correction: an ability estimate moves toward its group's mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pandas_dif._arrays import Floats, Ints, ratio
from pandas_dif.stats.beta import Cells

Reliability = Literal["examinee", "group"]
Slope = Literal["reliability", "sqrt"]


def ability_sums(
    ability: Floats, information: Floats, cell: Ints, counts: Floats, size: int
) -> Floats:
    """Count, Σθ, Σθ² and Σ information in each cell. Sums of parts add up."""
    terms = (1, ability, ability**2, information)
    return np.stack([np.bincount(cell, counts * term, size) for term in terms])


@dataclass(frozen=True)
class Correction:
    """The moments of each cell, that is, of one group in one block."""

    n: Floats
    mean: Floats
    variance: Floats
    error_variance: Floats
    reliability: Reliability
    slope: Slope

    @classmethod
    def from_sums(
        cls, sums: Floats, reliability: Reliability, slope: Slope
    ) -> Correction:
        """Build the correction from `ability_sums`."""
        cells = Cells.from_sums(*sums[:3])
        error_variance = ratio(cells.n, sums[3])
        return cls(
            cells.n, cells.mean, cells.variance, error_variance, reliability, slope
        )

    @property
    def group_reliability(self) -> Floats:
        """1 − (1 / mean information) / var θ in each cell, with no floor."""
        return 1 - ratio(self.error_variance, self.variance, empty=1)

    def rho(self, information: Floats, cell: Ints) -> Floats:
        """The reliability used for each person, within [0, 1]."""
        if self.reliability == "group":
            return np.maximum(self.group_reliability[cell], 0)
        return np.maximum(1 - ratio(1 / information, self.variance[cell], empty=1), 0)

    def apply(self, ability: Floats, information: Floats, cell: Ints) -> Floats:
        """Each person's corrected ability θ*."""
        rho = self.rho(information, cell)
        slope = np.sqrt(rho) if self.slope == "sqrt" else rho
        return ability - (1 - slope) * (ability - self.mean[cell])
