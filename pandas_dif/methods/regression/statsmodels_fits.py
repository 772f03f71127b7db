"""The logistic models written out in full, and fitted by statsmodels."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Floats
from pandas_dif._errors import DIFError
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.terms import ModelTerms
from pandas_dif.methods.regression.fit_inputs import FromRows, FromTables
from pandas_dif.stats.regression.batches import Predictors
from pandas_dif.stats.regression.design import Design, orthonormal


def nested_models(
    sample: Sample,
) -> Iterator[tuple[pd.Series[Any], list[pd.DataFrame]]]:
    """Each studied item's scores and three designs, with no intercept.

    There is a row for each person, with the frame's index unless scores are binned.
    """
    data = FromTables(sample) if sample.asks_for_bins else FromRows(sample)
    for batch, rows in data.each():
        item, n_scores = sample.studied[batch.items[0]], batch.predictors.n_scores
        cell, code = np.nonzero(batch.people[0].T)
        times, levels = (
            batch.people[0, code, cell],
            np.unique(batch.predictors.level[cell]),
        )
        width = len(levels) * (1 + n_scores) + len(data.terms.covariates.names)
        _check_size(float(times.sum()), width)
        order = np.arange(len(cell)) if rows is None else np.argsort(rows[cell])
        cell, code = (x[order].repeat(times[order].astype(int)) for x in (cell, code))
        index: pd.Index[Any] = pd.RangeIndex(len(cell))
        if rows is not None:
            index = sample.columns([]).index[rows[cell]]
        name = str(sample.book.items[item])
        response = pd.Series(sample.scores[item, code], index, name=name)
        named = _columns(sample, data.terms, batch.predictors.take(cell))
        matrix = np.array([column for _, column in named], dtype=float)
        full = pd.DataFrame(matrix.T, index, [name for name, _ in named])
        kept = _independent(matrix) if len(cell) else np.zeros(0, bool)
        sizes = len(named) - n_scores + np.array([-1, 0, n_scores])
        yield response, [full.iloc[:, np.flatnonzero(kept[:size])] for size in sizes]


def _check_size(people: float, columns: int) -> None:
    if (
        people > _limits.MODEL_PEOPLE
        or columns > 2 * _limits.MODEL_COLUMNS
        or people * columns > _limits.MODEL_CELLS
    ):
        raise DIFError(
            f"statsmodels would need {people:,.0f} rows of {columns:,} columns. The "
            f"limits are {_limits.MODEL_PEOPLE:,} rows, {2 * _limits.MODEL_COLUMNS} "
            f"columns and {_limits.MODEL_CELLS:,} cells. Use part of the data."
        )


def _columns(
    sample: Sample, terms: ModelTerms, seen: Predictors
) -> list[tuple[str, Any]]:
    """The third model's columns, named as patsy would name them."""
    roles, comparison = sample.book.roles, sample.comparison
    names = terms.match.names or [str(roles.match.name) if roles.match else "total"]
    scores = list(zip(names, seen.columns, strict=False))

    def with_slopes(name: str, rows: Any) -> list[tuple[str, Any]]:
        return [(name, rows), *((f"{s}:{name}", rows * values) for s, values in scores)]

    columns = list(zip(names + terms.covariates.names, seen.columns, strict=False))
    label = ":".join(str(column.name) for column in roles.within)
    for code in np.unique(seen.level)[1:]:
        level = ":".join(map(str, sample.book.levels["within"].cells[code]))
        columns += with_slopes(f"{label}[T.{level}]", seen.level == code)
    focal = f"{comparison.name}[T.{comparison.levels[1]}]"
    return columns + with_slopes(focal, seen.columns[-1])


def _independent(matrix: Floats) -> Bools:
    """Which columns the intercept and the earlier ones do not determine."""
    ones = np.ones(matrix.shape[1])
    columns = np.vstack([ones, matrix - np.median(matrix, axis=1, keepdims=True)])
    design = Design(columns, 0, np.zeros(1, np.intp))
    return orthonormal(design, ones).kept(1, len(columns))


def statsmodels_fit(response: pd.Series[Any], design: pd.DataFrame) -> Any:
    """``Logit`` or ``OrderedModel``, quietly. None if statsmodels gives up."""
    from statsmodels.discrete.discrete_model import Logit
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    values = np.unique(response)
    if len(values) < 2:
        return None
    with warnings.catch_warnings(record=True), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            if len(values) == 2:
                design = design.copy()
                design.insert(0, "Intercept", 1.0, allow_duplicates=True)
                model = Logit((response == values[1]).astype(float), design)
                start = None
            else:
                ordered = response.astype(
                    pd.CategoricalDtype(list(values), ordered=True)
                )
                model = OrderedModel(
                    ordered, design if design.size else None, distr="logit"
                )
                start = model.fit(method="bfgs", disp=False, skip_hessian=True).params
            return model.fit(start, method="newton", maxiter=25, disp=False)
        except (np.linalg.LinAlgError, ValueError):
            return None


def statsmodels_values(
    response: pd.Series[Any], designs: list[pd.DataFrame], test: str
) -> dict[str, float]:
    """The columns of ``logistic``, from three fits on standardized predictors."""
    likelihoods, last = np.full(3, np.nan), np.full((3, 2), np.nan)
    sizes = np.array([design.shape[1] for design in designs])
    for place, design in enumerate(designs):
        spread = design.std().to_numpy()
        fit = statsmodels_fit(response, (design - design.mean()).div(spread))
        if fit is not None:
            likelihoods[place] = fit.llf
            if place and sizes[place] == sizes[place - 1] + 1:
                column = sizes[place] - (response.nunique() > 2)
                found = [fit.params.iloc[column], fit.bse.iloc[column]]
                last[place] = np.divide(found, spread[-1])
    n, counts = len(response), response.value_counts().to_numpy()
    null = counts @ np.log(counts / n)
    r2 = np.expm1(2 * (null - likelihoods) / n) / np.expm1(2 * null / n)
    models = {"uniform": [0, 1], "nonuniform": [1, 2], "both": [0, 2]}

    def rise(values: Floats, name: str) -> float:
        smaller, larger = models[name]
        tested = sizes[larger] > sizes[smaller]
        return float(values[larger] - values[smaller]) if tested else np.nan

    return {
        "estimate": last[1, 0],
        "std_error": last[1, 1],
        "statistic": 2 * rise(likelihoods, test),
        "uniform_statistic": 2 * rise(likelihoods, "uniform"),
        "nonuniform_statistic": 2 * rise(likelihoods, "nonuniform"),
        "interaction": last[2, 0],
        "delta_r2": rise(r2, test),
    }
