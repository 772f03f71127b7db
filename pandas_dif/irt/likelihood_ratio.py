"""The likelihood ratio test of one item: its parameters shared, against freed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools
from pandas_dif.irt.calibration import Calibration, ItemEstimate, item_estimate
from pandas_dif.irt.covariance import covariance_of
from pandas_dif.irt.fit import Fit
from pandas_dif.irt.item_curves import ItemCurves

#: If another item's slope differs by more between two fits, they may be on two peaks.
_FAR = 0.5


@dataclass(frozen=True)
class ItemTest:
    """One item's test, and its estimates under the augmented model."""

    compact: float
    augmented: float
    df: int
    converged: bool
    #: The reference group's, then the focal group's.
    estimates: list[ItemEstimate]
    curves: ItemCurves
    #: The other items, shared by the groups, whose slope ran to its bound.
    steep_anchors: Bools

    @property
    def statistic(self) -> float:
        """G²."""
        return 2 * (self.augmented - self.compact)


def compare(calibration: Calibration, base: Fit, item: int) -> ItemTest:
    """Test an item against ``base``, which may share it or free it."""
    compact, augmented = _pair(calibration, base, item)
    point, layout = augmented.point, calibration.setup.layout
    own = layout.places(item)
    places, values = point.model.place[:, own], point.values[:, own]
    density = point.values[1, -2:]
    covariance = covariance_of(augmented, np.append(places, point.model.place[1, -2:]))
    halves = slice(len(own)), slice(len(own), 2 * len(own))
    estimates = [
        item_estimate(values[group], places[group], covariance[half, half])
        for group, half in enumerate(halves)
    ]
    scores = calibration.categories.scores[item, : len(own)]
    return ItemTest(
        compact.point.log_likelihood,
        # The compact model is a case of the augmented one; only rounding can say less.
        max(point.log_likelihood, compact.point.log_likelihood),
        len(own) - calibration.setup.rasch,
        compact.converged and augmented.converged,
        estimates,
        ItemCurves(values, density, scores, covariance),
        point.steep_anchors,
    )


def _pair(calibration: Calibration, base: Fit, item: int) -> tuple[Fit, Fit]:
    """The compact and the augmented fit. In doubt, each is retried from the other."""
    model = base.point.model
    other = calibration.refit(base, model.toggled(item))
    freed = bool(model.free[item])
    gain = other.point.log_likelihood - base.point.log_likelihood
    moved = np.abs(other.point.values - base.point.values)[:, : len(model.free)]
    if (freed and gain > 0) or np.delete(moved, item, axis=1).max() > _FAR:
        again = calibration.refit(other, model)
        if again.point.log_likelihood > base.point.log_likelihood + 1e-5:
            base = again
    if not freed and base.point.log_likelihood > other.point.log_likelihood:
        other = calibration.refit(base, other.point.model)
    return (other, base) if freed else (base, other)
