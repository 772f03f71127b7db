"""Fitted true-score and category curves, in the form that ``curves`` takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pandas_dif._arrays import Floats, Ints, tally
from pandas_dif.irt.item_curves import ItemCurves, normal_weights
from pandas_dif.irt.marginal.layout import REACH
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.tails import normal_quantile

#: Points in one unit of ability.
_DENSITY = 10
#: Wide enough for any focal distribution.
_LINE = np.arange(-40 * _DENSITY, 40 * _DENSITY + 1) / _DENSITY


class FittedItem(NamedTuple):
    curves: ItemCurves
    #: The people who answered, in each group.
    people: Floats
    #: The modeled category of each of the sample's.
    lookup: Ints
    #: The mean and variance of the reference group's ability.
    reference: tuple[float, float] = (0.0, 1.0)

    @property
    def abilities(self) -> tuple[tuple[float, float], ...]:
        return self.reference, self.curves.focal


def fitted_curves(
    found: Sequence[FittedItem | None], width: int, alpha: float
) -> Curves:
    """Curves of ``width`` categories, over the abilities that either group has."""
    each = [ability for one in found if one for ability in one.abilities]
    moments = np.array(each or [(0, 1)])
    reach = 3.5 * np.sqrt(moments[:, 1])
    low = max(np.floor((moments[:, 0] - reach).min()), -REACH)
    high = min(np.ceil((moments[:, 0] + reach).max()), REACH)
    theta = _LINE[(low <= _LINE) & (high >= _LINE)]
    shape = (len(found), len(theta))
    tails = {
        **dict.fromkeys(("mean", "people", "mean_low", "mean_high"), (2,)),
        **dict.fromkeys(("difference_low", "difference_high", "impact_share"), ()),
        "shares": (2, width),
    }
    arrays = {name: np.full(shape + tail, np.nan) for name, tail in tails.items()}
    for row, one in enumerate(found):
        if one:
            for name, values in _one(one, theta, alpha).items():
                arrays[name][row] = values
    return Curves(np.broadcast_to(theta, shape), within=None, **arrays)


def _one(item: FittedItem, theta: Floats, alpha: float) -> dict[str, Floats]:
    curves, z = item.curves, normal_quantile(1 - alpha / 2)
    mean = curves.true_scores(theta)
    reach = z * np.stack([curves.errors(theta, signs) for signs in ((1, 0), (0, 1))])
    difference, apart = mean[1] - mean[0], z * curves.errors(theta, (-1, 1))
    weights = [normal_weights((_LINE - m) / np.sqrt(v)) for m, v in item.abilities]
    gap = np.subtract(*curves.true_scores(_LINE))
    ends = curves.scores[[0, -1]]
    # Merged categories have one curve, which stands at the lowest of them.
    lowest = np.diff(item.lookup, prepend=-1) > 0
    shares = curves.chances(theta).swapaxes(0, 1)[..., item.lookup]
    return {
        "mean": mean.T,
        "mean_low": np.clip(mean - reach, *ends).T,
        "mean_high": np.clip(mean + reach, *ends).T,
        "people": np.stack([_fold(w, theta) for w in weights], 1) * item.people,
        "difference_low": difference - apart,
        "difference_high": difference + apart,
        "impact_share": _fold(weights[1] * gap, theta),
        "shares": np.where(lowest, shares, np.nan),
    }


def _fold(values: Floats, theta: Floats) -> Floats:
    """Cut values along the whole line to ``theta``, adding the tails to its ends."""
    places = np.minimum(np.searchsorted(theta, _LINE), len(theta) - 1)
    return tally(places, len(theta), values)
