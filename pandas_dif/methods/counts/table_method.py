"""What the methods that estimate from count tables share under a survey design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._progress import tracking
from pandas_dif.driver.survey import Estimator, SurveyMethod
from pandas_dif.inputs.samples.rows import Weigh
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats.counts.mantel import smd
from pandas_dif.stats.counts.sandwich import smd_variance


@dataclass(frozen=True, eq=False)
class TableMethod(SurveyMethod):
    """Its estimate is the standardized mean difference, unless it says otherwise."""

    def estimate(self, counts: Floats, scores: Floats) -> Floats:
        return smd(counts, scores)

    def sandwich(self, counts: Floats, squares: Floats, scores: Floats) -> Floats:
        """The estimate's variance, from sums of the weights and of their squares."""
        return smd_variance(counts, squares, scores)

    def estimator(self, sample: Sample) -> Estimator:
        def estimate(
            weigh: Weigh, squares: Weigh | None
        ) -> tuple[Floats, Floats | None]:
            tables = replace(sample, weigh=weigh).tables()
            found = self.estimate(tables.counts, tables.scores)[:, None]
            if squares is None:
                return found, None
            sums = replace(sample, weigh=squares).tables().counts
            return found, self.sandwich(tables.counts, sums, tables.scores)[
                :, None, None
            ]

        return estimate

    def replicates(self, sample: Sample, weighs: Sequence[Weigh]) -> Floats:
        scores = sample.scores[sample.studied]
        found: list[Floats] = [np.empty(0)]
        with tracking("Replicates", "replicate") as progress:
            progress.expect(len(weighs))
            for batch in sample.matching().replicated(weighs):
                found += [self.estimate(counts, scores) for counts in batch]
                progress.advance(len(batch))
        return np.concatenate(found)
