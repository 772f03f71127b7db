"""The IRT likelihood ratio test, with model-based impact."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from pandas_dif._errors import DIFError, check_choice
from pandas_dif.driver.method import Method
from pandas_dif.inputs.call.options import (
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
from pandas_dif.inputs.reading.data import Data
from pandas_dif.irt.item_tests import ItemTest, likelihood_ratio
from pandas_dif.methods.irt.docstrings import documented
from pandas_dif.methods.irt.fitting import Fitting, ModelOption
from pandas_dif.methods.irt.item_rows import LOG_LIKELIHOODS
from pandas_dif.methods.irt.model_tests import ItemByItem


@documented
def irt_likelihood_ratio(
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
    anchor: Selector = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    purify: Purify = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    model: ModelOption = "graded",
    omnibus: bool = False,
    equal_variance: bool = False,
    quadrature_points: int = 61,
    cuts: tuple[float, float] = (0.05, 0.10),
    n_thresholds: int = 6,
    progress: bool = True,
) -> pd.DataFrame:
    """Test each item for DIF by the likelihood ratio of two item response models.

    The compact model gives both groups the same slope and thresholds for the item,
    and the augmented model lets them differ. Ability is standard normal in the
    reference group, and normal with a fitted mean and variance in the focal group.

    Parameters
    ----------
    %(shared)s
    anchor : label, list of labels, slice or compiled regex, optional
        The items that the groups share. The other items in `item` stay in the model
        with their own parameters in each group, and each in turn is tied for its
        test. Default: all items are shared, and each in turn is freed.
    omnibus : bool, default False
        Fit all levels in one model, and test them at once, in one row for each item.
        With more than two levels there is then no estimate, and no class.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``statistic`` is G², never negative, and
        ``estimate`` is minus ``impact``, in item score points. The parameters, such as
        ``a_reference`` and ``b1_focal``, are the augmented model's, without the factor
        1.7; a threshold that the item lacks is NaN. An item that is constant, or that a
        group did not answer, gives NaN and a ``note``. A fit that did not converge, or
        whose slope has no finite estimate, keeps its numbers but gets no ``category``.
        A rare category that one group never uses is merged with its neighbor, which
        lowers ``df``.

    See Also
    --------
    irt_score_test : Nearly the same test from one fit, for large data and many groups.
    irt_parameters : The fitted parameters, in the form that ``ability`` takes.
    curves : The fitted curves, with ``method="irt_likelihood_ratio"``.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.irt_likelihood_ratio(
    ...     item=slice("q1", "q20"), group="gender", focal="F"
    ... )
    >>> flagged = result[result.category != "A"]
    >>> flagged[["item", "statistic", "df", "estimate", "category"]].round(2)
       item  statistic   df  estimate category
    6    q7      79.32  2.0     -0.18       C-
    11  q12      18.06  2.0      0.09       B+
    """
    method = IRTLikelihoodRatio(
        model, equal_variance, quadrature_points, progress, cuts, n_thresholds, omnibus
    )
    return method.run(data, Options.of(locals()))


@dataclass(frozen=True, eq=False)
class IRTLikelihoodRatio(ItemByItem):
    name = "irt_likelihood_ratio"
    merge = True
    fit_columns = LOG_LIKELIHOODS

    omnibus: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("omnibus", self.omnibus, (True, False))

    @property
    def pooled(self) -> bool:
        return self.omnibus

    def check(self, data: Data) -> None:
        if self.omnibus and data.options.purify == "ets":
            raise DIFError(
                'purify="ets" removes class C items, and an omnibus test gives no '
                'classes. Use purify="significant".'
            )
        super().check(data)

    def purifier(self) -> Method:
        return _Unclassed(**vars(self)) if self.omnibus else self

    def test(self, fitting: Fitting, item: int) -> ItemTest:
        return likelihood_ratio(fitting.calibration, fitting.base, item)


class _Unclassed(IRTLikelihoodRatio):
    classed = False
