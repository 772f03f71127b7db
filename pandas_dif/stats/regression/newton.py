"""Newton's method for a batch of cumulative-logit models, and separation.

The data are *separated* if some direction predicts some rows better without end, and
none worse. The likelihood then has no maximum, but it has a limit: that of the other
rows alone. Separated rows differ by item, so they are looked for in one item at a time.
"""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.stats.regression.batches import Problem
from pandas_dif.stats.regression.design import Basis, Design, orthonormal, residual
from pandas_dif.stats.regression.likelihood import NOISE, Information, Likelihood, Point

#: Separation is looked for after each round of steps.
_ROUNDS, _STEPS = 15, 10
#: A step this small is accepted at the end of a round, whatever the tolerance.
_SETTLED = 1e-5
#: A rough start takes every so many rows: a prime, so that it meets every threshold.
_THIN = 17
#: Below this curvature a fit may only seem to have settled. Among other items, on a
#: basis that is not its own, an item needs more.
_FLAT, _FLAT_IN_BATCH = 1e-9, 1e-6


@dataclass(frozen=True)
class Fit:
    """The maximum, or the limit, of each item's likelihood."""

    #: Separated rows have lost their people in it.
    likelihood: Likelihood
    #: The last point that was evaluated, and the step from there to the maximum.
    point: Point
    step: Floats
    information: Information
    converged: Bools
    #: The first direction of separation that was found, by row.
    escape: Floats | None = None

    @property
    def basis(self) -> Basis:
        return self.likelihood.basis

    @property
    def beta(self) -> Floats:
        return self.point.beta + self.step

    @property
    def last_rise(self) -> Floats:
        """What the last step adds to the log likelihood."""
        return np.asarray((self.step * self.point.gradient).sum(axis=1) / 2)


def start(problem: Problem, count: int) -> Fit:
    """Thresholds alone or, with many rows, a rough fit of ``count`` columns to some."""
    design, totals, length = problem.design, problem.totals, problem.length
    basis = orthonormal(design, problem.weight)
    beyond = totals[:, ::-1].cumsum(axis=1)[:, -2::-1]
    logits = np.log(beyond / totals.cumsum(axis=1)[:, :-1])
    # The intercept, and the gaps, whose columns are those that the last rows use.
    used = [0, *np.nonzero(design.columns[:, length:])[0]]
    onto_basis = basis.unit.products(design.columns[used] * basis.weight)
    beta = np.hstack([logits[:, :1], -np.diff(logits)]) @ onto_basis
    if np.diff(design.starts, append=length).min() > 400 * _THIN:
        rows = np.r_[0:length:_THIN, length : len(basis.weight)]
        starts = -(-design.starts // _THIN)
        unit = Design(basis.unit.columns[:, rows], design.n_local, starts)
        sides = problem.people[:, ::_THIN], problem.rarer[:, ::_THIN]
        some = Problem(unit, *sides, problem.between / _THIN, problem.cells, totals)
        thin = _at(
            some, Basis(unit, basis.weight[rows], unit, basis.reach), beta.copy()
        )
        rough = _climb(thin, count, 0.1, _FLAT_IN_BATCH)
        beta[rough.converged] = rough.beta[rough.converged]
    return _at(problem, basis, beta)


def _at(
    problem: Problem, basis: Basis, beta: Floats, escape: Floats | None = None
) -> Fit:
    likelihood = Likelihood(problem, basis)
    point = likelihood.at(np.arange(len(beta)), beta)
    information = Information(point, basis, len(basis.unit.columns))
    return Fit(
        likelihood, point, 0 * beta, information, np.ones(len(beta), bool), escape
    )


def maximise(before: Fit, count: int, tolerance: float) -> Fit:
    """Fit the first ``count`` columns, from the fit of fewer.

    The last step is not evaluated. It moves no predictor by more than ``tolerance``,
    and the error that is left is about its square.
    """
    fit = replace(before, point=deepcopy(before.point), escape=None)
    if len(fit.step) > 1:
        return _climb(fit, count, tolerance, _FLAT_IN_BATCH)
    for _ in range(_ROUNDS):
        fit = replace(fit, converged=np.ones(1, bool))
        fit = _climb(fit, count, tolerance, -np.inf)
        flattest = fit.information.flattest[0] if fit.converged[0] else 0
        if flattest >= _FLAT:
            return fit
        problem, basis = fit.likelihood.problem, fit.basis
        step, eta = basis.unit.combine(np.vstack([fit.step, fit.point.beta]))
        found = _separation(problem, basis.raw.first(count), step, least=0.01)
        if not found.any():
            found = _separation(problem, basis.raw.first(count), eta, least=5)
        if found.any():
            problem = problem.without(found != 0)
            basis = orthonormal(basis.raw, problem.weight)
            beta = basis.unit.products(eta * basis.weight)[None]
            fit = _at(problem, basis, beta, found if fit.escape is None else fit.escape)
        elif flattest > NOISE:
            return fit
    return replace(fit, converged=np.zeros(1, bool))


def _climb(fit: Fit, count: int, tolerance: float, flat: float) -> Fit:
    """One round of steps, which move ``fit.point``, for the items still converged."""
    point, basis, good = fit.point, fit.basis, fit.converged
    length = fit.likelihood.problem.length
    gaps = basis.unit.columns[basis.unit.n_local :, length:]
    gaps = gaps * (basis.weight[length:] > 0)
    for taken in range(_STEPS + 1):
        information = Information(point, basis, count)
        step = information.solve(point.gradient)
        good = good & (information.flattest > flat)
        widths, widening = (x[:, -len(gaps) :] @ gaps for x in (point.beta, step))
        widening /= np.where(widths > 0, widths, 1)
        reach = np.abs(np.hstack([step * basis.reach, 4 * widening])).max(axis=1)
        items = np.flatnonzero(good & (reach > tolerance))
        if taken == _STEPS or not len(items):
            break
        # Thresholds must stay in order.
        excess = np.max(widening[items] / -0.9, axis=1, initial=1)
        _advance(fit, items, step[items] / excess[:, None], reach[items])
    settled = good & (reach <= max(tolerance, _SETTLED))
    return replace(fit, step=step, information=information, converged=settled)


def _advance(fit: Fit, items: Ints, step: Floats, reach: Floats) -> None:
    """Take as much of some items' steps as gains a fair part of what it promises."""
    point, unit = fit.point, fit.basis.unit
    # Leaping far past zero would land where the curvature is lost in rounding.
    for far in np.flatnonzero(reach > 6):
        move, eta = np.abs(unit.combine(np.stack([step[far], point.beta[items[far]]])))
        step[far] /= np.max(move / (4 + eta), where=fit.basis.weight > 0, initial=1)
    noise = 1e-12 * fit.likelihood.problem.totals.sum(axis=1)
    for _ in range(30):
        new = fit.likelihood.at(items, point.beta[items] + step)
        promised = (step * point.gradient[items]).sum(axis=1)
        down = new.value < (point.value - noise)[items] + promised / 10
        point.put(items[~down], new, ~down)
        items, step = items[down], step[down] / 2
        if not len(items):
            break


def _separation(
    problem: Problem, design: Design, guess: Floats, least: float
) -> Floats:
    """A direction that improves some rows and leaves the rest as they are, or zero.

    The rows that ``guess`` improves by ``least`` are suspects. What is left of the
    guess, once it is made to leave all other rows alone, is a proof if it improves
    every suspect. Those that it does not are cleared, and the proof is tried again.
    """
    held = problem.weight > 0
    # A row with nobody on its rarer side gains by falling, and a gap by widening.
    way = held * np.append(
        -1.0 * (problem.rarer[0] == 0), np.ones(problem.between.size)
    )
    suspects = way * guess > least
    while suspects.any():
        others = 1.0 * (held & ~suspects)
        rest = residual(orthonormal(design, others).unit, others, guess)
        improved = suspects & (way * rest > 1e-4 * way * guess)
        if (improved == suspects).all():
            return np.asarray(rest * improved)
        suspects = improved
    return np.zeros(guess.shape)
