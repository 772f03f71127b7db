"""The score tests of a comparison whose items are fitted to its own data."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Floats, Ints, tally
from pandas_dif._progress import Progress
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.survey_weights import Weights, design_weights
from pandas_dif.irt.marginal.model import is_steep, mean_and_variance
from pandas_dif.irt.patterns import Patterns, collapse
from pandas_dif.irt.score_test import ScoreTests
from pandas_dif.methods.irt.fitting import (
    NOT_CONVERGED,
    NOT_LINKED,
    ONLY_ANCHOR,
    Fitting,
    Settings,
    spread_note,
)
from pandas_dif.methods.irt.score_rows import Scored


def fitted_scores(
    sample: Sample, settings: Settings, survey: Survey | None, progress: Progress
) -> Scored:
    """Against the rest, all of a column's comparisons use one fit."""
    whole, sides = sample, np.arange(2)
    if sample.options.versus == "rest":
        whole, sides = sample.all_groups, sample.sides
    key = (settings, "score tests")
    if key not in whole.memo:
        shared = replace(whole, anchor=np.ones_like(whole.anchor))
        whole.memo[key] = _OneFit(shared, settings, progress, False, survey)
    fit: _OneFit = whole.memo[key]
    fit.calibration.tick = progress.advance
    categories, people = fit.calibration.categories, fit.people
    scored = Scored(
        np.searchsorted(fit.items, sample.studied),
        np.stack([people[sides == side].sum(axis=0) for side in (0, 1)]),
        fit.hindrance,
        categories.scores,
        categories.lookup,
        design=fit.design,
    )
    return scored if scored.steps else _tested(scored, fit, sample, sides)


def _tested(scored: Scored, fit: _OneFit, sample: Sample, sides: Ints) -> Scored:
    setup, point = fit.calibration.setup, fit.base.point
    group, anchor = int(sides.argmax()), sample.anchor[fit.items]
    ties = np.flatnonzero(anchor & setup.links & setup.answered[group]).tolist()
    if not ties:
        return replace(scored, steps=NOT_LINKED)
    steps = fit.tests.steps(group, anchor)
    if len(ties) == 1:
        steps.gaps[ties] = np.nan
    abilities = np.array([mean_and_variance(own[-2:]) for own in point.values])
    abilities[group] = mean_and_variance(steps.density)
    spread, lost = spread_note(*abilities[group])
    doubts = [spread, *fit.remarks]
    steep = is_steep(point.slopes[0])
    sound = fit.base.converged and not lost

    def verdict(item: int) -> tuple[list[str], bool]:
        if ties == [item]:
            return [ONLY_ANCHOR], False
        return [*fit.item_notes[item], *doubts], sound and not steep[item]

    shares = fit.people.sum(axis=(1, 2)) * (sides == 0)
    mean = np.average(abilities[:, 0], weights=shares)
    square = np.average(abilities[:, 0] ** 2 + abilities[:, 1], weights=shares)
    reference = float(mean), float(square - mean**2)
    return replace(scored, steps=steps, verdict=verdict, reference=reference)


@dataclass(frozen=True)
class _OneFit(Fitting):
    """The fit in which all groups share all items, under any sampling weights."""

    survey: Survey | None

    @cached_property
    def design(self) -> Weights | None:
        return self.survey and design_weights(self.survey, self.sample.parts)

    @cached_property
    def hindrance(self) -> str:
        """The obstacle to a fit, or to tests on the anchor that the call names."""
        return self.obstacle(self.sample.named_anchor[self.items])

    @cached_property
    def remarks(self) -> list[str]:
        failed = "" if self.base.converged else NOT_CONVERGED
        return [failed, *self.doubts(self.base.point.steep_anchors)]

    @cached_property
    def item_notes(self) -> list[list[str]]:
        slopes = enumerate(self.base.point.slopes[0])
        return [list(self.slope_notes(item, {0: (a, np.nan)})) for item, a in slopes]

    @cached_property
    def people(self) -> Floats:
        """Group × item × code, without sampling weights."""
        if not self.design:
            return self.calibration.counts
        return np.stack([patterns.counts for _, patterns in self._unweighted()])

    @cached_property
    def tests(self) -> ScoreTests:
        if not self.design:
            return ScoreTests(self.base)
        return ScoreTests(self.base, self._by_pattern, bool(self.design.scheme))

    def patterns(self) -> Iterable[Patterns]:
        return [patterns for _, patterns in self._weighted] if self.design else super().patterns()

    @cached_property
    def _unit(self) -> float:
        """The mean weight. Only beside the 3PL's prior does the scale matter."""
        assert self.design
        rows = self.sample.rows
        return float(self.design.full(rows)[rows.people].sum() / rows.n_people) or 1.0

    @cached_property
    def _weighted(self) -> list[tuple[Rows, Patterns]]:
        assert self.design
        found = []
        for rows, raw in self._unweighted():
            weights = self.design.full(rows)[rows.people]
            found.append((rows, collapse(replace(raw, people=weights / self._unit))))
        return found

    def _by_pattern(self, group: int) -> Floats:
        assert self.design
        rows, patterns = self._weighted[group]
        assert patterns.owners is not None
        places, size = patterns.owners + 1, len(patterns.people) + 1
        weighs = self.design.replicates or [self.design.squared]
        unit = self._unit ** (1 if self.design.replicates else 2)
        each = (weigh(rows)[rows.people] / unit for weigh in weighs)
        return np.stack([tally(places, size, weights)[1:] for weights in each])
