"""From the groups' response patterns to fitted models and their item parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.irt.item_models import ItemModel
from pandas_dif.irt.marginal import categories, start
from pandas_dif.irt.marginal.design import Design
from pandas_dif.irt.marginal.fit import Fit, Point, maximize
from pandas_dif.irt.marginal.layout import Layout
from pandas_dif.irt.marginal.model import CERTAIN, FIXED, STEEPEST, Model, Setup
from pandas_dif.irt.patterns import Patterns


class Calibration:
    """The models of some groups' collapsed patterns. A group may be empty.

    ``scores`` is item × code. With ``merge``, items lose the categories that a group
    lacks.
    """

    def __init__(
        self,
        groups: Iterable[Patterns],
        scores: Floats,
        models: tuple[ItemModel, ...],
        *,
        merge: bool,
        equal_variance: bool = False,
        points: int = 61,
    ) -> None:
        groups = list(groups)
        #: People, group × item × original code.
        self.counts = np.stack([group.counts for group in groups])
        self.categories = categories.choose(self.counts, scores, merge)
        #: Called at each step of a search.
        self.tick: Callable[[], object] = lambda: None
        groups = [group.recode(self.categories.lookup) for group in groups]
        n_cuts = self.categories.lookup.max(axis=1)
        layout = Layout.of(models, n_cuts, points)
        self.setup = Setup([Design.of(g, layout) for g in groups], equal_variance)
        #: Each item's correlation with the rest; negative if it is reverse-keyed.
        self.loadings = start.loadings(groups)

    @cached_property
    def pooled(self) -> Fit:
        """The fit in which the groups share every item."""
        setup, layout = self.setup, self.setup.layout
        model = Model.of(setup, np.zeros(layout.n_items, bool))
        loadings = np.where(layout.one_slope, np.abs(self.loadings), self.loadings)
        values = start.first_values(layout, setup.counts.sum(axis=0), loadings)
        values = start.set_apart(layout, values, setup.counts)
        fit = maximize(Point.at(model, model.nearest(values)), tick=self.tick)
        if start.direction(fit.point.slopes[0]) < 0:
            values = fit.point.values.copy()
            values[:, [*layout.slopes, -2]] *= -1
            fit = maximize(Point.at(model, model.nearest(values)), tick=self.tick)
        return fit

    @cached_property
    def _start(self) -> Fit:
        return self.pooled.refreshed(self.tick)

    def sharing(self, anchor: Bools) -> Fit:
        """The fit in which the groups share only the ``anchor`` items."""
        model = Model.of(self.setup, ~anchor)
        if not model.free.any():
            return self._start
        return self.refit(self._start, model).refreshed(self.tick)

    def refit(self, near: Fit, model: Model, *, last_unseen: bool = False) -> Fit:
        """Fit ``model``, starting from the fit of a similar one."""
        values = near.point.values.copy()
        gaps = ((self.setup.counts > 0).sum(axis=2) <= self.setup.layout.n_cuts).any(0)
        for item in np.flatnonzero(near.point.model.free & ~model.free & gaps).tolist():
            # A mean over thresholds that one group lacks would be no place to start.
            places = self.setup.layout.places(item)
            values[:, places] = self.pooled.point.values[:, places]
        x = model.nearest(values)
        seen = np.stack([group.values for group in near.point.groups])
        same = np.abs(model.spread(x) - seen).max() < 1e-13
        point = (
            Point(model, x, near.point.groups)
            if same
            else Point.at(model, x, near.point)
        )
        return maximize(point, near.curvature, self.tick, last_unseen=last_unseen)


@dataclass(frozen=True)
class ItemEstimate:
    """One group's slope, thresholds in theta and any ``c``; NaN where it has none."""

    values: Floats
    errors: Floats
    #: False if the likelihood is flat, or nearly so, along some of these.
    determined: bool


def item_estimate(
    model: ItemModel, values: Floats, places: Ints, covariance: Floats
) -> ItemEstimate:
    """Turn an item's values into a frame's parameters, by the delta method."""
    if places[0] == FIXED or values[0] == 0:
        return ItemEstimate(values * np.nan, values * np.nan, True)
    found, jacobian = model.to_thresholds(values)
    variances = np.diag(jacobian @ covariance @ jacobian.T)
    known = is_finite(values, places)
    sound = known & (variances > 0) & (covariance[0, 0] > 0)
    return ItemEstimate(
        np.where(known, found, np.nan),
        np.sqrt(np.where(sound, variances, np.nan)),
        bool(covariance[0, 0] < STEEPEST**2 and not np.isnan(covariance).any()),
    )


def is_finite(values: Floats, places: Ints) -> Bools:
    """False for the parameters that stand for a category with no chance."""
    return np.asarray((places != FIXED) & (np.abs(values) < CERTAIN / 2))
