"""Columns in which other programs keep item parameters.

To pass one over in silence would be to use a simpler model than the frame describes.
A name that can mean little else is refused, and one that may is named in a warning.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.values.numbers import as_numbers

# Patterns are matched against a name in lower case with only its letters and digits.
_MODELS = {
    "": "|drm|nan|none|na",
    "graded": "graded(response)?(model)?|grm?|2plm?",
    "rasch": "rasch|1plm?",
    "gpcm": "gpcm?|gpcmirt|2ppc|generali[sz]edpartialcredit(model)?",
    "pcm": "pcm?|partialcredit(model)?",
    "3pl": "3plm?",
}
_OTHER_MODELS = r"4plm?|nrm?|nominal|g?rsm|mgrm|ratingscale|sequential|ideal|ggum"
_SLOPE = r"a(1|par.*|reference)?|alpha|slopes?|dscrmn|discr.*"
_GUESSING = r"c(1|par.*)?|g|gussng|guess.*|lower.*"
_UPPER = r"u|upper(asym.*)?|inattention"
_SCALING = r"scaling.*|scal(e|ing)?(const|factor).*|dconst.*|dscal.*"
_MAYBE = {
    "a": r"(irt|item|par|est)(a|alpha|slope|discr.*)|(a|alpha)(j|i|hat|est|irt)"
    r"|disc|slope(est|par.*|1)|bcat1dim1|loadings?|par1",
    "c": r"(irt|item|par|est)(c|g|guess.*)|[cg](j|i|hat|est|irt)|gpar.*"
    r"|(pseudo)?(chance|guess).*|asymptote|par3",
}
_MAYBE_UPPER = r"(irt|item|par|est)?[du](j|i|par.*|hat|est)?|upper.*|ceiling|gamma|par4"
_MAYBE_SLIP = r"slip.*|careless.*|lapse.*"
_STEPS = (
    r"(a?xsi|tau|delta|beta|step|thr(esh(old)?)?|cat(gr|egory)?|extrmt|cb|int(ercept)?"
    r"|kappa|gamma|[bcd])(j|s|par|param|cat)?\d+"
    r"|tau|steps?|intercepts?|lambdaj|ak\d+|logit[cgu]"
)


def model_meant(cell: object) -> str | None:
    """Our name for a model; empty for a blank, and None if it is not known."""
    text = _plain(cell)
    return next((k for k, names in _MODELS.items() if re.fullmatch(names, text)), None)


def unused_parameters(
    frame: pd.DataFrame, used: Collection[Hashable], scaling: float, argument: str
) -> str:
    """Refuse the columns that would change the model; describe those that might."""
    own = {x: v for x in used if x in frame and (v := _values(frame[x])) is not None}
    slope = own.get("a", np.ones(len(frame)))
    cuts = [values for x, values in own.items() if re.fullmatch(r"b\d*", str(x))]
    restated = [*cuts, *(k * slope * b for b in cuts for k in (1, -1, -scaling))]
    doubts: dict[str, list[Hashable]] = {}
    if len(frame) > 2 and "c" in own and _repeats(own["c"], restated[len(cuts) :]):
        doubts["an intercept, but was read as the guessing level"] = ["c"]
    for column in (x for x in frame if x not in used):
        values = _values(frame[column])
        _refuse_sure_names(
            column, np.full(1, -1) if values is None else values, own, argument
        )
        if values is None:
            found = _text_meaning(column, frame[column], "model" in used, scaling)
        else:
            found = _meaning(column, values, own, restated, scaling)
        if found:
            doubts.setdefault(f"{found}, but was not used", []).append(column)
    if not doubts:
        return ""
    each = [f"{listing(columns)} looks like {what}" for what, columns in doubts.items()]
    return (
        f"In {argument}, column {'; '.join(each)}. Only 'a', 'b' or 'b1', 'b2', ..., "
        "'c', 'model' and scaling= set the model: convert to those, or drop the column."
    )


def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).casefold())


def _values(column: pd.Series[Any]) -> Floats | None:
    try:
        return as_numbers(column, "column").astype(float)
    except DIFError:
        return None


def _repeats(values: Floats, others: list[Floats]) -> bool:
    """Whether a column that is not all 0 restates another, but for rounding."""
    known = np.isfinite(values)
    return bool(values[known].any()) and any(
        np.allclose(values[known], other[known], rtol=0.02, atol=0.02)
        for other in others
    )


def _refuse_sure_names(
    column: Hashable, values: Floats, own: dict[Hashable, Floats], argument: str
) -> None:
    name = _plain(column)
    for ours, pattern, idle in (("a", _SLOPE, 1), ("c", _GUESSING, 0)):
        matters = (values[~np.isnan(values)] != idle).any()
        if ours not in own and matters and re.fullmatch(pattern, name):
            raise DIFError(
                f"{argument} has a column {shown(column)} but no {ours!r}. Rename it "
                f"to {ours!r} if it is that parameter, or else drop it."
            )
    if column == "u" and (values < 1).any():
        raise DIFError(
            f"Column 'u' of {argument} looks like an upper asymptote, and the 4PL is "
            "not supported. Drop the column if it is something else."
        )


def _meaning(
    column: Hashable,
    values: Floats,
    own: dict[Hashable, Floats],
    restated: list[Floats],
    scaling: float,
) -> str:
    """What a column of numbers may be, if that would change the model."""
    seen = values[~np.isnan(values)]
    if not len(seen):
        return ""

    def named(*patterns: str) -> bool:
        return bool(re.fullmatch("|".join(patterns), _plain(column)))

    chances = ((seen >= 0) & (seen <= 1)).all()
    normal = (np.abs(seen - 1.7) < 0.1).any() or (column == "D" and seen.min() >= 1)
    constant = normal and len(np.unique(seen)) <= 2
    if named(_SCALING) or (constant and named("d|scale|const(ant)?|metric")):
        differs = (np.abs(seen - scaling) > 0.01).any()
        return f"a scaling constant other than scaling={scaling:g}" if differs else ""
    high = chances and np.median(seen) > 0.5
    if (seen < 1).any() and (named(_UPPER) or (high and named(_MAYBE_UPPER))):
        return "an upper asymptote (the 4PL is not supported)"
    if not seen.any():
        return ""
    if named(_MAYBE_SLIP):
        return "the chance of a slip (the 4PL is not supported)"
    if "a" not in own and named(_MAYBE["a"]) and (seen != 1).any():
        return "the slope"
    if named(r"(a|slope|alpha|discr\D*)([2-9]|dim[2-9])|bcat\d+dim[2-9]"):
        return "the slope on a second dimension"
    guessed = (own.get("c", np.zeros(1)) > 0).any()
    if chances and not guessed and named(_MAYBE["c"], _GUESSING):
        return "the guessing level"
    new = named(_STEPS) and not _repeats(values, restated)
    return "a step, an intercept or the like" if new else ""


def _text_meaning(
    column: Hashable, cells: pd.Series[Any], has_model: bool, scaling: float
) -> str:
    """What a column of text may be, if that would change the model."""
    name = _plain(column)
    if not re.fullmatch(r".*(model|type|metric|link)s?|irt|format|scale", name):
        return ""
    texts = {_plain(cell) for cell in cells.astype(object)}
    if any(re.fullmatch(_OTHER_MODELS, text) for text in texts):
        return "a model that is not supported"
    if not has_model and {"gpcm", "pcm"} & {model_meant(text) for text in texts}:
        return "the model"
    normal = bool(texts & {"probit", "normalogive", "ogive"})
    normal |= name.endswith(("metric", "link")) and "normal" in texts
    return "the normal metric (scaling=1.7)" if normal and scaling == 1 else ""
