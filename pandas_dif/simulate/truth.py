"""The DIF that a simulation builds in, on the scale of MH D-DIF."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif.irt.known.items import log_probabilities
from pandas_dif.simulate._design import Shifts, read_bank
from pandas_dif.stats.counts.mantel_haenszel import DELTA


def true_dif(
    parameters: pd.DataFrame,
    *,
    dif: Shifts = None,
    focal_parameters: pd.DataFrame | None = None,
    scaling: float = 1.0,
) -> pd.Series[float]:
    """The D-DIF of binary items, free of sampling and measurement error.

    This is equation 9 of Zwick and Thayer: -2.35 times the log odds ratio of a right
    answer, reference over focal, averaged over a standard normal ability. Without
    guessing it is ``2.35 * scaling * a * d``.

    Parameters
    ----------
    parameters, dif, focal_parameters, scaling
        The items and their DIF, as in :func:`fixed_form`.

    Returns
    -------
    Series
        ``true_dif`` by ``item``; negative against the focal group. Always finite.

    Examples
    --------
    >>> from pandas_dif import datasets, simulate
    >>> pool = datasets.zwick_thayer_pool()
    >>> simulate.true_dif(pool, dif="d", scaling=1.7).head(3).round(2).tolist()
    [1.95, -0.11, -2.27]
    """
    bank = read_bank(parameters, scaling, dif, focal_parameters)
    bank.require_binary("true_dif")
    theta = np.linspace(-8, 8, 321)
    weights = np.exp(-(theta**2) / 2)
    log_odds = np.diff(log_probabilities(bank.both(), theta[:, None]))[..., 0]
    reference, focal = np.split(np.average(log_odds, axis=0, weights=weights), 2)
    return pd.Series(
        DELTA * (focal - reference), index=bank.ids.rename("item"), name="true_dif"
    )
