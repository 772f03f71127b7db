"""Both groups' item curves, observed or fitted, as a tidy frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from pandas_dif._arrays import ratio
from pandas_dif._errors import DIFError, check_choice, shown
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import METHODS, Method
from pandas_dif.driver.result_rows import COMPARISON, cell_values, sample_block
from pandas_dif.driver.run import prepare
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.survey_weights import design_weights
from pandas_dif.results.frame import Block, Pick, tidy
from pandas_dif.results.wording import THIRDS
from pandas_dif.review.registry import build
from pandas_dif.stats.curves import Curves, observed_curves

Fit = Literal[
    "observed",
    "logistic",
    "kernel_catsib",
    "irt_likelihood_ratio",
    "irt_wald",
    "irt_score_test",
]

_WHERE = ("method", "level", "role", "score", "score_low", "score_high", "people")
_MEANS = ("mean", "mean_low", "mean_high")
_DIFFERENCES = ("difference", "difference_low", "difference_high", "impact_share")
_CATEGORIES = ("response", "share", "share_at_least", "response_high")


@documented
def curves(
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
    alpha: float = 0.05,
    method: Fit = "observed",
    categories: bool = False,
    model: str | Mapping[Any, str] | None = None,
    continuous: bool = False,
    survey: Survey | None = None,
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
    method : str, default "observed"
        The strata's own means, or the curves that a method fits: ``"logistic"``,
        ``"kernel_catsib"``, ``"irt_likelihood_ratio"``, ``"irt_wald"`` or
        ``"irt_score_test"``.
    categories : bool, default False
        Give a row for each response category, with its ``share`` of the people and
        ``share_at_least`` (the boundary curve), in place of the means. Categories that
        a model merged have one row, from ``response`` to ``response_high``.
    model : str or dict, optional
        An IRT model, as in :func:`irt_likelihood_ratio`, which is then the default.
    continuous : bool, default False
        Take `group` as a number, and give :func:`logistic`'s curves at a low, a middle
        and a high value of it.
    survey : Survey, optional
        Weight the curves. They then have no intervals, and ``people`` spreads each
        group's number over the scores by weight.
    se : label or Series, optional
        For ``"kernel_catsib"``: the standard errors of `match`.
    information : label or Series, optional
        For ``"kernel_catsib"``: the test information, in place of `se`.
    options : dict, optional
        The fitting method's own arguments, such as ``{"covariates": "age"}``.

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
    checked, fitter = read_for_fit(data, shared, locals())
    fit = fitted if fits_curves(type(fitter)) else _observed
    name = fitter.name if fit is fitted else "observed"
    blocks = [
        curve_block(sample, fit(sample, fitter), name, categories)
        for sample in checked.samples()
    ]
    return curve_frame(blocks, categories)


def fits_curves(kind: type[Method]) -> bool:
    return kind.curves is not Method.curves


def read_for_fit(
    frame: pd.DataFrame, shared: Options, arguments: Mapping[str, Any]
) -> tuple[Data, Method]:
    """Read a frame for the curves that a call's ``locals()`` ask for."""
    method, options = arguments["method"], arguments["options"]
    fitters = [name for name, kind in METHODS.items() if fits_curves(kind)]
    check_choice("method", method, ["observed", *sorted(fitters)])
    check_choice("continuous", arguments["continuous"], (True, False))
    if not isinstance(options, Mapping | None):
        raise DIFError(f"options must be a dict, not {shown(options)}.")
    given = {name: arguments[name] for name in ("se", "information", "model", "survey")}
    given["continuous"] = arguments["continuous"] or None
    own = {name: value for name, value in given.items() if value is not None}
    own.update(options or {})
    if method == "observed":
        # Standardization matches people as observed curves do, and takes a survey.
        method = "logistic" if "continuous" in own else "standardization"
        method = "irt_likelihood_ratio" if "model" in own else method
    if own.get("omnibus"):
        raise DIFError("Curves set groups against each other in pairs: drop omnibus.")
    if method == "standardization" and (extra := [x for x in own if x != "survey"]):
        raise DIFError(
            f"{', '.join(map(str, extra))} is for a fitted curve: give method= too."
        )
    fitter = build("method", method, own)
    return prepare(frame, shared, fitter), fitter


def weighted(sample: Sample, method: Method) -> Sample:
    """The sample under a method's sampling weights, if it has any."""
    if survey := getattr(method, "survey", None):
        return replace(sample, weigh=design_weights(survey, sample.parts).full)
    return sample


def fitted(sample: Sample, method: Method) -> Curves:
    sample = weighted(sample, method)
    found = method.curves(sample)
    return found.without_intervals() if sample.weigh else found


def _observed(sample: Sample, method: Method) -> Curves:
    """The means in the strata of the count tables."""
    weighed = weighted(sample, method)
    tables = weighed.tables()
    found = observed_curves(
        tables.counts, tables.scores, tables.level, sample.options.alpha
    )
    if weighed.weigh:
        spread = tables.counts.sum(axis=3)
        spread = ratio(spread, spread.sum(axis=1, keepdims=True), 0)
        people = sample.tables().counts.sum(axis=(1, 3))[:, None]
        found = replace(found.without_intervals(), people=spread * people)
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
        merged = np.isnan(found.shares)
        cells = np.nonzero(drawn[..., None] & own & ~merged)
        item, point, group, category = cells
        above = np.nancumsum(found.shares[..., ::-1], axis=3)[..., ::-1]
        kept = np.cumsum(~merged | ~own, axis=3)[item, point, group]
        last = (kept <= kept[np.arange(len(kept)), category, None]).sum(axis=1) - 1
        values["response"] = sample.scores[sample.studied[item], category]
        values["response_high"] = sample.scores[sample.studied[item], last]
        values |= {"share": found.shares[cells], "share_at_least": above[cells]}
    else:
        item, point, group = np.nonzero(drawn)
    values.update(cell_values(sample, item, group))
    known = {name: array for name, array in vars(found).items() if array is not None}
    if found.levels is None:
        known["difference"] = found.mean[..., 1] - found.mean[..., 0]
    else:
        values["level"] = Pick(found.levels.tolist(), group)
        values["role"] = np.array(THIRDS, object)[group]
    for name in known.keys() & {"people", *_MEANS}:
        values[name] = known[name][item, point, group]
    for name in known.keys() & {"score", "score_low", "score_high"}:
        values[name] = known[name][item, point]
    for name in known.keys() & set(_DIFFERENCES):
        values[name] = np.where(group == 1, known[name][item, point], np.nan)
    within = None if found.within is None else found.within[point]
    return sample_block(sample, len(item), values, within)
