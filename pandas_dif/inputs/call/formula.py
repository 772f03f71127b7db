"""Reading ``items ~ groups | match + more``. patsy parses and evaluates the terms."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, shown
from pandas_dif.inputs.call.columns import Column, Names
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.labels import plain
from pandas_dif.inputs.values.text import trimmed

#: Stands for ``.``, which is not Python, while patsy parses.
_DOT = "_all_other_columns_"
_TOKENS = re.compile(
    r"""(?P<text>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""
    r"""|(?P<dot>(?<![\w.)\]])\.(?![\w.]))|.""",
    re.DOTALL,
)
_SHAPE = 'A formula reads "items ~ groups" or "items ~ groups | match + more".'


@dataclass(frozen=True)
class Formula:
    """The terms of a formula, each as Python code."""

    #: The left side in order, each term with whether it is added or removed.
    items: list[tuple[str, bool]]
    groups: list[str]
    #: The terms after ``|``, each a product of factors.
    terms: list[tuple[str, ...]]

    @property
    def has_dot(self) -> bool:
        return any(code == _DOT for code, _ in self.items)

    def item_columns(self, names: Names, others: list[Label]) -> list[Column]:
        """The left side's columns, with ``others`` in place of the dot."""
        chosen: dict[Label, Column] = {}
        for code, added in self.items:
            if code == _DOT:
                columns = names.columns("item", others)
            else:
                columns = [term_column("item", code, names)]
            for column in columns:
                if added:
                    chosen.setdefault(column.name, column)
                else:
                    chosen.pop(column.name, None)
        return list(chosen.values())


def parse(formula: object) -> Formula:
    """Split a formula into its terms, without looking at any data."""
    if not isinstance(formula, str):
        raise DIFError(
            f"The one positional argument is a formula, not {shown(formula)}. "
            f"{_SHAPE} Give anything else by keyword: item=..., group=..."
        )
    sides, marks = _split(formula)
    if marks not in ("~", "~|") or not all(side.strip() for side in sides):
        raise DIFError(f"The formula {formula!r} is not understood. {_SHAPE}")
    groups = list(_signed_terms(sides[1]))
    if not all(added for _, added in groups):
        raise DIFError("In a formula, group columns can only be added with +.")
    return Formula(
        items=list(_signed_terms(sides[0])),
        groups=list(dict.fromkeys(code for code, _ in groups)),
        terms=model_terms(sides[2]) if len(sides) == 3 else [],
    )


def has_model_terms(formula: str | None) -> bool:
    """Whether the part after ``|`` is more than a bare name."""
    terms = [] if formula is None else parse(formula).terms
    return len(terms) > 1 or any(not term[0].isidentifier() for term in terms)


def _split(formula: str) -> tuple[list[str], str]:
    """Cut at each ``~`` and ``|`` that is outside brackets and quotes."""
    sides, marks, depth = [""], "", 0
    for token in _TOKENS.finditer(formula):
        text = token.group()
        depth += (text in "([{") - (text in ")]}")
        if depth == 0 and text in "~|":
            sides.append("")
            marks += text
        else:
            sides[-1] += _DOT if token.lastgroup == "dot" and not marks else text
    return sides, marks


def _signed_terms(side: str) -> Iterator[tuple[str, bool]]:
    from patsy.parse_formula import parse_formula

    def walk(node: Any, added: bool) -> Iterator[tuple[str, bool]]:
        if node.type == "PYTHON_EXPR":
            yield node.token.extra, added
        elif node.type in ("+", "-") and len(node.args) == 2:
            yield from walk(node.args[0], added)
            yield from walk(node.args[1], added == (node.type == "+"))
        else:
            raise DIFError(
                f"In a formula, {side.strip()!r} must be columns joined by + or -. "
                'Write an odd name as Q("odd name").'
            )

    with patsy_errors(side):
        tree = parse_formula(side)
    return walk(tree.args[0], True)


def model_terms(code: str) -> list[tuple[str, ...]]:
    """Expand patsy terms into products of factors, in the order written."""
    from patsy import ModelDesc

    with patsy_errors(code):
        terms = ModelDesc.from_formula(code).rhs_termlist
    products = [tuple(factor.code for factor in term.factors) for term in terms]
    if () not in products or len(products) == 1:
        raise DIFError(
            f"The terms {code.strip()!r} must name columns and keep the intercept."
        )
    return [product for product in products if product]


@contextmanager
def patsy_errors(code: str) -> Iterator[None]:
    """Turn whatever goes wrong in a user's formula code into a DIFError."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except DIFError:
        raise
    except Exception as error:
        cause = getattr(error, "message", error)
        raise DIFError(
            f"The formula part {code.strip().replace(_DOT, '.')!r} failed: {cause}. "
            'Write an odd column name as Q("odd name").'
        ) from None  # Python 3.12 cannot print a NameError raised in patsy's namespace


def environment() -> Any:
    """What a term may use besides columns and patsy's functions: numpy and pandas."""
    from patsy import EvalEnvironment

    return EvalEnvironment([{"np": np, "pd": pd}])


def _quoted(node: ast.AST) -> ast.Constant | None:
    """The label in ``Q("label")``."""
    match node:
        case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant() as label]):
            return label
    return None


def _tree(code: str) -> ast.expr:
    with patsy_errors(code):
        return ast.parse(code, mode="eval").body


def plain_column(argument: str, code: str, names: Names) -> Column | None:
    """The column that a term merely names, or None if it computes something."""
    if code.replace(" .", ".") in names:  # R's dotted names: Item.1, age.group
        return names.column(argument, code.replace(" .", "."))
    tree = _tree(code)
    if isinstance(tree, ast.Name):
        return names.column(argument, code)
    label = _quoted(tree)
    return names.column(argument, label.value) if label else None


def mentioned(argument: str, code: str, names: Names) -> list[Column]:
    """The columns that a term reads. An unknown variable is an error."""
    import patsy.builtins

    nodes = list(ast.walk(_tree(code)))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    known = {"np", "pd", *patsy.builtins.__all__, "int", "float", "str", "bool"}
    labels: list[object] = []
    for node in nodes:
        if label := _quoted(node):
            labels.append(label.value)
        elif (
            isinstance(node, ast.Name)
            and id(node) not in called
            and (node.id in names or node.id not in known)
        ):
            labels.append(node.id)
    return [names.column(argument, label) for label in dict.fromkeys(labels)]


def term_column(argument: str, code: str, names: Names) -> Column:
    """A term that gives one value a row: a column, or code such as ``I(age > 30)``."""
    column = plain_column(argument, code, names)
    if column:
        return column
    match _tree(code):
        case ast.Call(func=ast.Name(id="C"), args=[inner], keywords=[]):
            return term_column(argument, ast.unparse(inner), names)
    sources = tuple(column.name for column in mentioned(argument, code, names))
    return Column(
        argument, code, sources, lambda frame: _evaluate(code, sources, frame)
    )


def with_trimmed_names(data: Mapping[Label, Any]) -> dict[Label, Any]:
    """Let code name a column without its stray spaces."""
    named = {trimmed(k) if isinstance(k, str) else k: v for k, v in data.items()}
    return {**named, **data}


def _evaluate(
    code: str, sources: tuple[Label, ...], frame: pd.DataFrame
) -> pd.Series[Any]:
    from patsy import EvalFactor

    data = {label: plain(frame[label]).reset_index(drop=True) for label in sources}
    data = with_trimmed_names(data)
    factor, state = EvalFactor(code), dict[str, Any]()
    with patsy_errors(code):
        for which in range(factor.memorize_passes_needed(state, environment())):
            factor.memorize_chunk(state, which, data)
            factor.memorize_finish(state, which)
        values = factor.eval(state, data)
    if np.shape(values) != (len(frame),):
        raise DIFError(
            f"The formula term {code!r} must give one value for each row. Only "
            "logistic takes terms of several columns, such as splines."
        )
    # A comparison turns NaN into False, which would put a person in a group.
    known = ~np.any([column.isna() for column in data.values()], axis=0)
    result = pd.Series(values).reset_index(drop=True)
    return result.where(known) if result.dtype == bool and not known.all() else result
