"""The prior of each row in an empirical Bayes analysis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools
from pandas_dif._errors import DIFError, shown, warn
from pandas_dif.inputs.samples.responses import rows_by_code
from pandas_dif.inputs.stored.estimates import Estimates, read_posteriors
from pandas_dif.inputs.stored.parameters import read_prior
from pandas_dif.stats.bayes import normal_prior
from pandas_dif.stats.bayes.normal_prior import FEWEST_ITEMS, Normal

_ESTIMATORS = {"moments": normal_prior.moments_prior, "reml": normal_prior.reml_prior}
#: From this standard error, a variance near 0 cannot be told from one of 0.25, at
#: which one item in twenty is B or C.
_LARGE_ERROR = 0.125


@dataclass(frozen=True)
class Priors(Normal):
    #: Whether the prior is the item's own earlier posterior.
    carried: Bools
    #: Whether its variance was estimated, and could well be far larger.
    shaky: Bools


def choose_priors(given: Estimates, prior: object) -> Priors:
    """Read the argument ``prior``, and estimate what it leaves open."""
    mean, variance = np.full((2, len(given.d)), np.nan)
    carried, shaky = np.zeros((2, len(given.d)), bool)
    if isinstance(prior, pd.DataFrame):
        earlier = read_posteriors(prior, given)
        mean, variance, prior = earlier.mean, earlier.variance, "moments"
        carried = ~np.isnan(mean)
        if frozen := np.count_nonzero(variance == 0):
            warn(
                f"{frozen:,} earlier posteriors have a variance of 0, so no new data "
                "can move them. Redo the earlier run with prior=(mean, variance)."
            )
    elif not isinstance(prior, str):
        mean[:], variance[:] = read_prior(prior, point=True)
        return Priors(mean, variance, carried, shaky)
    if prior not in _ESTIMATORS:
        raise DIFError(
            f"prior={shown(prior)} is not understood. Give 'moments', 'reml', a pair "
            "(mean, variance), or an earlier result of empirical_bayes."
        )
    usable = given.usable
    # A cell with no D-DIF at all needs no prior, unless there is no other cell.
    wanting = ~carried & (~np.isnan(given.d) | np.isnan(given.d).all())
    for rows in rows_by_code(given.cell, int(given.cell.max()) + 1):
        if wanting[rows].any():
            used, new = rows[usable[rows]], rows[~carried[rows]]
            if len(used) < FEWEST_ITEMS:
                raise DIFError(
                    f"Too few items to estimate a prior{given.place(rows[0])}: "
                    f"{len(used)} with a finite D-DIF and standard error, and it takes "
                    f"{FEWEST_ITEMS}. Give more items, or prior=(mean, variance)."
                )
            mu, tau2 = _ESTIMATORS[prior](given.d[used], given.se[used])
            error = normal_prior.variance_error(
                given.se[used], tau2, weighted=prior == "reml"
            )
            mean[new], variance[new] = mu, tau2
            shaky[new] = error > max(tau2, _LARGE_ERROR)
    return Priors(mean, variance, carried, shaky)
