"""CATSIB: SIBTEST's β on a corrected ability estimate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from pandas_dif._errors import check_choice, check_number
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings
from pandas_dif.driver.run import run
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.beta.ability_intervals import Scale, interval_counts
from pandas_dif.methods.beta.beta_test import with_values
from pandas_dif.methods.beta.corrected_ability import CorrectedMethod, with_ability_docs
from pandas_dif.stats.beta import catsib as stats
from pandas_dif.stats.beta.correction import Reliability, Slope
from pandas_dif.stats.beta.weighted_difference import Beta


@documented
@with_ability_docs
def catsib(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    versus: Versus = "reference",
    match: Values = None,
    within: Labels = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    se: Values = None,
    information: Values = None,
    reliability: Reliability = "examinee",
    slope: Slope = "reliability",
    scale: Scale = "ability",
    min_bins: int = 10,
) -> pd.DataFrame:
    """Test pretest items of an adaptive test for DIF with CATSIB.

    Each ability estimate is moved toward its group's mean by its unreliability, which
    otherwise looks like DIF when the groups differ in ability. The groups' mean scores
    are then compared in intervals of that corrected ability. Items may be polytomous.

    Parameters
    ----------
    %(shared)s
    slope : {"reliability", "sqrt"}, default "reliability"
        The share of its distance from the mean that an estimate keeps: its
        reliability, which is the regression slope, or the square root of that, as
        CATSIB-E was published. The square root corrects about half as much.
    scale : {"ability", "percentile"}, default "ability"
        Intervals of equal width, or with equal numbers of people. They span those who
        answered the item.
    min_bins : int, default 10
        Intervals with under 3 people of a group are dropped. Starting from 80, there
        is one fewer until at most 7.5% of each group is dropped, or `min_bins` remain.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``beta`` is the reference group's mean
        score minus the focal group's at equal ability, and ``estimate`` is minus that.
        ``statistic`` is χ² on 1 df. ``intervals``, ``intervals_used`` and each group's
        reliability say how people were matched. The numbers are NaN, with a ``note``,
        if the item is constant, if no interval has enough people, or if a group's
        reliability is at or below 0.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_dif import simulate
    >>> pretest = pd.DataFrame(
    ...     {"item": ["fair", "unfair"], "a": 1.0, "b": 0.0, "beta": [0.0, 0.15]}
    ... )
    >>> df = simulate.adaptive_test(
    ...     pretest, n_reference=2000, n_focal=2000, group_difference=1, seed=1
    ... )
    >>> result = df.dif.catsib("fair + unfair ~ group | theta", se="se")
    >>> result[["item", "beta", "std_error", "category"]].round(2)
         item  beta  std_error category
    0    fair  0.02       0.02        A
    1  unfair  0.15       0.02       C-
    """
    method = Catsib(se, information, reliability, slope, scale, min_bins)
    return run(data, Options.of(locals()), method)


@dataclass(frozen=True, eq=False)
class Catsib(CorrectedMethod):
    name = "catsib"

    slope: Slope = "reliability"
    scale: Scale = "ability"
    min_bins: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("slope", self.slope, get_args(Slope))
        check_choice("scale", self.scale, get_args(Scale))
        below = stats.MOST_INTERVALS + 1
        check_number("min_bins", self.min_bins, at_least=1, below=below, whole=True)

    @property
    def columns(self) -> tuple[str, ...]:
        return (*super().columns, "intervals", "intervals_used")

    def analyze(self, sample: Sample) -> Findings:
        corrected = self.correct(sample, self.slope)
        found, margins, intervals = zip(
            *(
                (stats.catsib(counts, sample.scores[items]), counts.sum(axis=(1, 2)), k)
                for items, counts, k in interval_counts(
                    sample, corrected, self.scale, int(self.min_bins)
                )
            ),
            strict=True,
        )
        findings = corrected.findings(
            sample,
            np.concatenate(margins),
            Beta.stack([part.effect for part in found]),
            f"No interval holds {stats.FEWEST_PEOPLE} people of each group",
        )
        fullest = np.concatenate([part.fullest for part in found])
        findings.notes.add(
            (fullest > stats.CROWDED) & ~np.isnan(findings["beta"]),
            f"One interval holds over {stats.CROWDED:.0%} of the people matched, so a "
            "difference in ability may pass for DIF. Look for outlying abilities, or "
            'use scale="percentile".',
        )
        return with_values(
            findings,
            intervals=np.concatenate(intervals),
            intervals_used=np.concatenate([part.used for part in found]),
        )
