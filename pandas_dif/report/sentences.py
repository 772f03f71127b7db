"""A result in plain words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pandas_dif.report.contents import Analysis, Contents
from pandas_dif.results import wording
from pandas_dif.results.wording import Sides, is_missing, number, p_value

_SIZES = {"A": "negligible", "B": "moderate", "C": "large"}


def count(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:,.0f}"


def percent(share: float, places: int = 1) -> str:
    return "–" if math.isnan(share) else f"{share:.{places}%}"


def coverage(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}%"


def named(labels: Sequence[Any], most: int = 40) -> str:
    text = ", ".join(map(wording.name, labels[:most]))
    return text + f" and {len(labels) - most:,} more" * (len(labels) > most)


def is_exam_item(scores: Sequence[float], sides: Sides) -> bool:
    return list(scores) == [0, 1] and sides.favors == wording.FAVORS


def finding(
    row: Mapping[Any, Any], analysis: Analysis, scores: Sequence[float], alpha: float
) -> str:
    """What a flagged item's numbers say. ``scores`` are those that it can have."""
    sides, estimate, category = analysis.panel.sides, row["estimate"], row["category"]
    matched = f"At the same {sides.trait if analysis.latent else 'score'},"
    if is_missing(row["favors"]):
        sentences = [f"{matched} the groups answered this item differently"]
    else:
        did = f"scored {'higher' if estimate > 0 else 'lower'}"
        if is_exam_item(scores, sides):
            did = f"got it right {'more' if estimate > 0 else 'less'} often"
        size = _size(row, analysis, list(scores) == [0, 1])
        who, others = sides.who("focal"), sides.who("reference")
        sentences = [f"{matched} {who} {did} than {others}{size}"]
    if row.get("nonuniform_p", 1) < alpha:
        sentences.append("The gap changes with the score, and may reverse")
    if is_missing(category):
        sentences.append("The test is significant, but the item has no class")
    else:
        sentences.append(f"This is {_SIZES[category[0]]} DIF")
    return ". ".join(sentences) + "."


def _size(row: Mapping[Any, Any], analysis: Analysis, binary: bool) -> str:
    """The gap in points: the estimate, or else the mean gap in the item's plot."""
    gap, picture = row["estimate"], analysis.pictures.get(row["item"])
    if row["measure"] not in wording.IN_POINTS:
        drawn = picture and picture.observed["impact_share"].sum()
        # A shrunken estimate is not the size that was seen.
        if not drawn or not drawn * gap < 0 or row["measure"] == "eb_d_dif":
            return ""
        gap = drawn
    if binary:
        return f", by {100 * abs(gap):.0f} percentage points on average"
    return f", by {abs(gap):.2f} points on average"


def means(
    values: Sequence[float] | None, scores: Sequence[float], sides: Sides
) -> list[str]:
    """What is averaged, then each group's figure."""
    if values is None:
        return []
    if list(scores) != [0, 1]:
        return [f"Mean score ({scores[0]:g} to {scores[-1]:g})", *map(number, values)]
    what = "Correct" if is_exam_item(scores, sides) else "Scoring 1"
    return [what, *(percent(value, 0) for value in values)]


def figures(row: Mapping[Any, Any], sides: Sides, alpha: float, *, named: bool) -> str:
    """The numbers behind a finding, on one line."""
    parts, measure = [], row["measure"]
    if not math.isnan(row["estimate"]):
        ends = f" ({coverage(alpha)} interval {interval(row)})" * bool(interval(row))
        size = number(row["estimate"], measure)
        parts.append(f"{sides.measure(measure)} {size}{ends}")
    if not math.isnan(row.get("prob_a", math.nan)):
        parts.append(f"chance of B or C {percent(1 - row['prob_a'], 0)}")
    elif not math.isnan(row["p_adjusted"]):
        p = p_value(row["p_adjusted"])
        parts.append(f"p {p}" if "<" in p else f"p = {p}")
    if named and not is_missing(row["category"]):
        parts.insert(0, f"class {row['category']}")
    name = f"{wording.method_name(row['method'])}: " * named
    return name + (", ".join(parts) or "not tested")


def notes(rows: Sequence[Mapping[Any, Any]]) -> list[str]:
    """One item's notes, each after its method unless all methods say the same."""
    said = [row["note"] for row in rows]
    if len(set(said)) > 1:
        said = [
            x["note"] and f"{wording.method_name(x['method'])}: {x['note']}"
            for x in rows
        ]
    return list(dict.fromkeys(filter(None, said)))


def interval(row: Mapping[Any, Any]) -> str:
    ends = row["conf_low"], row["conf_high"]
    if any(map(math.isnan, ends)):
        return ""
    return " to ".join(number(end, row["measure"]) for end in ends)


def remarks(analyses: Sequence[Analysis]) -> list[str]:
    """What happened to one comparison's anchor."""
    said: dict[str, list[str]] = {}
    for one in analyses:
        if one.taken_out is not None:
            text = f"Taken out of the anchor: {named(one.taken_out) or 'no item'}."
            said.setdefault(text, []).append(one.panel.method)
        if one.assumed_fair:
            items = wording.counted(one.assumed_fair, "item")
            text = f"The anchor is taken to be fair, so {items} had no test."
            said.setdefault(text, []).append(one.panel.method)
    return [
        text + f" ({', '.join(methods)})" * (len(methods) < len(analyses))
        for text, methods in said.items()
    ]


def picture_key(drawn: Sequence[Any], contents: Contents) -> str:
    """How to read the plots that one comparison's flagged items have."""
    pictures = list(filter(None, drawn))
    if not pictures:
        return ""
    text = "Each plot shows how the groups did on the item, from low scorers to high. "
    text += "With no DIF the lines would lie together."
    if any(picture.people["people"].notna().any() for picture in pictures):
        text += " The strip underneath shows where the people are."
    if any(len(picture.observed) for picture in pictures):
        text += " Scores with few people share a point."
    if fits := dict.fromkeys(picture.fit for picture in pictures if picture.fit):
        text += f" Smooth lines are the {' or '.join(fits)}."
    if not contents.weighted:
        text += f" Bars and bands are {coverage(contents.alpha)} intervals."
    return text


def effect(row: Mapping[str, Any] | str, sides: Sides, alpha: float) -> str:
    """What all DIF together does to the total, from a row of ``dtf``."""
    if isinstance(row, str):
        return row
    estimate, reach = row["estimate"], (row["conf_low"], row["conf_high"])
    side = "higher" if estimate > 0 else "lower"
    text = (
        f"At the same {sides.trait}, {sides.who('focal')} scored {abs(estimate):.2f} "
        f"points {side} in total than {sides.who('reference')}"
    )
    if not math.isnan(sum(reach)):
        low, high = (f"{abs(x):.2f} {'higher' if x > 0 else 'lower'}" for x in reach)
        text += f" ({coverage(alpha)} interval: from {low} to {high})"
    text += f". That is {abs(row['standardized']):.2f} of a standard deviation"
    text += ", and may be chance" * (not row["significant"])
    return f"{text}. {row['note']}".strip()
