"""The normal-normal model of MH D-DIF: priors, posteriors and class probabilities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pandas_dif._arrays import Floats, ratio
from pandas_dif.stats.counts.mantel_haenszel import DELTA, ETS_B, ETS_C
from pandas_dif.stats.tails import normal_quantile

#: A prior is not estimated from fewer items than this.
FEWEST_ITEMS = 3


@dataclass(frozen=True)
class Normal:
    """A normal distribution for each item. A variance of 0 is a point."""

    mean: Floats
    variance: Floats


def moments_prior(d: Floats, se: Floats) -> tuple[float, float]:
    """The mean of D, and what is left of its variance after sampling error."""
    return float(d.mean()), max(float(d.var(ddof=1) - np.mean(se**2)), 0.0)


def reml_prior(d: Floats, se: Floats) -> tuple[float, float]:
    """The mean and variance that maximize the restricted likelihood."""
    from scipy.optimize import brentq

    def fit(variance: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The mean, twice the log likelihood, and the derivative of that."""
        w = 1 / (np.asarray(variance)[..., None] + se**2)
        total = w.sum(axis=-1)
        mean = w @ d / total
        squares = w * (d - mean[..., None]) ** 2
        height = (np.log(w) - squares).sum(axis=-1) - np.log(total)
        return mean, height, (w * (squares + w / total[..., None])).sum(axis=-1) - total

    # Unequal errors can give several peaks, so bracket each on a wide grid.
    top = 4 * (np.ptp(d) ** 2 + se.max() ** 2)
    grid = np.append(0.0, np.geomspace(se.min() ** 2 / 100, top, 60))
    rising = fit(grid)[2] > 0
    peaks = [0.0] + [
        brentq(lambda x: float(fit(x)[2]), grid[i], grid[i + 1], xtol=1e-14)
        for i in np.flatnonzero(rising[:-1] & ~rising[1:])
    ]
    mean, height, _ = fit(peaks)
    return float(mean[height.argmax()]), float(peaks[height.argmax()])


def variance_error(se: Floats, variance: float, *, weighted: bool) -> float:
    """The large-sample standard error of a prior variance; ``weighted`` for REML."""
    squares = (variance + se**2) ** 2
    typical = 1 / np.mean(1 / squares) if weighted else np.mean(squares)
    return float(np.sqrt(2 * typical / (len(se) - 1)))


def one_step(focal_excess: Floats, rasch_std_error: Floats) -> Floats:
    """D-DIF after one Newton step from 0, which is finite when the MH value is not.

    With ``rasch_std_error`` as its error, its normal likelihood has the slope of the
    conditional likelihood at no DIF, and nearly its curvature.
    """
    return focal_excess * rasch_std_error**2 / DELTA


def posterior(d: Floats, se: Floats, prior: Normal) -> Normal:
    """Shrink each D towards its prior. An infinite ``se`` returns the prior."""
    weight = prior.variance / (prior.variance + se**2)
    pull = weight * np.where(np.isinf(se), 0.0, d - prior.mean)
    with np.errstate(invalid="ignore"):
        variance = np.where(np.isinf(se), prior.variance, weight * se**2)
    return Normal(prior.mean + pull, variance)


def pooled(
    d: Floats, se: Floats, old_d: Floats, old_se: Floats
) -> tuple[Floats, Floats]:
    """Two samples' D as one. An ``se`` is inf where D tells nothing, NaN with no D."""
    new, old = np.nan_to_num(se**-2.0), np.nan_to_num(old_se**-2.0)
    total = np.nan_to_num(new * d) + np.nan_to_num(old * old_d)
    with np.errstate(divide="ignore"):
        error = np.where(np.isnan(se) & np.isnan(old_se), np.nan, (new + old) ** -0.5)
    return np.nan_to_num(ratio(total, new + old)), error


def outlier_p(d: Floats, se: Floats, prior: Normal) -> Floats:
    """The chance of a D so far from the mean of a prior that is known."""
    z = np.abs(d - prior.mean) / np.sqrt(prior.variance + se**2)
    return np.asarray(2 * special.ndtr(-z))


def outlier_p_among(d: Floats, se: Floats, mean: float, variance: float) -> Floats:
    """The same for a prior estimated from these items, which an outlier widens.

    So each is measured by the spread of the others, but never by less than its error.
    """
    count, total = len(d), variance + se**2
    z = (d - mean) / np.sqrt(total)
    own = (z - z.mean()) ** 2 * count / (count - 1)
    others = (count * z.var() - own) / (count - 2)
    t = np.sqrt(own / np.maximum(others, se**2 / total))
    return np.asarray(2 * special.stdtr(count - 2, -t))


def class_probabilities(
    value: Normal, b_cut: Floats | float = ETS_B, c_cut: Floats | float = ETS_C
) -> Floats:
    """The areas of C-, B-, A, B+ and C+, on the first axis."""
    sd = np.sqrt(value.variance)

    def beyond(size: Floats, cut: Floats | float) -> Floats:
        point = np.where(size >= cut, 1.0, 0.0)
        return np.where(sd == 0, point, special.ndtr(ratio(size - cut, sd)))

    # Each side is read from its own tail, so that small areas keep their digits.
    c_minus, minus = beyond(-value.mean, c_cut), beyond(-value.mean, b_cut)
    c_plus, plus = beyond(value.mean, c_cut), beyond(value.mean, b_cut)
    a = np.maximum(1 - minus - plus, 0)
    return np.stack([c_minus, minus - c_minus, a, plus - c_plus, c_plus])


def class_c_size(se: Floats, alpha: float) -> Floats:
    """The size from which a significant D is a C: at least 1.5, surely over 1."""
    return np.maximum(ETS_B + normal_quantile(1 - alpha) * se, ETS_C)


def predictive(value: Normal, future_se: Floats, alpha: float) -> Floats:
    """The chance of each ETS class in a new sample, on the first axis."""
    b_cut = np.maximum(normal_quantile(1 - alpha / 2) * future_se, ETS_B)
    c_cut = np.maximum(class_c_size(future_se, alpha), b_cut)
    future = Normal(value.mean, value.variance + future_se**2)
    return class_probabilities(future, b_cut, c_cut)
