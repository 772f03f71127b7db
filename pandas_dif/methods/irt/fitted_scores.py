"""The score tests of a comparison whose items are fitted to its own data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Floats, Ints, tally
from pandas_dif._progress import Progress
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.survey_weights import Weights, design_weights
from pandas_dif.irt.marginal.calibration import Calibration
from pandas_dif.irt.marginal.fit import Fit
from pandas_dif.irt.marginal.model import mean_and_variance
from pandas_dif.irt.patterns import Patterns, collapse
from pandas_dif.irt.score_test import ScoreTests
from pandas_dif.irt.shared_curves import Shared
from pandas_dif.methods.irt.fitting import (
    CAUSES,
    NOT_CONVERGED,
    NOT_LINKED,
    ONLY_ANCHOR,
    Fitting,
    Settings,
    spread_note,
)
from pandas_dif.methods.irt.score_rows import Scored

_LEFT_OUT = f"The slope has no finite estimate, so the fit left the item out. {CAUSES}"


def fitted_scores(
    sample: Sample, settings: Settings, survey: Survey | None, progress: Progress
) -> Scored:
    """Against the rest, all of a column's comparisons use one fit."""
    rest = sample.options.versus == "rest"
    whole, sides = (sample.all_groups, sample.sides) if rest else (sample, np.arange(2))
    if settings not in whole.memo:
        design = design_weights(survey, whole.parts) if survey else None
        first = _OneFit(whole, settings, progress, False, design)
        whole.memo[settings] = *first.settled(), first.people
    fit: _OneFit
    fit, obstacle, people = whole.memo[settings]
    fit.calibration.tick = progress.advance
    scored = Scored(
        np.searchsorted(fit.items, sample.studied),
        np.stack([people[sides == side].sum(axis=0) for side in (0, 1)]),
        obstacle,
        fit.calibration.categories.scores,
        fit.calibration.categories.lookup,
        fit.design,
        dict.fromkeys(fit.left_out, _LEFT_OUT),
    )
    return scored if obstacle else _tested(scored, fit, sample, sides)


def _tested(scored: Scored, fit: _OneFit, sample: Sample, sides: Ints) -> Scored:
    setup, group = fit.calibration.setup, int(sides.argmax())
    anchor, own = sample.anchor[fit.items], fit.base.point.groups[group]
    ties = np.flatnonzero(anchor & setup.links & setup.answered[group]).tolist()
    if not ties:
        return replace(scored, steps=NOT_LINKED)
    steps = fit.tests.steps(group, anchor)
    moments = [mean_and_variance(density) for density in steps.densities]
    spread, lost = spread_note(*moments[group])
    if lost:
        return replace(scored, steps=spread)
    means, variances = np.transpose(moments)
    origin, unit = moments[setup.answered.any(axis=1).argmax()]
    shares = setup.counts.sum(axis=(1, 2)) * (sides == 0)
    mean, square = np.average([means, means**2 + variances], axis=1, weights=shares)
    weights = np.exp(setup.layout.log_density(own.values))
    return replace(
        scored,
        steps=steps,
        untested={**scored.untested, **({} if ties[1:] else {ties[0]: ONLY_ANCHOR})},
        remarks=[[*notes, spread] for notes in fit.remarks],
        focal=((means[group] - origin) / np.sqrt(unit), variances[group] / unit),
        reference=(mean, square - mean**2),
        misfit=(Shared(setup.layout, own.values, own.expected), weights),
    )


@dataclass(frozen=True)
class _OneFit(Fitting):
    """The fit in which all groups share all items, under any sampling weights."""

    design: Weights | None
    left_out: tuple[int, ...] = ()

    def settled(self) -> tuple[_OneFit, str]:
        """A fit, and why it gives no tests, or nothing.

        An item whose slope runs off draws the scale onto itself, so it is left out.
        """
        fit, anchor = self, self.sample.named_anchor[self.items]
        if obstacle := self.obstacle(anchor):
            return self, obstacle
        while steep := np.flatnonzero(fit.base.point.steep_anchors).tolist():
            fit = replace(fit, left_out=(*fit.left_out, *steep))
            setup = fit.calibration.setup
            if np.count_nonzero(setup.layout.n_cuts) < 3 or setup.adrift(anchor).any():
                return fit, "Too few items with a finite slope are left for a model."
        return fit, "" if fit.base.converged else NOT_CONVERGED

    @cached_property
    def calibration(self) -> Calibration:
        lookup = np.indices(self.sample.scores[self.items].shape)[1]
        lookup[list(self.left_out)] = 0
        groups = (patterns for _, patterns in self._groups)
        found = self._calibrate(
            g.recode(lookup) if self.left_out else g for g in groups
        )
        found.tick = self.progress.advance
        return found

    @cached_property
    def base(self) -> Fit:
        self.check_size(np.ones(len(self.items), bool))
        return self.calibration.pooled

    @cached_property
    def remarks(self) -> list[list[str]]:
        """By item."""
        point = self.base.point
        doubts = list(self.doubts(point.steep_anchors))
        return [
            [*self.slope_notes(item, {0: (slope, np.nan)}), *doubts]
            for item, slope in enumerate(point.slopes[0])
        ]

    @property
    def people(self) -> Floats:
        """Group × item × code, without sampling weights."""
        if not self.design:
            return self.calibration.counts
        return np.stack([patterns.counts for _, patterns in self._unweighted()])

    @cached_property
    def tests(self) -> ScoreTests:
        return ScoreTests(
            self.base.point,
            self._by_pattern if self.design else None,
            bool(self.design and self.design.scheme),
            lambda: self.calibration.tick(),
        )

    @cached_property
    def _unit(self) -> float:
        """The mean weight. Only beside the 3PL's prior does the scale matter."""
        assert self.design
        rows = self.sample.rows
        return float(self.design.full(rows)[rows.people].sum() / rows.n_people) or 1.0

    @cached_property
    def _groups(self) -> list[tuple[Rows | None, Patterns]]:
        """Each group's patterns and, under a design, its rows."""
        if not self.design:
            return [(None, collapse(raw)) for _, raw in self._unweighted()]
        found: list[tuple[Rows | None, Patterns]] = []
        for rows, raw in self._unweighted():
            weights = self.design.full(rows)[rows.people] / self._unit
            found.append((rows, collapse(replace(raw, people=weights))))
        return found

    def _by_pattern(self, group: int) -> Floats:
        rows, patterns = self._groups[group]
        assert self.design
        assert rows is not None
        assert patterns.owners is not None
        places, size = patterns.owners + 1, len(patterns.people) + 1
        weighs = self.design.replicates or [self.design.squared]
        unit = self._unit ** (1 if self.design.replicates else 2)
        each = (weigh(rows)[rows.people] / unit for weigh in weighs)
        return np.stack([tally(places, size, weights)[1:] for weights in each])
