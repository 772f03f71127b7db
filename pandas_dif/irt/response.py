"""The logistic function."""

import numpy as np

from pandas_dif._arrays import Floats


def logistic(z: Floats) -> Floats:
    """The logistic function; a few times faster than scipy's ``expit``."""
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-z)))
