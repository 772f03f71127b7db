"""What a report says about the call behind it, and about who was left out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from pandas_dif._errors import listing
from pandas_dif.driver.method import Method
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.comparisons import comparisons
from pandas_dif.methods.beta.corrected_ability import CorrectedMethod
from pandas_dif.report.contents import Facts
from pandas_dif.report.sentences import named
from pandas_dif.results.wording import counted, method_name, name
from pandas_dif.review.pictures.naming import own_score
from pandas_dif.review.pictures.scales import cuts_of
from pandas_dif.review.reporting.methods import Choice

_OMITTED = "A person with no answer to an item is left out of that item's comparison."
_MISSING = {
    "omit": _OMITTED,
    "prorate": _OMITTED,
    "wrong": "A blank counts as the item's lowest score.",
    "drop": "A person who left any item blank is left out altogether.",
}
_IN_TOTAL = {
    "omit": " In the total, a blank counts as the lowest score.",
    "prorate": " In the total, a blank counts as the score to be expected from the "
    "person's other answers.",
}
_PURIFY = {
    True: "any flagged item leaves the anchor, and all are tested again",
    "ets": "any class C item leaves the anchor, and all are tested once more",
    "significant": "any significant item leaves the anchor, and all are tested again",
    "robust": "the anchor is the largest set of items that agree with each other",
}
_BAYES = (
    "The class is that of the estimate: B from 1 in size, C from 1.5. It starts from "
    "the Mantel-Haenszel results of all items."
)
#: Options that change no number, or that are told elsewhere.
_UNTOLD = ("cuts", "progress", "survey", "covariates", "continuous")


def settings(
    readings: Mapping[Method, Data],
    choice: Choice,
    facts: Sequence[Facts],
) -> dict[str, str]:
    first, data = next(iter(readings.items()))
    roles, options = data.book.roles, data.options
    told = {method_name(m.name): _class_rule(m) + _options(_own(m)) for m in readings}
    if choice.bayes is not None:
        told[method_name("empirical_bayes")] = _BAYES + _options(choice.bayes)
    if choice.source and choice.hidden:
        del told[method_name(choice.source.name)]
    matched: dict[str, list[str]] = {}
    for method, own in readings.items():
        text = _matching(own, method, facts)
        matched.setdefault(text, []).append(method_name(method.name))
    for text, names in matched.items():
        told["Matching" + f" ({', '.join(names)})" * (len(matched) > 1)] = text
    if options.versus == "rest":
        told["Reference group"] = "Each group is compared with everyone else together."
    if roles.continuous:
        told["Groups"] = (
            "The group is an amount, and a size of DIF is for one unit more of it. "
            "“Low” and “high” are the people in its lower and upper half."
        )
    if options.purify:
        told["Purification"] = (
            f"To keep DIF out of the matching, {_PURIFY[options.purify]}. Each "
            "comparison says which items left, if any."
        )
    if survey := getattr(first, "survey", None):
        told["Weights"] = _weights(survey, data)
    if roles.weights:
        told["Counts"] = (
            f"Each row stands for as many people as {_names([roles.weights])} says."
        )
    if not all(group.blanks == 0 for one in facts for group in one.groups):
        totals = any(own.book.roles.totals for own in readings.values())
        told["Blanks"] = _MISSING[options.missing]
        told["Blanks"] += _IN_TOTAL.get(options.missing, "") * totals
    adjusted = "It does not allow for the number of items tested."
    if options.p_adjust:
        adjusted = (
            f"It is adjusted for the number of items ({options.p_adjust} method)."
        )
    told["Significance"] = f"p is below {options.alpha:g}. {adjusted}"
    if options.min_n:
        told["Smallest group"] = (
            f"{options.min_n:,} people, for an item to get a class."
        )
    return told


def _names(columns: Iterable[Column]) -> str:
    return ", ".join("a column" if c.name is None else name(c.name) for c in columns)


def _own(method: Method) -> dict[str, Any]:
    """A method's options that are not at their defaults."""
    pairs = ((field, getattr(method, field.name)) for field in fields(method))
    return {f.name: value for f, value in pairs if repr(value) != repr(f.default)}


def _value(value: Any) -> str:
    if isinstance(value, pd.Series | pd.DataFrame | Mapping):
        return "as supplied"
    if isinstance(value, list | tuple):
        return named(value)
    return ("yes" if value else "no") if isinstance(value, bool) else name(value)


def _options(options: Mapping[str, Any]) -> str:
    told = "; ".join(
        f"{key.replace('_', ' ')}: {_value(value)}"
        for key, value in options.items()
        if key not in _UNTOLD
    )
    return f" Chosen here: {told}." * bool(told)


def _class_rule(method: Method) -> str:
    if method.measure == "mh_d_dif":
        return (
            "A: not significant, or D-DIF is under 1 in size. C: significant, at least "
            "1.5 in size, and significantly above 1. B: the rest."
        )
    if not (cuts := cuts_of(method)):
        return "It gives no classes: significant items are flagged."
    size, edge = "the size of DIF over the item's score range", "from"
    if "effect_size" in method.columns:
        size, edge = "the size of DIF over the item's standard deviation", "above"
    if "delta_r2" in method.columns:
        size = "how much knowing the group helps to predict answers (Nagelkerke's R²)"
    test = "An item that is not significant is A."
    if method.name == "standardization":
        test = "Significance has no part in the class."
    return f"Classes go by {size}: B {edge} {cuts[0]:g}, C {edge} {cuts[1]:g}. {test}"


def _weights(survey: Survey, data: Data) -> str:
    weight = _names(c for c in data.book.roles.numbers if c.argument == "weight")
    text = f"People are weighted by {weight}. Intervals and tests "
    if survey.zone is None and survey.replicates is None:
        return text + "take them to have been drawn one by one, not by school or class."
    return text + "allow for how the sample was drawn, by replicate weights."


def _summed(data: Data, facts: Sequence[Facts]) -> str:
    """The items in a person's total."""
    anchor, sparse = int(data.anchor.sum()), [f.sparse for f in facts if f.sparse]
    fewest, most = min(f.given[0] for f in facts), max(f.given[1] for f in facts)
    if sparse:
        mean = sum(sparse) / len(sparse)
        return f"the items that they answered, about {mean:,.0f} of the {anchor:,}"
    if fewest == anchor:
        return counted(anchor, "item")
    some = " to ".join(dict.fromkeys(f"{n:,}" for n in (fewest, most)))
    return (
        f"the items that they and the other group were given, {some} of the {anchor:,}"
    )


def _matching(data: Data, method: Method, facts: Sequence[Facts]) -> str:
    roles, options = data.book.roles, data.options
    text = "People are matched on "
    if roles.match or roles.match_term:
        text += roles.match_term or _names([roles.match] if roles.match else [])
    elif roles.totals:
        text += f"their total score over {_summed(data, facts)}"
        text += ", less any that purification takes out" * bool(options.purify)
        text += ", less the item being tested" * (own_score(method) == "removed")
    else:
        text += "what the test measures, as a model (item response theory) infers it"
    if isinstance(options.bins, tuple):
        text += f", in bands with the edges {listing(options.bins, most=30)}"
    elif options.bins is not None:
        text += f", in {options.bins} bands of equal numbers of people"
    elif options.bin_width is not None:
        text += f", in bands {options.bin_width:g} wide"
    text += (
        f", and only with others of the same {_names(roles.within)}."
        * bool(roles.within)
        or "."
    )
    if options.anchor is not None:
        chosen = [
            x for x, kept in zip(data.book.items, data.anchor, strict=True) if kept
        ]
        text += f" The anchor that was chosen: {named(chosen, most=12)}."
    if isinstance(method, CorrectedMethod):
        text += " Each group's scores are first corrected for their error."
    terms = [*map(":".join, roles.terms), *(name(c.name) for c in roles.covariates)]
    return text + f" Also allowed for: {', '.join(terms)}." * bool(terms)


def not_compared(data: Data) -> list[str]:
    """A sentence for each group column with levels that no comparison takes in."""
    sentences = []
    if data.book.roles.continuous:
        return []
    for taken in comparisons(data.book, data.options, pooled=True):
        assert taken.column is not None
        labels = data.book.levels[taken.column].labels
        if rest := [x for x, at in zip(labels, taken.lookup, strict=False) if at < 0]:
            sentences.append(
                f"People whose {name(taken.name)} is {listing(rest, most=20)} are in "
                "neither the reference nor a focal group."
            )
    return sentences
