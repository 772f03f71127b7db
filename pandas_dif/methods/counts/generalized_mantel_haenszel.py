"""The generalized Mantel-Haenszel test, for unordered categories and many groups."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from pandas_dif import _limits
from pandas_dif._errors import DIFError, check_choice
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings, Method
from pandas_dif.driver.run import run
from pandas_dif.driver.screening import screen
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
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats.counts.general_association import general_association
from pandas_dif.stats.tails import chi2_p


@documented
def generalized_mantel_haenszel(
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
    omnibus: bool = False,
) -> pd.DataFrame:
    """Test whether matched groups differ in their spread over an item's categories.

    The order of the categories plays no part, so this finds DIF that leaves the mean
    score unchanged. It has no direction: no estimate, and no class. With `match`, the
    responses may be labels in no order, such as the options A to D.

    Parameters
    ----------
    %(shared)s
    purify : {False, True, "significant"}, default False
        Take significant items out of the anchor and test again, until it is stable.
        Adds the columns ``in_anchor`` and ``rounds``.
    omnibus : bool, default False
        Test the reference and all focal levels at once, in one row for each item.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``statistic`` is Q², and ``df`` the rank
        of its covariance: (groups - 1) × (categories - 1) unless the table is sparse.
        An item that is constant, or that the groups never answered at the same score,
        gives NaN and a ``note``.

    Examples
    --------
    >>> import pandas_dif
    >>> table = pandas_dif.datasets.kim_table()
    >>> result = table.dif.generalized_mantel_haenszel(
    ...     "item10 ~ sex | total", freq_weights="count"
    ... )
    >>> result[["item", "statistic", "df", "significant"]].round(2)
         item  statistic   df  significant
    0  item10    1744.32  2.0         True
    """
    return run(data, Options.of(locals()), GeneralizedMantelHaenszel(omnibus))


@dataclass(frozen=True, eq=False)
class GeneralizedMantelHaenszel(Method):
    name = "generalized_mantel_haenszel"
    measure = None
    classed = False

    omnibus: bool = False

    def __post_init__(self) -> None:
        check_choice("omnibus", self.omnibus, (True, False))

    @property
    def needs(self) -> Needs:
        return Needs(unordered=True)

    @property
    def pooled(self) -> bool:
        return self.omnibus

    def analyze(self, sample: Sample) -> Findings:
        categories = sample.n_categories[sample.studied]
        width = max(int(categories.max()), 2)
        if (sample.n_groups - 1) * (width - 1) > _limits.DEGREES_OF_FREEDOM:
            raise DIFError(
                f"{sample.n_groups} groups and {width} categories give more than the "
                f"limit of {_limits.DEGREES_OF_FREEDOM:,} degrees of freedom. Test by "
                "pair, or name fewer levels in focal=."
            )
        screening = screen(sample.tables().counts[..., :width])
        statistic, df = general_association(screening.matched)
        screening.notes.add(
            screening.usable & (df < (sample.n_groups - 1) * (categories - 1)),
            "Some groups or categories cannot be compared in any stratum, so df is "
            "reduced.",
        )
        values = {"statistic": statistic, "df": df, "p_value": chi2_p(statistic, df)}
        return screening.findings(values)
