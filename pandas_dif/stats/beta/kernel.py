"""Kernel-smoothed CATSIB: the mean gap between two groups' smoothed item curves."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.stats.beta.catsib import FEWEST_PEOPLE
from pandas_dif.stats.beta.smoother import Boundary, Smoother
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.tails import normal_quantile

#: The default C in the half-width h = C × n^(−1/5).
BANDWIDTHS: dict[str, float] = {"local_linear": 0.35, "rice": 0.7, "none": 0.7}

#: Above this leverage a residual is too small to be scaled back up.
HIGHEST_LEVERAGE = 0.9


def _ranks(points: Floats, counts: Floats, at: Floats) -> tuple[Floats, Floats, float]:
    """How many people lie below each of ``at``, how many up to it, and in all."""
    running = np.concatenate([[0], np.cumsum(counts)])
    below = running[np.searchsorted(points, at, side="left")]
    return below, running[np.searchsorted(points, at, side="right")], running[-1]


class _Group:
    """One group's people, at their sorted percentiles."""

    def __init__(
        self, places: Floats, counts: Floats, boundary: Boundary, bandwidth: float
    ) -> None:
        self._places, self.counts, self._boundary = places, counts, boundary
        self._n = float(counts.sum())
        self._width = bandwidth * self._n**-0.2
        self._own = self.smoother(places)
        leverage = self._own.leverages()
        telling = leverage < HIGHEST_LEVERAGE
        self._scale = ratio(counts, (1 - leverage) * telling, empty=0)
        self._isolated = np.flatnonzero(~telling)

    def smoother(self, centres: Floats) -> Smoother:
        return Smoother(self._places, self.counts, centres, self._width, self._boundary)

    def spans(self, centres: Floats) -> Bools:
        """Whether each centre has enough of the group at or beyond it, on both sides.

        A local line is at its noisiest beside a group's last few people, so it is held
        to as many as a CATSIB interval is. Local means go to the ends.
        """
        if self._boundary != "local_linear":
            return np.ones(len(centres), bool)
        below, up_to, total = _ranks(self._places, self.counts, centres)
        return np.asarray(np.minimum(up_to, total - below) >= FEWEST_PEOPLE)

    def squared_residuals(self, responses: Floats) -> Floats:
        """Each point's residual² / (1 − leverage), times the people it stands for.

        A curve that all but passes through a response says nothing about its
        variance, so such a point gets the variance of the whole group.
        """
        centred = responses - responses @ self.counts / self._n
        squares: Floats = self._scale * (centred - self._own.curve(centred)) ** 2
        if len(self._isolated):
            overall = ratio(centred**2 @ self.counts, self._n - 1, empty=0)
            squares[self._isolated] = self.counts[self._isolated] * overall
        return squares


class KernelDesign:
    """All that depends only on who answered, so that items can share it.

    People come sorted by corrected ability, each standing for ``counts`` people, and
    both groups (0 reference, 1 focal) must be there.
    """

    def __init__(
        self,
        ability: Floats,
        group: Ints,
        counts: Floats,
        boundary: Boundary,
        bandwidth: float,
    ) -> None:
        below, up_to, total = _ranks(ability, counts, ability)
        self._ability, self._places = ability, (below + up_to) / (2 * total)
        self._members = [np.flatnonzero(group == g) for g in (0, 1)]
        self._groups = [
            _Group(self._places[rows], counts[rows], boundary, bandwidth)
            for rows in self._members
        ]
        smoothers, covered = self._smooth_at(self._places)
        matched = counts * covered
        #: How many people of each group enter the average.
        self.n_matched = np.array([matched[rows].sum() for rows in self._members])
        shares = ratio(matched, matched.sum(), empty=0)
        self._weights = [smoother.weights_in_average(shares) for smoother in smoothers]

    def _smooth_at(self, centres: Floats) -> tuple[list[Smoother], Bools]:
        """Each group's smoother, and the centres at which both can be trusted."""
        smoothers = [group.smoother(centres) for group in self._groups]
        covered = np.ones(len(centres), bool)
        for group, smoother in zip(self._groups, smoothers, strict=True):
            covered &= smoother.defined & group.spans(centres)
        return smoothers, covered

    def beta(self, responses: Floats) -> tuple[float, float]:
        """β and its variance, Σ weight² × residual²."""
        means, variance = [], 0.0
        for g, group in enumerate(self._groups):
            own, weights = responses[self._members[g]], self._weights[g]
            means.append(weights @ (group.counts * own))
            variance += float(weights**2 @ group.squared_residuals(own))
        return float(means[0] - means[1]), variance

    def curves(self, responses: Floats, n_points: int) -> tuple[Floats, Floats, Floats]:
        """At even percentiles: the ability, and by group the curve and its variance."""
        grid = (np.arange(n_points) + 0.5) / n_points
        smoothers, covered = self._smooth_at(grid)
        shown = np.flatnonzero(covered).tolist()
        mean, variance = np.full((2, n_points, 2), np.nan)
        for g, smoother in enumerate(smoothers):
            own = responses[self._members[g]]
            squares = self._groups[g].squared_residuals(own)
            mean[shown, g] = smoother.curve(own)[shown]
            variance[shown, g] = [smoother.weights_at(k) ** 2 @ squares for k in shown]
        return np.interp(grid, self._places, self._ability), mean, variance


def with_bands(score: Floats, mean: Floats, variance: Floats, alpha: float) -> Curves:
    """Give pointwise bands to curves laid out as item × block × point [× group]."""
    n_items, n_blocks, n_points = score.shape
    mean, variance = mean.reshape(n_items, -1, 2), variance.reshape(n_items, -1, 2)
    z, gap = normal_quantile(1 - alpha / 2), mean[..., 1] - mean[..., 0]
    reach, gap_reach = z * np.sqrt(variance), z * np.sqrt(variance.sum(axis=2))
    return Curves(
        score.reshape(n_items, -1),
        mean,
        mean_low=mean - reach,
        mean_high=mean + reach,
        difference_low=gap - gap_reach,
        difference_high=gap + gap_reach,
        within=np.repeat(np.arange(n_blocks), n_points),
    )
