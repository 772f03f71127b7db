"""The Wald test of each item's parameters, from one fit with fixed anchors."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError
from pandas_dif.driver.anchors import robust_anchor
from pandas_dif.driver.method import Findings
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
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.item_tests import ItemTest, wald
from pandas_dif.methods.irt.docstrings import documented
from pandas_dif.methods.irt.fitting import Fitting, ModelOption, named_items
from pandas_dif.methods.irt.model_tests import ItemByItem
from pandas_dif.stats.curves import Curves


@documented
def irt_wald(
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
    equal_variance: bool = False,
    quadrature_points: int = 61,
    cuts: tuple[float, float] = (0.05, 0.10),
    n_thresholds: int = 6,
    progress: bool = True,
) -> pd.DataFrame:
    """Test whether the groups' parameters differ, for each item outside an anchor.

    There is one fit, that of ``irt_parameters(anchor=)``: the groups share the anchor
    items, and every other item has its own slope and intercepts in each.

    Parameters
    ----------
    %(shared)s
    anchor : label, list of labels, slice or compiled regex, optional
        The items that the groups share. Default: the largest set of items that agree
        with each other, as in ``purify="robust"``. `p_adjust` then counts them too.
    purify : {False, True, "ets", "significant", "robust"}, default False
        As in the other methods. The anchor items then get rows as well, each from a
        fit that frees it.

    Returns
    -------
    DataFrame
        One row for each comparison and item outside the anchor, so none if all items
        agree. The columns are those of ``irt_likelihood_ratio``, without the log
        likelihoods. ``statistic`` is NaN, with a ``note``, if a slope has no finite
        estimate or the data do not determine the item's parameters.

    See Also
    --------
    dtf : What these differences do to the total score.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.irt_wald(item=slice("q1", "q20"), group="gender", focal="F")
    >>> result[["item", "statistic", "df", "estimate", "category"]].round(2)
      item  statistic   df  estimate category
    0   q7      72.31  2.0     -0.18       C-
    1  q12      13.72  2.0      0.08       B+
    """
    method = IRTWald(
        model, equal_variance, quadrature_points, progress, cuts, n_thresholds
    )
    return method.run(data, Options.of(locals()))


@dataclass(frozen=True, eq=False)
class IRTWald(ItemByItem):
    name = "irt_wald"
    merge = False

    def check(self, data: Data) -> None:
        options = data.options
        if options.anchor is not None and not options.purify:
            studied = named_items(data.book, options, "studied")
            if data.anchor[studied].all():
                raise DIFError(
                    "irt_wald tests the items outside the anchor, and there are none. "
                    "Name fewer in anchor=, or leave it out."
                )
        super().check(data)

    def focus(self, sample: Sample) -> Sample:
        sample = _anchored(sample)
        return replace(sample, studied=sample.studied[~sample.anchor[sample.studied]])

    def analyze(self, sample: Sample) -> Findings:
        findings = super().analyze(sample)
        if sample.options.anchor is not None:
            return findings
        named = named_items(sample.book, sample.options, "studied")
        left = sample.anchor[np.setdiff1d(named, sample.studied)]
        return replace(findings, passed_over=int(left.sum()))

    def curves(self, sample: Sample) -> Curves:
        return super().curves(sample if sample.options.purify else _anchored(sample))

    def test(self, fitting: Fitting, item: int) -> ItemTest:
        return wald(fitting.calibration, fitting.base, fitting.covariance, item)


def _anchored(sample: Sample) -> Sample:
    """With the robust anchor, unless the call names one."""
    if sample.options.anchor is not None:
        return sample
    options = replace(sample.options, purify="robust")
    return replace(sample, anchor=robust_anchor(sample), options=options)
