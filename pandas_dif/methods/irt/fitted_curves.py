"""Fitted true-score and category curves, in the form that ``curves`` takes."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Floats, Ints, ratio, tally
from pandas_dif.irt.design import REACH
from pandas_dif.irt.item_curves import ItemCurves, normal_weights
from pandas_dif.methods.irt.fitting import Fitting
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.tails import normal_quantile

#: Points in one unit of ability.
_DENSITY = 10
#: Wide enough for any focal distribution.
_LINE = np.arange(-40 * _DENSITY, 40 * _DENSITY + 1) / _DENSITY


def fitted_curves(
    fitting: Fitting, found: list[tuple[int, ItemCurves | None]]
) -> Curves:
    """Curves for each ``(item, curves)``, over the abilities that either group has."""
    focal = np.array([(0, 1), *(curves.focal for _, curves in found if curves)])
    reach = 3.5 * np.sqrt(focal[:, 1])
    low = max(np.floor((focal[:, 0] - reach).min()), -REACH)
    high = min(np.ceil((focal[:, 0] + reach).max()), REACH)
    theta = _LINE[(low <= _LINE) & (high >= _LINE)]
    shape = (len(found), len(theta))
    width = fitting.sample.scores.shape[1]
    tails = {
        **dict.fromkeys(("mean", "people", "mean_low", "mean_high"), (2,)),
        **dict.fromkeys(("difference_low", "difference_high", "impact_share"), ()),
        "shares": (2, width),
    }
    arrays = {name: np.full(shape + tail, np.nan) for name, tail in tails.items()}
    for row, (item, curves) in enumerate(found):
        if curves:
            for name, values in _one(fitting, item, curves, theta).items():
                arrays[name][row] = values
    return Curves(np.broadcast_to(theta, shape), within=None, **arrays)


def _one(
    fitting: Fitting, item: int, curves: ItemCurves, theta: Floats
) -> dict[str, Floats]:
    counts = fitting.calibration.counts[:, item]
    z = normal_quantile(1 - fitting.sample.options.alpha / 2)
    mean = curves.true_scores(theta)
    reach = z * np.stack([curves.errors(theta, signs) for signs in ((1, 0), (0, 1))])
    difference, apart = mean[1] - mean[0], z * curves.errors(theta, (-1, 1))
    centre, variance = curves.focal
    weights = [normal_weights(x) for x in (_LINE, (_LINE - centre) / np.sqrt(variance))]
    gap = np.subtract(*curves.true_scores(_LINE))
    ends = curves.scores[[0, -1]]
    return {
        "mean": mean.T,
        "mean_low": np.clip(mean - reach, *ends).T,
        "mean_high": np.clip(mean + reach, *ends).T,
        "people": np.stack([_fold(w, theta) for w in weights], 1) * counts.sum(axis=1),
        "difference_low": difference - apart,
        "difference_high": difference + apart,
        "impact_share": _fold(weights[1] * gap, theta),
        "shares": _shares(
            curves.at_least(theta),
            fitting.calibration.categories.lookup[item],
            counts.sum(axis=0),
        ),
    }


def _fold(values: Floats, theta: Floats) -> Floats:
    """Cut values along the whole line to ``theta``, adding the tails to its ends."""
    places = np.minimum(np.searchsorted(theta, _LINE), len(theta) - 1)
    return tally(places, len(theta), values)


def _shares(at_least: Floats, lookup: Ints, pooled: Floats) -> Floats:
    """Point × group × category. Merged categories are split as they are in the data."""
    bounded = np.pad(at_least, [(0, 0), (1, 1), (0, 0)], constant_values=(1, 0))
    shares = -np.diff(bounded, axis=1).transpose(2, 0, 1)
    return shares[..., lookup] * ratio(pooled, np.bincount(lookup, pooled)[lookup])
