"""The IRT likelihood ratio test, with model-based impact."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Ints, ratio
from pandas_dif._errors import check_number
from pandas_dif._progress import Progress, tracking
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings, Method
from pandas_dif.driver.run import run
from pandas_dif.driver.screening import screen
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
)
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.calibration import Settings
from pandas_dif.irt.likelihood_ratio import ItemTest, compare
from pandas_dif.methods.irt.fitted_curves import fitted_curves
from pandas_dif.methods.irt.fitting import Fitting, ItemModel, check_items, settings_of
from pandas_dif.methods.irt.item_rows import numbers, own_columns, verdict
from pandas_dif.results import classes
from pandas_dif.stats.curves import Curves


@documented
def irt_likelihood_ratio(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Label = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    anchor: Selector = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    purify: Purify = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    model: ItemModel = "graded",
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
    formula : str, optional
        ``"items ~ groups"``, in place of `item` and `group`. There is no matching
        score, so nothing follows a ``|``.
    person : label, optional
        In long data, the column of person ids, which is then required.
    anchor : label, list of labels, slice or compiled regex, optional
        The items that the groups share. The other items in `item` stay in the model
        with their own parameters in each group, and each in turn is tied for its
        test. Default: all items are shared, and each in turn is freed.
    missing : {"omit", "wrong", "drop"}, default "omit"
        A missing response is left out of the likelihood ("omit"), or gets the item's
        lowest score ("wrong"); or its person is left out altogether ("drop").
    model : {"graded", "rasch"}, default "graded"
        The graded response model, which is the 2PL for binary items; or the same with
        one slope for all items, so that only thresholds are tested.
    equal_variance : bool, default False
        Fix the focal group's variance at 1, like the reference group's.
    quadrature_points : int, default 61
        Evenly spaced abilities from -6 to 6, over which the likelihood is summed.
    cuts : pair of float, default (0.05, 0.10)
        The absolute ``impact``, over the item's score range, at which a significant
        item reaches classes B and C.
    n_thresholds : int, default 6
        How many of each group's thresholds get columns. 6 covers seven categories.
    progress : bool, default True
        Show a progress bar once the call has lasted two seconds.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``statistic`` is G², never negative, and
        ``estimate`` is minus ``impact``, in item score points. The parameters, such as
        ``a_reference`` and ``b1_focal``, are the augmented model's, without the factor
        1.7; a threshold that the item lacks is NaN. An item that is constant, or that a
        group did not answer, gives NaN and a ``note``. A fit that did not converge, or
        whose slope has no finite estimate, keeps its numbers but gets no ``category``.
        A rare category that one group never uses is merged with its neighbour, which
        lowers ``df``.

    See Also
    --------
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
        model, equal_variance, quadrature_points, cuts, n_thresholds, progress
    )
    options = Options.of(locals())
    with method.tracking():
        return run(data, options, method)


@dataclass(frozen=True, eq=False)
class IRTLikelihoodRatio(Method):
    name = "irt_likelihood_ratio"
    measure = "minus_impact"

    model: ItemModel = "graded"
    equal_variance: bool = False
    quadrature_points: int = 61
    cuts: tuple[float, float] = (0.05, 0.10)
    n_thresholds: int = 6
    progress: bool = True

    def __post_init__(self) -> None:
        self._settings()
        classes.check_cuts(self.cuts)
        most = _limits.CATEGORIES
        check_number(
            "n_thresholds", self.n_thresholds, at_least=0, below=most, whole=True
        )

    @property
    def columns(self) -> tuple[str, ...]:
        return own_columns(int(self.n_thresholds))

    @property
    def needs(self) -> Needs:
        return Needs(score="none", persons=True)

    def tracking(self) -> AbstractContextManager[Progress]:
        return tracking("Likelihood ratio tests", "item", self.progress)

    def check(self, data: Data) -> None:
        check_items(data)
        with self.tracking() as progress:
            progress.expect(sum(len(one.studied) for one in data.analyses()))

    def analyse(self, sample: Sample) -> Findings:
        with self.tracking() as progress:
            fitting = Fitting(sample, self._settings(), progress, merge=True)
            tests = list(_tests(fitting))
        counts = fitting.calibration.counts[:, [item for item, _ in tests]]
        screening = screen(counts.swapaxes(0, 1)[:, None])
        values = {name: np.full(len(tests), np.nan) for name in self._filled()}
        n_matched = np.zeros(len(tests))
        for row, (item, test) in enumerate(tests):
            if isinstance(test, str):
                sentences = [test] * bool(screening.usable[row])
            else:
                n_matched[row] = screening.n[row].sum()
                for name, value in numbers(fitting, item, test).items():
                    if name in values:
                        values[name][row] = value
                sentences, sound = verdict(fitting, item, test, int(self.n_thresholds))
                values["score_range"][row] *= 1 if sound else np.nan
            for sentence in sentences:
                screening.notes.add_at(row, sentence)
        return Findings(screening.n, n_matched, screening.notes, values)

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        size = ratio(np.abs(findings["estimate"]), findings["score_range"])
        return classes.by_size(size, self.cuts, significant)

    def curves(self, sample: Sample) -> Curves:
        with self.tracking() as progress:
            fitting = Fitting(sample, self._settings(), progress, merge=True)
            found = [
                (
                    item,
                    test.curves
                    if isinstance(test, ItemTest) and test.converged
                    else None,
                )
                for item, test in _tests(fitting)
            ]
        return fitted_curves(fitting, found)

    def _settings(self) -> Settings:
        return settings_of(
            self.model, self.equal_variance, self.quadrature_points, self.progress
        )

    def _filled(self) -> tuple[str, ...]:
        shared = ("estimate", "std_error", "statistic", "df", "p_value")
        return (*shared, "score_range", *self.columns)


def _tests(fitting: Fitting) -> Iterator[tuple[int, ItemTest | str]]:
    """Each studied item's place in the model, and its test or why it has none."""
    studied = np.searchsorted(fitting.items, fitting.sample.studied).tolist()
    fitting.progress.expect(len(studied))
    obstacle, links = fitting.obstacle(), fitting.calibration.setup.links
    shared = np.flatnonzero(links & fitting.anchor).tolist()
    for item in studied:
        if obstacle or not links[item]:
            yield item, obstacle
        elif shared == [item]:
            yield item, "The only anchor item cannot be tested."
        else:
            yield item, compare(fitting.calibration, fitting.base, item)
        fitting.progress.advance(1)
