"""Both groups' item curves, observed or fitted, as a tidy frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, check_choice, shown
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Method
from pandas_dif.driver.result_rows import COMPARISON, cell_values, sample_block
from pandas_dif.driver.run import prepare
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Needs,
    Options,
    Selector,
    Values,
)
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.frame import Block, tidy
from pandas_dif.review.registry import build
from pandas_dif.stats.curves import Curves, observed_curves

Fit = Literal["observed", "logistic", "kernel_catsib", "irt_likelihood_ratio"]

_WHERE = ("method", "level", "role", "score", "score_low", "score_high", "people")
_MEANS = ("mean", "mean_low", "mean_high")
_DIFFERENCES = ("difference", "difference_low", "difference_high", "impact_share")
_CATEGORIES = ("response", "share", "share_at_least")


@documented
def curves(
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
    match: Values = None,
    anchor: Selector = None,
    within: Labels = None,
    bins: Bins = None,
    bin_width: float | None = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    alpha: float = 0.05,
    method: Fit = "observed",
    categories: bool = False,
    se: Values = None,
    information: Values = None,
    options: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Give each group's mean item score at each level of the matching score.

    Parameters
    ----------
    %(shared)s
    alpha : float, default 0.05
        Intervals cover 1 - `alpha`, point by point.
    method : {"observed", "logistic", "kernel_catsib", "irt_likelihood_ratio"}
        The strata's own means (the default), or the curves that a method fits.
    categories : bool, default False
        Give a row for each response category, with its ``share`` of the people and
        ``share_at_least`` (the boundary curve), in place of the means.
    se : label or Series, optional
        For ``"kernel_catsib"``: the standard errors of `match`.
    information : label or Series, optional
        For ``"kernel_catsib"``: the test information, in place of `se`.
    options : dict, optional
        The fitting method's own arguments, such as ``{"model": "rasch"}``.

    Returns
    -------
    DataFrame
        One row for each item, comparison, score and group that has people there:
        ``people``, and ``mean`` with its interval. The focal row also holds the
        ``difference`` from the reference group with its interval, and
        ``impact_share``, which adds up to the item's ``impact``. What cannot be
        computed, such as an interval from one person, is NaN.

    Examples
    --------
    >>> import pandas_dif
    >>> table = pandas_dif.datasets.kim_table()
    >>> points = table.dif.curves("item10 ~ sex | total", freq_weights="count")
    >>> points.loc[points.score == 12, ["level", "people", "mean"]].round(3)
         level  people   mean
    24  female  4538.0  1.095
    25    male  5115.0  0.903
    >>> print(round(points.impact_share.sum(), 5))
    0.14794
    """
    shared = Options.of(locals())
    check_choice("categories", categories, (True, False))
    checked, fitter = read_for_fit(data, shared, method, se, information, options)
    fit = fitter.curves if fitter else observed
    blocks = [
        curve_block(sample, fit(sample), method, categories)
        for sample in checked.samples()
    ]
    return curve_frame(blocks, categories)


def read_for_fit(
    frame: pd.DataFrame,
    shared: Options,
    method: Fit,
    se: Values,
    information: Values,
    options: Mapping[str, Any] | None,
) -> tuple[Data, Method | None]:
    """Read a frame for some curves. Observed ones need no method."""
    check_choice("method", method, get_args(Fit))
    if not isinstance(options, Mapping | None):
        raise DIFError(f"options must be a dict, not {shown(options)}.")
    given = {"se": se, "information": information}
    own = {name: value for name, value in given.items() if value is not None}
    own.update(options or {})
    if method != "observed":
        fitter = build("method", method, own)
        return prepare(frame, shared, fitter), fitter
    if own:
        raise DIFError(
            f"{', '.join(map(str, own))} is for a fitted curve: give method= too."
        )
    return read(frame, shared, Needs()), None


def observed(sample: Sample) -> Curves:
    """The means in the strata of the count tables."""
    tables = sample.tables()
    found = observed_curves(
        tables.counts, tables.scores, tables.level, sample.options.alpha
    )
    return replace(
        found, score_low=tables.lower, score_high=tables.upper, within=tables.within
    )


def curve_frame(blocks: list[Block], categories: bool) -> pd.DataFrame:
    last = _CATEGORIES if categories else (*_MEANS, *_DIFFERENCES)
    return tidy(blocks, [*COMPARISON, *_WHERE, *last])


def curve_block(sample: Sample, found: Curves, method: str, categories: bool) -> Block:
    drawn = ~np.isnan(found.mean)
    values: dict[str, Any] = {"method": method}
    if categories:
        if found.shares is None:
            raise DIFError(f"{method} fits no category curves: drop categories=True.")
        own = sample.own_categories[:, None, None, : found.shares.shape[3]]
        cells = item, point, group, category = np.nonzero(drawn[..., None] & own)
        values["response"] = sample.scores[sample.studied[item], category]
        values["share"] = found.shares[cells]
        values["share_at_least"] = found.shares[..., ::-1].cumsum(axis=3)[..., ::-1][
            cells
        ]
    else:
        item, point, group = np.nonzero(drawn)
    values.update(cell_values(sample, item, group))
    known = {name: array for name, array in vars(found).items() if array is not None}
    known["difference"] = found.mean[..., 1] - found.mean[..., 0]
    for name in known.keys() & {"people", *_MEANS}:
        values[name] = known[name][item, point, group]
    for name in known.keys() & {"score", "score_low", "score_high"}:
        values[name] = known[name][item, point]
    for name in known.keys() & set(_DIFFERENCES):
        values[name] = np.where(group == 1, known[name][item, point], np.nan)
    within = None if found.within is None else found.within[point]
    return sample_block(sample, len(item), values, within)
