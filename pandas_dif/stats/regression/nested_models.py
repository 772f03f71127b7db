"""Each item's three nested logistic models: score; plus group; plus their product."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pandas_dif._arrays import Bools, Floats, ratio
from pandas_dif.stats.regression.batches import Batch, pose
from pandas_dif.stats.regression.newton import Fit, maximise, start

#: The order of the tests along the last axis of a result.
TESTS = ("uniform", "nonuniform", "both")


@dataclass(frozen=True)
class Logistic:
    """The fits of some items. The first axis is the item."""

    #: The group's coefficient in the second model; then in the third, at a typical
    #: score; then those of the products. NaN if redundant, ±inf if separated.
    coefficients: Floats
    #: The standard error of the first coefficient.
    std_error: Floats
    #: The coefficients' sandwich covariance, if squared weights were given.
    sandwich: Floats
    people: Floats
    #: The log likelihood with thresholds alone.
    null: Floats
    #: Item × model: the rise in the log likelihood over the model before.
    gain: Floats
    #: Item × test; NaN where there is no test.
    df: Floats
    #: Item × model: whether it predicts responses perfectly that the one before did
    #: not, and whether it or one before failed to converge.
    separated: Bools
    failed: Bools
    #: Whether covariates or levels leave under ten people for each coefficient.
    crowded: Bools

    @property
    def statistic(self) -> Floats:
        """Item × test likelihood ratios."""
        _, uniform, nonuniform = np.maximum(2 * self.gain.T, 0)
        ratios = np.transpose([uniform, nonuniform, uniform + nonuniform])
        return np.where(np.isnan(self.df), np.nan, ratios)

    @property
    def delta_r2(self) -> Floats:
        """Item × test gains in Nagelkerke's R², without forming any likelihood."""
        n, smaller = self.people[:, None], self.gain.cumsum(axis=1)[:, [0, 1, 0]]
        most = np.expm1(2 * self.null[:, None] / n)
        gain = ratio(np.expm1(-self.statistic / n), most)
        return np.asarray(np.exp(-2 * smaller / n) * gain)


def logistic(batches: Iterable[Batch], n_items: int, n_scores: int = 1) -> Logistic:
    """Fit every batch. An item that is in none, or is constant, has NaN throughout."""
    size = 2 + n_scores
    shapes = [(size,), (), (size, size), (), (), (3,), (3,)]
    numbers: list[Any] = [np.full((n_items, *shape), np.nan) for shape in shapes]
    numbers += [np.zeros((n_items, *shape), bool) for shape in [(3,), (3,), ()]]
    result = Logistic(*numbers)
    for batch in batches:
        for alike in batch.by_size():
            failed = _nested(alike, result)
            for item in np.flatnonzero(failed) if len(failed) > 1 else ():
                _nested(alike.take(slice(item, item + 1)), result)
    return result


def _nested(batch: Batch, result: Logistic) -> Bools:
    """Fill in a batch's part of the result, and say which of its items failed."""
    problem, n_scores = pose(batch), batch.predictors.n_scores
    full, totals = len(problem.design.columns), problem.totals
    base, grouped, n = full - n_scores - 1, full - n_scores, totals.sum(axis=1)
    # The first model gives only its likelihood, whose error grows as n × tolerance³.
    # A variance is taken before the last step, so that must then be tiny.
    rough = 1e-5 if problem.length < 5000 else (1e-5 / max(*n, 5000)) ** (1 / 3)
    first = maximise(begun := start(problem, base), base, rough)
    second = maximise(first, grouped, 1e-7)
    third = maximise(second, full, min(rough, 1e-5) if batch.squares is None else 1e-7)
    fits, null = (
        (first, second, third),
        (totals * np.log(totals / n[:, None])).sum(axis=1),
    )
    failed = np.logical_or.accumulate([~fit.converged for fit in fits]).T

    # A test has a degree of freedom for each column that is new to the responses
    # that its smaller model does not already predict perfectly.
    tests = [(first, base, grouped), (second, grouped, full), (first, base, full)]
    ranks = [fit.basis.kept(*added).sum() or np.nan for fit, *added in tests]
    models = [(second, first, base, grouped), (third, second, base, full)]
    coefficients = np.hstack([_coefficients(*model) for model in models])
    coefficients[failed[:, [1] + [2] * (1 + n_scores)]] = np.nan
    known = np.isfinite(coefficients)
    scale = second.basis.reader(base, grouped)[0, 0]
    error = scale * np.sqrt(second.information.covariance[:, -1, -1])
    size = begun.information.rank - problem.between.shape[1]
    found = {
        "coefficients": coefficients,
        "std_error": np.where(known[:, 0], error, np.nan),
        "people": n,
        "null": null,
        "gain": np.diff([null, *(fit.point.value for fit in fits)], axis=0).T
        + np.diff([fit.last_rise for fit in fits], axis=0, prepend=0).T,
        "df": np.where(failed[:, [1, 2, 2]], np.nan, ranks),
        "separated": [fit.escape is not None for fit in fits],
        "failed": failed,
        "crowded": (size > 4) & (n < 10 * size),
    }
    if batch.squares is not None:
        pulls = np.hstack([_pulls(fit, batch, *added) for fit, _, *added in models])
        pulls[~known] = np.nan
        squares = batch.squares.reshape(len(n), 1, -1)
        found["sandwich"] = (pulls * squares) @ pulls.swapaxes(1, 2)
    for name, values in found.items():
        getattr(result, name)[batch.items] = values
    return np.asarray(failed[:, 2])


def _coefficients(fit: Fit, before: Fit, low: int, high: int) -> Floats:
    """The coefficients of a model's last columns."""
    own = slice(*(fit.basis.raw.first(count).size for count in (low, high)))
    values = fit.beta[:, own] @ fit.basis.reader(low, high).T
    if fit.escape is not None:
        values[:] = np.nan
        if high - low <= 2:
            # The model has one new column, so that is what separates, and one way.
            column = before.basis.unit.columns[high - 1] * before.basis.weight
            values[:, -1] = np.copysign(np.inf, column @ fit.escape)
    return values


def _pulls(fit: Fit, batch: Batch, low: int, high: int) -> Floats:
    """How one more person moves the last coefficients: item × coefficient × cell."""
    unit, problem, live = fit.basis.unit, fit.likelihood.problem, fit.basis.weight > 0
    (n_items, size, length), (rarer, other) = batch.people.shape, problem.cells
    eta, gaps = np.split(unit.combine(fit.beta), [problem.length], axis=1)
    chance = special.expit(eta)
    rate = 1 / np.expm1(np.where(gaps > 0, np.minimum(gaps, 700), 1))
    pulls = np.zeros((high - low, n_items, size * length))
    for pull, reader in zip(pulls, fit.basis.reader(low, high), strict=True):
        force = np.zeros(fit.step.shape)
        force[:, unit.first(low).size : unit.first(high).size] = reader
        moved = unit.combine(fit.information.solve(force)) * live
        rows, between = np.split(moved, [problem.length], axis=1)
        # A middle category has a row at each of its thresholds.
        for item, own in enumerate(pull):
            own += np.bincount(rarer, rows[item] * (1 - chance[item]), len(own))
            own -= np.bincount(other, rows[item] * chance[item], len(own))
        pull[:, length:-length] += np.repeat(between * rate, length, axis=1)
    return pulls.swapaxes(0, 1)
