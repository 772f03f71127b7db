"""Kernel-smoothed CATSIB: the mean gap between two groups' smoothed item curves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, chunks, ratio
from pandas_dif.stats.beta.catsib import FEWEST_PEOPLE
from pandas_dif.stats.beta.smoother import Boundary, Smoother
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.tails import normal_quantile

#: The default C in the half-width h = C × n^(−1/5).
BANDWIDTHS: dict[str, float] = {"local_linear": 0.35, "rice": 0.7, "none": 0.7}

#: Above this leverage a residual is too small to be scaled back up.
HIGHEST_LEVERAGE = 0.9

#: Items smoothed at a time.
_BATCH = 16


def _percentiles(values: Floats, counts: Floats) -> Floats:
    """The mid-rank of each of some sorted values, from 0 to 1."""
    edges = np.flatnonzero(np.diff(values, prepend=-np.inf, append=np.inf))
    below = np.concatenate([[0], np.cumsum(counts)])[edges]
    return np.repeat((below[:-1] + below[1:]) / (2 * below[-1]), np.diff(edges))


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

    def smoother(self, centers: Floats) -> Smoother:
        return Smoother(self._places, self.counts, centers, self._width, self._boundary)

    def spans(self, centers: Floats) -> Bools:
        """Whether each center has enough of the group at or beyond it, on both sides.

        A local line is at its noisiest beside a group's last few people, so it is held
        to as many as a CATSIB interval is. Local means go to the ends.
        """
        if self._boundary != "local_linear":
            return np.ones(len(centers), bool)
        low, high = (
            self._places[::way][np.cumsum(self.counts[::way]) >= FEWEST_PEOPLE]
            for way in (1, -1)
        )
        above = centers >= low.min(initial=np.inf)
        return np.asarray(above & (centers <= high.max(initial=-1)))

    def variances(self, weights: Floats, responses: Floats) -> Floats:
        """The variance of weighted sums of point × item responses, sum × item.

        A response's own variance is its residual² / (1 − leverage). A curve that all
        but passes through a response says nothing about that, so such a point gets
        the variance of the whole group.
        """
        factors = weights**2 * self._scale
        found = np.zeros((len(weights), responses.shape[1]))
        for points, fitted in self._own.fits(responses):
            fitted -= responses[points]
            found += factors[:, points] @ np.square(fitted, out=fitted)
        if len(alone := self._isolated):
            centered = responses - self.counts @ responses / self._n
            overall = ratio(self.counts @ centered**2, self._n - 1, empty=0)
            found += np.outer(weights[:, alone] ** 2 @ self.counts[alone], overall)
        return found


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
        self._ability, self._places = ability, _percentiles(ability, counts)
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

    def _smooth_at(self, centers: Floats) -> tuple[list[Smoother], Bools]:
        """Each group's smoother, and the centers at which both can be trusted."""
        smoothers = [group.smoother(centers) for group in self._groups]
        covered = np.ones(len(centers), bool)
        for group, smoother in zip(self._groups, smoothers, strict=True):
            covered &= smoother.defined & group.spans(centers)
        return smoothers, covered

    def _scored(
        self, codes: Ints, scores: Floats
    ) -> Iterator[tuple[int, slice, Floats]]:
        """Each group's person × item points above the lowest score, in batches."""
        points = scores - scores[:, :1]
        steps = np.minimum(np.arange(points.shape[1]), points[:, -1:])
        plain = (points == steps).all(axis=1) & (points[:, -1] % 1 == 0)
        for g, rows in enumerate(self._members):
            for items in chunks(len(codes), _BATCH):
                own = codes[items].take(rows, axis=1)
                earned = own.T.astype(float, order="C")
                for j in np.flatnonzero(~plain[items]):
                    earned[:, j] = points[items][j].take(own[j])
                yield g, items, earned

    def beta(self, codes: Ints, scores: Floats) -> tuple[Floats, Floats]:
        """Each item's β and its variance, Σ weight² × residual².

        ``codes`` is item × person, and ``scores`` item × category.
        """
        means, variance = np.zeros((2, len(codes))), np.zeros(len(codes))
        for g, items, earned in self._scored(codes, scores):
            group, weights = self._groups[g], self._weights[g]
            means[g, items] = (weights * group.counts) @ earned
            variance[items] += group.variances(weights[None], earned)[0]
        return means[0] - means[1], variance

    def curves(
        self, codes: Ints, scores: Floats, n_points: int
    ) -> tuple[Floats, Floats, Floats]:
        """The ability at even percentiles; item × point × group means and variances."""
        grid = (np.arange(n_points) + 0.5) / n_points
        smoothers, covered = self._smooth_at(grid)
        mean, variance = np.full((2, len(codes), n_points, 2), np.nan)
        for g, items, earned in self._scored(codes, scores):
            group = self._groups[g]
            weights = np.array([smoothers[g].weights_at(k) for k in range(n_points)])
            mean[items, :, g] = ((weights * group.counts) @ earned).T + scores[
                items, :1
            ]
            variance[items, :, g] = group.variances(weights, earned).T
        mean[:, ~covered] = variance[:, ~covered] = np.nan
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
