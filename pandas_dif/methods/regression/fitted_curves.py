"""Where to draw the logistic model's curves, and the curves there."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError
from pandas_dif.inputs.call.expression import text_as_numbers
from pandas_dif.inputs.call.formula import mentioned
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.terms import ModelTerms, carried_names
from pandas_dif.methods.regression.amounts import quantiles
from pandas_dif.methods.regression.fit_inputs import source
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.regression.curves import fitted
from pandas_dif.stats.tails import normal_quantile

#: The most points on one curve.
_POINTS = 101


def logistic_curves(sample: Sample) -> Curves:
    """Curves at observed scores, with covariates at their median or commonest value."""
    data, axis = source(sample), _axis(sample)
    z, drawn = normal_quantile(1 - sample.options.alpha / 2), []
    levels = _low_middle_high(sample) if sample.book.roles.continuous else None
    groups = np.arange(2.0) if levels is None else levels
    for alone, rows in data.each(sample.weigh):
        seen, place = alone.predictors, int(alone.items[0])
        held, used = (np.flatnonzero(alone.people[0].any(axis=k)) for k in (0, 1))
        if len(used) < 2 or not np.ptp(seen.columns[-1, held]):
            continue
        scores = seen.columns[0]
        if sample.book.roles.match_term:
            scores = _numbers(data.terms.data[axis])[rows]
        score, slot = _points(scores[held], seen.level[held])
        columns = _design(data.terms, axis, score).repeat(len(groups), axis=1)
        columns = np.vstack([columns, np.tile(groups, len(score))])
        at = replace(seen, columns=columns, level=slot.repeat(len(groups)) // _POINTS)
        values = sample.scores[sample.studied[place], used]
        curve = fitted(next(alone.by_size()), values, at, len(groups), z)
        if levels is not None:
            del curve["difference_low"], curve["difference_high"]
        shares = np.zeros((len(score), len(groups), sample.scores.shape[1]))
        shares[..., used] = curve["shares"]
        drawn.append((place, slot, {**curve, "score": score, "shares": shares}))
    slots = np.unique(np.concatenate([[0], *(entry[1] for entry in drawn)]))
    shape = (len(sample.studied), len(slots))
    found: dict[str, Any] = {
        "score": np.full(shape, np.nan),
        "mean": np.full((*shape, len(groups)), np.nan),
        "shares": np.zeros((*shape, len(groups), sample.scores.shape[1])),
    }
    for place, slot, curve in drawn:
        for name, value in curve.items():
            if name not in found:
                found[name] = np.full(shape + value.shape[1:], np.nan)
            found[name][place, np.searchsorted(slots, slot)] = value
    within = slots // _POINTS if sample.book.roles.within else None
    return Curves(**found, within=within, levels=levels)


def _low_middle_high(sample: Sample) -> Floats:
    """The 10th, 50th and 90th percentile or, if they tie, the ends and their middle."""
    found = quantiles(sample, [0, 0.1, 0.5, 0.9, 1])
    return (
        found[1:4] if np.diff(found[1:4]).all() else np.linspace(found[0], found[4], 3)
    )


def _axis(sample: Sample) -> Label:
    """The column along which curves are drawn, if there is one."""
    roles = sample.book.roles
    if not roles.match_term:
        return roles.match.name if roles.match else None
    read = mentioned("match", roles.match_term, carried_names(roles))
    if len(read) != 1:
        raise DIFError(
            f"Curves need a matching term of one column, not {roles.match_term!r}. "
            "Assign the score as a column, and match on that."
        )
    return read[0].name


def _numbers(column: pd.Series[Any]) -> Floats:
    column = text_as_numbers(column)
    if column.dtype.kind not in "iuf":
        raise DIFError(f"Curves need a numeric score, and {column.name!r} is not one.")
    return column.to_numpy(float)


def _points(scores: Floats, within: Ints) -> tuple[Floats, Ints]:
    """Evenly spread scores of each level, and for each a slot that items can share."""
    points, slots = [], []
    for level in np.unique(within).tolist():
        values = np.unique(scores[within == level])
        if len(values) > _POINTS:
            even = np.linspace(values[0], values[-1], _POINTS)
            values = np.unique(values[np.searchsorted(values, even)])
        points.append(values)
        slots.append(level * _POINTS + np.arange(len(values)))
    return np.concatenate(points), np.concatenate(slots)


def _design(terms: ModelTerms, axis: Label, score: Floats) -> Floats:
    """The matching and covariate columns of a typical person with each score."""
    data = {
        label: pd.Series(score)
        if label == axis
        else column.take([_typical(column)] * len(score)).reset_index(drop=True)
        for label, column in terms.data.items()
    }
    match = terms.match.matrix(data, len(score)) if terms.match.parts else score[None]
    return np.vstack([match, terms.covariates.matrix(data, len(score))])


def _typical(column: pd.Series[Any]) -> int:
    """A row that has the median of numbers, or else the commonest value."""
    numbers = text_as_numbers(column)
    if numbers.dtype.kind in "iuf":
        return int(np.argsort(numbers.to_numpy())[(len(column) - 1) // 2])
    return int(np.argmax(column == column.mode().iloc[0]))
