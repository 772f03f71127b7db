"""One item's logistic model, as statsmodels fits it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, check_choice, shown, warn
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.doubts import Problems
from pandas_dif.driver.run import conclude, only_sample, prepare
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
from pandas_dif.methods.regression.fit_inputs import source
from pandas_dif.methods.regression.logistic import Logistic
from pandas_dif.methods.regression.statsmodels_fits import (
    nested_models,
    statsmodels_fit,
)

Model = Literal["score", "uniform", "nonuniform"]


@documented
def logistic_model(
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
    test: Literal["both", "uniform", "nonuniform"] = "both",
    model: Model = "uniform",
) -> Any:
    """Give one of the models that `logistic` fits to one item, from statsmodels.

    Parameters
    ----------
    %(shared)s
    formula : str, optional
        ``"item ~ group | match + covariates"``, as in `logistic`.
    test : {"both", "uniform", "nonuniform"}, default "both"
        The test by which `purify` chooses the anchor.
    model : {"uniform", "score", "nonuniform"}, default "uniform"
        The model with the score and the group, whose group coefficient is the
        ``estimate`` of `logistic`; the one without the group; or the one that also has
        their product.

    Returns
    -------
    statsmodels results
        Those of ``Logit`` for a binary item and of ``OrderedModel`` for another, with a
        row for each person. Columns that the others determine are left out. There is no
        NaN or infinite result: an item that cannot be fitted, or whose group terms are
        separated, is a DIFError, and other separation gives a DIFWarning.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> fit = exam.dif.logistic_model("q7 ~ gender | total", focal="F")
    >>> fit.params.round(3)
    Intercept     -2.272
    total          0.284
    gender[T.F]   -0.926
    dtype: float64
    """
    options, method = Options.of(locals()), Logistic(covariates, test)
    check_choice("model", model, get_args(Model))
    sample = only_sample(prepare(data, options, method), "logistic_model")
    outcome, problems = conclude(method, sample), Problems()
    problems.add(outcome.doubts)
    problems.voice()
    decision, place = outcome.decision, get_args(Model).index(model)
    sample = replace(sample, anchor=decision.sample.anchor)
    ours, name = source(sample).fit(None), shown(sample.book.items[sample.studied[0]])
    lacking = place > 0 and np.isnan(ours.df[0, place - 1])
    separated = ours.separated[0, : place + 1]
    if (
        np.isnan(ours.people[0])
        or ours.failed[0, place]
        or lacking
        or separated[1:].any()
    ):
        note = decision.findings.notes.texts()[0]
        raise DIFError(f"Item {name} has no {model} model. {note}")
    ((scores, designs),) = nested_models(sample)
    fit = statsmodels_fit(scores, designs[place])
    if fit is None:
        raise DIFError(
            f"statsmodels could not fit item {name}. If a predictor is far from zero "
            "or on an odd scale, standardize it."
        )
    best = ours.null[0] + ours.gain[0, : place + 1].sum()
    if separated.any():
        warn(
            f"Separation in item {name}: the matching terms predict some responses "
            "perfectly. Their coefficients are only where statsmodels stopped."
        )
    elif not best - fit.llf < 1e-4:
        warn(
            f"statsmodels stopped {best - fit.llf:.3g} short of the highest log "
            f"likelihood of item {name}. Standardize the predictors."
        )
    return fit
