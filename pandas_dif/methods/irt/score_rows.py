"""One comparison's score tests, as the numbers, notes and curves of its rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pandas_dif._arrays import Floats, Ints, ratio
from pandas_dif.driver.method import Findings
from pandas_dif.driver.screening import screen
from pandas_dif.inputs.samples.survey_weights import Weights
from pandas_dif.irt.item_curves import ItemCurves
from pandas_dif.irt.shared_curves import Shared, Steps
from pandas_dif.methods.irt.fitted_curves import FittedItem
from pandas_dif.methods.irt.fitting import NOT_CONVERGED, UNDETERMINED
from pandas_dif.stats.survey import Sampling, linearised, replicated
from pandas_dif.stats.tails import chi2_p

#: With fewer people expected in a category, chi-squared is a poor guide.
_RARE = 2


@dataclass(frozen=True)
class Scored:
    """The tests of one comparison. Arrays are by the items of the model."""

    #: The places of the studied items.
    studied: Ints
    #: People, side × item × the sample's code.
    counts: Floats
    #: Why no item can be tested, or the steps.
    steps: Steps | str
    #: Item × category of the model, and the category of each code.
    scores: Floats
    lookup: Ints
    design: Weights | None = None
    #: Why some items have no test, and what else there is to say, by item.
    untested: Mapping[int, str] = field(default_factory=dict)
    remarks: Sequence[Sequence[str]] = ()
    #: The mean and variance of ability, as the columns give the focal group's, and as
    #: the curves' scale has the reference side's.
    focal: tuple[float, float] = (np.nan, np.nan)
    reference: tuple[float, float] = (0.0, 1.0)
    #: What RMSD is taken from, with its weights, if not from the steps.
    misfit: tuple[Shared, Floats] | None = None

    def findings(self, alpha: float) -> Findings:
        screening = screen(self.counts[:, self.studied].swapaxes(0, 1)[:, None])
        notes, steps = screening.notes, self.steps
        if isinstance(steps, str):
            for row in np.flatnonzero(screening.usable).tolist():
                notes.add_at(row, self.untested.get(int(self.studied[row]), steps))
            return Findings(screening.n, np.zeros(len(self.studied)), notes)
        found = self._numbers(steps, alpha)
        rough = self._fewest(steps) < _RARE
        for row in np.flatnonzero(screening.usable).tolist():
            item = int(self.studied[row])
            if sentence := self._obstacle(steps, item):
                screening.usable[row] = False
            elif np.isnan(found["p_value"][item]):
                sentence = "The design has too few replicates for a test."
                found["score_range"][item] = np.nan
            elif rough[item] and screening.n[row].min() >= 100:
                sentence = "A category is very rare in a group, so p is rough."
            for one in filter(None, dict.fromkeys([sentence, *self.remarks[item]])):
                notes.add_at(row, one)
        return screening.findings({n: v[self.studied] for n, v in found.items()})

    def _obstacle(self, steps: Steps, item: int) -> str:
        if item in self.untested:
            return self.untested[item]
        if not steps.converged[item]:
            return NOT_CONVERGED
        return UNDETERMINED if np.isnan(steps.gaps[item]).all() else ""

    def _numbers(self, steps: Steps, alpha: float) -> dict[str, Floats]:
        scores = np.nan_to_num(self.scores - self.scores[:, :1])
        scores = scores[:, : steps.shared.layout.width]
        span = scores.max(axis=1)
        sampling = self._sampling(steps, steps.shared.rises(scores, steps.weights))
        statistic, df, p = sampling.wald(slice(1, None))
        estimate = sampling.estimates[:, 0].clip(-span, span)
        shared, weights = self.misfit or (steps.shared, steps.weights)
        rmsd, md = ratio(shared.distances(scores, weights), span)
        mean, variance = np.outer(self.focal, np.ones(len(span)))
        found = {
            "estimate": estimate,
            "std_error": sampling.std_error,
            "statistic": statistic,
            "df": df,
            "p_value": p if self.design else chi2_p(statistic, df),
            "rmsd": rmsd,
            "md": md,
            "focal_mean": mean,
            "focal_variance": variance,
            "score_range": span,
        }
        if self.design:
            reach = sampling.reach(alpha)
            found["conf_low"], found["conf_high"] = estimate - reach, estimate + reach
            found["design_df"] = np.where(np.isnan(reach), np.nan, sampling.df)
        return found

    def _sampling(self, steps: Steps, rises: Floats) -> Sampling:
        """Of the change in the mean score, and then of the gaps."""
        used = ~np.isnan(steps.gaps)
        rows = np.hstack([rises[:, None], used[..., None] * np.eye(used.shape[1])])
        known = np.c_[used.any(axis=1), used]

        def extended(gaps: Floats) -> Floats:
            found = (rows @ np.nan_to_num(gaps)[..., None])[..., 0]
            return np.where(known, found, np.nan)

        estimates = extended(steps.gaps)
        if self.design and self.design.scheme and steps.replicates is not None:
            each = extended(steps.replicates)
            return replicated(estimates, each, self.design.scheme, self.design.fay)
        covariance = rows @ steps.covariance @ rows.swapaxes(1, 2)
        covariance[~known] = np.nan
        people = self.counts.sum(axis=(0, 2))
        if self.design:
            return linearised(estimates, covariance, people)
        return Sampling(estimates, covariance, people)

    def _fewest(self, steps: Steps) -> Floats:
        """The people that the smaller side should have in the rarest category."""
        n, shared = self.counts.sum(axis=2), steps.shared
        shares = ratio(shared.foreseen.sum(axis=2), shared.people.sum(axis=1)[:, None])
        return np.asarray(
            n.min(axis=0) * shares[:-1].min(1, where=shares[:-1] > 0, initial=1)
        )

    def curves(self, item: int) -> FittedItem | None:
        """After one step. Only their difference has a covariance."""
        steps = self.steps
        if isinstance(steps, str) or self._obstacle(steps, item):
            return None
        layout = steps.shared.layout
        own, size = slice(layout.lengths[item]), layout.lengths[item]
        gaps = np.nan_to_num(steps.gaps[item, own])
        spread = steps.covariance[item, own, own]
        if self.design:
            found = self._sampling(steps, np.ones_like(steps.gaps)).covariance
            spread = np.nan_to_num(found[item, 1:, 1:][own, own])
        covariance = np.zeros((2 * size + 2,) * 2)
        covariance[size:-2, size:-2] = spread
        curves = ItemCurves(
            layout.models[item],
            steps.others[item, own] + np.outer([0, 1], gaps),
            steps.shared.values[-2:],
            self.scores[item, : layout.n_cuts[item] + 1],
            covariance,
        )
        people = self.counts[:, item].sum(axis=1)
        return FittedItem(curves, people, self.lookup[item], self.reference)
