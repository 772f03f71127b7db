"""The curves that the full logistic model fits to one item."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.stats.regression.batches import Batch
from pandas_dif.stats.regression.cumulative_rows import pose
from pandas_dif.stats.regression.design import Basis, orthonormal, residual
from pandas_dif.stats.regression.newton import Information, maximise, slopes


@dataclass(frozen=True)
class Fitted:
    """Point × group values; NaN where the data do not determine them."""

    #: With a last axis for the categories in use.
    shares: Floats
    mean: Floats
    mean_low: Floats
    mean_high: Floats
    #: For each point, the interval of focal minus reference.
    difference_low: Floats
    difference_high: Floats


def fitted(
    batch: Batch, values: Floats, at: tuple[Floats, Floats, Ints], z: float
) -> Fitted:
    """Predict at some scores, covariates (both column × point) and levels.

    ``values`` are the scores of the categories in use. Intervals reach ``z`` standard
    errors; that of a mean is formed on the logit scale, so it stays in range.
    """
    shape = (len(at[2]), 2, batch.n_categories - 1)
    batch, places = _with_points(batch, at, shape)
    problem = pose(batch)
    rows = np.searchsorted(problem.source, places)
    size = problem.design.columns.shape[1]
    fit = maximise(orthonormal(problem.design), size, problem.start, problem.gaps)
    unit = fit.basis.unit
    eta = unit.combine(*unit.products(fit.eta * unit.weight))[0, rows]
    known = _determined(fit.basis)[rows].all(axis=2) & fit.converged[0]
    at_least = np.where(known[..., None], special.expit(eta), np.nan)

    steps = np.diff(values) / np.ptp(values)
    share, pulls = at_least @ steps, np.nan_to_num(at_least * (1 - at_least) * steps)
    information = Information(fit.basis, slopes(fit.eta, problem.gaps)[1])
    covariance = np.empty((shape[0], 2, 2))
    for point, group in np.ndindex(shape[:2]):
        force = np.zeros(fit.eta.shape)
        force[0, rows[point, group]] = pulls[point, group]
        moved = information.solve(force)[0, rows[point]]
        covariance[point, group] = (moved * pulls[point]).sum(axis=1)
    variance = np.abs(np.diagonal(covariance, axis1=1, axis2=2))
    reach = z * ratio(np.sqrt(variance), share * (1 - share), 0)
    logit = special.logit(np.minimum(share, 1))
    mean, low, high = (
        values[0] + np.ptp(values) * special.expit(logit + sign * reach)
        for sign in (0, -1, 1)
    )
    spread = np.sqrt(np.abs(variance.sum(axis=1) - 2 * covariance[:, 0, 1]))
    difference, half = mean[:, 1] - mean[:, 0], z * np.ptp(values) * spread
    shares = np.abs(np.diff(at_least, prepend=1, append=0))
    return Fitted(shares, mean, low, high, difference - half, difference + half)


def _with_points(
    batch: Batch, at: tuple[Floats, Floats, Ints], shape: tuple[int, int, int]
) -> tuple[Batch, Ints]:
    """Add an empty observation for each point × group × cut, and give their places."""
    score, covariates, level = at
    point, group, cut = np.indices(shape).reshape(3, -1)
    own = np.zeros(len(batch.group), np.intp) if batch.level is None else batch.level
    levels = np.r_[own, level[point]]
    order = np.argsort(levels, kind="stable")
    longer = replace(
        batch,
        people=np.r_[batch.people[0], np.zeros(len(point))][None, order],
        category=np.r_[batch.category, cut + 1][order],
        group=np.r_[batch.group, group][order],
        level=levels[order],
        score=np.hstack([batch.score[0], score[:, point]])[None, :, order],
        covariates=np.hstack([batch.covariates[0], covariates[:, point]])[
            None, :, order
        ],
    )
    return longer, np.argsort(order)[len(own) :].reshape(shape)


def _determined(basis: Basis) -> Bools:
    """The rows whose predictor follows from those of the rows that have weight."""
    left = [residual(basis.unit, column[None]) for column in basis.raw.columns[0]]
    return np.asarray(np.abs(left).max(axis=(0, 1)) < 1e-7)
