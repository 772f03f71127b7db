"""Each item's three nested logistic models: score; plus group; plus their product."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.stats.regression.batches import Batch, apart
from pandas_dif.stats.regression.cumulative_rows import by_observation, pose
from pandas_dif.stats.regression.design import Basis, orthonormal
from pandas_dif.stats.regression.newton import Fit, Information, maximise, slopes

#: The order of the tests along the last axis of a result.
TESTS = ("uniform", "nonuniform", "both")


@dataclass(frozen=True)
class Logistic:
    """The fits of some items. The first axis is the item."""

    #: The group's coefficient in the second model; then in the third, at a score of
    #: zero; then those of the products. NaN if redundant, ±inf if separated.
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
    #: Whether all of one group's scores are below all of the other's.
    apart: Bools
    #: Whether covariates or levels leave under ten people for each coefficient.
    crowded: Bools

    @classmethod
    def blank(cls, n_items: int, n_scores: int) -> Logistic:
        size = 2 + n_scores
        shapes = [(size,), (), (size, size), (), (), (3,), (3,)]
        a, b, c, d, e, f, g = (np.full((n_items, *shape), np.nan) for shape in shapes)
        separated, failed = np.zeros((2, n_items, 3), bool)
        return cls(
            a, b, c, d, e, f, g, separated, failed, *np.zeros((2, n_items), bool)
        )

    def put(
        self, items: Ints, part: Logistic, rows: Bools | slice = slice(None)
    ) -> None:
        """Fill in some items from the rows of another result."""
        for field in fields(self):
            getattr(self, field.name)[items] = getattr(part, field.name)[rows]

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
    """Fit every batch. An item that is in none has NaN throughout."""
    result = Logistic.blank(n_items, n_scores)
    for batch in batches:
        result.put(batch.items, _nested(batch))
    return result


def crowded(people: Floats, coefficients: Ints | int) -> Bools:
    """Whether a model of more than the four usual coefficients has too many."""
    return np.asarray((coefficients > 4) & (people < 10 * coefficients))


def _nested(batch: Batch) -> Logistic:
    problem = pose(batch)
    n_scores, full = batch.score.shape[1], problem.design.columns.shape[1]
    sizes = base, grouped, _ = full - n_scores - 1, full - n_scores, full
    basis, eta, fits = orthonormal(problem.design), problem.start, []
    rank = basis.kept_local.sum(axis=(1, 2)) + basis.kept_common.sum(axis=1)
    for size in sizes:
        fits.append(maximise(basis, size, eta, problem.gaps))
        basis, eta = fits[-1].basis, fits[-1].eta
    first, second, third = fits
    failed = np.logical_or.accumulate([~fit.converged for fit in fits]).T

    # A test has a degree of freedom for each column that is new to the responses
    # that its smaller model does not already predict perfectly.
    ranks = [
        first.basis.added_rank(base, grouped),
        second.basis.added_rank(grouped, full),
        first.basis.added_rank(base, full),
    ]
    df = np.where(failed[:, [1, 2, 2]], np.nan, np.transpose(ranks))
    df[df == 0] = np.nan
    n = batch.people.sum(axis=1)

    models = [
        (second, first.basis, grouped, 1),
        (third, second.basis, full, 1 + n_scores),
    ]
    coefficients = np.hstack([_coefficients(*model) for model in models])
    coefficients[failed[:, [1] + [2] * (1 + n_scores)]] = np.nan
    known = np.isfinite(coefficients)
    variance, influence = _sensitivity(second, grouped, 1, problem.gaps)
    sandwich = np.full((len(n), 2 + n_scores, 2 + n_scores), np.nan)
    if batch.squares is not None:
        _, more = _sensitivity(third, full, 1 + n_scores, problem.gaps)
        pull = by_observation(np.hstack([influence, more]), batch, problem)
        pull = problem.score.restore(pull.transpose(2, 0, 1)).transpose(1, 2, 0)
        pull = np.where(known[:, :, None], pull, np.nan)
        sandwich = (pull * batch.squares[:, None]) @ pull.swapaxes(1, 2)
    return Logistic(
        problem.score.restore(coefficients),
        np.sqrt(np.where(known[:, 0], variance[:, 0], np.nan)),
        sandwich,
        n,
        problem.null,
        np.transpose([fit.gain for fit in fits]),
        df,
        np.transpose([fit.separated for fit in fits]),
        failed,
        apart(batch.score, batch.group, batch.people),
        crowded(n, rank - problem.gaps),
    )


def _coefficients(fit: Fit, before: Basis, size: int, count: int) -> Floats:
    """The coefficients of the last ``count`` of a model's ``size`` columns."""
    readers, identified = fit.basis.first(size).readers(count)
    values = np.where(identified, np.einsum("icr,ir->ic", readers, fit.eta), np.nan)
    values[fit.separated] = np.nan
    if count <= 2 and fit.separated.any():
        # The model has one new column, so that is what separates, and in one direction.
        readers, _ = before.first(size).readers(1)
        way = np.einsum("ir,ir->i", readers[:, 0], fit.escape)
        values[:, -1] = np.where(fit.separated, np.copysign(np.inf, way), values[:, -1])
    return values


def _sensitivity(fit: Fit, size: int, count: int, gaps: int) -> tuple[Floats, Floats]:
    """The last coefficients' variances, and how one more person in a row moves them."""
    basis = fit.basis.first(size)
    readers, _ = basis.readers(count)
    first, second = slopes(fit.eta, gaps)
    information = Information(basis, second)
    moved = np.stack([information.solve(r) for r in readers.swapaxes(0, 1)], axis=1)
    variance = np.einsum("icr,icr->ic", readers, moved)
    return variance, moved * (first * (basis.raw.weight > 0))[:, None]
