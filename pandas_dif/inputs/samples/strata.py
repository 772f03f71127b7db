"""From matching scores to strata: the scores themselves, or bins of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pandas_dif import _limits
from pandas_dif._arrays import Floats, Ints, ratio
from pandas_dif._errors import DIFError, shown
from pandas_dif.inputs.call.options import Options
from pandas_dif.stats.binning import (
    default_bins,
    equal_count_ranks,
    grid_steps,
    within_span,
)

#: Gives the scores at some ranks, from 0.
AtRanks = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Strata:
    """Rising, disjoint ranges of a score."""

    lower: Floats
    upper: Floats
    #: Gives each score's stratum, as a new ``intp`` array.
    locate: Callable[[NDArray[Any]], Ints]

    def __len__(self) -> int:
        return len(self.lower)

    def means(self, people: Floats, sums: Floats) -> Floats:
        """Each stratum's mean score; its middle if it is empty or a single value."""
        middle = (self.lower + self.upper) / 2
        return np.where(
            (people > 0) & (self.upper > self.lower), ratio(sums, people), middle
        )


def own_strata(values: Floats) -> Strata:
    """One stratum for each of some distinct, sorted scores."""
    values = values if len(values) else np.zeros(1)
    low, span = float(values[0]), float(values[-1] - values[0])
    if not within_span(values) or (2 * values % 1).any():
        cuts = (values[1:] + values[:-1]) / 2
        return Strata(values, values, lambda scores: np.searchsorted(cuts, scores))
    if low.is_integer() and (np.diff(values) == 1).all():
        return Strata(values, values, lambda scores: scores.astype(np.intp) - int(low))
    places = np.zeros(int(2 * span) + 1, np.intp)
    places[grid_steps(values, low)] = np.arange(len(values))
    return Strata(values, values, lambda scores: places.take(grid_steps(scores, low)))


def check_span(values: Floats, what: object) -> None:
    if not within_span(values):
        raise DIFError(
            f"The {what} runs from {shown(values[0])} to {shown(values[-1])}. Whole "
            f"numbers are their own strata, and may span at most {_limits.STRATA:,}. "
            "Is it an id, or does it hold a missing code? If not, give bins=."
        )


def binned_strata(options: Options, people: float, at_ranks: AtRanks) -> Strata:
    """The bins that the options ask for, or else the default equal-count ones."""
    if not people:
        return own_strata(np.empty(0))
    bins, width = options.bins, options.bin_width
    if width is None and not isinstance(bins, tuple):
        count = default_bins(people) if bins is None else int(bins)  # type: ignore[arg-type]
        edges = at_ranks(equal_count_ranks(people, count))
        # Ties are never split. Bins that ties leave empty merge, as in pd.qcut.
        inner = np.unique(edges[1:-1])
        inner = inner[inner < edges[-1]]
        return _between(np.concatenate([edges[:1], inner, edges[-1:]]))
    low, high = at_ranks(np.array([0, people - 1]))
    if width is not None:
        return _of_width(float(width), low, high)
    edges = np.array(bins)
    if low < edges[0] or high > edges[-1]:
        raise DIFError(
            f"bins runs from {shown(edges[0])} to {shown(edges[-1])}, but the matching "
            f"score runs from {shown(low)} to {shown(high)}, so people would be lost. "
            "Widen the outer edges; -inf and inf will do."
        )
    inner = edges[1:-1]
    inner = inner[(inner >= low) & (inner < high)]
    ends = np.where(np.isfinite(edges), edges, np.clip(edges, low, high))
    first = ends[max(np.searchsorted(edges, low) - 1, 0)]
    last = ends[max(np.searchsorted(edges, high), 1)]
    return _between(np.concatenate([[first], inner, [last]]))


def _between(edges: Floats) -> Strata:
    """Bins that hold their upper edge, and the first also its lower."""
    inner = edges[1:-1]
    return Strata(edges[:-1], edges[1:], lambda scores: np.searchsorted(inner, scores))


def _of_width(width: float, low: float, high: float) -> Strata:
    """Bins from multiples of the width, each holding its lower edge."""
    if max(abs(low), abs(high)) > 1e12 * width or high - low > _limits.STRATA * width:
        raise DIFError(
            f"bin_width={shown(width)} cuts scores from {shown(low)} to {shown(high)} "
            f"into more than the limit of {_limits.STRATA:,} bins. Use a wider bin."
        )

    def steps(scores: NDArray[Any]) -> Ints:
        # 0.3 / 0.1 is a hair under 3, and 0.3 belongs to the bin that starts there.
        return np.asarray(np.floor(scores / width + 1e-9), np.intp)

    first, last = steps(np.array([low, high])).tolist()
    lower = np.arange(first, last + 1) * width
    return Strata(lower, lower + width, lambda scores: steps(scores) - first)
