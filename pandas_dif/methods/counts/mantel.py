"""Mantel's test and the standardized mean difference, for ordered categories."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints, ratio
from pandas_dif._errors import check_choice
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings
from pandas_dif.driver.run import run
from pandas_dif.driver.screening import screen
from pandas_dif.driver.survey import if_tested
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Purify,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.counts.table_method import TableMethod
from pandas_dif.results import classes
from pandas_dif.stats.counts.mantel import (
    Variance,
    item_sd,
    liu_agresti,
    mean_difference,
)
from pandas_dif.stats.tails import chi2_p


@documented
def mantel(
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
    anchor: Selector = None,
    within: Labels = None,
    bins: Bins = None,
    bin_width: float | None = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    purify: Purify = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    variance: Variance = "hypergeometric",
    cuts: tuple[float, float] = (0.17, 0.25),
    survey: Survey | None = None,
) -> pd.DataFrame:
    """Test items with ordered categories for DIF with Mantel's test.

    It asks whether matched people have the same mean item score in both groups. The
    categories are scored by the item's values. Binary items are welcome.

    Parameters
    ----------
    %(shared)s
    cuts : pair of float, default (0.17, 0.25)
        A significant item is class B if its absolute ``effect_size`` is above the
        first, and C if above the second. The default is a convention.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``estimate`` is the standardized mean
        difference (SMD) in item score points: negative if the item works against the
        focal group. ``statistic`` is M². ``liu_agresti_odds_ratio`` is 0 or infinite
        if one group never scores above the other in any stratum. An item that is
        constant, or that the groups never answered at the same score, gives NaN.
        ``note`` says which. With `survey`, ``statistic`` is Wald's.

    Examples
    --------
    >>> import pandas_dif
    >>> table = pandas_dif.datasets.kim_table()
    >>> result = table.dif.mantel("item10 ~ sex | total", freq_weights="count")
    >>> result[["focal", "estimate", "statistic", "effect_size", "category"]].round(3)
      focal  estimate  statistic  effect_size category
    0  male    -0.148   1743.533       -0.209       B-
    """
    return run(data, Options.of(locals()), Mantel(variance, cuts, survey=survey))


@dataclass(frozen=True, eq=False)
class Mantel(TableMethod):
    name = "mantel"
    measure = "smd"
    own_columns = weighted = ("effect_size", "liu_agresti_odds_ratio")

    variance: Variance = "hypergeometric"
    cuts: tuple[float, float] = (0.17, 0.25)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("variance", self.variance, get_args(Variance))
        classes.check_cuts(self.cuts)
        self.refuse_with_survey("variance", "hypergeometric")

    def describe(self, sample: Sample) -> Findings:
        tables = sample.tables()
        screening = screen(tables.counts)
        found = mean_difference(screening.matched, tables.scores, self.variance)
        odds = liu_agresti(screening.matched)
        screening.notes.add(
            (odds == 0) | np.isinf(odds),
            "One group never scores above the other in any stratum, so the odds ratio "
            "is 0 or infinite.",
        )
        counts = tables.counts
        if sample.weigh:  # The SD's n − 1 is about people, not weights.
            people = replace(sample, weigh=None).tables().counts.sum(axis=(1, 2, 3))
            counts = (
                counts * ratio(people, screening.n.sum(axis=1), 0)[:, None, None, None]
            )
        return screening.findings(
            {
                "estimate": found.smd,
                "std_error": found.std_error,
                "statistic": found.chi_square,
                "df": 1,
                "p_value": chi2_p(found.chi_square, 1),
                "effect_size": ratio(found.smd, item_sd(counts, tables.scores)),
                "liu_agresti_odds_ratio": odds,
            }
        )

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        size = if_tested(findings, np.abs(findings["effect_size"]))
        return classes.by_size(size, self.cuts, significant, cut_is_milder=True)
