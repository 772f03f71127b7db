"""A model's terms, evaluated by patsy on one comparison's rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, shown
from pandas_dif.inputs.call.formula import environment, patsy_errors, with_trimmed_names
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.values.labels import plain

Columns = Mapping[Label, "pd.Series[Any]"]


@dataclass(frozen=True)
class Terms:
    """Terms that have learnt their levels and knots, so they can be evaluated anew."""

    #: For each group of terms, its text and patsy's ``DesignInfo``.
    parts: tuple[tuple[str, Any], ...]

    @property
    def names(self) -> list[str]:
        return [name for _, info in self.parts for name in info.column_names[1:]]

    def matrix(self, data: Columns, length: int) -> Floats:
        """Column × row, without the intercept."""
        import patsy

        blocks, keep = [np.empty((0, length))], patsy.NAAction(NA_types=[])
        for text, info in self.parts:
            with patsy_errors(text):
                built = patsy.build_design_matrices([info], data, NA_action=keep)[0]
            if len(built) != length:
                raise DIFError(f"The term {text!r} must give one value for each row.")
            blocks.append(np.asarray(built).T[1:])
        matrix = np.vstack(blocks)
        for name, odd in zip(self.names, ~np.isfinite(matrix), strict=True):
            if odd.any():
                raise DIFError(
                    f"The term {name!r} is infinite or undefined in {odd.sum():,} of "
                    f"{length:,} rows. Change the term, or blank the values behind it."
                )
        return matrix


@dataclass(frozen=True)
class ModelTerms:
    """The terms of a call, with the columns that they read, in line with the rows."""

    data: Columns
    #: It has no parts unless the matching score is a computed term.
    match: Terms
    covariates: Terms


def has_terms(roles: Roles) -> bool:
    return bool(roles.match_term or roles.terms or roles.covariates)


def check_terms(roles: Roles) -> None:
    """Refuse terms that would change the meaning of the group's coefficient."""
    groups = [column.name for column in roles.groups if not column.compute]
    for column in roles.carried:
        if column.name in groups:
            raise DIFError(
                f"The group column {shown(column.name)} cannot be in the matching term "
                "or a covariate: the group and its product with the score are added "
                "by logistic itself."
            )


def model_terms(sample: Sample) -> ModelTerms:
    """Set up the call's terms on a sample that has rows."""
    roles = sample.book.roles
    if not has_terms(roles):
        return ModelTerms({}, Terms(()), Terms(()))
    labels = list(dict.fromkeys(column.name for column in roles.carried))
    frame = sample.columns(labels)
    data = {
        label: _in_use(plain(frame.iloc[:, place]).reset_index(drop=True))
        for place, label in enumerate(labels)
    }
    people = (
        _one_row_a_person(sample, data) if roles.match_term or roles.terms else data
    )
    parts = [
        _learn([(column.name,)], data, len(frame), lookup=True)
        for column in roles.covariates
    ]
    if roles.terms:
        parts.insert(0, _learn(roles.terms, people, len(frame)))
    match = (
        [_learn([(roles.match_term,)], people, len(frame))] if roles.match_term else []
    )
    found = ModelTerms(data, Terms(tuple(match)), Terms(tuple(parts)))
    if match and not found.match.names:
        raise DIFError(f"The matching term {roles.match_term!r} has only one level.")
    _check_size(
        "the terms", len(found.match.names + found.covariates.names), len(frame)
    )
    return found


def _in_use(column: pd.Series[Any]) -> pd.Series[Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    # Narrow integers would wrap round in a term such as I(age ** 2).
    return column.astype(np.int64) if column.dtype.kind in "iu" else column


def _one_row_a_person(sample: Sample, data: Columns) -> Columns:
    """The rows that knots and means are learnt from, whatever the data's layout."""
    rows = sample.rows
    places = np.arange(len(rows))
    if rows.person is not None:
        keys = pd.DataFrame(dict(enumerate([rows.person, *data.values()])))
        places = places[~keys.duplicated().to_numpy()]
    if rows.weight is not None:
        times = rows.weight[places]
        times = np.ceil(
            times * min(1, _limits.MODEL_PEOPLE / max(float(times.sum()), 1))
        )
        places = np.repeat(places, np.maximum(times, 1).astype(np.intp))
    return {k: column.take(places).reset_index(drop=True) for k, column in data.items()}


def _learn(
    products: list[Any], data: Columns, length: int, *, lookup: bool = False
) -> tuple[str, Any]:
    """Let patsy study products of factors: code, or with ``lookup`` column labels."""
    import patsy

    class Code(patsy.EvalFactor):  # type: ignore[misc]
        def memorize_chunk(self, state: Any, which: int, data: Columns) -> None:
            super().memorize_chunk(state, which, with_trimmed_names(data))

        def eval(self, state: Any, data: Columns) -> Any:
            values = super().eval(state, with_trimmed_names(data))
            return _checked(self.name(), values, length)

    class Lookup(patsy.LookupFactor):  # type: ignore[misc]
        def __init__(self, label: Label) -> None:
            super().__init__(str(label))
            self.label = label

        def eval(self, state: Any, data: Columns) -> Any:
            return _checked(self.name(), data[self.label], length)

    factor = Lookup if lookup else Code
    text = " + ".join(":".join(map(str, product)) for product in products)
    with patsy_errors(text):
        terms = [patsy.Term([factor(part) for part in product]) for product in products]
        infos = patsy.design_matrix_builders(
            [list(dict.fromkeys([patsy.INTERCEPT, *terms]))],
            lambda: iter([data]),
            environment(),
            patsy.NAAction(NA_types=[]),
        )
    return text, infos[0]


def _checked(name: str, values: Any, length: int) -> Any:
    """Count a factor's levels before patsy makes a square matrix of them."""
    boxed = hasattr(values, "contrast")
    inner = values.data if boxed else values
    if np.ndim(inner) == 1 and (boxed or pd.Series(inner).dtype.kind not in "iufb"):
        _check_size(f"the levels of {name!r}", pd.Series(inner).nunique() - 1, length)
    return values


def _check_size(what: str, columns: int, length: int) -> None:
    if columns > _limits.MODEL_COLUMNS or columns * length > _limits.MODEL_CELLS:
        raise DIFError(
            f"In logistic, {what} make {columns:,} columns of {length:,} rows. The "
            f"limits are {_limits.MODEL_COLUMNS} columns and {_limits.MODEL_CELLS:,} "
            "cells. Is it an id, or numbers with some text among them? For sites or "
            "forms, use within=."
        )
