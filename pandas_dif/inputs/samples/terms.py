"""A model's terms as columns of numbers, on one comparison's rows. patsy codes them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.call.columns import Names
from pandas_dif.inputs.call.expression import (
    Columns,
    Expression,
    check_size,
    formula_errors,
    is_boxed,
    native,
    text_as_numbers,
)
from pandas_dif.inputs.call.formula import Term, plain_column
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.values.labels import spellings
from pandas_dif.inputs.values.numbers import factorize, parse_cell
from pandas_dif.inputs.values.text import trimmed

_Read = Callable[[Columns, int], Any]


class _Factor:
    """One factor of a term. It learns its levels from the rows that it is made with."""

    def __init__(self, read: _Read, data: Columns, length: int) -> None:
        self._read, values = read, read(data, length)
        inner = values.data if is_boxed(values) else values
        self._levels: list[Any] | None = None
        #: Its columns or levels, and how many of them the intercept leaves.
        self.span = self.width = math.prod(np.shape(inner)[1:])
        if np.ndim(inner) == 1:
            column = native(pd.Series(inner))
            if is_boxed(values) or column.dtype.kind not in "iuf":
                self._learn_levels(column, getattr(values, "levels", None))

    def _learn_levels(self, column: pd.Series[Any], given: Any) -> None:
        codes, cells = factorize(column, "term")
        self._usual = {cell: _level(cell) for cell in cells}
        for same in spellings(codes, cells):
            if parse_cell(same[0]) is None:
                self._usual.update(dict.fromkeys(same, _level(same[0])))
        if isinstance(column.dtype, pd.CategoricalDtype):
            order = [self._usual[c] for c in column.cat.categories if c in self._usual]
        else:
            order = sorted(self._usual.values(), key=lambda x: (type(x).__name__, x))
        self._levels = list(dict.fromkeys(order if given is None else given))
        self.span, self.width = max(len(self._levels), 2), len(self._levels) - 1

    def __call__(self, data: Columns, length: int) -> Any:
        import patsy.builtins

        values = self._read(data, length)
        if self._levels is None:
            flat = np.ndim(values) == 1
            return np.asarray(native(pd.Series(values)) if flat else values, float)
        inner = values.data if is_boxed(values) else values
        codes, cells = factorize(pd.Series(inner), "term")
        places = {level: place for place, level in enumerate(self._levels)}
        lookup = np.array([*(places.get(self._usual.get(c), -1) for c in cells), -1])
        levels = pd.Index(self._levels, dtype="O", tupleize_cols=False)
        coded = pd.Categorical.from_codes(lookup[codes], levels)
        return patsy.builtins.C(coded, values.contrast) if is_boxed(values) else coded


def _level(cell: Any) -> Any:
    return trimmed(cell) if isinstance(cell, str) and parse_cell(cell) is None else cell


@dataclass(frozen=True)
class Terms:
    """Terms that have learned their levels and knots, so they can be evaluated anew."""

    #: For each group of terms, its factors by name and patsy's ``DesignInfo``.
    parts: tuple[tuple[dict[str, _Factor], Any], ...] = ()

    @property
    def names(self) -> list[str]:
        return [name for _, info in self.parts for name in info.column_names[1:]]

    def plus(
        self,
        terms: list[Term],
        reader: Callable[[str], _Read],
        data: Columns,
        length: int,
    ) -> Terms:
        """Learn more terms from ``data``, for a sample of ``length`` rows.

        Their columns are counted before patsy lays them out.
        """
        import patsy

        if not terms:
            return self
        factors: dict[str, _Factor] = {}
        used, count = len(self.names), max(map(len, data.values()), default=length)
        terms = list({frozenset(term): term for term in terms}.values())
        with formula_errors(" + ".join(map(":".join, terms))):
            for term in terms:
                for code in term:
                    factors[code] = factors.get(code) or _Factor(
                        reader(code), data, count
                    )
                used += math.prod(factors[code].width for code in term)
                spanned = math.prod(factors[code].span for code in term) - 1
                what = f"the terms up to {shown(':'.join(term))}"
                check_size(what, max(used, spanned), length)
            values = {name: factor(data, count) for name, factor in factors.items()}
            products = [patsy.Term(map(patsy.LookupFactor, term)) for term in terms]
            (info,) = patsy.design_matrix_builders(
                [[patsy.INTERCEPT, *products]],
                lambda: iter([values]),
                patsy.EvalEnvironment([]),
                patsy.NAAction(NA_types=[]),
            )
        return Terms((*self.parts, (factors, info)))

    def matrix(self, data: Columns, length: int) -> Floats:
        """Column × row, without the intercept."""
        import patsy

        blocks, keep = [np.empty((0, length))], patsy.NAAction(NA_types=[])
        for factors, info in self.parts:
            with formula_errors(" + ".join(factors)):
                values = {name: read(data, length) for name, read in factors.items()}
                built = patsy.build_design_matrices([info], values, NA_action=keep)[0]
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
    match: Terms = Terms()
    covariates: Terms = Terms()


def has_terms(roles: Roles) -> bool:
    return bool(roles.match_term or roles.terms or roles.covariates)


def carried_names(roles: Roles) -> Names:
    return Names(dict.fromkeys(column.name for column in roles.carried), "column")


def check_terms(roles: Roles, frame: pd.DataFrame) -> None:
    """Refuse the group among the terms, and question codes taken as numbers."""
    names = carried_names(roles)
    for column in roles.groups:
        if column.name in names.labels:
            raise DIFError(
                f"The group column {shown(column.name)} cannot be in the matching term "
                "or a covariate: the group and its product with the score are added "
                "by logistic itself."
            )
    bare = [plain_column("covariates", c, names) for t in roles.terms for c in t]
    labels = dict.fromkeys(c.name for c in (*bare, *roles.covariates) if c)
    if doubted := [label for label in labels if _may_be_codes(frame[label])]:
        warn(
            f"Covariates that hold digits as text were fitted as numbers: "
            f"{listing(doubted)}. If they are codes, write C(name) or use within=. If "
            "they are amounts, convert them with pd.to_numeric."
        )


def _may_be_codes(column: pd.Series[Any]) -> bool:
    if column.dtype.kind in "iufb" or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    cells = factorize(column, f"column {shown(column.name)}")[1]
    cells = [x for x in cells if (n := parse_cell(x)) is None or not math.isnan(n)]
    return len(cells) > 2 and all(
        isinstance(x, str) and x.strip().isdigit() for x in cells
    )


def model_terms(sample: Sample) -> ModelTerms:
    """Set up the call's terms on a sample."""
    roles, length = sample.book.roles, len(sample.rows)
    if not (has_terms(roles) and length):
        return ModelTerms({})
    names = carried_names(roles)
    frame = sample.columns(names.labels)
    data = {k: native(frame.iloc[:, place]) for place, k in enumerate(names.labels)}
    people = data
    if roles.match_term or roles.terms:
        places = _one_row_a_person(sample, data)
        people = {k: native(column.take(places)) for k, column in data.items()}

    def reader(code: str) -> _Read:
        if column := plain_column("covariates", code, names):
            return partial(_bare, column.name)
        return Expression("covariates", code, names, number=code == roles.match_term)

    match = Terms()
    if roles.match_term:
        match = match.plus([(roles.match_term,)], reader, people, length)
        if not match.names:
            raise DIFError(
                f"The matching term {roles.match_term!r} has only one level."
            )
    others = Terms().plus(roles.terms, reader, people, length)
    for column in roles.covariates:
        lookup = {str(column.name): partial(_bare, column.name)}
        others = others.plus([(*lookup,)], lookup.__getitem__, people, length)
    check_size("the terms", len(match.names + others.names), length)
    return ModelTerms(data, match, others)


def _bare(label: Label, data: Columns, length: int) -> pd.Series[Any]:
    """A covariate that is just a column: numbers if all its cells are, else levels."""
    return text_as_numbers(data[label])


def _one_row_a_person(sample: Sample, data: Columns) -> Any:
    """The rows that knots and means are learned from, whatever the data's layout."""
    rows = sample.rows
    places = np.arange(len(rows))
    if rows.person is not None:
        keys = pd.DataFrame(dict(enumerate([rows.person, *data.values()])))
        places = places[~keys.duplicated().to_numpy()]
    if rows.weight is None:
        return places
    times = rows.weight[places]
    times = np.ceil(times * min(1, _limits.MODEL_PEOPLE / max(float(times.sum()), 1)))
    return np.repeat(places, np.maximum(times, 1).astype(np.intp))
