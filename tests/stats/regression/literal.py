"""Slow, literal versions of the logistic models, for the tests to compare with."""

import warnings

import numpy as np
from scipy import optimize, special


def designs(score, group, within=None, covariates=()):
    """The three nested design matrices, without an intercept."""
    score = np.atleast_2d(score)
    levels = [] if within is None else np.unique(within)[1:]
    base = [*score, *covariates]
    for level in levels:
        base += [within == level, *(score * (within == level))]
    models = base, [*base, group], [*base, group, *(score * group)]
    return [np.array(columns, float).T for columns in models]


def statsmodels_fit(y, x):
    """The log likelihood, and the last column's coefficient and standard error."""
    import statsmodels.api as sm
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(np.unique(y)) == 2:
            fit = sm.Logit(y > y.min(), np.c_[np.ones(len(y)), x]).fit(disp=0)
            return fit.llf, fit.params[-1], fit.bse[-1]
        fit = OrderedModel(y, x, distr="logit").fit(method="newton", disp=0)
        return fit.llf, fit.params[x.shape[1] - 1], fit.bse[x.shape[1] - 1]


def sides(y, x):
    """For each person, the design at the threshold below and above their category."""
    y = np.unique(y, return_inverse=True)[1]
    cuts = np.eye(y.max() + 2)[:, 1:-1]
    return np.c_[cuts[y], x], np.c_[cuts[y + 1], x], y > 0, y < y.max()


def separated_sides(y, x):
    """Which sides can be predicted perfectly, by linear programming."""
    lower, upper, has_lower, has_upper = sides(y, x)
    rows = np.vstack([lower[has_lower], -upper[has_upper]])
    n, p = rows.shape
    solved = optimize.linprog(
        np.r_[np.zeros(p), -np.ones(n)],
        A_ub=np.c_[-rows, np.eye(n)],
        b_ub=np.zeros(n),
        bounds=[(None, None)] * p + [(0, 1)] * n,
    )
    return solved.x[p:] > 0.5


def best_likelihood(y, x):
    """The supremum of the log likelihood: separated sides are put at infinity."""
    lower, upper, has_lower, has_upper = sides(y, x)
    free = ~separated_sides(y, x)
    n_cuts, n_lower = lower.shape[1] - x.shape[1], has_lower.sum()
    has_lower[has_lower], has_upper[has_upper] = free[:n_lower], free[n_lower:]

    def loss(b):
        high = np.where(has_lower, special.expit(lower @ b), 1)
        low = np.where(has_upper, special.expit(upper @ b), 0)
        p = np.maximum(high - low, 1e-100)
        slope = (high * (1 - high) / p) @ lower - (low * (1 - low) / p) @ upper
        return -np.log(p).sum(), -slope

    start = np.r_[-np.arange(n_cuts) + (n_cuts - 1) / 2, np.zeros(x.shape[1])]
    options = {"ftol": 1e-13, "maxiter": 2000}
    return -optimize.minimize(
        loss, start, jac=True, method="SLSQP", options=options
    ).fun
