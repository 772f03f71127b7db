"""The curves that the full logistic model fits to one item."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from pandas_dif._arrays import Floats, ratio
from pandas_dif.stats.regression.batches import Batch, Predictors, pose
from pandas_dif.stats.regression.design import residual
from pandas_dif.stats.regression.newton import maximise, start


def fitted(
    batch: Batch, values: Floats, at: Predictors, groups: int, z: float
) -> dict[str, Floats]:
    """Fields of ``Curves`` at some points, each given for so many ``groups`` in a row.

    They are NaN where the data do not determine them. ``values`` are the scores of the
    categories. Intervals reach ``z`` standard errors; that of a mean is formed on the
    logit scale, so it stays in range. The difference is between the first two groups.
    """
    seen, shape = batch.predictors, (len(at.level) // groups, groups, len(values) - 1)
    columns, level = np.hstack([seen.columns, at.columns]), np.r_[seen.level, at.level]
    order = np.argsort(level, kind="stable")
    people = np.pad(batch.people, [(0, 0), (0, 0), (0, len(at.level))])[:, :, order]
    both = replace(seen, columns=columns, level=level).take(order)
    added = order >= len(seen.level)
    problem = pose(Batch(batch.items, people, both), added)
    rows = np.flatnonzero(added[problem.cells[0] % len(order)]).reshape(shape)
    count = len(problem.design.columns)
    fit = maximise(start(problem, count), count, 1e-8)

    unit, weight = fit.basis.unit, fit.basis.weight
    # A predictor is determined if the rows that have weight account for its columns.
    left = [
        residual(unit, weight, c) / (np.abs(c).max() or 1)
        for c in problem.design.columns
    ]
    known = (np.abs(left).max(axis=0)[rows] < 1e-7).all(axis=2) & fit.converged[0]
    eta = unit.combine(fit.beta[0])[rows]
    at_least = np.where(known[..., None], special.expit(eta), np.nan)

    steps = np.diff(values) / np.ptp(values)
    share, pulls = at_least @ steps, np.nan_to_num(at_least * (1 - at_least) * steps)
    covariance = np.empty((shape[0], groups, groups))
    for point, (own, pull) in enumerate(zip(rows, pulls, strict=True)):
        design, _, places = unit.part(slice(own[0, 0], own[-1, -1] + 1))
        force = np.zeros((groups, unit.size))
        spread = np.eye(groups)[:, :, None] * pull
        force[:, places] = design.products(spread.reshape(groups, -1))
        covariance[point] = force @ fit.information.solve(force).T
    variance = np.abs(np.diagonal(covariance, axis1=1, axis2=2))
    reach = z * ratio(np.sqrt(variance), share * (1 - share), 0)
    logit = special.logit(np.minimum(share, 1))
    mean, low, high = (
        values[0] + np.ptp(values) * special.expit(logit + sign * reach)
        for sign in (0, -1, 1)
    )
    spread = np.sqrt(np.abs(variance[:, :2].sum(axis=1) - 2 * covariance[:, 0, 1]))
    difference, half = mean[:, 1] - mean[:, 0], z * np.ptp(values) * spread
    return {
        "shares": np.abs(np.diff(at_least, prepend=1, append=0)),
        "mean": mean,
        "mean_low": low,
        "mean_high": high,
        "difference_low": difference - half,
        "difference_high": difference + half,
    }
