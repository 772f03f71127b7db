"""Newton's method for a batch of cumulative-logit models, and separation.

With F the logistic function and u > l the predictors at a category's two thresholds,

    F(u) − F(l) = F(u) · F(−l) · (1 − exp(l − u)),

and u − l is the same for everyone in the category. So the log likelihood is a weighted
sum over rows of two kinds: log F(eta), with the sign folded into the design; and, in
the last ``gaps`` rows, log(1 − exp(−eta)) for the gap between two thresholds. A binary
item has no gaps. The state of a fit is ``eta`` itself, not the coefficients.

Every term rises with its ``eta``. The data are *separated* if some direction raises
some rows and lowers none. The likelihood then has no maximum, but it has a limit: that
of the other rows alone.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Bools, Floats
from pandas_dif.stats.regression.design import Basis, Design, orthonormal, residual

#: Separation is looked for after each round of steps.
_ROUNDS, _STEPS = 15, 10
#: A fit has settled when a step moves no predictor further than this. The error
#: that is left is about its square.
_SETTLED = 1e-5
#: Curvatures on an orthonormal basis, where ¼ is the most that a binary item can have.
#: Below the first a fit may only seem to have settled; below the second it is noise.
_FLAT, _NOISE = 1e-9, 1e-15


@dataclass(frozen=True)
class Fit:
    """The maximum, or the limit, of each item's likelihood."""

    #: The design, in which separated rows have lost their weight.
    basis: Basis
    eta: Floats
    #: The rise in the log likelihood since the start.
    gain: Floats
    converged: Bools
    #: The first direction of separation that was found; zero if there is none.
    escape: Floats

    @property
    def separated(self) -> Bools:
        return np.asarray(self.escape.any(axis=1))


def maximise(basis: Basis, size: int, start: Floats, gaps: int) -> Fit:
    """Fit the first ``size`` columns, from a predictor that they span."""
    eta, weight = start.copy(), basis.raw.weight.copy()
    escape, converged = np.zeros(eta.shape), np.zeros(len(eta), bool)
    items, active = np.arange(len(eta)), basis.first(size)
    for _ in range(_ROUNDS):
        eta[items], step, settled, flattest = _climb(active, eta[items], gaps)
        converged[items] = settled & (flattest > _NOISE)
        doubted = np.flatnonzero(~settled | (flattest < _FLAT))
        if not len(doubted):
            break
        items, design = items[doubted], active.raw.take(doubted)
        found = _separation(design, step[doubted], least=0.01)
        if not found.any():
            found = _separation(design, eta[items], least=5)
        weight[items] *= found == 0
        first = ~escape[items].any(axis=1)
        escape[items[first]] = found[first]
        converged[items] &= ~found.any(axis=1)
        items = items[~converged[items]]
        if not len(items):
            break
        active = orthonormal(replace(basis.raw.first(size), weight=weight).take(items))
    before, limit = basis.raw.weight, eta
    if escape.any():
        limit = np.where(weight < before, np.inf, eta)
        basis = orthonormal(replace(basis.raw, weight=weight))
    return Fit(basis, eta, _gain(start, limit, before, gaps), converged, escape)


def slopes(eta: Floats, gaps: int) -> tuple[Floats, Floats]:
    """Each row's first derivative and minus its second, for one person."""
    odds = np.exp(np.minimum(eta, 700))
    first = 1 / (1 + odds)
    second = odds * first
    second *= first
    if gaps:
        first[:, -gaps:] = rate = 1 / np.expm1(np.minimum(eta[:, -gaps:], 700))
        second[:, -gaps:] = rate * (1 + rate)
    return first, second


class Information:
    """The information matrix, inverted level by level (a Schur complement)."""

    def __init__(self, basis: Basis, curvature: Floats) -> None:
        self._unit = unit = basis.unit
        curvature = (curvature * unit.weight)[:, None]
        common = (unit.common * curvature) @ unit.common.swapaxes(1, 2)
        #: The least curvature in any direction that was inverted.
        self.flattest: Floats = np.full(len(common), np.inf)
        if unit.n_local:
            columns = (unit.local * curvature).swapaxes(0, 1)
            sums = [unit.by_level(column[:, None] * unit.columns) for column in columns]
            blocks = np.stack(sums, axis=1).transpose(0, 3, 1, 2)
            own, cross = np.split(blocks, [unit.n_local], axis=3)
            self._own = self._inverse(own, basis.kept_local.swapaxes(1, 2))
            self._carry = self._own @ cross
            common -= (cross.swapaxes(2, 3) @ self._carry).sum(axis=1)
        self._common = self._inverse(common, basis.kept_common)

    def _inverse(self, matrices: Floats, kept: Bools) -> Floats:
        spare = np.eye(kept.shape[-1]) * ~kept[..., None]
        values, vectors = np.linalg.eigh(matrices + spare)
        least = values.reshape(len(values), -1).min(axis=1, initial=np.inf)
        self.flattest = np.minimum(self.flattest, least)
        scaled = vectors / np.maximum(values, _NOISE)[..., None, :]
        return np.asarray(scaled @ vectors.swapaxes(-1, -2))

    def solve(self, force: Floats) -> Floats:
        """X H⁻¹ X′ ``force``, for item × row values."""
        local, common = self._unit.products(force)
        if self._unit.n_local:
            common = common - np.einsum("ilab,ial->ib", self._carry, local)
        common = np.einsum("iab,ib->ia", self._common, common)
        if self._unit.n_local:
            local = np.einsum("ilab,ibl->ial", self._own, local)
            local -= np.einsum("ilab,ib->ial", self._carry, common)
        return self._unit.combine(local, common)


def _climb(
    basis: Basis, eta: Floats, gaps: int
) -> tuple[Floats, Floats, Bools, Floats]:
    """One round: the predictor, the last step, who settled, and the least curvature."""
    weight = basis.unit.weight
    live = None if weight.all() else weight > 0
    for _ in range(_STEPS):
        first, second = slopes(eta, gaps)
        information = Information(basis, second)
        step = information.solve(first * weight)
        if live is not None:
            step *= live
        reach = np.maximum(step.max(axis=1), -step.min(axis=1))
        if gaps:
            reach = np.maximum(
                reach, 4 * np.abs(step[:, -gaps:] / eta[:, -gaps:]).max(axis=1)
            )
        # A Newton step that moves no predictor by more than 1 cannot go downhill.
        far = np.flatnonzero(reach > 1)
        eta = eta + step
        if len(far):
            origin = eta[far] - step[far]
            eta[far] = _search(origin, step[far], weight[far], gaps)
        if (reach < _SETTLED).all():
            break
    return eta, step, reach < _SETTLED, information.flattest


def _search(eta: Floats, step: Floats, weight: Floats, gaps: int) -> Floats:
    """Take as much of a step as goes uphill and keeps the thresholds in order."""
    # Leaping far past zero would land where the curvature is lost in rounding.
    excess = (np.abs(step) / (4 + np.abs(eta))).max(axis=1)
    if gaps:
        excess = np.maximum(
            excess, (-step[:, -gaps:] / eta[:, -gaps:]).max(axis=1) / 0.9
        )
    share = 1 / np.maximum(excess, 1)
    for _ in range(30):
        moved: Floats = eta + share[:, None] * step
        downhill = _gain(eta, moved, weight, gaps) < 0
        if not downhill.any():
            break
        share[downhill] /= 2
    return moved


def _log_terms(eta: Floats, gaps: int) -> Floats:
    terms = np.minimum(eta, 0) - np.log1p(np.exp(-np.minimum(np.abs(eta), 700)))
    if gaps:
        terms[:, -gaps:] = np.log(-np.expm1(-eta[:, -gaps:]))
    return np.asarray(terms)


def _gain(old: Floats, new: Floats, weight: Floats, gaps: int) -> Floats:
    """The rise in the log likelihood from one predictor to another."""
    change = _log_terms(new, gaps) - _log_terms(old, gaps)
    return np.asarray(np.einsum("ir,ir->i", change, weight))


def _separation(design: Design, guess: Floats, least: float) -> Floats:
    """A direction that raises some rows and leaves the rest as they are, or zero.

    The rows that ``guess`` raises by ``least`` are suspects. What is left of the guess,
    once it is made to leave all other rows alone, is a proof if it lowers no suspect.
    Those that it lowers are cleared, and the proof is tried again.
    """
    suspects = (guess > least) & (design.weight > 0)
    while suspects.any():
        others = replace(design, weight=((design.weight > 0) & ~suspects).astype(float))
        rest = residual(orthonormal(others).unit, guess)
        raised = suspects & (rest > 1e-4 * guess)
        if (raised == suspects).all():
            return np.asarray(rest * raised)
        suspects = raised
    return np.zeros(guess.shape)
