"""What the anchor items' tables say about the total that is made of them.

Counts are item × ``within`` cell × total × group × category, with the reference first.
"""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass

import numpy as np
from scipy import special

from pandas_dif._arrays import Bools, Floats, Ints, in_batches, ratio

#: Fair items still differ by about this much, in log odds.
_SLACK = 0.1
_FEWEST = 3
#: The summed variance from which a booklet can place its own peak.
_CLEAR = 400


@dataclass(frozen=True)
class Sums:
    """People, and their item scores in steps, summed and squared and summed."""

    #: Power × item × cell × total × group.
    powers: Floats
    #: Each item's step, in points.
    step: Floats

    @classmethod
    def of(cls, counts: Floats, scores: Floats) -> Sums:
        gaps = np.diff(scores, axis=1)
        step = np.where(gaps > 0, gaps, np.inf).min(axis=1)
        step[np.isinf(step)] = 1
        steps = (scores - scores[:, :1]) / step[:, None]
        powers = np.stack([np.ones_like(steps), steps, steps**2], axis=1)
        flat = counts.reshape(len(counts), -1, counts.shape[-1]).swapaxes(1, 2)
        return cls((powers @ flat).swapaxes(0, 1).reshape(3, *counts.shape[:-1]), step)

    def mantel(self, focal: int) -> tuple[Floats, Floats]:
        """A focal group's sum less its expectation, and its variance: item × cell."""
        return _mantel(self.powers.swapaxes(0, 1), focal)

    def scatter(self, levels: Floats) -> Scatter:
        centered = levels - levels.mean()
        by_level = np.stack([np.ones_like(centered), centered, centered**2])
        (n, t, tt), (x, xt, _), (xx, _, _) = np.moveaxis(by_level @ self.powers, 3, 1)
        x, xt = (values * self.step[:, None, None] for values in (x, xt))
        xx, per = xx * self.step[:, None, None] ** 2, 1 / np.maximum(n, 1e-300)
        found = [n - (n > 0), xx - x * x * per, xt - x * t * per, tt - t * t * per]
        return Scatter(*np.sum(found, axis=(2, 3)))


@in_batches
def _mantel(powers: Floats, focal: int) -> tuple[Floats, Floats]:
    theirs, ours = (powers[..., group].swapaxes(0, 1) for group in (0, focal))
    n, total, squares = theirs + ours
    # Weighted counts may be under 1. Those of people are 2 or more where it counts.
    per, apart = 1 / np.maximum(n, 1e-300), np.maximum(n - 1, n / 2) + 1e-300
    share = ours[0] * per
    variance = share * theirs[0] * (squares - total**2 * per) / apart
    return (ours[1] - share * total).sum(axis=2), variance.sum(axis=2)


@dataclass(frozen=True)
class Scatter:
    """Each item's sums of squares and products, within the cells and groups."""

    df: Floats
    item: Floats
    cross: Floats
    total: Floats

    def correlation(self, *, rest: bool) -> Floats:
        """Each item's correlation with the total or, with ``rest``, the rest of it."""
        cross = self.cross - rest * self.item
        other = self.total - rest * (2 * self.cross - self.item)
        varies = (self.item > 1e-9) & (other > 1e-9 * self.total)
        return ratio(cross, np.sqrt(np.abs(self.item * other)) * varies)

    def alpha(self, length: float) -> float:
        """Cronbach's α. The items' covariances with a total add up to its variance."""
        own = ratio(self.item.sum(), self.cross.sum())
        return float(ratio(length, length - 1) * (1 - own))


@dataclass(frozen=True)
class Shifts:
    """Each item's DIF over its slope. A biased total moves all fair items alike."""

    #: The items that can be placed. The other arrays are about these alone.
    placed: Bools
    shift: Floats
    width: Floats
    slope: Floats
    variance: Floats

    @classmethod
    def of(cls, excess: Floats, variance: Floats, with_rest: Floats) -> Shifts:
        """From ``Sums.mantel``, and the items' sums of products with the rest."""
        excess, variance = excess.sum(axis=1), variance.sum(axis=1)
        placed = variance > 1e-9
        excess, variance, with_rest = (v[placed] for v in (excess, variance, with_rest))
        usual = max(with_rest.sum(), 0) / max(variance.sum(), 1e-9)
        slope = np.clip(ratio(with_rest / variance, usual, 1), 0.25, 4)
        width = np.sqrt(1 / variance + _SLACK**2) / slope
        return cls(placed, excess / (variance * slope), width, slope, variance)

    def peak(self, among: Bools | slice = slice(None)) -> tuple[float, float]:
        """Where some items cluster most, and how many are there in effect."""
        grid = np.linspace(self.shift.min(), self.shift.max(), 401)
        z = np.subtract.outer(self.shift[among], grid)
        z *= z
        z *= (-0.5 / self.width[among] ** 2)[:, None]
        # The floor keeps exp from its slow path for denormal numbers.
        heights = np.exp(np.maximum(z, -50, out=z), out=z).sum(axis=0)
        return float(grid[heights.argmax()]), float(heights.max())

    def is_tilted(self, center: float, bar: float) -> bool:
        """Whether a cluster at ``center`` is ``bar`` standard errors of an item off 0.

        In small samples two clusters melt into one that lies between them, so half
        of that will do if the items clearly disagree.
        """
        z = abs(center) * math.sqrt(statistics.median(self.variance.tolist()))
        p = special.chdtrc(len(self.shift), ((self.shift / self.width) ** 2).sum())
        return bool(abs(center) > _SLACK and z > bar - 0.5 * (p < 0.01))

    def false_flags(self, gap: float) -> float:
        """The share of fair items that a ``gap`` alone makes significant at 5%.

        It is the groups' difference in mean total, over the total's variance.
        """
        drift = (self.slope - 1) * gap * np.sqrt(self.variance)
        return float(np.mean(special.ndtr(drift - 1.96) + special.ndtr(-drift - 1.96)))


def centered_by_booklet(
    excess: Floats, variance: Floats, with_rest: Floats, booklet: Ints
) -> Shifts:
    """The shifts once each booklet's own peak is moved to 0.

    ``booklet`` is that of each cell. One that is too small to have a clear peak is
    moved by the peak of all.
    """
    whole = Shifts.of(excess, variance, with_rest)
    if not whole.placed.any():
        return whole
    slope = np.zeros(len(excess))
    slope[whole.placed] = whole.slope
    centers = np.full(len(booklet), whole.peak()[0])
    clear = np.bincount(booklet, variance.sum(axis=0)) >= _CLEAR
    for cells in (booklet == one for one in np.flatnonzero(clear)):
        share = ratio(variance[:, cells].sum(axis=1), variance.sum(axis=1), 0)
        own = Shifts.of(excess[:, cells], variance[:, cells], with_rest * share)
        centers[cells] = own.peak()[0] * own.slope.mean() / slope[own.placed].mean()
    return Shifts.of(excess - variance * np.outer(slope, centers), variance, with_rest)


@dataclass(frozen=True)
class Cluster:
    """The largest set of items that agree with each other."""

    members: Bools
    #: Where it lies, in the focal group in which that is furthest from 0.
    offset: float
    #: Whether that is far enough to bias a total over all of the items.
    tilted: bool


def largest_cluster(comparisons: list[Shifts]) -> Cluster | None:
    """Items within two widths of the peak; None if too few can be placed.

    With several focal groups, the squared distances are added up and held to the same
    tail of χ².
    """
    squares, df = np.zeros((2, len(comparisons[0].placed)))
    # The worst of many focal groups must stand out further.
    offsets, bar = [], 1 + 0.5 * np.log10(len(comparisons))
    for shifts in comparisons:
        if len(shifts.shift) >= _FEWEST:
            center, _ = shifts.peak()
            squares[shifts.placed] += ((shifts.shift - center) / shifts.width) ** 2
            df += shifts.placed
            offsets += [(shifts.is_tilted(center, bar), abs(center), center)]
    if not df.any():
        return None
    reach = special.chdtri(np.maximum(df, 1), special.chdtrc(1, 4))
    distance = np.where(df > 0, squares / reach, np.inf)
    members = distance <= max(1, np.sort(distance)[_FEWEST - 1])
    tilted, _, center = max(offsets)
    return Cluster(members, center, tilted)


def rivalry(shifts: Shifts, members: Bools) -> float:
    """The peak of the items outside a cluster, as a share of the highest peak."""
    outside = ~members[shifts.placed]
    return shifts.peak(outside)[1] / shifts.peak()[1] if outside.any() else 0.0


def overlap(people: Floats) -> float:
    """One less the widest gap between two groups' cumulative shares: total × group."""
    shares = people.cumsum(axis=0) / people.sum(axis=0)
    return float(1 - np.abs(shares[:, 1:] - shares[:, :1]).max())
