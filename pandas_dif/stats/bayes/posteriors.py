"""What is read from a posterior, which is one normal or a mixture of several."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from pandas_dif._arrays import Floats, ratio
from pandas_dif.stats.bayes.normal_prior import Normal, class_probabilities, predictive
from pandas_dif.stats.tails import normal_quantile


@dataclass(frozen=True)
class Posterior:
    #: Both are component × item.
    weights: Floats
    parts: Normal

    @classmethod
    def of(cls, normal: Normal) -> Posterior:
        parts = Normal(normal.mean[None], normal.variance[None])
        return cls(np.ones_like(parts.mean), parts)

    @property
    def mean(self) -> Floats:
        return self._average(self.parts.mean)

    @property
    def sd(self) -> Floats:
        between = (self.parts.mean - self.mean) ** 2
        return np.sqrt(self._average(self.parts.variance + between))

    def classes(self) -> Floats:
        return self._average(class_probabilities(self.parts))

    def future_classes(self, future_se: Floats, alpha: float) -> Floats:
        return self._average(predictive(self.parts, future_se, alpha))

    def p_value(self) -> Floats:
        """Twice the chance of the less likely sign; NaN for a point."""
        z = ratio(self.parts.mean, np.sqrt(self.parts.variance))
        tail = np.minimum(*(self._average(special.ndtr(x)) for x in (z, -z)))
        return np.asarray(np.clip(2 * tail, np.finfo(float).tiny, 1))

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        """The values with ``alpha / 2`` of the posterior beyond each."""
        return self._lowest(1, alpha / 2), -self._lowest(-1, alpha / 2)

    def _lowest(self, sign: int, share: float) -> Floats:
        """A quantile lies between those of the components: halve that stretch."""
        mean, sd = sign * self.parts.mean, np.sqrt(self.parts.variance)
        own = mean + normal_quantile(share) * sd
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(45 if len(own) > 1 else 0):
            middle = (low + high) / 2
            below = self._average(special.ndtr((middle - mean) / sd)) < share
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.asarray((low + high) / 2)

    def _average(self, values: Floats) -> Floats:
        return np.asarray((self.weights * values).sum(axis=-2))
