"""What the calls that fit an item response model share: options, checks, notes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import (
    DIFError,
    check_choice,
    check_number,
    listing,
    shown,
    warn,
)
from pandas_dif._progress import Progress
from pandas_dif.driver.response_patterns import patterns_by_group
from pandas_dif.inputs.call.columns import Names
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import item_places
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.item_models import MODELS, ItemModel, ModelName
from pandas_dif.irt.marginal.calibration import Calibration
from pandas_dif.irt.marginal.covariance import whole
from pandas_dif.irt.marginal.fit import Fit
from pandas_dif.irt.marginal.layout import REACH
from pandas_dif.irt.marginal.model import STEEPEST, VARIANCES, is_steep
from pandas_dif.irt.patterns import Patterns, collapse

ModelOption: TypeAlias = ModelName | Mapping[Any, ModelName]
#: A slope and its standard error.
Slope: TypeAlias = tuple[float, float]

ROLES = ("reference", "focal")
NOT_CONVERGED = "The fit did not converge."
NOT_LINKED = "No item that links the groups is left in the anchor."
ONLY_ANCHOR = "The item cannot be tested: it is the only anchor that links the groups."
CAUSES = "Does it repeat another item or the group, or are there too few people?"
RUNAWAY = f"A slope has no finite estimate, and was stopped at {STEEPEST:g}."
UNDETERMINED = "The data do not determine the item's parameters."
#: Slopes and thresholds of one group. The information matrix has this many rows.
_MOST_PARAMETERS = 4000
#: Entries in all groups' information matrices, at 8 bytes each.
_MOST_ENTRIES = 250_000_000


@dataclass(frozen=True, eq=False)
class Settings:
    """The options of a fit, checked."""

    model: ModelOption = "graded"
    equal_variance: bool = False
    quadrature_points: int = 61
    progress: bool = True

    def __post_init__(self) -> None:
        for name in self.names:
            check_choice("model", name, tuple(MODELS))
        check_choice("equal_variance", self.equal_variance, (True, False))
        check_choice("progress", self.progress, (True, False))
        points = self.quadrature_points
        check_number("quadrature_points", points, at_least=15, below=1002, whole=True)

    @property
    def names(self) -> list[ModelName]:
        model = self.model
        return list(model.values()) if isinstance(model, Mapping) else [model]

    def models(self, book: Codebook, items: Ints) -> tuple[ItemModel, ...]:
        """The model of each of ``items``."""
        if not isinstance(self.model, Mapping):
            return (MODELS[self.model],) * len(items)
        known = Names(book.items, "item")
        named = {known.place("model", key): name for key, name in self.model.items()}
        if left := [book.items[item] for item in items if item not in named]:
            raise DIFError(f"model has no entry for {listing(left)}. Name every item.")
        return tuple(MODELS[named[item]] for item in items)

    def check_items(self, data: Data) -> None:
        """Refuse too few items for a model, too many, or ones that it cannot fit."""
        book, items = data.book, np.flatnonzero(data.relevant)
        if len(items) < 3:
            raise DIFError(
                "An item response model needs at least three items, but there is only "
                f"{listing(book.items[item] for item in items)}. Give all of the "
                "test's items, as item= or as anchor=."
            )
        size = sum(len(book.scores[item]) for item in items)
        if size > _MOST_PARAMETERS:
            raise DIFError(
                f"The {len(items):,} items have {size:,} slopes and thresholds, and at "
                f"most {_MOST_PARAMETERS:,} can be fitted at once. Take fewer items at "
                "a time, or merge categories."
            )
        pairs = zip(items, self.models(book, items), strict=True)
        if wide := [i for i, m in pairs if m.n_guessing and len(book.scores[i]) > 2]:
            raise DIFError(
                'model="3pl" is for right or wrong items, but there are more than two '
                f"scores in {listing(book.items[item] for item in wide)}. Give model= "
                'as a dict by item, with "gpcm" or "graded" for those.'
            )


def named_items(book: Codebook, options: Options, argument: str) -> list[int]:
    """The call's own ``studied`` or ``anchor``, before any purification."""
    roles = book.roles
    if roles.response:
        return item_places(book, argument, getattr(options, argument))
    return roles.anchor if argument == "anchor" else list(range(roles.n_studied))


@dataclass(frozen=True)
class Fitting:
    """A sample's model. Its items are those that the call names, in ``items`` order."""

    sample: Sample
    settings: Settings
    progress: Progress
    #: Whether to merge the categories that a group lacks.
    merge: bool

    def named(self, argument: str) -> list[int]:
        return named_items(self.sample.book, self.sample.options, argument)

    @cached_property
    def items(self) -> Ints:
        return np.union1d(self.named("studied"), self.named("anchor"))

    @property
    def studied(self) -> Ints:
        """The places in the model of ``sample.studied``."""
        return np.searchsorted(self.items, self.sample.studied)

    @cached_property
    def calibration(self) -> Calibration:
        """Made once for a sample, whatever its anchor."""
        memo, key = self.sample.memo, (self.settings, self.merge)
        if key not in memo:
            memo[key] = self._calibrate(collapse(raw) for _, raw in self._unweighted())
        calibration: Calibration = memo[key]
        calibration.tick = self.progress.advance
        return calibration

    def _calibrate(self, groups: Iterable[Patterns]) -> Calibration:
        return Calibration(
            groups,
            self.sample.scores[self.items],
            self.settings.models(self.sample.book, self.items),
            merge=self.merge,
            equal_variance=bool(self.settings.equal_variance),
            points=int(self.settings.quadrature_points),
        )

    def _unweighted(self) -> Iterator[tuple[Rows, Patterns]]:
        sample = self.sample
        shape = sample.scores.shape[1], max(sample.n_groups, 2)
        return patterns_by_group(sample.rows, self.items, *shape)

    @property
    def anchor(self) -> Bools:
        return self.sample.anchor[self.items]

    @cached_property
    def base(self) -> Fit:
        """The fit in which the groups share the anchor items and no others."""
        self.check_size(self.anchor)
        return self.calibration.sharing(self.anchor)

    def check_size(self, anchor: Bools) -> None:
        setup = self.calibration.setup
        size, n_groups = setup.layout.size, len(setup.designs)
        own = np.append(~anchor, False)[setup.layout.item].sum() * (n_groups - 1)
        if own + size > 2 * _MOST_PARAMETERS or n_groups * size**2 > _MOST_ENTRIES:
            raise DIFError(
                f"One model of {n_groups} groups with {own + size:,} parameters is too "
                "large. Take fewer groups or items at a time, or a longer anchor."
            )

    @cached_property
    def covariance(self) -> Floats:
        """That of the estimates of ``base``, with zeros last for the fixed places."""
        return whole(self.base.point, self.base.curvature.observed)

    def obstacle(self, anchor: Bools | None = None) -> str:
        """Why no model can be fitted on this or another ``anchor``, or nothing.

        It is a DIFError unless ``by``, purification or an empty group is the cause.
        """
        sample, setup = self.sample, self.calibration.setup
        levels = sample.comparison.levels
        held = setup.answered.any(axis=1)
        if held.sum() < min(len(levels), 2):
            return "A group has nobody with a response, so no model was fitted."
        adrift = setup.adrift(np.isin(self.items, self.named("anchor")))
        if np.count_nonzero(setup.layout.n_cuts) < 3:
            problem = "Fewer than three items vary, which is too few for a model."
            advice = "Give all of the test's items, as item= or as anchor=."
        elif not setup.adrift(self.anchor if anchor is None else anchor).any():
            return ""
        elif not adrift.any():
            return NOT_LINKED
        else:
            problem = (
                f"The groups {shown(levels[held.argmax()])} and "
                f"{listing(levels[group] for group in np.flatnonzero(adrift))} of "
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
        steep = steep & ~self.calibration.setup.layout.one_slope
        if steep.any():
            labels = listing(self.sample.book.items[i] for i in self.items[steep])
            yield (
                f"The scale is in doubt, because the slope of {labels} has no finite "
                f"estimate. {CAUSES}"
            )
        spread = self._sharpness
        if spread < 0.55 * 2 * REACH / (self.settings.quadrature_points - 1):
            enough = min(10 * int(np.ceil(0.08 * 2 * REACH / spread)) + 1, 1001)
            yield (
                "The grid is coarse for so precise a test: try "
                f"quadrature_points={enough}."
            )

    @cached_property
    def _sharpness(self) -> float:
        return min(group.sharpness() for group in self.base.point.groups)

    def group_name(self, group: int) -> str:
        levels = self.sample.comparison.levels
        if len(levels) > 2:
            return f"group {shown(levels[group])}"
        return f"the {ROLES[group]} group"

    def slope_notes(self, item: int, slopes: Mapping[int, Slope]) -> Iterator[str]:
        """Point out odd slopes. They are by group, or there is one for everyone."""
        slopes = {group: s for group, s in slopes.items() if not np.isnan(s[0])}
        if is_steep(np.array([slope for slope, _ in slopes.values()])).any():
            yield RUNAWAY
        negative = [group for group, (slope, _) in slopes.items() if slope < 0]
        if self.calibration.setup.layout.one_slope[item]:
            people = self.calibration.counts[:, item].sum()
            if self.calibration.loadings[item] * np.sqrt(people) < -2:
                yield (
                    "The item runs against the others, which one common slope cannot "
                    "fit. If it is reverse-keyed, rescore it."
                )
        elif negative and len(negative) == len(slopes):
            yield (
                "The slope is negative: the item runs against the others, and may be "
                "reverse-keyed."
            )
        elif negative:
            slope, error = slopes[negative[0]]
            if slope < -2 * error:
                yield (
                    f"The slope is negative in {self.group_name(negative[0])} only: "
                    "the item may be reverse-keyed there."
                )

    def scores(self, item: int, which: Bools | Floats) -> str:
        """List some of an item's scores, picked by code."""
        return listing(self.sample.scores[self.items[item]][which > 0])


def doubt_parameters(parameters: pd.DataFrame) -> None:
    """Warn of the rows of ``irt_parameters`` whose note says that the fit failed."""
    if "note" in parameters and "item" in parameters:
        for failure in (NOT_CONVERGED, RUNAWAY, UNDETERMINED):
            failed = [failure in str(note) for note in parameters["note"]]
            if any(failed):
                items = listing(dict.fromkeys(parameters["item"][failed]))
                warn(f"The parameters of {items} are in doubt. Their note: {failure}")
                return


def spread_note(
    mean: float, variance: float, who: str = "the focal group", advise: bool = True
) -> tuple[str, bool]:
    """A doubt about a group's fitted ability, and whether it is fatal."""
    beyond = special.ndtr((np.array([mean, -mean]) - REACH) / np.sqrt(variance)).sum()
    if beyond > 0.1 or not VARIANCES[0] * 1.0001 < variance < VARIANCES[1] / 1.0001:
        advice = " In a small group, try equal_variance=True." * (
            advise and variance != 1
        )
        return f"The ability of {who} cannot be placed on the scale.{advice}", True
    if beyond > 0.005:
        return (
            f"{beyond:.1%} of the fitted ability of {who} lies beyond the grid's "
            f"±{REACH:g}.{' Another reference may help.' * advise}",
            False,
        )
    return "", False
