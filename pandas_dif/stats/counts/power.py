"""What Mantel-Haenszel is expected to give on tables that are not yet counted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from pandas_dif._arrays import Floats, ratio
from pandas_dif.stats.bayes.normal_prior import class_c_size
from pandas_dif.stats.counts.mantel_haenszel import DELTA, ETS_B
from pandas_dif.stats.tails import normal_quantile


@dataclass(frozen=True)
class Strata:
    """Each stratum's chance of a right answer without DIF, and share of each group."""

    p: Floats
    reference: Floats
    focal: Floats

    def _pairs(self, n_reference: Floats, n_focal: Floats) -> tuple[Floats, Floats]:
        """``n_R * n_F / (n_R + n_F)``, and the focal fraction, in each stratum."""
        reference = n_reference[..., None] * self.reference
        focal = n_focal[..., None] * self.focal
        fraction = ratio(focal, reference + focal, empty=0.0)
        return reference * fraction, fraction

    def std_error(self, n_reference: Floats, n_focal: Floats) -> Floats:
        """Zwick's equation 8, on the scale of D-DIF."""
        pairs, _ = self._pairs(n_reference, n_focal)
        return ratio(DELTA, np.sqrt(pairs @ (self.p * (1 - self.p))), empty=np.inf)

    def power(
        self,
        d: Floats,
        n_reference: Floats,
        n_focal: Floats,
        flag: str,
        alpha: float,
        correction: bool,
    ) -> Floats:
        """The chance of a significant test and, for flag B or C, of that class or more.

        Equation 8 sets the test's critical value. It holds only without DIF, so the
        spread of the statistics is taken from the tables that ``d`` leads to.
        """
        pairs, fraction = self._pairs(n_reference, n_focal)
        p, f = self.p, special.expit(special.logit(self.p) + d[..., None] / DELTA)
        pooled = p + fraction * (f - p)
        null = np.sqrt((pairs * pooled * (1 - pooled)).sum(axis=-1))
        spread = pairs * (fraction * p * (1 - p) + (1 - fraction) * f * (1 - f))
        significant = _outside(
            normal_quantile(1 - alpha / 2) * null + correction / 2,
            (pairs * (f - p)).sum(axis=-1),
            np.sqrt(spread.sum(axis=-1)),
        )
        if flag == "significant":
            return significant
        # The large-sample variance of the pooled log odds ratio.
        ad, bc = p * (1 - f), f * (1 - p)
        terms = pairs * (fraction * f * (1 - f) + (1 - fraction) * p * (1 - p))
        both = (pairs * ad).sum(axis=-1) * (pairs * bc).sum(axis=-1)
        se = DELTA * np.sqrt(ratio(terms.sum(axis=-1), both, empty=0.0))
        size = class_c_size(se, alpha) if flag == "C" else ETS_B
        # Both conditions are bounds on nearly the same quantity: the stricter decides.
        return np.minimum(significant, _outside(size, d, se))


def _outside(cut: Floats | float, mean: Floats, sd: Floats) -> Floats:
    """The chance that a normal variable is beyond ``cut`` in size; 0 if ``sd`` is."""
    above, below = (ratio(side - cut, sd, empty=-np.inf) for side in (mean, -mean))
    return np.asarray(special.ndtr(above) + special.ndtr(below))
