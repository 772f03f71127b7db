"""Response functions and information of the 3PL and the graded response model.

One formula covers both: the chance of category ``k`` or above is
``c + (1 - c) * logistic(a * (theta - b[k]))``, with ``c = 0`` for graded items.

Every function broadcasts ``theta`` against the items. ``theta[:, None]`` gives people
by items; ``items.take(index)`` with a ``theta`` of that shape gives one value a pair.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pandas_dif._arrays import Floats, Ints, ratio


@dataclass(frozen=True)
class Items:
    """Item parameters in the logistic metric: any 1.7 is already inside ``a``."""

    a: Floats
    #: Thresholds on the last axis. One that an item lacks is out of reach: infinite.
    b: Floats
    c: Floats
    #: What each category is worth, on the last axis. Padding repeats the top score.
    scores: Floats

    @classmethod
    def of(
        cls,
        a: ArrayLike,
        b: ArrayLike,
        c: ArrayLike = 0.0,
        scores: ArrayLike | None = None,
    ) -> Items:
        """Build from ``b`` of shape (items,) or, padded with NaN, (items, cuts)."""
        cuts = np.asarray(b, dtype=float)
        cuts = cuts[:, None] if cuts.ndim == 1 else cuts
        slope, floor = (np.full(len(cuts), x, dtype=float) for x in (a, c))
        absent = np.isnan(cuts)
        worth = np.full(
            (len(cuts), cuts.shape[1] + 1),
            np.arange(cuts.shape[1] + 1) if scores is None else scores,
            dtype=float,
        )
        worth[:, 1:][absent] = np.nan
        cuts = np.where(absent, np.copysign(np.inf, slope)[:, None], cuts)
        return cls(slope, cuts, floor, np.fmax.accumulate(worth, axis=1))

    def take(self, index: Ints) -> Items:
        """The items at ``index``, which may have any shape."""
        parts = (self.a, self.b, self.c, self.scores)
        return Items(*(part.take(index, axis=0) for part in parts))

    @property
    def n_categories(self) -> Ints:
        """How many categories each item has."""
        return np.asarray(np.isfinite(self.b).sum(axis=-1) + 1)


def logistic(z: Floats) -> Floats:
    """The logistic function; a few times faster than scipy's ``expit``."""
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-z)))


def logits(items: Items, theta: ArrayLike) -> Floats:
    """``a * (theta - b)``, with the thresholds on the last axis."""
    return np.asarray(items.a[..., None] * (np.asarray(theta)[..., None] - items.b))


def at_least(items: Items, theta: ArrayLike) -> Floats:
    """The chance of category 1 or above, 2 or above, ..., on the last axis."""
    floor = items.c[..., None]
    return floor * np.isfinite(items.b) + (1 - floor) * logistic(logits(items, theta))


def probability(items: Items, theta: ArrayLike) -> Floats:
    """The chance of a right answer to binary items."""
    return at_least(items, theta)[..., 0]


def log_probabilities(items: Items, theta: ArrayLike) -> Floats:
    """The log chance of each category, on the last axis; exact far in the tails."""
    z = logits(items, theta)
    out = np.zeros((*z.shape[:-1], z.shape[-1] + 1))
    out[..., 1:] -= np.logaddexp(0, -z)
    out[..., :-1] -= np.logaddexp(0, z)
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.abs(items.a[..., None] * np.diff(items.b))
        out[..., 1:-1] += np.log(-np.expm1(-np.where(np.isnan(gap), np.inf, gap)))
        out += np.log1p(-items.c)[..., None]
        out[..., 1] = np.logaddexp(out[..., 1], np.log(items.c))
    return out


def expected_score(items: Items, theta: ArrayLike) -> Floats:
    """The mean score on each item."""
    steps = at_least(items, theta) * np.diff(items.scores)
    return np.asarray(items.scores[..., 0] + steps.sum(axis=-1))


def information(items: Items, theta: ArrayLike) -> Floats:
    """Fisher's information about theta in each item."""
    z = logits(items, theta)
    above = logistic(z)
    terms = above * logistic(-z)
    if z.shape[-1] > 1:
        around = np.ones_like(above)
        around[..., 1:] = above[..., :-1]
        around[..., :-1] -= above[..., 1:]
        terms *= around
    known = (1 - items.c) * above[..., 0]
    not_guessed = ratio(known, items.c + known, empty=1.0)
    return np.asarray(items.a**2 * terms.sum(axis=-1) * not_guessed)


def draw(items: Items, theta: ArrayLike, uniform: Floats) -> NDArray[np.uint8]:
    """Turn uniform random numbers, one a response, into category codes."""
    reached = uniform[..., None] < at_least(items, theta)
    codes: NDArray[Any] = reached.sum(axis=-1, dtype=np.uint8)
    return codes


def true_score(items: Items, theta: Floats) -> Floats:
    """The expected total over all the items, for each theta; NaN for NaN.

    With many people the curve is read from a spline, which is within 1e-9 an item.
    """
    seen = theta[np.isfinite(theta)]
    if seen.size:
        low, high = seen.min() - 0.1, seen.max() + 0.1
        n_knots = 4 + int((high - low) * np.abs(items.a).max() * 50)
        if seen.size > 4 * n_knots:
            from scipy.interpolate import CubicSpline

            knots = np.linspace(low, high, n_knots)
            return np.asarray(CubicSpline(knots, _total(items, knots))(theta))
    return _total(items, theta)


def _total(items: Items, theta: Floats) -> Floats:
    parts = np.array_split(theta, 1 + theta.size * items.b.size // 2**18)
    return np.concatenate([expected_score(items, t[:, None]).sum(1) for t in parts])
