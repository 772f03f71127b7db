"""The prior of each row in an empirical Bayes analysis, and its posterior."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.samples.responses import rows_by_code
from pandas_dif.inputs.stored.earlier import Earlier, read_earlier
from pandas_dif.inputs.stored.estimates import Estimates, item_labels
from pandas_dif.inputs.stored.parameters import read_prior
from pandas_dif.results.classes import ETS_B, ETS_C, by_size
from pandas_dif.stats.bayes import normal_prior
from pandas_dif.stats.bayes.mixture_prior import SDS, mixture_posterior, mixture_prior
from pandas_dif.stats.bayes.normal_prior import FEWEST_ITEMS, Normal
from pandas_dif.stats.bayes.posteriors import Posterior

_ESTIMATORS = {"moments": normal_prior.moments_prior, "reml": normal_prior.reml_prior}
#: From this standard error, a variance near 0 cannot be told from one of 0.25, at
#: which one item in twenty is B or C.
_LARGE_ERROR = 0.125
#: The share of calls in which a true normal prior may seem to miss some item.
_FALSE_ALARMS = 0.02
#: A stray item is named if it changes class, moves this far, or is this many SDs out.
_LARGE_SHIFT, _FAR = ETS_C - ETS_B, 4


@dataclass(frozen=True)
class Shrunk:
    #: The mean and variance of the prior, whatever its shape.
    prior: Normal
    posterior: Posterior
    #: Whether an earlier result had the item.
    carried: Bools
    #: Whether the prior's variance was estimated, and could well be far larger.
    shaky: Bools
    #: Under the mixture, D-DIF and its error over all administrations.
    pooled: tuple[Floats, Floats] | None = None


def shrink(given: Estimates, d: Floats, se: Floats, prior: object) -> Shrunk:
    """Read the argument ``prior``, estimate what it leaves open, and apply it."""
    unknown = np.full(len(d), np.nan)
    if isinstance(prior, pd.DataFrame):
        earlier = read_earlier(prior, given)
        if earlier.pooled:
            return _by_mixture(given, d, se, earlier)
        mean, sd = earlier.for_rows()
        return _by_normal(given, d, se, Normal(mean, sd**2), "moments", carried=True)
    if not isinstance(prior, str):
        mean, variance = (np.full(len(d), x) for x in read_prior(prior, point=True))
        return _by_normal(given, d, se, Normal(mean, variance), "moments")
    if prior == "mixture":
        return _by_mixture(given, d, se, None)
    if prior not in _ESTIMATORS:
        raise DIFError(
            f"prior={shown(prior)} is not understood. Give 'moments', 'reml', "
            "'mixture', a pair (mean, variance), or an earlier result of "
            "empirical_bayes."
        )
    return _by_normal(given, d, se, Normal(unknown, unknown), prior)


def _by_normal(
    given: Estimates,
    d: Floats,
    se: Floats,
    known: Normal,
    estimator: str,
    *,
    carried: bool = False,
) -> Shrunk:
    mean, variance = known.mean.copy(), known.variance.copy()
    fixed, usable, shaky = ~np.isnan(mean), given.usable, np.zeros(len(d), bool)
    chance = normal_prior.outlier_p(d, se, known)
    flat = []
    for rows in _cells(given, ~fixed & _has_value(given)):
        used, new = rows[usable[rows]], rows[~fixed[rows]]
        _check_enough(given, rows, len(used))
        mu, tau2 = _ESTIMATORS[estimator](d[used], se[used])
        error = normal_prior.variance_error(
            se[used], tau2, weighted=estimator == "reml"
        )
        mean[new], variance[new] = mu, tau2
        shaky[new] = error > max(tau2, _LARGE_ERROR)
        among = normal_prior.outlier_p_among(d[used], se[used], mu, tau2)
        chance[used] = np.where(fixed[used], chance[used], among)
        flat += [given.place(rows[0])] * (tau2 == 0)
    kept, prior = fixed & carried, Normal(mean, variance)
    after = normal_prior.posterior(d, np.where(kept & np.isnan(se), np.inf, se), prior)

    shift = np.abs(d - after.mean)
    bands = [by_size(np.abs(x), (ETS_B, ETS_C)) for x in (d, after.mean)]
    stray = usable & (chance * usable.sum() < _FALSE_ALARMS)
    far = np.abs(d - mean) > _FAR * np.sqrt(variance + se**2)
    stray &= far | (shift >= _LARGE_SHIFT) | (bands[0] != bands[1])
    frozen = int(np.sum(kept & (variance == 0)))
    _warn(flat, item_labels(given.frame)[stray].unique(), frozen, carried)
    return Shrunk(prior, Posterior.of(after), kept, shaky)


def _warn(flat: list[str], stray: pd.Index, frozen: int, carried: bool) -> None:
    doubts = []
    if frozen:
        doubts += [
            f"{frozen:,} earlier posteriors have a variance of 0, so no new data can "
            "move them."
        ]
    if flat:
        more = f" (and in {len(flat) - 1:,} more)" * (len(flat) > 1)
        doubts += [
            f"The prior variance is 0{flat[0]}{more}, so every item there gets the "
            "same estimate and no test, whatever its D-DIF."
        ]
    if len(stray):
        doubts += [
            f"Item {listing(stray)} lies far outside the normal prior, which shrinks "
            "it too much and may hide its DIF."
        ]
    if doubts:
        start = ", from the first administration on" * carried
        warn(f'{" ".join(doubts)} Use prior="mixture"{start}.')


def _by_mixture(
    given: Estimates, d: Floats, se: Floats, earlier: Earlier | None
) -> Shrunk:
    """Earlier D-DIF is pooled with the new, and the prior is fitted again to all."""
    carried, usable = np.zeros(len(d), bool), given.usable
    if earlier:
        old_d, old_se = earlier.for_rows()
        carried = ~np.isnan(old_se)
        usable = usable | np.isfinite(old_se)
        d, se = normal_prior.pooled(d, se, old_d, old_se)
    center, weights = np.full(len(d), np.nan), np.full((len(SDS), len(d)), np.nan)
    for rows in _cells(given, carried | _has_value(given)):
        used = rows[usable[rows]]
        values = np.array([d[used], se[used]])
        if earlier:
            values = np.hstack([values, earlier.absent(rows)])
        _check_enough(given, rows, values.shape[1])
        center[rows], fitted = mixture_prior(*values)
        weights[:, rows] = fitted[:, None]
    after = Posterior(*mixture_posterior(d, se, center, weights))
    pooled = np.where(np.isnan(se), np.nan, d), se
    prior = Normal(center, SDS**2 @ weights)
    return Shrunk(prior, after, carried, np.zeros(len(d), bool), pooled)


def _has_value(given: Estimates) -> Bools:
    """A cell with no D-DIF at all needs no prior, unless there is no other cell."""
    return np.asarray(~np.isnan(given.d) | np.isnan(given.d).all())


def _cells(given: Estimates, wanting: Bools) -> Iterator[Ints]:
    """The rows of each cell in which some row wants a prior."""
    for rows in rows_by_code(given.cell, int(given.cell.max()) + 1):
        if wanting[rows].any():
            yield rows


def _check_enough(given: Estimates, rows: Ints, count: int) -> None:
    if count < FEWEST_ITEMS:
        raise DIFError(
            f"Too few items to estimate a prior{given.place(rows[0])}: {count} with a "
            f"finite D-DIF and standard error, and it takes {FEWEST_ITEMS}. Give more "
            "items, or prior=(mean, variance)."
        )
