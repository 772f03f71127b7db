"""What a report says about the call behind it, and about who was left out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from pandas_dif._errors import listing, shown
from pandas_dif.driver.method import Method
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.comparisons import comparisons
from pandas_dif.methods.beta.beta_test import CUTS, BetaMethod
from pandas_dif.methods.beta.corrected_ability import CorrectedMethod
from pandas_dif.report.sentences import class_rule
from pandas_dif.results.classes import check_cuts
from pandas_dif.results.wording import counted, method_name, name

_MISSING = {
    "omit": "The person is left out of that item.",
    "wrong": "They count as the item's lowest score.",
    "drop": "The person is left out altogether.",
}
_PURIFY = {
    False: "None.",
    True: "Flagged items were taken out of the anchor, until it was stable.",
    "ets": "Class C items were taken out of the anchor, once.",
    "significant": "Significant items left the anchor, until it was stable.",
}
#: Options that change no number, or that are told elsewhere.
_UNTOLD = ("cuts", "progress")


def settings(data: Data, methods: Sequence[Method]) -> dict[str, str]:
    roles, options = data.book.roles, data.options
    told = {method_name(method.name): _method(method) for method in methods}
    told["Matching"] = _matching(data, methods[0].name == "sibtest")
    if isinstance(methods[0], CorrectedMethod):
        told["Matching"] += " Each group's scores are first corrected for their error."
    if roles.terms or roles.covariates:
        terms = [":".join(term) for term in roles.terms]
        told["Covariates"] = ", ".join(
            [*terms, *(name(c.name) for c in roles.covariates)]
        )
    if not (roles.match or roles.match_term):
        told["Purification"] = _PURIFY[options.purify]
    in_total = " In the total, the item counts as its lowest score."
    in_total *= roles.totals and options.missing == "omit"
    told["Missing responses"] = _MISSING[options.missing] + in_total
    adjusted = f"adjusted by {options.p_adjust}" if options.p_adjust else "not adjusted"
    told["Significance"] = f"p < {options.alpha:g}, {adjusted} for the number of items."
    if options.min_n:
        told["Smallest group"] = (
            f"{options.min_n:,} people, for an item to get a class."
        )
    if roles.weights:
        told["Counts"] = (
            f"Each row stands for as many people as its {roles.weights} says."
        )
    return told


def _names(columns: Iterable[Column]) -> str:
    return ", ".join("a series" if c.name is None else name(c.name) for c in columns)


def _value(value: Any) -> str:
    if isinstance(value, pd.Series):
        return "a series"
    if hasattr(value, "__dataclass_fields__"):
        return f"({_changed(value)})"
    return shown(value)


def _changed(options: Any) -> str:
    """The fields of a dataclass that are not at their defaults."""
    pairs = ((field, getattr(options, field.name)) for field in fields(options))
    return ", ".join(
        f"{field.name}={_value(value)}"
        for field, value in pairs
        if field.name not in _UNTOLD and repr(value) != repr(field.default)
    )


def _method(method: Method) -> str:
    rule = class_rule(method.name, cuts_of(method))
    return f"{rule} Options: {changed}." if (changed := _changed(method)) else rule


def cuts_of(method: Method) -> tuple[float, float] | None:
    cuts = CUTS if isinstance(method, BetaMethod) else getattr(method, "cuts", None)
    return None if cuts is None else check_cuts(cuts)


def _matching(data: Data, leaves_out: bool) -> str:
    roles, options = data.book.roles, data.options
    anchor = counted(int(data.anchor.sum()), "item")
    if options.anchor is not None:
        chosen = [
            x for x, kept in zip(data.book.items, data.anchor, strict=True) if kept
        ]
        anchor += f" ({listing(chosen, most=12)})"
    if roles.match or roles.match_term:
        text = f"On {roles.match_term or _names([roles.match] if roles.match else [])}"
    elif roles.totals:
        text = f"On the total over {anchor}"
    else:
        text = f"On ability in an IRT model, anchored by {anchor}"
    if leaves_out:
        text += ", less the studied item"
    if isinstance(options.bins, tuple):
        text += f", in bins with the edges {listing(options.bins, most=30)}"
    elif options.bins is not None:
        text += f", in {options.bins} bins of equal counts"
    elif options.bin_width is not None:
        text += f", in bins {options.bin_width:g} wide"
    return text + f", within {_names(roles.within)}" * bool(roles.within) + "."


def not_compared(data: Data) -> list[str]:
    """A sentence for each group column with levels that no comparison takes in."""
    sentences = []
    for taken in comparisons(data.book, data.options, pooled=True):
        assert taken.column is not None
        labels = data.book.levels[taken.column].labels
        if rest := [x for x, at in zip(labels, taken.lookup, strict=False) if at < 0]:
            sentences.append(
                f"People whose {name(taken.name)} is {listing(rest, most=20)} are in "
                "neither the reference nor a focal group."
            )
    return sentences
