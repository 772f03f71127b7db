"""The rules that put an item in class A, B or C. Arrays in, severity out."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, shown
from pandas_dif.stats.counts.mantel_haenszel import ETS_B as ETS_B
from pandas_dif.stats.counts.mantel_haenszel import ETS_C as ETS_C
from pandas_dif.stats.tails import normal_quantile

CATEGORIES = ("C-", "B-", "A", "B+", "C+")
#: Severities.
UNCLASSED, A, B, C = -1, 0, 1, 2


def ets(d_dif: Floats, beyond_b: Floats, significant: Bools, alpha: float) -> Ints:
    """The ETS rule. ``beyond_b`` is the z statistic for |D-DIF| > 1."""
    severity = by_size(np.abs(d_dif), (ETS_B, ETS_C), significant)
    sure = beyond_b > normal_quantile(1 - alpha)
    return np.where((severity == C) & ~sure, B, severity)


def by_size(
    size: Floats,
    cuts: tuple[float, float],
    significant: Bools | bool = True,
    *,
    cut_is_milder: bool = False,
) -> Ints:
    """A if not significant or below the first cut; B below the second; else C.

    A size on a cut takes the more severe class, unless ``cut_is_milder``.
    """
    # A difference of exactly 0.05 comes out of the arithmetic a hair to either side.
    side = "left" if cut_is_milder else "right"
    severity = np.searchsorted(cuts, np.round(size, 12), side=side)  # type: ignore[call-overload]
    return np.where(np.isnan(size), UNCLASSED, np.where(significant, severity, A))


def signed(severity: Ints, estimate: Floats) -> Ints:
    """Places in ``CATEGORIES``, or -1 for no class."""
    places = 2 + np.where(estimate < 0, -severity, severity)
    return np.where((severity == UNCLASSED) | np.isnan(estimate), -1, places)


def favored(estimate: Floats) -> NDArray[np.object_]:
    """The group that each estimate favors; None if it is 0 or missing."""
    sides = np.array([None, "reference", "focal"], object)
    return sides[(estimate < 0) + 2 * (estimate > 0)]


def check_cuts(cuts: Iterable[float]) -> tuple[float, float]:
    """The two sizes at which classes B and C begin."""
    try:
        first, second = (float(cut) for cut in cuts)
    except (TypeError, ValueError):
        first = second = np.nan
    if isinstance(cuts, str) or not 0 <= first <= second:
        raise DIFError(
            "cuts must be two rising sizes, where classes B and C begin, such as "
            f"(0.05, 0.10), not {shown(cuts)}."
        )
    return first, second
