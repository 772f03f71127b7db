"""Marginal maximum likelihood, by quasi-Newton steps on the information matrix.

A model that differs from a fitted one in a single item starts from that fit and
borrows its information matrix, so it needs only a handful of passes over the data.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.irt.item_models import GUESSING_PRIOR
from pandas_dif.irt.marginal.information import observed_information
from pandas_dif.irt.marginal.likelihood import Likelihood
from pandas_dif.irt.marginal.model import Model, is_steep

#: A fit has converged when a full step would add less than this to G².
_TOLERANCE = 1e-6
_MOST_STEPS = 400
#: Shares of the complete-data information that are added until the sum is positive
#: definite. The larger the share, the nearer a step is to one of the EM algorithm.
_DAMPING = (0.0, 1e-3, 1e-2, 0.1, 0.4, 1.0, 10.0)

Solver = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Curvature:
    """The information at or near the current estimates."""

    groups: list[Likelihood]
    #: Each group's matrix. Without them, the complete-data information stands in.
    observed: list[Floats] | None = None

    @classmethod
    def at(
        cls, groups: list[Likelihood], tick: Callable[[], object] = lambda: None
    ) -> Curvature:
        observed = []
        for group in groups:
            observed.append(observed_information(group))
            tick()
        return cls(groups, observed)

    def complete(self) -> Iterable[Floats]:
        return (group.layout.matrix(group.complete) for group in self.groups)

    def solver(self, model: Model, held: Bools) -> Solver:
        """Multiply by the inverse information, leaving the ``held`` estimates still."""
        from scipy.linalg import cho_solve
        from scipy.linalg.lapack import dpotrf

        observed = information_of(model, self.observed or self.complete())
        for damping in _DAMPING:
            matrix: Any = observed.copy()
            if damping:
                matrix += damping * model.gather_matrices(self.complete())
            matrix[held], matrix[:, held] = 0, 0
            diagonal = np.abs(matrix.diagonal())
            matrix.flat[:: model.size + 1] += 1e-8 + 1e-10 * diagonal + damping * 1e-3
            factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
            if not failed:
                break
        else:
            factor = np.diag(np.sqrt(diagonal + 1))

        def solve(right: Floats) -> Floats:
            right = (right.T * ~held).T
            return np.asarray(cho_solve((factor, True), right, check_finite=False))

        return solve


def information_of(model: Model, matrices: Iterable[Floats]) -> Floats:
    """The information about the estimates: each group's, and the prior's."""
    information = model.gather_matrices(matrices)
    information[model.guessing, model.guessing] += 1 / GUESSING_PRIOR[1]
    return information


@dataclass(frozen=True)
class Point:
    """A model at some estimates."""

    model: Model
    x: Floats
    groups: list[Likelihood]
    #: What a last, tiny step added, if ``groups`` are from just before it.
    rise: float = 0.0

    @classmethod
    def at(cls, model: Model, x: Floats, near: Point | None = None) -> Point:
        hints = near.groups if near else [None] * len(model.place)
        parts = zip(model.setup.designs, model.spread(x), hints, strict=True)
        return cls(model, x, [Likelihood(*part) for part in parts])

    @cached_property
    def log_likelihood(self) -> float:
        """With the log prior of any guessing parameters, up to a constant."""
        prior = self._off_center @ self._off_center / GUESSING_PRIOR[1] / 2
        return sum(group.value for group in self.groups) - float(prior) + self.rise

    @cached_property
    def gradient(self) -> Floats:
        gradient = self.model.gather(np.stack([g.gradient() for g in self.groups]))
        gradient[self.model.guessing] -= self._off_center / GUESSING_PRIOR[1]
        return gradient

    @property
    def _off_center(self) -> Floats:
        return self.x[self.model.guessing] - GUESSING_PRIOR[0]

    @cached_property
    def values(self) -> Floats:
        """Group × parameter."""
        return self.model.spread(self.x)

    @cached_property
    def side(self) -> Ints:
        """1 for an estimate at its upper bound, -1 at its lower, and else 0."""
        low, high = self.model.bounds
        return np.subtract(self.x >= high - 1e-9, self.x <= low + 1e-9, dtype=np.int8)

    @property
    def slopes(self) -> Floats:
        """Group × item."""
        return self.values[:, self.model.setup.layout.slopes]

    @property
    def steep_anchors(self) -> Bools:
        """The shared items whose slope ran to its bound."""
        return np.asarray(is_steep(self.slopes[0]) & ~self.model.free)

    @property
    def held(self) -> Bools:
        """The estimates that press against a bound."""
        return self.side * self.gradient > 0


@dataclass(frozen=True, eq=False)
class Fit:
    """Where a search ended."""

    point: Point
    converged: bool
    curvature: Curvature
    solve: Solver

    def refreshed(self, tick: Callable[[], object]) -> Fit:
        """With the curvature at the estimates themselves, for other fits to borrow."""
        curvature = Curvature.at(self.point.groups, tick)
        solve = curvature.solver(self.point.model, self.point.held)
        return replace(self, curvature=curvature, solve=solve)


def maximize(
    point: Point,
    curvature: Curvature | None = None,
    tick: Callable[[], object] = lambda: None,
    *,
    last_unseen: bool = False,
) -> Fit:
    """Climb from ``point``. The likelihood never falls. ``tick`` is called each step.

    scipy's quasi-Newton methods cannot start from a given curvature, which is what
    makes these fits short. With ``last_unseen``, a last step whose outcome is sure is
    taken without a pass over the data.
    """
    model = point.model
    # A new information matrix costs about as much as this many steps.
    patience = 8 + model.size // 50
    due = 4 if curvature is None else patience
    curvature = curvature or Curvature(point.groups)
    held, solve, fresh = point.held, curvature.solver(model, point.held), False
    history: list[tuple[Floats, Floats]] = []
    tolerance = max(_TOLERANCE, 1e-13 * abs(point.log_likelihood))
    for _ in range(_MOST_STEPS):
        tick()
        step = _direction(point.gradient, history, solve)
        step[point.side * step > 0] = 0
        gain = float(point.gradient @ step)
        if gain < tolerance and curvature.observed:
            return Fit(point, True, curvature, solve)
        if last_unseen and history and _is_sure(step, gain, history[-1]):
            ahead = Point(model, point.x + step, point.groups)
            # The prior is known at the new estimates already.
            rise = point.log_likelihood + gain / 2 - ahead.log_likelihood
            return Fit(replace(ahead, rise=rise), True, curvature, solve)
        better = _search(point, step, gain) if gain >= tolerance else None
        if better is None and fresh:
            return Fit(point, gain < 1e3 * tolerance, curvature, solve)
        if better is not None:
            moved = better.x - point.x
            turned = (point.gradient - better.gradient) * ~held
            if moved @ turned > 1e-8 * gain:
                history.append((moved, turned))
            point = better
        due -= 1
        fresh = better is None or due == 0
        if fresh:
            curvature, due = Curvature.at(point.groups, tick), patience
        if fresh or (point.held != held).any():
            held, solve, history = point.held, curvature.solver(model, point.held), []
    return Fit(point, False, curvature, solve)


def _is_sure(step: Floats, gain: float, last: tuple[Floats, Floats]) -> bool:
    """Whether a step is tiny, and steps shrink so fast that its gain is as foreseen."""
    moved, turned = last
    return bool(np.abs(step).max() < 5e-4 and gain**3 < 1e-8 * (moved @ turned))


def _direction(
    gradient: Floats, history: list[tuple[Floats, Floats]], solve: Solver
) -> Floats:
    """The Newton step, corrected by the steps so far: the two loops of L-BFGS."""
    shares = []
    for moved, turned in history[::-1]:
        shares.append(moved @ gradient / (moved @ turned))
        gradient = gradient - shares[-1] * turned
    step = solve(gradient)
    for (moved, turned), share in zip(history, shares[::-1], strict=True):
        step += (share - turned @ step / (moved @ turned)) * moved
    return step


def _search(point: Point, step: Floats, gain: float) -> Point | None:
    """Go as far along ``step`` as is safe, and then back until the likelihood rises."""
    low, high = point.model.bounds
    room = np.where(step > 0, high - point.x, point.x - low)
    room = np.minimum(room, 2 + np.abs(point.x))
    over = np.abs(step) > room
    length = float((room[over] / np.abs(step[over])).min(initial=1))
    for _ in range(20):
        trial = Point.at(
            point.model, np.clip(point.x + length * step, low, high), point
        )
        if trial.log_likelihood > point.log_likelihood + 1e-4 * length * gain:
            return trial
        length /= 3
    return None
