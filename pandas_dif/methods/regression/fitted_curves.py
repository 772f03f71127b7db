"""Where to draw the logistic model's curves, and the curves there."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError
from pandas_dif.inputs.call.columns import Names
from pandas_dif.inputs.call.formula import mentioned
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.terms import ModelTerms
from pandas_dif.methods.regression.fit_inputs import source
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.regression.batches import from_rows
from pandas_dif.stats.regression.curves import Fitted, fitted
from pandas_dif.stats.tails import normal_quantile

#: The most points on one curve.
_POINTS = 101


def logistic_curves(sample: Sample) -> Curves:
    """Curves at observed scores, with covariates at their median or commonest value."""
    data, axis = source(sample), _axis(sample)
    z, drawn = normal_quantile(1 - sample.options.alpha / 2), []
    for place, seen in enumerate(data.observed()):
        item = int(sample.studied[place])
        for batch in from_rows(place, seen):
            scores = seen.score[0]
            if sample.book.roles.match_term:
                answered = sample.rows.responses.of(item)[0]
                scores = _numbers(data.terms.data[axis])[answered]
            score, level, slot = _points(scores, seen.within)
            used = np.unique(seen.codes)
            at = (*_design(data.terms, axis, score), level)
            curve = fitted(batch, sample.scores[item, used], at, z)
            drawn.append((place, slot, score, used, curve))
    slots = np.unique(np.concatenate([[0], *(entry[1] for entry in drawn)]))
    shape = (len(sample.studied), len(slots))
    found: dict[str, Any] = {
        field.name: np.full(shape + (2,) * field.name.startswith("mean"), np.nan)
        for field in fields(Fitted)
    }
    found["score"] = np.full(shape, np.nan)
    shares = np.zeros((*shape, 2, sample.scores.shape[1]))
    for place, slot, score, used, curve in drawn:
        points, values = np.searchsorted(slots, slot), {**vars(curve), "score": score}
        shares[place][np.ix_(points, np.arange(2), used)] = values.pop("shares")
        for name, value in values.items():
            found[name][place, points] = value
    within = slots // _POINTS if sample.book.roles.within else None
    return Curves(**{**found, "shares": shares}, within=within)


def _axis(sample: Sample) -> Label:
    """The column along which curves are drawn, if there is one."""
    roles = sample.book.roles
    if not roles.match_term:
        return roles.match.name if roles.match else None
    names = Names(dict.fromkeys(column.name for column in roles.carried), "column")
    read = mentioned("match", roles.match_term, names)
    if len(read) != 1:
        raise DIFError(
            f"Curves need a matching term of one column, not {roles.match_term!r}. "
            "Assign the score as a column, and match on that."
        )
    return read[0].name


def _numbers(column: pd.Series[Any]) -> Floats:
    if column.dtype.kind not in "iuf":
        raise DIFError(f"Curves need a numeric score, and {column.name!r} is not one.")
    return column.to_numpy(float)


def _points(scores: Floats, within: Ints | None) -> tuple[Floats, Ints, Ints]:
    """Evenly spread scores of each level; their level; a slot that items can share."""
    within = np.zeros(len(scores), np.intp) if within is None else within
    points, slots = [], []
    for level in np.unique(within).tolist():
        values = np.unique(scores[within == level])
        if len(values) > _POINTS:
            even = np.linspace(values[0], values[-1], _POINTS)
            values = np.unique(values[np.searchsorted(values, even)])
        points.append(values)
        slots.append(level * _POINTS + np.arange(len(values)))
    slot = np.concatenate(slots)
    return np.concatenate(points), slot // _POINTS, slot


def _design(terms: ModelTerms, axis: Label, score: Floats) -> tuple[Floats, Floats]:
    """The matching and covariate columns of a typical person with each score."""
    data = {
        label: pd.Series(score if label == axis else [_typical(column)] * len(score))
        for label, column in terms.data.items()
    }
    match = terms.match.matrix(data, len(score)) if terms.match.parts else score[None]
    return match, terms.covariates.matrix(data, len(score))


def _typical(column: pd.Series[Any]) -> Any:
    if column.dtype.kind in "iuf":
        return np.sort(column.to_numpy())[(len(column) - 1) // 2]
    return column.mode().iloc[0]
