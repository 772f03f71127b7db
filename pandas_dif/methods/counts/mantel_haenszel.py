"""Mantel-Haenszel D-DIF with the ETS classes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, check_choice, listing, shown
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
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.item_scores import IF_LONG
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.counts.table_method import TableMethod
from pandas_dif.results import classes
from pandas_dif.stats.counts import mantel_haenszel as stats
from pandas_dif.stats.counts.exact import exact_p
from pandas_dif.stats.counts.sandwich import log_odds_variance
from pandas_dif.stats.survey import Sampling, as_normal
from pandas_dif.stats.tails import chi2_p


@documented
def mantel_haenszel(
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
    correction: bool = True,
    exact: bool = False,
    survey: Survey | None = None,
) -> pd.DataFrame:
    """Test binary items for DIF with the Mantel-Haenszel procedure.

    People are matched on a score, and the groups' odds of a right answer are compared
    within each level of it. The higher of an item's two values is right.

    Parameters
    ----------
    %(shared)s
    correction : bool, default True
        Apply the continuity correction to χ². It never takes χ² below 0.
    exact : bool, default False
        Take ``p_value`` from the conditional exact test. ``statistic`` stays χ².

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``estimate`` is D-DIF, -2.35 times the
        log of ``odds_ratio``: negative if the item works against the focal group.
        ``category`` is the ETS class. An odds ratio of 0 or infinity gives an infinite
        estimate with no standard error. An item that is constant, or that the groups
        never answered at the same score, gives NaN. ``note`` says which. With
        `survey`, ``statistic`` is Wald's, and of the method's own columns all but
        ``odds_ratio`` are NaN.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> items = slice("q1", "q20")
    >>> result = exam.dif.mantel_haenszel(item=items, group="gender", focal="F")
    >>> result.loc[result.category != "A", ["item", "estimate", "category"]].round(2)
       item  estimate category
    6    q7     -2.17       C-
    11  q12      1.04       B+
    """
    return run(
        data, Options.of(locals()), MantelHaenszel(correction, exact, survey=survey)
    )


@dataclass(frozen=True, eq=False)
class MantelHaenszel(TableMethod):
    name = "mantel_haenszel"
    measure = "mh_d_dif"
    own_columns = (
        "odds_ratio",
        "breslow_day",
        "breslow_day_p",
        "rasch_std_error",
        "focal_excess",
    )
    weighted = ("odds_ratio",)

    correction: bool = True
    exact: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("correction", self.correction, (True, False))
        check_choice("exact", self.exact, (True, False))
        self.refuse_with_survey("exact", False)

    def suits(self, n_categories: Ints) -> Bools:
        return n_categories <= 2

    def check(self, data: Data) -> None:
        super().check(data)
        book = data.book
        wide = [item for item in data.studied if len(book.scores[item]) > 2]
        if wide:
            others = f" Nor are {listing(book.items[i] for i in wide[1:])}." * bool(
                wide[1:]
            )
            raise DIFError(
                f"Item {shown(book.items[wide[0]])} is not binary: it holds "
                f"{listing(book.scores[wide[0]], most=12)}.{others} For ordered "
                "categories use df.dif.mantel(...); to blank missing codes, "
                "df.dif.score(missing=...). If it is not an item, leave it out."
                + f" {IF_LONG}"
                * (len(book.items) == 1 and not book.roles.response)
            )

    def describe(self, sample: Sample) -> Findings:
        screening = screen(sample.tables().counts[..., :2])
        counts, notes = screening.matched, screening.notes
        found = stats.mantel_haenszel(counts, correction=self.correction)
        breslow_day, breslow_day_df = stats.breslow_day(counts, found.odds_ratio)
        for odds, side in ((0, "reference"), (np.inf, "focal")):
            notes.add(
                found.odds_ratio == odds,
                f"The odds ratio is {odds}, so D-DIF is infinite: no right answer in "
                f"the {side} group is matched with a wrong one in the other.",
            )
        return screening.findings(
            {
                "estimate": found.d_dif,
                "std_error": found.std_error,
                "statistic": found.chi_square,
                "df": 1,
                "p_value": _exact(counts)
                if self.exact
                else chi2_p(found.chi_square, 1),
                "odds_ratio": found.odds_ratio,
                "breslow_day": breslow_day,
                "breslow_day_p": chi2_p(breslow_day, breslow_day_df),
                "rasch_std_error": found.rasch_std_error,
                "focal_excess": found.focal_excess,
                "beyond_one": found.beyond_one,
            }
        )

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        d_dif = if_tested(findings, findings["estimate"])
        return classes.ets(d_dif, findings["beyond_one"], significant, alpha)

    def estimate(self, counts: Floats, scores: Floats) -> Floats:
        return stats.d_dif(counts[..., :2])

    def sandwich(self, counts: Floats, squares: Floats, scores: Floats) -> Floats:
        return stats.DELTA**2 * log_odds_variance(counts[..., :2], squares[..., :2])

    def tests(self, sampling: Sampling) -> Mapping[str, Floats]:
        t = (np.abs(sampling.estimates[:, 0]) - 1) / sampling.std_error
        return {**super().tests(sampling), "beyond_one": as_normal(t, sampling.df)}


def _exact(counts: Floats) -> Floats:
    people = counts.sum(axis=(1, 2, 3)).max()
    if people > _limits.EXACT_PEOPLE:
        raise DIFError(
            f"exact=True is limited to {_limits.EXACT_PEOPLE:,} people an item, and "
            f"there are {people:,.0f}. At this size χ² is accurate: use exact=False."
        )
    return np.array([exact_p(item) for item in counts])
