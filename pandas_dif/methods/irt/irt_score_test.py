"""The score test of every item in every group, from one fit or from a bank."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, shown
from pandas_dif.driver.method import Findings
from pandas_dif.inputs.call.options import (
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
from pandas_dif.inputs.call.survey import Survey, survey_needs
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.survey_weights import check_survey
from pandas_dif.inputs.stored.parameters import read_parameters
from pandas_dif.methods.irt.bank_scores import Bank, bank_scores
from pandas_dif.methods.irt.docstrings import documented
from pandas_dif.methods.irt.fitted_curves import fitted_curves
from pandas_dif.methods.irt.fitted_scores import fitted_scores
from pandas_dif.methods.irt.fitting import ModelOption, doubt_parameters
from pandas_dif.methods.irt.item_rows import FOCAL_ABILITY
from pandas_dif.methods.irt.model_tests import ModelTest
from pandas_dif.methods.irt.score_rows import Scored
from pandas_dif.stats.curves import Curves


@documented
def irt_score_test(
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
    parameters: pd.DataFrame | None = None,
    scaling: float = 1.0,
    survey: Survey | None = None,
    equal_variance: bool = False,
    quadrature_points: int = 61,
    cuts: tuple[float, float] = (0.05, 0.10),
    progress: bool = True,
) -> pd.DataFrame:
    """Test every item for DIF from one fit, in which the groups share all items.

    The test asks whether the likelihood would rise if an item had its own parameters in
    the focal group. It is close to ``irt_likelihood_ratio``, with no refit. It suits
    booklets, dozens of groups, and with `parameters` the log of an adaptive test.

    Parameters
    ----------
    %(shared)s
    versus : {"reference", "rest"}, default "reference"
        Fit each focal level with the reference in turn; or fit all levels at once, each
        with its own mean and variance, and test each against all others.
    anchor : label, list of labels, slice or compiled regex, optional
        The items that are taken to be fair. Default: all. The tests allow for DIF in
        the others.
    parameters : DataFrame, optional
        A bank of item parameters, as for ``ability``, which also gives the models. Only
        the groups' abilities and the studied item are then fitted, so a bank that is
        off for everyone is not DIF. This also runs on a Dask frame.
    scaling : float, default 1.0
        What the slopes in `parameters` are multiplied by: 1.7 for the normal metric.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``estimate`` is what freeing the item does
        to the focal group's mean score on it, to first order. ``rmsd`` and ``md`` say
        how far the group's answers lie from the curve that all share. With
        `parameters`, all three are averaged over those who were given the item.
        ``focal_mean`` and ``focal_variance`` are on the scale of the bank, or else of
        the reference group, which against the rest is the first level. An item that is
        constant, that a side did not answer, or whose parameters the data do not
        determine gives NaN and a ``note``, and so does a fit that did not converge.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.irt_score_test(
    ...     item=slice("q1", "q20"), group="gender", focal="F"
    ... )
    >>> flagged = result[result.category != "A"]
    >>> flagged[["item", "statistic", "estimate", "rmsd", "md", "category"]].round(2)
       item  statistic  estimate  rmsd    md category
    6    q7      78.77     -0.18  0.09 -0.09       C-
    11  q12      17.97      0.09  0.04  0.04       B+
    """
    method = IRTScoreTest(
        model,
        equal_variance,
        quadrature_points,
        progress,
        cuts,
        parameters,
        scaling,
        survey,
    )
    return method.run(data, Options.of(locals()))


@dataclass(frozen=True, eq=False)
class IRTScoreTest(ModelTest):
    name = "irt_score_test"

    parameters: pd.DataFrame | None = None
    scaling: float = 1.0
    survey: Survey | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.survey, Survey | None):
            raise DIFError(
                f"survey must be a pandas_dif.Survey, not {shown(self.survey)}."
            )
        if self.parameters is None:
            if self.scaling != 1:
                raise DIFError(
                    "scaling multiplies the slopes of parameters: give both."
                )
            return
        unused = {
            "model": (self.model != "graded", "Name the models in a column 'model'."),
            "equal_variance": (self.equal_variance, "The bank sets the scale."),
            "survey": (self.survey, "Drop one."),
        }
        for argument, (given, advice) in unused.items():
            if given:
                raise DIFError(f"{argument} cannot be used with parameters. {advice}")

    @property
    def columns(self) -> tuple[str, ...]:
        return ("rmsd", "md", *FOCAL_ABILITY, *("design_df",) * bool(self.survey))

    @property
    def needs(self) -> Needs:
        return (
            survey_needs(self.survey, super().needs) if self.survey else super().needs
        )

    @property
    def checks(self) -> Collection[str]:
        return super().checks if self.parameters is None else ("group_size",)

    @cached_property
    def _bank(self) -> list[Bank]:
        """Filled by ``check``, which sees all of the data."""
        return []

    def check(self, data: Data) -> None:
        if self.survey:
            labels = {one.argument: str(one) for one in data.book.roles.numbers}
            check_survey(self.survey, data.encoded.map(lambda part: part.rows), labels)
        if self.parameters is None:
            return super().check(data)
        pool = read_parameters(self.parameters, self.scaling)
        doubt_parameters(self.parameters)
        self._bank[:] = [Bank.of(data, pool, int(self.quadrature_points))]
        return self.expect(data)

    def analyze(self, sample: Sample) -> Findings:
        return self._scored(sample).findings(sample.options.alpha)

    def curves(self, sample: Sample) -> Curves:
        scored = self._scored(sample)
        found = [scored.curves(item) for item in scored.studied.tolist()]
        curves = fitted_curves(found, sample.scores.shape[1], sample.options.alpha)
        none = np.full_like(curves.mean, np.nan)
        return replace(curves, mean_low=none, mean_high=none)

    def _scored(self, sample: Sample) -> Scored:
        with self.tracking() as progress:
            progress.expect(len(sample.studied))
            if self._bank:
                scored = bank_scores(sample, self._bank[0], progress)
            else:
                scored = fitted_scores(sample, self, self.survey, progress)
            progress.advance(len(sample.studied))
        return scored
