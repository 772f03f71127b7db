"""Evaluating one piece of a formula's code, such as ``np.log(age + 1)``.

The code sees the columns' own values. Only where it calculates, or sets text against
a number, do truth values and numbers held as text count as numbers.
"""

from __future__ import annotations

import ast
import itertools
import math
import operator
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._errors import DIFError, shown
from pandas_dif.inputs.call.columns import Column, Names
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.numbers import as_numbers, factorize, parse_cell, unpacked

Columns = Mapping[Label, "pd.Series[Any]"]

QUOTED = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_BRACKETS = rf"""\((?:{QUOTED}|[^()"']|\((?:{QUOTED}|[^()"'])*\))*\)"""
_ATOM = rf"(?:[\w.]|{_BRACKETS})+(?<![\d.][eE])"
_ADDEND = re.compile(rf"\s*[+-]\s*{_ATOM}(?:\s*[*/]\s*{_ATOM})*(?=\s*[+-])")
_LONG_SUM = re.compile(
    rf"{QUOTED}|(?<=[\w)])(?<![\d.][eE])((?:{_ADDEND.pattern}){{30,}})"
)
_OPERATORS = {
    **{"Add": "add", "Sub": "sub", "Mult": "mul", "Div": "truediv", "Pow": "pow"},
    **{"FloorDiv": "floordiv", "Mod": "mod", "USub": "neg", "UAdd": "pos"},
}
_COMPARISONS = {
    "Eq": "eq",
    "NotEq": "ne",
    "Lt": "lt",
    "LtE": "le",
    "Gt": "gt",
    "GtE": "ge",
}


class Expression:
    """Code that is checked once and can be evaluated on any rows.

    Transforms such as ``bs`` and ``center`` learn from the first rows that they see.
    With ``number``, the result is a score, so ``+`` never joins digits. With
    ``single``, it must be one column.
    """

    def __init__(
        self,
        argument: str,
        code: str,
        names: Names,
        *,
        number: bool = False,
        single: bool = False,
    ) -> None:
        self.code, self._number, self._single = code, number, single
        self._learned: dict[int, Any] = {}
        #: The column behind each variable and each ``Q("label")``.
        self.columns: dict[Any, Column] = {
            name: names.column(argument, name) for name in _variables(code, names)
        }
        with formula_errors(code):
            hooked = ast.Expression(_Hooks().visit(tree(code)))
            self._compiled = compile(ast.fix_missing_locations(hooked), "term", "eval")

    def __call__(self, data: Columns, length: int) -> Any:
        import patsy.builtins

        read = {name: data[column.name] for name, column in self.columns.items()}
        hooks = {"_operate": self._operate, "_call": self._call, "Q": read.get}
        known = {**vars(patsy.builtins), "np": np, "pd": pd, **hooks}
        with formula_errors(self.code):
            values = eval(self._compiled, {**known, "_sum": sum, **read})
            shape = np.shape(values.data if is_boxed(values) else values)
        if shape[:1] != (length,):
            raise DIFError(f"The term {self.code!r} must give one value for each row.")
        if self._single and (shape[1:] or is_boxed(values)):
            raise self._not_single()
        return values

    def _not_single(self) -> DIFError:
        return DIFError(
            f"The term {self.code!r} must give one value for each row, which is the "
            "limit here. Only logistic takes splines and contrasts, after the |."
        )

    def _operate(self, name: str, *operands: Any) -> Any:
        kinds = {_kind(operand) for operand in operands}
        if name in _COMPARISONS.values():
            counts = bool(kinds & {*"OU"} and kinds & {*"iufb"})
        else:
            counts = name != "add" or self._number or not kinds <= {*"OU"}
        if counts:
            operands = tuple(_number(x, name in ("mul", "pow")) for x in operands)
        return getattr(operator, name)(*operands)

    def _call(self, site: int, function: Any, /, *given: Any, **named: Any) -> Any:
        learns = getattr(function, "__patsy_stateful_transform__", None)
        if learns or (isinstance(function, np.ufunc) and "d" in str(function.types)):
            given = tuple(_number(x, True) for x in given)
        if not learns:
            return function(*given, **named)
        if site not in self._learned:
            self._check_spline(given, named)
            self._learned[site] = transform = learns()
            transform.memorize_chunk(*given, **named)
            transform.memorize_finish()
        return self._learned[site].transform(*given, **named)

    def _check_spline(self, given: tuple[Any, ...], named: dict[str, Any]) -> None:
        """Read a spline's size off its df, degree or knots, or the bases it crosses."""
        sizes: list[Any] = [*given[1:4], *map(named.get, ("df", "knots", "degree"))]
        counts = [len(x) for x in sizes if np.ndim(x) == 1 and len(x) != len(given[0])]
        counts += [x for x in sizes if not np.ndim(x) and _kind(x) in "iuf"]
        crossed = math.prod(np.shape(x)[1] for x in given if np.ndim(x) == 2)
        columns = int(max([crossed, *counts]))
        if self._single and columns > 1:
            raise self._not_single()
        check_size(shown(self.code), columns, len(given[0]))


def check_size(what: str, columns: int, length: int) -> None:
    if columns > _limits.MODEL_COLUMNS or columns * length > _limits.MODEL_CELLS:
        raise DIFError(
            f"There would be {columns:,} columns of {length:,} rows for {what}. The "
            f"limits are {_limits.MODEL_COLUMNS} columns and {_limits.MODEL_CELLS:,} "
            "cells. Is it an id, or numbers with some text among them? For sites or "
            "forms, use within=."
        )


@contextmanager
def formula_errors(code: str) -> Iterator[None]:
    """Turn whatever goes wrong in a user's formula code into a DIFError."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except DIFError:
        raise
    except Exception as error:
        raise DIFError(
            f"The formula part {shown(code.strip())} failed: "
            f"{getattr(error, 'message', error)}. "
            'Write an odd column name as Q("odd name").'
        ) from None


def tree(code: str) -> ast.expr:
    """Parse code. Python would nest a long sum too deep, so that becomes a list."""

    def listed(found: re.Match[str]) -> str:
        addends = ",".join(_ADDEND.findall(f"{found[1]}+"))
        return f" + _sum([{addends}])" if found[1] else found[0]

    with formula_errors(code):
        return ast.parse(_LONG_SUM.sub(listed, code), mode="eval").body


def quoted(node: ast.AST) -> ast.Constant | None:
    """The label in ``Q("label")``."""
    match node:
        case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant() as label]):
            return label
    return None


def _variables(code: str, names: Names) -> Iterator[object]:
    import patsy.builtins

    nodes = list(ast.walk(tree(code)))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    known = {"np", "pd", *patsy.builtins.__all__, "int", "float", "str", "bool"}
    for node in nodes:
        match node:
            case ast.Call() if label := quoted(node):
                yield label.value
            case ast.Name(id=name) if id(node) not in called:
                if name in names or name not in known:
                    yield name
            case ast.BinOp(op=ast.BitXor(), right=ast.Constant()):
                raise DIFError(f"In {shown(code)}, write a power with **, not ^.")


class _Hooks(ast.NodeTransformer):
    """Send operators through ``Expression._operate``, and calls through ``_call``."""

    _sites = itertools.count()

    def visit(self, node: ast.AST) -> Any:
        match node := self.generic_visit(node):
            case ast.Call(func, args, keywords):
                given = [ast.Constant(next(self._sites)), func, *args]
                return ast.Call(ast.Name("_call", ast.Load()), given, keywords)
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                operands = [left, right]
            case ast.UnaryOp(op, operand):
                operands = [operand]
            case _:
                return node
        if name := (_OPERATORS | _COMPARISONS).get(type(op).__name__):
            given = [ast.Constant(name), *operands]
            return ast.Call(ast.Name("_operate", ast.Load()), given, [])
        return node


def is_boxed(values: Any) -> bool:
    """Whether values come from patsy's ``C``."""
    return type(values).__name__ == "_CategoricalBox"


def native(column: pd.Series[Any]) -> pd.Series[Any]:
    """A column with no blanks, in numpy's widest dtypes or as a categorical."""
    column = unpacked(column).reset_index(drop=True)
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "mM":
        return column
    if column.dtype.kind not in "iufb":
        column = column.astype(object).infer_objects()
    if column.dtype.kind == "b":
        return column.astype(bool)
    if column.dtype.kind in "iuf":
        whole = column.dtype.kind != "f" and not (column.to_numpy(float) >= 2**63).any()
        return column.astype(np.int64 if whole else float)
    column = column.astype(object)
    return (
        column
        if pd.api.types.infer_dtype(column) == "string"
        else text_as_numbers(column)
    )


def _kind(values: Any) -> str:
    dtype = values.dtype if hasattr(values, "dtype") else np.asarray(values).dtype
    return "category" if isinstance(dtype, pd.CategoricalDtype) else str(dtype.kind)


def _number(values: Any, real: bool = False) -> Any:
    """Values in a type that cannot wrap round. Other text is left as it is."""
    kind = _kind(values)
    if isinstance(values, str):
        return values if (number := parse_cell(values)) is None else number
    if kind in "OU" and np.ndim(values) == 1:
        return text_as_numbers(pd.Series(values, dtype=object))
    if kind in "iufb" and hasattr(values, "astype"):
        return values.astype(float if real or kind == "f" else np.int64)
    return values


def text_as_numbers(column: pd.Series[Any]) -> pd.Series[Any]:
    """A column of text as numbers if every cell is one, and otherwise as it is."""
    what = f"column {shown(column.name)}"
    if column.dtype != object or None in map(parse_cell, factorize(column, what)[1]):
        return column
    return pd.Series(as_numbers(column, what), column.index, name=column.name)
