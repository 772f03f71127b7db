"""Reading ``items ~ groups | match + more``, so that no part of it is ignored."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._errors import DIFError, shown
from pandas_dif.inputs.call.columns import Column, Names
from pandas_dif.inputs.call.expression import (
    QUOTED,
    Expression,
    formula_errors,
    native,
    quoted,
    tree,
)
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.values.numbers import is_blank

#: A product of factors, each as Python code.
Term = tuple[str, ...]
#: Stands for ``.``, which is not Python, while patsy parses.
_DOT = "_all_other_columns_"
_TOKENS = re.compile(rf"{QUOTED}|(?P<dot>(?<![\w.)\]])\.(?![\w.]))|\w+|.", re.DOTALL)
_SHAPE = 'A formula reads "items ~ groups" or "items ~ groups | match + more".'


@dataclass(frozen=True)
class Formula:
    """The terms of a formula, each as Python code."""

    #: The left side in order, each term with whether it is added or removed.
    items: list[tuple[str, bool]]
    groups: list[str]
    #: The terms after ``|``.
    terms: list[Term]

    @property
    def has_dot(self) -> bool:
        return any(code == _DOT for code, _ in self.items)

    def item_columns(self, names: Names, others: list[Label]) -> list[Column]:
        """The left side's columns, with ``others`` in place of the dot."""
        chosen: dict[Label, Column] = {}
        swept = False
        for code, added in self.items:
            if code == _DOT:
                columns, swept = names.columns("item", others), True
            else:
                columns = [term_column("item", code, names)]
            for column in columns:
                if added:
                    chosen.setdefault(column.name, column)
                elif not chosen.pop(column.name, None) and not swept:
                    raise _nothing_to_remove(code)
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
        raise DIFError(f"The formula {shown(formula)} is not understood. {_SHAPE}")
    groups = _columns(sides[1])
    if not all(added for _, added in groups):
        raise DIFError("In a formula, group columns can only be added with +.")
    return Formula(
        items=_columns(sides[0]),
        groups=list(dict.fromkeys(code for code, _ in groups)),
        terms=model_terms(sides[2]) if len(sides) == 3 else [],
    )


def has_model_terms(formula: str | None) -> bool:
    """Whether the part after ``|`` is more than a bare name."""
    terms = [] if formula is None else parse(formula).terms
    return len(terms) > 1 or any(not term[0].isidentifier() for term in terms)


def _split(formula: str) -> tuple[list[str], str]:
    """Cut at each ``~`` and ``|`` that is outside brackets and quotes."""
    sides: list[list[str]] = [[]]
    marks, depth = "", 0
    for token in _TOKENS.finditer(formula):
        text = token.group()
        depth += (text in "([{") - (text in ")]}")
        if depth == 0 and text in "~|":
            sides.append([])
            marks += text
        else:
            sides[-1].append(_DOT if token.lastgroup == "dot" and not marks else text)
    return ["".join(side) for side in sides], marks


def _parsed(side: str) -> Any:
    from patsy.parse_formula import parse_formula

    with formula_errors(side.replace(_DOT, ".")):
        root = parse_formula(side)
    if len(root.args) > 1:
        raise DIFError(f"The terms {shown(side.strip())} must not hold a ~. {_SHAPE}")
    return root.args[0]


def _addends(root: Any) -> Iterator[tuple[Any, bool]]:
    """The parts of a sum in order, each with whether it is added or removed."""
    waiting = [(root, True)]
    while waiting:
        node, added = waiting.pop()
        if node.type in ("+", "-"):
            waiting.append((node.args[-1], added == (node.type == "+")))
            waiting += [(first, added) for first in node.args[:-1]]
        else:
            yield node, added


def _columns(side: str) -> list[tuple[str, bool]]:
    addends = list(_addends(_parsed(side)))
    if any(node.type != "PYTHON_EXPR" for node, _ in addends):
        raise DIFError(
            f"In a formula, {shown(side.replace(_DOT, '.').strip())} must be columns "
            'joined by + or -. Write an odd name as Q("odd name").'
        )
    return [(node.token.extra, added) for node, added in addends]


def model_terms(code: str) -> list[Term]:
    """Expand terms into products of factors, in the order written, as patsy would."""
    terms = _expanded(_parsed(code))
    if not terms:
        raise DIFError(f"The terms {shown(code.strip())} must name a column.")
    return terms


def _expanded(root: Any) -> list[Term]:
    terms: dict[frozenset[str], Term] = {}
    for node, added in _addends(root):
        if node.type in ("ONE", "ZERO"):
            if added != (node.type == "ONE"):
                raise DIFError(
                    "A formula must keep the intercept: drop its - 1 or + 0. To "
                    "calculate, write I(total - 1)."
                )
            continue
        for term in _products(node):
            if added:
                terms.setdefault(frozenset(term), term)
            elif not terms.pop(frozenset(term), None):
                raise _nothing_to_remove(":".join(term))
    return list(terms.values())


def _products(node: Any) -> list[Term]:
    if node.type == "PYTHON_EXPR":
        return [(node.token.extra,)]
    terms: list[Term] = []
    if node.type == "**" and node.args[1].type == "NUMBER":
        power, terms = node.args[1].token.extra, _expanded(node.args[0])
        base = terms if power.isdigit() and int(power) else []
        for _ in range(min(len(base), int(power) if base else 0) - 1):
            terms = _distinct([*terms, *_crossed(terms, base)])
    elif node.type in (":", "*", "/") and all(a.type != "NUMBER" for a in node.args):
        left, right = map(_expanded, node.args)
        whole = [sum(left, ())] if node.type == "/" else left
        kept = {":": [], "*": left + right, "/": left}[node.type]
        terms = _distinct(kept + _crossed(whole, right))
    if all(len(term) < 2 for term in terms):
        text = node.origin.relevant_code()
        raise DIFError(
            f"In a formula, {shown(text)} is not a product of different columns. To "
            f"calculate it, write I({text})."
        )
    return terms


def _crossed(left: list[Term], right: list[Term]) -> list[Term]:
    return [tuple(dict.fromkeys(a + b)) for a in left for b in right]


def _distinct(terms: Iterable[Term]) -> list[Term]:
    first: dict[frozenset[str], Term] = {}
    for term in terms:
        first.setdefault(frozenset(term), term)
    if len(first) > _limits.MODEL_COLUMNS:
        raise DIFError(
            f"A product in the formula expands to more than {_limits.MODEL_COLUMNS} "
            "terms, which is the limit."
        )
    return list(first.values())


def _nothing_to_remove(code: str) -> DIFError:
    return DIFError(
        f"In a formula, - removes a term, and {shown(code)} was not added before. To "
        f"subtract it, write I(... - {code})."
    )


def plain_column(argument: str, code: str, names: Names) -> Column | None:
    """The column that a term merely names, or None if it computes something."""
    if code.replace(" .", ".") in names:  # R's dotted names: Item.1, age.group
        return names.column(argument, code.replace(" .", "."))
    node = tree(code)
    if isinstance(node, ast.Name):
        return names.column(argument, code)
    label = quoted(node)
    return names.column(argument, label.value) if label else None


def mentioned(argument: str, code: str, names: Names) -> list[Column]:
    """The columns that a term reads. An unknown variable is an error."""
    column = plain_column(argument, code, names)
    return [column] if column else [*Expression(argument, code, names).columns.values()]


def term_column(argument: str, code: str, names: Names) -> Column:
    """A term that gives one value a row: a column, or code such as ``I(age > 30)``."""
    column = plain_column(argument, code, names)
    if column:
        return column
    match tree(code):
        case ast.Call(func=ast.Name(id="C"), args=[inner], keywords=[]):
            return term_column(argument, ast.unparse(inner), names)
    sources = tuple(column.name for column in mentioned(argument, code, names))
    return Column(argument, code, sources, partial(_computed, argument, code, names))


def _computed(
    argument: str, code: str, names: Names, frame: pd.DataFrame
) -> pd.Series[Any]:
    """A term's values: blank wherever a column that it reads is blank."""
    number = argument in ("item", "match")
    expression = Expression(argument, code, names, number=number, single=True)
    read = {column.name: frame[column.name] for column in expression.columns.values()}
    known = np.ones(len(frame), bool)
    for label, column in read.items():
        known &= ~is_blank(column, f"column {shown(label)}")
    rows = np.flatnonzero(known)
    data = {label: native(column.iloc[rows]) for label, column in read.items()}
    values = pd.Series(expression(data, len(rows)) if len(rows) else [])
    return values.set_axis(rows).reindex(range(len(frame)))
