"""One item's likelihood ratio or Wald test: its parameters shared, against freed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.irt.item_curves import ItemCurves
from pandas_dif.irt.marginal.calibration import (
    Calibration,
    ItemEstimate,
    is_finite,
    item_estimate,
)
from pandas_dif.irt.marginal.covariance import covariance_of, inverse
from pandas_dif.irt.marginal.fit import Fit, Point
from pandas_dif.irt.marginal.model import is_steep

#: If another item's slope differs by more between two fits, they may be on two peaks.
_FAR = 0.5


@dataclass(frozen=True)
class ItemTest:
    """One item's test, and its estimates under the augmented model."""

    statistic: float
    df: int
    converged: bool
    #: The augmented model's, group × parameter, and its steep shared items.
    values: Floats
    steep_anchors: Bools
    #: The compact and the augmented model's, if both were fitted.
    log_likelihoods: tuple[float, ...] = ()
    #: The reference group's, then the focal group's. With more groups there are none.
    estimates: tuple[ItemEstimate, ...] = ()
    curves: ItemCurves | None = None


def likelihood_ratio(calibration: Calibration, base: Fit, item: int) -> ItemTest:
    """Test an item against ``base``, which may share it or free it."""
    compact, augmented = _pair(calibration, base, item)
    point, setup = augmented.point, calibration.setup
    # The compact model is a case of the augmented one; only rounding can say less.
    low, high = compact.point.log_likelihood, point.log_likelihood
    high = max(low, high)
    tested = setup.layout.tested[setup.layout.places(item)].sum()
    df = int(tested * (setup.answered[:, item].sum() - 1))
    converged = compact.converged and augmented.converged
    test = ItemTest(
        2 * (high - low), df, converged, point.values, point.steep_anchors, (low, high)
    )
    if len(point.groups) > 2:
        return test
    covariance = covariance_of(augmented, _places(point, item))
    return _described(test, calibration, point, item, covariance)


def wald(calibration: Calibration, base: Fit, whole: Floats, item: int) -> ItemTest:
    """Test an item in ``base``, whose covariance is ``whole``. An anchor is freed."""
    fit, model = base, base.point.model
    if model.free[item]:
        covariance = whole[np.ix_(*[_places(base.point, item)] * 2)]
    else:
        fit = calibration.refit(base, model.toggled(item), last_unseen=True)
        covariance = covariance_of(fit, _places(fit.point, item))
    point, layout = fit.point, model.setup.layout
    own = layout.places(item)
    values = point.values[:, own]
    kept = layout.tested[own] & is_finite(values, point.model.place[:, own]).all(axis=0)
    unit = np.eye(len(own))[kept]
    contrast = np.hstack([-unit, unit])
    gap, spread = contrast @ values.ravel(), covariance[:-2, :-2]
    statistic = np.nan
    sound = fit.converged and not is_steep(values[:, 0]).any()
    if sound and kept.any() and np.isfinite(spread).all():
        precision = inverse(contrast @ spread @ contrast.T, np.eye(len(gap)))
        statistic = float(gap @ precision @ gap)
    test = ItemTest(
        statistic, len(gap), fit.converged, point.values, point.steep_anchors
    )
    return _described(test, calibration, point, item, covariance)


def _places(point: Point, item: int) -> Ints:
    """Of the item's estimates in each of two groups, and then the focal density's."""
    model = point.model
    return np.append(
        model.place[:, model.setup.layout.places(item)], model.place[1, -2:]
    )


def _described(
    test: ItemTest,
    calibration: Calibration,
    point: Point,
    item: int,
    covariance: Floats,
) -> ItemTest:
    layout = calibration.setup.layout
    model, own = layout.models[item], layout.places(item)
    places, values = point.model.place[:, own], point.values[:, own]
    halves = slice(len(own)), slice(len(own), 2 * len(own))
    estimates = [
        item_estimate(model, values[group], places[group], covariance[half, half])
        for group, half in enumerate(halves)
    ]
    scores = calibration.categories.scores[item, : layout.n_cuts[item] + 1]
    curves = ItemCurves(model, values, point.values[1, -2:], scores, covariance)
    return replace(test, estimates=tuple(estimates), curves=curves)


def _pair(calibration: Calibration, base: Fit, item: int) -> tuple[Fit, Fit]:
    """The compact and the augmented fit. In doubt, each is retried from the other."""
    model = base.point.model
    other = calibration.refit(base, model.toggled(item), last_unseen=True)
    freed = bool(model.free[item])
    gain = other.point.log_likelihood - base.point.log_likelihood
    moved = np.abs(other.point.slopes - base.point.slopes)
    if (freed and gain > 0) or np.delete(moved, item, axis=1).max() > _FAR:
        again = calibration.refit(other, model)
        if again.point.log_likelihood > base.point.log_likelihood + 1e-5:
            base = again
    if not freed and base.point.log_likelihood > other.point.log_likelihood:
        other = calibration.refit(base, other.point.model)
    return (other, base) if freed else (base, other)
