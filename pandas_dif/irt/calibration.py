"""From two groups' response patterns to fitted models and their item parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.irt import categories, start
from pandas_dif.irt.design import Design, Layout
from pandas_dif.irt.fit import Fit, Point, maximize
from pandas_dif.irt.model import FIXED, STEEPEST, Model, Setup, is_steep
from pandas_dif.irt.patterns import Patterns, collapse


@dataclass(frozen=True)
class Settings:
    """The kind of model."""

    rasch: bool = False
    equal_variance: bool = False
    points: int = 61


class Calibration:
    """The models of one pair of groups. The focal group may be empty.

    ``scores`` is item × code. With ``merge``, items lose the categories that only
    one group uses. ``tick`` is called at each step of a search.
    """

    def __init__(
        self,
        groups: list[Patterns],
        scores: Floats,
        settings: Settings,
        merge: bool,
        tick: Callable[[], object] = lambda: None,
    ) -> None:
        #: People, group × item × original code.
        self.counts = np.stack([group.counts for group in groups])
        self.categories = categories.choose(self.counts, scores, merge)
        self.tick = tick
        lookup = self.categories.lookup
        self._groups = [collapse(group).recode(lookup) for group in groups]
        reference, focal = self._groups
        layout = Layout.of(reference.counts + focal.counts, settings.points)
        designs = Design.of(reference, layout), Design.of(focal, layout)
        self.setup = Setup(designs, settings.rasch, settings.equal_variance)

    @cached_property
    def loadings(self) -> Floats:
        """Each item's correlation with the rest; negative if it is reverse-keyed."""
        return start.loadings(self._groups)

    @cached_property
    def pooled(self) -> Fit:
        """The fit in which the groups share every item."""
        setup, layout = self.setup, self.setup.layout
        model = Model.of(setup, np.zeros(layout.n_items, bool))
        loadings = np.abs(self.loadings) if setup.rasch else self.loadings
        values = start.first_values(layout, setup.counts.sum(axis=0), loadings)
        fit = maximize(Point.at(model, model.nearest(values)), tick=self.tick)
        values = fit.point.values.copy()
        if start.direction(values[0, : layout.n_items]) < 0:
            values[:, : layout.n_items] *= -1
            values[:, -2] *= -1
            fit = maximize(Point.at(model, model.nearest(values)), tick=self.tick)
        return fit.refreshed()

    def sharing(self, anchor: Bools) -> Fit:
        """The fit in which the groups share only the ``anchor`` items."""
        model = Model.of(self.setup, ~anchor)
        if not model.free.any():
            return self.pooled
        return self.refit(self.pooled, model).refreshed()

    def refit(self, near: Fit, model: Model) -> Fit:
        """Fit ``model``, starting from the fit of a similar one."""
        values = near.point.values.copy()
        gaps = ((self.setup.counts > 0).sum(axis=2) <= self.setup.layout.n_cuts).any(0)
        for item in np.flatnonzero(near.point.model.free & ~model.free & gaps).tolist():
            # A mean over thresholds that one group lacks would be no place to start.
            places = self.setup.layout.places(item)
            values[:, places] = self.pooled.point.values[:, places]
        x = model.nearest(values)
        same = np.abs(model.spread(x) - near.point.values).max() < 1e-13
        point = Point(model, x, near.point.groups) if same else Point.at(model, x)
        return maximize(point, near.curvature, self.tick)


@dataclass(frozen=True)
class ItemEstimate:
    """One group's slope and then thresholds in theta; NaN where it has none."""

    values: Floats
    errors: Floats
    #: False if the likelihood is flat, or nearly so, along some of these.
    determined: bool

    @property
    def steep(self) -> bool:
        """Whether the slope ran to its bound."""
        return bool(is_steep(self.values)[0])


def item_estimate(values: Floats, places: Ints, covariance: Floats) -> ItemEstimate:
    """Turn a slope and intercepts into a slope and thresholds, by the delta method."""
    slope = values[0]
    if places[0] == FIXED or slope == 0:
        return ItemEstimate(values * np.nan, values * np.nan, True)
    thresholds = -values[1:] / slope
    jacobian = np.diag(np.append(1, np.full(len(thresholds), -1 / slope)))
    jacobian[1:, 0] = -thresholds / slope
    variances = np.diag(jacobian @ covariance @ jacobian.T)
    known = places != FIXED
    sound = known & (variances > 0) & (covariance[0, 0] > 0)
    return ItemEstimate(
        np.where(known, np.append(slope, thresholds), np.nan),
        np.sqrt(np.where(sound, variances, np.nan)),
        bool(covariance[0, 0] < STEEPEST**2 and not np.isnan(covariance).any()),
    )
