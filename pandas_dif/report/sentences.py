"""A result in plain words."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pandas_dif._arrays import Floats
from pandas_dif.results.wording import MEASURES, Sides, is_missing, number, p_value

_SIZES = {"A": "negligible", "B": "moderate", "C": "large"}


def finding(row: Mapping[Any, Any], sides: Sides, scores: Floats, alpha: float) -> str:
    """What a flagged item's numbers say. ``scores`` are those that it can have."""
    binary = scores.tolist() == [0, 1]
    estimate, category = row["estimate"], row["category"]
    matched = "Among people matched on the score,"
    if row["method"] == "irt_likelihood_ratio":
        matched = "Among people of the same ability,"
    if is_missing(row["favors"]):
        sentences = [f"{matched} the groups answered this item differently."]
    else:
        did = (
            "were {} likely to score 1 on this item"
            if binary
            else "scored {} on this item"
        )
        words = ("less", "more") if binary else ("lower", "higher")
        sentences = [
            f"{matched} those in {_group(sides, 'focal')} "
            f"{did.format(words[estimate > 0])} than those in "
            f"{_group(sides, 'reference')}.",
            _size(row, binary),
        ]
    if row.get("nonuniform_p", 1) < alpha:
        sentences.append(
            "That is an average: it changes with the score, and may reverse."
        )
    if is_missing(category):
        sentences.append("The test is significant, but the item has no class.")
    else:
        sentences.append(f"This is {_SIZES[category[0]]} DIF (class {category}).")
    return " ".join(filter(None, sentences))


def _group(sides: Sides, role: str) -> str:
    who = sides.who(role)
    return f"the {role} group" + f" ({who})" * (who != role)


def _size(row: Mapping[Any, Any], binary: bool) -> str:
    estimate = row["estimate"]
    if not math.isfinite(estimate):
        return "These data give the difference no finite size."
    if row["measure"] in ("mh_d_dif", "log_odds_ratio"):
        odds = (
            1 / row["odds_ratio"]
            if row["measure"] == "mh_d_dif"
            else math.exp(min(estimate, 700))
        )
        what = "odds" if binary else "odds of a higher score"
        return (
            f"Their {what} were {float(f'{odds:.2g}'):,g} times the reference group's."
        )
    if binary:
        return f"The gap averages {100 * abs(estimate):.1f} percentage points."
    return f"The gap averages {abs(estimate):.2f} score points."


def figures(row: Mapping[Any, Any], alpha: float) -> str:
    """The numbers behind a finding, on one line."""
    parts, measure = [], row["measure"]
    if not is_missing(measure):
        parts.append(f"{MEASURES[measure]}: {number(row['estimate'], measure)}")
    if ends := interval(row):
        parts.append(f"{coverage(alpha)} interval {ends}")
    if not math.isnan(row["p_adjusted"]):
        p = p_value(row["p_adjusted"])
        parts.append(f"p {p}" if "<" in p else f"p = {p}")
    parts.append(
        f"{row['n_reference']:,} reference and {row['n_focal']:,} focal people"
    )
    return " · ".join(parts)


def interval(row: Mapping[Any, Any]) -> str:
    ends = row["conf_low"], row["conf_high"]
    if any(map(math.isnan, ends)):
        return ""
    return " to ".join(number(end, row["measure"]) for end in ends)


def coverage(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}%"


def class_rule(method: str, cuts: tuple[float, float] | None) -> str:
    """How a method classes items."""
    if method == "mantel_haenszel":
        return (
            "The ETS rule. A: not significant, or D-DIF is under 1 in size. C: "
            "significant, at least 1.5 in size, and significantly above 1. B: the rest."
        )
    if cuts is None:
        return "It gives no classes: significant items are flagged."
    size = {
        "mantel": "the SMD over the item's standard deviation",
        "logistic": "the gain in Nagelkerke's R²",
    }.get(method, "the estimate over the item's score range")
    edge = "above" if method == "mantel" else "from"
    test = (
        "Significance has no part in the class."
        if method == "standardization"
        else "An item that is not significant is A."
    )
    return f"By the size of {size}: B {edge} {cuts[0]:g}, C {edge} {cuts[1]:g}. {test}"
