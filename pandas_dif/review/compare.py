"""Several methods on the same data, stacked in one frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import DIFError
from pandas_dif.driver import run as driver
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.doubts import Problems
from pandas_dif.driver.method import Method
from pandas_dif.inputs.call.columns import as_list
from pandas_dif.inputs.call.formula import has_model_terms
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
from pandas_dif.inputs.reading.frame import read
from pandas_dif.results.frame import Block, tidy
from pandas_dif.review.registry import build, takes

_BINARY = ("mantel_haenszel",)
_POLYTOMOUS = ("mantel", "generalized_mantel_haenszel")
_DEFAULT = (*_BINARY, *_POLYTOMOUS, "standardization", "logistic")


@documented
def compare(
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
    methods: str | Iterable[str] | Mapping[str, Mapping[str, Any]] | None = None,
    se: Values = None,
    information: Values = None,
    survey: Survey | None = None,
) -> pd.DataFrame:
    """Run several methods on one reading of the data, and stack their results.

    Parameters
    ----------
    %(shared)s
    methods : list of str, or dict, optional
        The methods' names, or a dict from each name to its own arguments, such as
        ``{"mantel_haenszel": {"exact": True}, "logistic": {"test": "uniform"}}``.
        Default: ``mantel_haenszel`` for binary items; ``mantel`` and
        ``generalized_mantel_haenszel`` for the others; ``standardization`` and
        ``logistic`` for all.
    se : label or Series, optional
        For ``catsib`` and ``kernel_catsib``: the standard errors of `match`.
    information : label or Series, optional
        For those methods: the test information, in place of `se`.
    survey : Survey, optional
        A sampling design, which every method must take. The default methods are then
        without ``generalized_mantel_haenszel``.

    Returns
    -------
    DataFrame
        Each method's rows in turn, as its own call on those items, with the same
        anchor, gives them. The methods' own columns are all there, NaN in the rows of
        the other methods. Estimates are on different scales: see ``measure``.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.compare("q7 ~ gender | total", focal="F")
    >>> result[["method", "measure", "estimate", "category"]].round(2)
                method         measure  estimate category
    0  mantel_haenszel        mh_d_dif     -2.17       C-
    1  standardization             smd     -0.17       C-
    2         logistic  log_odds_ratio     -0.93       B-
    """
    options = Options.of(locals())
    chosen = chosen_methods(methods, {"se": se, "information": information}, survey)
    blocks: dict[Method, list[Block]] = {method: [] for method in chosen}
    problems = Problems()
    for needs, sharing in readings(chosen, options):
        checked = read(data, options, needs)
        studied = {
            m: suited(m, checked) if methods is None else checked.studied
            for m in sharing
        }
        for method, outcome in driver.conclusions(checked, studied, problems):
            blocks[method].append(driver.result_block(method, outcome))
    problems.voice()
    stacked = [block for method in chosen for block in blocks[method]]
    return tidy(stacked, driver.result_columns(chosen, options))


def chosen_methods(
    methods: Any, errors: Mapping[str, Values], survey: Survey | None
) -> list[Method]:
    if methods is None:
        methods = [name for name in _DEFAULT if not survey or takes(name, "survey")]
    if not isinstance(methods, Mapping):
        methods = dict.fromkeys(map(str, as_list(methods)))
    if not methods:
        raise DIFError("methods is empty. Name one or more, or leave it out.")
    errors = {key: value for key, value in errors.items() if value is not None}
    if errors and not any(takes(name, "se") for name in methods):
        raise DIFError(
            f"{' and '.join(errors)} is for catsib and kernel_catsib: name one of "
            "them in methods."
        )
    design = {} if survey is None else {"survey": survey}
    return [
        build("methods", name, own, **design, **(errors if takes(name, "se") else {}))
        for name, own in methods.items()
    ]


def readings(
    methods: list[Method], options: Options
) -> list[tuple[Needs, list[Method]]]:
    """Let methods share a reading unless they would leave out different people."""
    terms = has_model_terms(options.formula)
    found: dict[object, tuple[Needs, list[Method]]] = {}
    for method in methods:
        needs = method.needs
        private = needs.covariates is not None or (needs.terms and terms)
        columns = [*needs.numbers, *needs.carried, ("replicates", needs.replicates)]
        # A Series cannot be hashed, so the columns are told apart by identity.
        key = method if private else (needs.score, *((k, id(v)) for k, v in columns))
        shared, sharing = found.get(key, (needs, []))
        shared = replace(
            shared,
            persons=shared.persons or needs.persons,
            unordered=shared.unordered and needs.unordered,
        )
        found[key] = shared, [*sharing, method]
    return list(found.values())


def suited(method: Method, data: Data) -> Ints:
    binary: Bools = np.array(
        [len(data.book.scores[item]) <= 2 for item in data.studied]
    )
    if method.name in _BINARY:
        return data.studied[binary]
    return data.studied[~binary] if method.name in _POLYTOMOUS else data.studied
