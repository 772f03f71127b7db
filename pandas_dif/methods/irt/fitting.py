"""What the calls that fit an item response model share: options, checks, notes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from scipy import special

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, check_choice, check_number, listing, shown
from pandas_dif._progress import Progress
from pandas_dif.driver.response_patterns import patterns_of
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import item_places
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.calibration import Calibration, ItemEstimate, Settings
from pandas_dif.irt.design import REACH
from pandas_dif.irt.fit import Fit
from pandas_dif.irt.model import STEEPEST, VARIANCES

ItemModel = Literal["graded", "rasch"]

ROLES = ("reference", "focal")
NOT_CONVERGED = "The fit did not converge."
UNDETERMINED = "The data do not determine the item's parameters."
#: Slopes and thresholds of one group. The information matrix has this many rows.
_MOST_PARAMETERS = 4000


def settings_of(
    model: ItemModel, equal_variance: bool, quadrature_points: int, progress: bool
) -> Settings:
    """Check the options of a fit."""
    check_choice("model", model, get_args(ItemModel))
    check_choice("equal_variance", equal_variance, (True, False))
    check_choice("progress", progress, (True, False))
    check_number(
        "quadrature_points", quadrature_points, at_least=15, below=1002, whole=True
    )
    return Settings(model == "rasch", bool(equal_variance), int(quadrature_points))


def check_items(data: Data) -> None:
    """Refuse too few items for a model, or too many."""
    items = np.flatnonzero(data.relevant)
    if len(items) < 3:
        raise DIFError(
            "An item response model needs at least three items, but there is only "
            f"{listing(data.book.items[item] for item in items)}. Give all of the "
            "test's items, as item= or as anchor=."
        )
    size = sum(len(data.book.scores[item]) for item in items)
    if size > _MOST_PARAMETERS:
        raise DIFError(
            f"The {len(items):,} items have {size:,} slopes and thresholds, and at "
            f"most {_MOST_PARAMETERS:,} can be fitted at once. Take fewer items at a "
            "time, or merge categories."
        )


@dataclass(frozen=True)
class Fitting:
    """A sample's model. Its items are those that the call names, in ``items`` order."""

    sample: Sample
    settings: Settings
    progress: Progress
    #: Whether to merge the categories that only one group uses.
    merge: bool

    def _named(self, argument: str) -> list[int]:
        """The call's own ``studied`` or ``anchor``, before any purification."""
        book = self.sample.book
        if book.roles.response:
            return item_places(book, argument, getattr(self.sample.options, argument))
        roles = book.roles
        return roles.anchor if argument == "anchor" else list(range(roles.n_studied))

    @cached_property
    def items(self) -> Ints:
        return np.union1d(self._named("studied"), self._named("anchor"))

    @cached_property
    def calibration(self) -> Calibration:
        groups = [patterns_of(self.sample, self.items, group) for group in (0, 1)]
        scores, tick = self.sample.scores[self.items], self.progress.advance
        return Calibration(groups, scores, self.settings, self.merge, tick)

    @property
    def anchor(self) -> Bools:
        return self.sample.anchor[self.items]

    @cached_property
    def base(self) -> Fit:
        """The fit in which the groups share the anchor items and no others."""
        return self.calibration.sharing(self.anchor)

    def obstacle(self) -> str:
        """Why no model can be fitted, or nothing.

        It is a DIFError unless ``by``, purification or an empty group is the cause.
        """
        sample, model = self.sample, self.calibration.setup
        levels = sample.comparison.levels
        if not model.counts[: len(levels)].any(axis=(1, 2)).all():
            return "A group has nobody with a response, so no model was fitted."
        named = np.isin(self.items, self._named("anchor"))
        if np.count_nonzero(model.layout.n_cuts) < 3:
            problem = "Fewer than three items vary, which is too few for a model."
            advice = "Give all of the test's items, as item= or as anchor=."
        elif len(levels) == 1 or (model.links & self.anchor).any():
            return ""
        elif (model.links & named).any():
            return "No item that both groups answered is left in the anchor."
        else:
            problem = (
                f"The groups {shown(levels[0])} and {shown(levels[1])} of "
                f"{shown(sample.comparison.name)} share no anchor item that varies, "
                "so nothing puts them on one scale."
            )
            advice = (
                "Name in anchor= items that both answered, or choose another focal=."
            )
        if sample.book.roles.by:
            return problem
        raise DIFError(f"{problem} {advice}")

    def doubts(self, steep: Bools) -> Iterator[str]:
        """What is wrong with the whole of a model that has these ``steep`` anchors."""
        if steep.any() and not self.settings.rasch:
            labels = listing(self.sample.book.items[i] for i in self.items[steep])
            yield (
                f"The scale is in doubt, because the slope of {labels} has no finite "
                "estimate. Does it repeat another item or the group, or are there too "
                "few people?"
            )
        spread = min(group.sharpness() for group in self.base.point.groups)
        if spread < 0.55 * 2 * REACH / (self.settings.points - 1):
            enough = min(10 * int(np.ceil(0.08 * 2 * REACH / spread)) + 1, 1001)
            yield (
                "The grid is coarse for so precise a test: try "
                f"quadrature_points={enough}."
            )

    def slope_notes(
        self, item: int, estimates: dict[str, ItemEstimate]
    ) -> Iterator[str]:
        """Point out odd slopes. ``estimates`` is by role, or has one for everyone."""
        slopes = {role: e for role, e in estimates.items() if not np.isnan(e.values[0])}
        if any(estimate.steep for estimate in slopes.values()):
            yield f"A slope has no finite estimate, and was stopped at {STEEPEST:g}."
        negative = [role for role, e in slopes.items() if e.values[0] < 0]
        if self.settings.rasch:
            people = self.calibration.counts[:, item].sum()
            if self.calibration.loadings[item] * np.sqrt(people) < -2:
                yield (
                    "The item runs against the others, which the Rasch model cannot "
                    "fit. If it is reverse-keyed, rescore it."
                )
        elif negative and len(negative) == len(slopes):
            yield (
                "The slope is negative: the item runs against the others, and may be "
                "reverse-keyed."
            )
        elif negative:
            estimate = slopes[negative[0]]
            if estimate.values[0] < -2 * estimate.errors[0]:
                yield (
                    f"The slope is negative in the {negative[0]} group only: the item "
                    "may be reverse-keyed there."
                )

    def scores(self, item: int, which: Bools | Floats) -> str:
        """List some of an item's scores, picked by code."""
        return listing(self.sample.scores[self.items[item]][which > 0])


def spread_note(mean: float, variance: float) -> tuple[str, bool]:
    """A doubt about the focal group's fitted ability, and whether it is fatal."""
    beyond = special.ndtr((np.array([mean, -mean]) - REACH) / np.sqrt(variance)).sum()
    if beyond > 0.1 or not VARIANCES[0] * 1.0001 < variance < VARIANCES[1] / 1.0001:
        advice = "" if variance == 1 else " In a small group, try equal_variance=True."
        return f"The focal group's ability cannot be placed on the scale.{advice}", True
    if beyond > 0.005:
        return (
            f"{beyond:.1%} of the focal group's fitted ability lies beyond the grid's "
            f"±{REACH:g}. Swapping reference and focal may help.",
            False,
        )
    return "", False
