"""Kernel-smoothed CATSIB: the mean gap between two groups' smoothed item curves."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.stats.catsib import FEWEST_PEOPLE
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.smoother import Boundary, Smoother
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
        self._ability, self._counts = ability, counts
        self._boundary, self._bandwidth = boundary, bandwidth
        below, up_to, total = _ranks(ability, counts, ability)
        self._places = (below + up_to) / (2 * total)
        self._members = [np.flatnonzero(group == g) for g in (0, 1)]
        self._smoothers = self._smooth_at(self._places)
        matched = counts * self._covered(self._places, self._smoothers)
        #: How many people of each group enter the average.
        self.n_matched = np.array([matched[rows].sum() for rows in self._members])
        shares = ratio(matched, matched.sum(), empty=0)
        self._weights = [s.weights_in_average(shares) for s in self._smoothers]
        self._leverages = [
            smoother.leverages(rows)
            for smoother, rows in zip(self._smoothers, self._members, strict=True)
        ]

    def _smooth_at(self, centres: Floats) -> list[Smoother]:
        smoothers = []
        for rows in self._members:
            counts = self._counts[rows]
            width = self._bandwidth * float(counts.sum()) ** -0.2
            smoothers.append(
                Smoother(self._places[rows], counts, centres, width, self._boundary)
            )
        return smoothers

    def _covered(self, centres: Floats, smoothers: list[Smoother]) -> Bools:
        """Where both curves exist and, for local lines, both groups have people.

        A line is at its noisiest beside a group's last few people, so a centre needs
        as many of each group at or beyond it, on each side, as a CATSIB interval holds.
        """
        covered = smoothers[0].defined & smoothers[1].defined
        if self._boundary == "local_linear":
            for rows in self._members:
                below, up_to, total = _ranks(
                    self._places[rows], self._counts[rows], centres
                )
                covered &= np.minimum(up_to, total - below) >= FEWEST_PEOPLE
        return covered

    def _squared_residuals(self, responses: Floats, g: int) -> Floats:
        """Each point's residual² / (1 − leverage), times the people it stands for.

        A curve that all but passes through a response says nothing about its
        variance, so such a point gets the variance of its whole group.
        """
        rows, leverage = self._members[g], self._leverages[g]
        own, counts = responses[rows], self._counts[rows]
        centred = own - own @ counts / counts.sum()
        residuals = centred - self._smoothers[g].curve(centred)[rows]
        overall = ratio(centred**2 @ counts, counts.sum() - 1)
        scaled = residuals**2 / (1 - np.minimum(leverage, HIGHEST_LEVERAGE))
        return counts * np.where(leverage < HIGHEST_LEVERAGE, scaled, overall)

    def beta(self, responses: Floats) -> tuple[float, float]:
        """β and its variance, Σ weight² × residual²."""
        means, variance = [], 0.0
        for g, rows in enumerate(self._members):
            means.append(self._weights[g] @ (self._counts[rows] * responses[rows]))
            squares = self._squared_residuals(responses, g)
            variance += float(self._weights[g] ** 2 @ squares)
        return float(means[0] - means[1]), variance

    def curves(self, responses: Floats, n_points: int) -> tuple[Floats, Floats, Floats]:
        """At even percentiles: the ability, and by group the curve and its variance."""
        grid = (np.arange(n_points) + 0.5) / n_points
        smoothers = self._smooth_at(grid)
        mean, variance = np.full((2, n_points, 2), np.nan)
        shown = np.flatnonzero(self._covered(grid, smoothers)).tolist()
        for g, (rows, smoother) in enumerate(
            zip(self._members, smoothers, strict=True)
        ):
            squares = self._squared_residuals(responses, g)
            mean[shown, g] = smoother.curve(responses[rows])[shown]
            variance[shown, g] = [smoother.weights_at(k) ** 2 @ squares for k in shown]
        ability = np.interp(grid, self._places, self._ability)
        return ability, mean, variance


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
