"""Kernel regression on [0, 1], with three ways of treating the ends."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from pandas_dif._arrays import Floats, ratio
from pandas_dif.stats.beta.windows import LinearMap, Windows

Boundary = Literal["local_linear", "rice", "none"]

#: A line is followed at most this many SDs away from the points that it was fitted to.
FARTHEST_EXTRAPOLATION = 4.0

#: Kernel mass or spread under this is rounding error.
NEGLIGIBLE = 1e-7


class Smoother:
    """The linear map from responses at sorted ``points`` to a curve at ``centers``.

    Those are sorted too. A point stands for ``counts`` people. One of them has, in the
    curve at a center, the weight K(v) × (level + tilt × v), plus Rice's term.
    """

    def __init__(
        self,
        points: Floats,
        counts: Floats,
        centers: Floats,
        width: float,
        boundary: Boundary,
    ) -> None:
        self._points, self._counts = points, counts
        self._centers, self._width = centers, width
        self._windows = Windows(points, centers, width)
        self._degree = int(boundary == "local_linear")
        mass, *moments = self._windows.sums(counts, 2 * self._degree)
        #: Whether a center has anyone in its window.
        self.defined = mass > NEGLIGIBLE
        self._level = ratio(1, np.where(self.defined, mass, 0), empty=0)
        self._tilt = np.zeros(len(centers))
        self._end_powers = np.zeros((0, len(points)))
        self._end_factors = np.zeros((0, len(centers)))
        if boundary == "local_linear":
            self._fit_lines(*moments)
        elif boundary == "rice":
            self._add_rice_term()

    def _fit_lines(self, first: Floats, second: Floats) -> None:
        """Turn local means into local lines, wherever the points fix a line."""
        mean = first * self._level
        spread = second * self._level - mean**2
        fixed = (spread > NEGLIGIBLE) & (mean**2 < FARTHEST_EXTRAPOLATION**2 * spread)
        self._tilt = -self._level * ratio(mean, np.where(fixed, spread, 0), empty=0)
        self._level = self._level - mean * self._tilt

    def _add_rice_term(self) -> None:
        """Add b × (the mean − the mean in a wider window) near each end.

        At a distance ρh from an end the wider window has the half-width (2 − ρ)h. It
        holds the same points whatever ρ is, those within 2h of the end, so three sums
        over them serve every center. For this kernel b = (4 − 3ρ)/(4 − ρ).
        """
        lower_half = self._centers <= 0.5
        powers, factors = [], []
        for end, nearer in ((0, lower_half), (1, ~lower_half)):
            distance = np.abs(self._points - end) / self._width
            rho = np.minimum(np.abs(self._centers - end) / self._width, 1)
            b = (4 - 3 * rho) / (4 - rho) * (nearer & (rho < 1) & self.defined)
            power = np.stack([distance**k * (distance < 2) for k in range(3)])
            kernel = np.stack([4 - 4 * rho, 2 * rho, np.full(len(rho), -1.0)])
            powers.append(power)
            factors.append(-kernel * ratio(b, (power @ self._counts) @ kernel, empty=0))
            self._level = self._level * (1 + b)
        self._end_powers = np.concatenate(powers)
        self._end_factors = np.concatenate(factors)

    @cached_property
    def _line_sums(self) -> list[tuple[slice, LinearMap]]:
        return self._windows.line_sums(self._counts, self._level, self._tilt)

    def fits(self, responses: Floats) -> Iterator[tuple[slice, Floats]]:
        """Runs of centers, and their center × item fits to point × item responses."""
        ends = (self._end_powers * self._counts) @ responses
        for centers, line_sums in self._line_sums:
            fitted = line_sums(responses)
            if len(ends):
                fitted += self._end_factors[:, centers].T @ ends
            yield centers, fitted

    def weights_in_average(self, shares: Floats) -> Floats:
        """One person's weight, at each point, in Σ share × curve over the centers."""
        around_points = Windows(self._centers, self._points, self._width)
        weights: Floats = around_points.sums(shares * self._level, 0)[0]
        if self._degree:
            return np.asarray(weights - around_points.sums(shares * self._tilt, 1)[1])
        return weights + (self._end_factors @ shares) @ self._end_powers

    def leverages(self) -> Floats:
        """One person's weight in their own fit, if the centers are the points."""
        ends = (self._end_factors * self._end_powers).sum(axis=0)
        return np.asarray(self._level + ends)

    def weights_at(self, center: int) -> Floats:
        """One person's weight, at each point, in the curve at one center."""
        v = (self._points - self._centers[center]) / self._width
        line = self._level[center] + self._tilt[center] * v
        weights: Floats = np.maximum(1 - v**2, 0) * line
        return weights + self._end_factors[:, center] @ self._end_powers
