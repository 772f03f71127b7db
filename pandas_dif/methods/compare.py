"""Several methods on the same data, stacked in one frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import DIFError
from pandas_dif.inputs.columns import as_list
from pandas_dif.inputs.data import Data, read
from pandas_dif.inputs.formula import has_model_terms
from pandas_dif.inputs.options import (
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
)
from pandas_dif.methods import _driver as driver
from pandas_dif.methods._docstrings import documented
from pandas_dif.methods._method import Method
from pandas_dif.methods._registry import build
from pandas_dif.results.frame import Block, tidy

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
    purify: Purify = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    methods: str | Iterable[str] | Mapping[str, Mapping[str, Any]] | None = None,
) -> pd.DataFrame:
    """Run several methods on one reading of the data, and stack their results.

    Parameters
    ----------
    %(shared)s
    methods : list of str, or dict, optional
        The methods' names, or a dict from each name to its own arguments, such as
        ``{"mantel_haenszel": {"exact": True}, "catsib": {"se": "theta_se"}}``.
        Default: ``mantel_haenszel`` for binary items; ``mantel`` and
        ``generalized_mantel_haenszel`` for the others; ``standardization`` and
        ``logistic`` for all.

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
    """
    options = Options.of(locals())
    chosen = _methods(methods)
    blocks: dict[Method, list[Block]] = {method: [] for method in chosen}
    for needs, sharing in _readings(chosen, options):
        _analyse(read(data, options, needs), sharing, methods is None, blocks)
    stacked = [block for method in chosen for block in blocks[method]]
    return tidy(stacked, driver.result_columns(chosen, options))


def _methods(methods: Any) -> list[Method]:
    if not isinstance(methods, Mapping):
        methods = dict.fromkeys(
            map(str, _DEFAULT if methods is None else as_list(methods))
        )
    if not methods:
        raise DIFError("methods is empty. Name one or more, or leave it out.")
    return [build("methods", name, own) for name, own in methods.items()]


def _readings(
    methods: list[Method], options: Options
) -> list[tuple[Needs, list[Method]]]:
    """Let methods share a reading unless they would leave out different people."""
    terms = has_model_terms(options.formula)
    readings: dict[object, tuple[Needs, list[Method]]] = {}
    for method in methods:
        needs = method.needs
        private = needs.numbers or needs.carried or needs.covariates is not None
        private = private or (needs.terms and terms)
        key = method if private else needs.score
        shared, sharing = readings.get(key, (needs, []))
        shared = replace(shared, persons=shared.persons or needs.persons)
        readings[key] = shared, [*sharing, method]
    return list(readings.values())


def _analyse(
    data: Data,
    methods: Sequence[Method],
    by_type: bool,
    blocks: dict[Method, list[Block]],
) -> None:
    studied = {m: _suited(m, data) if by_type else data.studied for m in methods}
    methods = [method for method in methods if len(studied[method])]
    for method in methods:
        driver.check_options(method, data.options)
        method.check(replace(data, studied=studied[method]))
    for pooled in {method.pooled for method in methods}:
        for sample in data.samples(pooled=pooled):
            for method in (m for m in methods if m.pooled == pooled):
                items = studied[method][np.isin(studied[method], sample.studied)]
                if len(items):
                    outcome = driver.conclude(method, replace(sample, studied=items))
                    blocks[method].append(driver.result_block(method, outcome))


def _suited(method: Method, data: Data) -> Ints:
    binary: Bools = np.array(
        [len(data.book.scores[item]) <= 2 for item in data.studied]
    )
    if method.name in _BINARY:
        return data.studied[binary]
    return data.studied[~binary] if method.name in _POLYTOMOUS else data.studied
