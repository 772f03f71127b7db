"""Logistic regression DIF, for binary and ordinal items."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, check_choice
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings
from pandas_dif.driver.run import run
from pandas_dif.driver.screening import Screening, screen
from pandas_dif.driver.survey import Estimator, SurveyMethod, if_tested, wald_columns
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Needs,
    Options,
    Purify,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.rows import Weigh
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.terms import check_terms, has_terms
from pandas_dif.methods.regression.amounts import check_no_levels, halves
from pandas_dif.methods.regression.fit_inputs import FromRows, source
from pandas_dif.methods.regression.fitted_curves import logistic_curves
from pandas_dif.results import classes
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.regression import nested_models as stats
from pandas_dif.stats.survey import Sampling
from pandas_dif.stats.tails import chi2_p

Test: TypeAlias = Literal["both", "uniform", "nonuniform"]
#: The check on overlap cannot see a matching term that is computed.
_APART = "The groups' scores do not overlap, so the comparison is an extrapolation."


@documented
def logistic(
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
    covariates: Labels = None,
    test: Test = "both",
    cuts: tuple[float, float] = (0.035, 0.070),
    continuous: bool = False,
    survey: Survey | None = None,
) -> pd.DataFrame:
    """Test binary and ordinal items for DIF with logistic regression.

    Three nested models predict each item: from the matching score; from the score and
    the group (uniform DIF); and from those and their product (nonuniform DIF). An item
    with more than two categories gets cumulative logits.

    Parameters
    ----------
    %(shared)s
    formula : str, optional
        ``"items ~ groups | match + covariates"``, in place of `item`, `group` and
        `match`. The part after ``|`` takes patsy terms: ``bs(total, df=3) + age``.
    within : label or list of labels, optional
        Columns whose levels each get their own intercept and slope: booklet, form.
    bins : int or sequence of float, optional
        Replace the score by its mean in each of so many equal-count bins, or in bins
        with these edges. Default: the score is used as it is.
    cuts : pair of float, default (0.035, 0.070)
        The ``delta_r2`` at which a significant item becomes class B, and C. The default
        is a convention; Zumbo and Thomas's is ``(0.13, 0.26)``.
    continuous : bool, default False
        Take `group` as an amount, such as age. ``estimate`` is then the log odds for
        one unit more, and ``reference`` and ``focal`` are missing. ``n_reference``,
        ``n_focal``, the checks and ``purify="robust"`` go by a split at the median.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``estimate`` is the group's coefficient in
        the second model, a log odds ratio: negative if the item works against the focal
        group. ``statistic`` is the likelihood ratio of `test` (with `survey`, Wald's).
        Under separation a coefficient is infinite and has no standard error, and a
        likelihood ratio is its finite limit. A constant item, a term that the others
        determine, and a fit that does not converge give NaN. ``note`` says which.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.logistic("q1 + q7 ~ gender | total", focal="F")
    >>> result[["item", "estimate", "statistic", "delta_r2", "significant"]].round(3)
      item  estimate  statistic  delta_r2  significant
    0   q1     0.271      5.326     0.003        False
    1   q7    -0.926     78.392     0.039         True
    """
    options = Options.of(locals())
    return run(
        data, options, Logistic(covariates, test, cuts, continuous, survey=survey)
    )


@dataclass(frozen=True, eq=False)
class Logistic(SurveyMethod):
    name = "logistic"
    measure = "log_odds_ratio"
    weighted = ("interaction", "delta_r2")
    own_columns = (
        "uniform_statistic",
        "uniform_p",
        "nonuniform_statistic",
        "nonuniform_p",
        *weighted,
    )

    covariates: Labels = None
    test: Test = "both"
    cuts: tuple[float, float] = (0.035, 0.070)
    continuous: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("test", self.test, stats.TESTS)
        check_choice("continuous", self.continuous, (True, False))
        classes.check_cuts(self.cuts)
        if isinstance(self.covariates, Iterator):
            object.__setattr__(self, "covariates", list(self.covariates))
        if isinstance(self.covariates, pd.Series | pd.DataFrame):
            raise DIFError(
                "covariates takes column labels or patsy terms, not values. Assign "
                "them as columns, and name those."
            )

    @property
    def needs(self) -> Needs:
        needs = replace(super().needs, terms=True, covariates=self.covariates)
        return replace(needs, continuous=self.continuous)

    def check(self, data: Data) -> None:
        super().check(data)
        if has_terms(data.book.roles):
            check_terms(data.book.roles, data.frames.whole)
        if self.continuous:
            check_no_levels(data.options)
        binned = data.options.bins is not None or data.options.bin_width is not None
        if binned and (self.continuous or has_terms(data.book.roles)):
            raise DIFError(
                "In logistic, bins and bin_width cannot be used with covariates, a "
                "computed matching term or continuous=True. Drop them: the score is "
                "then used as it is."
            )

    def grouped(self, sample: Sample) -> Sample:
        return halves(sample) if self.continuous else sample

    def describe(self, sample: Sample) -> Findings:
        data = source(sample)
        screening, fits = (
            self._screen(data.totals(sample.weigh)),
            data.fit(sample.weigh),
        )
        for sentence, found in _problems(fits, self.survey is None).items():
            screening.notes.add(found & screening.usable, sentence)
        if isinstance(data, FromRows) and sample.book.roles.match_term:
            screening.notes.add(screening.usable & data.apart, _APART)
        statistic, chosen = fits.statistic, stats.TESTS.index(self.test)
        p_values, products = chi2_p(statistic, fits.df), fits.coefficients[:, 2:]
        return screening.findings(
            {
                "estimate": fits.coefficients[:, 0],
                "std_error": fits.std_error,
                "statistic": statistic[:, chosen],
                "df": fits.df[:, chosen],
                "p_value": p_values[:, chosen],
                "uniform_statistic": statistic[:, 0],
                "uniform_p": p_values[:, 0],
                "nonuniform_statistic": statistic[:, 1],
                "nonuniform_p": p_values[:, 1],
                "interaction": products[:, 0] if products.shape[1] == 1 else np.nan,
                "delta_r2": fits.delta_r2[:, chosen],
            }
        )

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        size = if_tested(findings, findings["delta_r2"])
        return classes.by_size(size, classes.check_cuts(self.cuts), significant)

    def curves(self, sample: Sample) -> Curves:
        return logistic_curves(self.grouped(sample))

    def people(self, sample: Sample) -> Screening:
        return self._screen(source(sample).totals(None))

    def _screen(self, totals: Floats) -> Screening:
        if not self.continuous:
            return screen(totals)
        # Amounts may vary even if all who answered are on one side of the median.
        pooled = screen(totals.mean(axis=2, keepdims=True).repeat(2, axis=2))
        return replace(pooled, n=totals.sum(axis=(1, 3)))

    def estimator(self, sample: Sample) -> Estimator:
        data = source(sample)

        def estimate(weigh: Weigh, squares: Weigh | None) -> tuple[Floats, Floats]:
            fits = data.fit(weigh, squares)
            return fits.coefficients, fits.sandwich

        return estimate

    def tests(self, sampling: Sampling) -> Mapping[str, Floats]:
        tested = {
            "uniform": slice(1),
            "nonuniform": slice(2, None),
            "both": slice(1, None),
        }
        columns = wald_columns(sampling, tested[self.test])
        for name in ("uniform", "nonuniform"):
            statistic, _, p_value = sampling.wald(tested[name])
            columns.update({f"{name}_statistic": statistic, f"{name}_p": p_value})
        return columns


def _problems(fits: stats.Logistic, ratios: bool) -> dict[str, Bools]:
    """Each note, with the items that it is true of."""
    by_score, by_group, by_product = fits.separated.T
    no_uniform, no_product = (np.isnan(fits.df[:, :2]) & ~fits.failed[:, 1:]).T
    limit = " The likelihood ratio is its limit, and its p-value is rough." * ratios
    return {
        "Separation: the matching terms predict some responses perfectly, so the "
        "results rest on the others.": by_score & ~no_uniform,
        "Separation: the matching terms predict responses so perfectly that no effect "
        "of the group can be estimated.": by_score & no_uniform,
        "The other terms determine the group, so its effect cannot be estimated.": (
            no_uniform & ~by_score
        ),
        "Separation: with the group, some responses are predicted perfectly, so the "
        f"estimate is infinite and has no standard error.{limit}": by_group,
        "Separation: with a slope for each group, some responses are predicted "
        f"perfectly, so the interaction is not finite.{limit}": by_product,
        "The groups' slopes cannot be told apart, so nonuniform DIF is not tested.": (
            no_product & ~no_uniform
        ),
        "A model did not converge, so its numbers are missing.": fits.failed[:, 2],
        "There are under ten people for each coefficient, which inflates the estimate "
        "and the test.": fits.crowded & ~no_uniform,
    }
