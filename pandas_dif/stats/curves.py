"""Item curves for two groups: their common form, and the observed ones."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.stats.counts.mantel import mean_difference
from pandas_dif.stats.strata import moments, shared
from pandas_dif.stats.tails import normal_quantile


@dataclass(frozen=True)
class Curves:
    """Curves at some points of the score. What a method cannot give is left None."""

    #: Item × point.
    score: Floats
    #: Item × point × group. A point where ``mean`` is NaN gets no row.
    mean: Floats
    people: Floats | None = None
    mean_low: Floats | None = None
    mean_high: Floats | None = None
    #: Item × point: the interval of focal minus reference, and the part of the impact.
    difference_low: Floats | None = None
    difference_high: Floats | None = None
    impact_share: Floats | None = None
    #: Item × point: the ends of a bin.
    score_low: Floats | None = None
    score_high: Floats | None = None
    #: Item × point × group × category. Categories that a model merged have their joint
    #: share in the lowest of them, and NaN in the others.
    shares: Floats | None = None
    #: Each point's ``within`` cell. None if the curves hold for all cells.
    within: Ints | None = None
    #: For a continuous group, the low, middle and high value that stand for groups.
    levels: Floats | None = None

    def without_intervals(self) -> Curves:
        """For weighted curves: intervals from counts do not hold under a design."""
        return replace(
            self,
            mean_low=None,
            mean_high=None,
            difference_low=None,
            difference_high=None,
        )

    def of_item(self, place: int) -> Curves:
        own = {k: v for k, v in vars(self).items() if k not in ("within", "levels")}
        one = {k: v[place : place + 1] for k, v in own.items() if v is not None}
        return replace(self, **one)


def observed_curves(
    counts: Floats, scores: Floats, level: Floats, alpha: float
) -> Curves:
    """Each stratum's means. Intervals are Wilson's for binary items, else Student's."""
    cells = moments(counts, scores)
    held = cells.n > 0
    mean = np.where(held, cells.mean, np.nan)
    low, high = scores[:, :1, None], scores[:, -1:, None]
    binary: Bools = np.count_nonzero(np.diff(scores), axis=1)[:, None, None] == 1

    z2 = normal_quantile(1 - alpha / 2) ** 2
    share = ratio(mean - low, high - low)
    center = (cells.n * share + z2 / 2) / (cells.n + z2)
    reach = np.sqrt(z2 * (cells.n * np.abs(share * (1 - share)) + z2 / 4)) / (
        cells.n + z2
    )
    df = np.maximum(cells.n - 1, 0)
    t = special.stdtrit(np.maximum(df, 1), 1 - alpha / 2)
    half = t * np.sqrt(ratio(cells.variance, df))
    bottom, top = (
        np.where(
            binary, low + (high - low) * (center + sign * reach), mean + sign * half
        )
        for sign in (-1, 1)
    )
    bottom, top = np.clip(bottom, low, mean), np.clip(top, mean, high)

    # The interval of a difference, from the distances to the ends of the two intervals.
    down, up = mean - bottom, top - mean
    difference = mean[..., 1] - mean[..., 0]
    parts = mean_difference(shared(counts), scores)
    return Curves(
        score=level,
        mean=mean,
        people=cells.n,
        mean_low=bottom,
        mean_high=top,
        difference_low=difference - np.hypot(down[..., 1], up[..., 0]),
        difference_high=difference + np.hypot(up[..., 1], down[..., 0]),
        impact_share=parts.weight * parts.gap,
        shares=ratio(counts, cells.n[..., None]),
    )
