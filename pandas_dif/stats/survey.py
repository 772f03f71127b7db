"""Design-based variances, and the Wald tests that rest on them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from pandas_dif._arrays import Floats, ratio
from pandas_dif.stats.tails import SMALLEST_P

Scheme = Literal["jk1", "jk2", "jk2_full", "brr", "fay"]

#: A standard error below this is rounding, in log odds or in item score points.
_NOTHING = 1e-10


@dataclass(frozen=True)
class Sampling:
    """Estimates, item × parameter, with their covariance and its degrees of freedom."""

    estimates: Floats
    covariance: Floats
    df: Floats

    @property
    def std_error(self) -> Floats:
        """That of the first parameter. NaN if the design gives it none."""
        error = np.sqrt(self.covariance[:, 0, 0])
        return np.where((error > _NOTHING) & (self.df >= 1), error, np.nan)

    def reach(self, alpha: float) -> Floats:
        """Half the width of the first parameter's interval."""
        t = special.stdtrit(np.fmax(self.df, 1), 1 - alpha / 2)
        return np.asarray(t * self.std_error)

    def wald(self, tested: slice) -> tuple[Floats, Floats, Floats]:
        """The statistic, df and p-value for some parameters being 0.

        Parameters that are NaN are left out. With k of them and d design df,
        (d − k + 1) W / (d k) is referred to F(k, d − k + 1), as Hotelling's T² is.
        """
        values, covariance = (
            self.estimates[:, tested],
            self.covariance[:, tested, tested],
        )
        kept, identity = ~np.isnan(values), np.eye(values.shape[1])
        k = kept.sum(axis=1)
        covariance = np.where(kept[:, None] & kept[:, :, None], covariance, identity)
        errors = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        valid = (errors > 0).all(axis=1) & ~np.isinf(values).any(axis=1)
        valid &= (k >= 1) & (self.df >= k) & ~np.isnan(self.std_error)
        errors = np.where(valid[:, None], errors, 1)
        correlation = covariance / errors[:, None] / errors[:, :, None]
        spread, axes = np.linalg.eigh(
            np.where(valid[:, None, None], correlation, identity)
        )
        valid &= spread[:, 0] > 1e-12
        z = np.where(kept & valid[:, None], values, 0) / errors
        statistic = ratio(np.einsum("ia,iab->ib", z, axes) ** 2, spread).sum(axis=1)
        statistic, df = np.where(valid, [statistic, k], np.nan)
        rest = self.df - df + 1
        p = special.fdtrc(df, rest, statistic * rest / (self.df * df))
        return statistic, df, np.maximum(p, SMALLEST_P)


def as_normal(t: Floats, df: Floats) -> Floats:
    """The normal deviate whose upper tail is that of a t statistic."""
    return np.asarray(-special.ndtri(special.stdtr(df, -t)))


def multiplier(scheme: Scheme, count: int, fay: float) -> float:
    """What the sum of ``count`` replicates' squared deviations is multiplied by."""
    return {
        "jk1": (count - 1) / count,
        "jk2": 1,
        "jk2_full": 1 / 2,
        "brr": 1 / count,
        "fay": 1 / (count * (1 - fay) ** 2),
    }[scheme]


def replicated(
    estimates: Floats, replicates: Floats, scheme: Scheme, fay: float
) -> Sampling:
    """The spread of replicate × item × parameter values about the full estimates."""
    finite = np.isfinite(replicates) & np.isfinite(estimates)
    deviations = np.full(replicates.shape, np.nan)
    np.subtract(replicates, estimates, out=deviations, where=finite)
    squares = np.einsum("ria,rib->iab", deviations, deviations)
    # A replicate that touches none of an item's people tells nothing about it.
    telling = np.count_nonzero(~(np.abs(deviations[..., 0]) <= _NOTHING), axis=0)
    df = {"jk2": telling, "jk2_full": np.ceil(telling / 2)}.get(scheme, telling - 1)
    factor = multiplier(scheme, max(len(replicates), 1), fay)
    return Sampling(estimates, factor * squares, df.astype(float))


def linearised(estimates: Floats, sandwich: Floats, people: Floats) -> Sampling:
    """The variance for people drawn one by one, with replacement."""
    factor = ratio(people, np.maximum(people - 1, 0))
    return Sampling(estimates, sandwich * factor[:, None, None], people - 1)
