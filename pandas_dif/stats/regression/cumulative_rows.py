"""From observed categories to the rows that ``logit_fit`` works on, and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Floats, Ints
from pandas_dif.stats.regression.batches import Batch
from pandas_dif.stats.regression.design import Design, Standardised


@dataclass(frozen=True)
class Problem:
    """A batch in the fitter's form: a row for each threshold that bounds a response."""

    design: Design
    #: The predictor of the model with thresholds alone, and its log likelihood.
    start: Floats
    null: Floats
    gaps: int
    #: The observation behind each row, the gaps apart.
    source: Ints
    score: Standardised


def pose(batch: Batch) -> Problem:
    """Columns: intercept, score, threshold gaps, covariates, group, group × score."""
    top, category = batch.n_categories - 1, batch.category
    gaps, n_items = top - 1, len(batch.items)
    source = np.arange(len(category))
    rows: Ints | slice = slice(None)
    above = category > 0
    if gaps:
        rows = source = np.repeat(source, 1 + (above & (category < top)))
        above = above[source] & (np.diff(source, prepend=-1) > 0)
    sign, cut = 2.0 * above - 1, category[rows] - above
    standard = Standardised.of(batch.score)
    score, covariates = standard.columns, Standardised.of(batch.covariates).columns
    n_local, length = 1 + score.shape[1], len(source)

    columns = np.zeros(
        (n_items, 2 * n_local + gaps + covariates.shape[1], length + gaps)
    )
    body = columns[:, :, :length]
    body[:, 0] = sign
    np.multiply(score[:, :, rows], sign, out=body[:, 1:n_local])
    body[:, n_local : n_local + gaps] = -sign * (cut > np.arange(gaps)[:, None])
    columns[:, n_local : n_local + gaps, length:] = np.eye(gaps)
    body[:, n_local + gaps : -n_local] = covariates[:, :, rows] * sign
    np.multiply(body[:, :n_local], batch.group[rows], out=body[:, -n_local:])

    totals = np.stack([np.bincount(category, people) for people in batch.people])
    below, beyond = totals.cumsum(axis=1), totals[:, ::-1].cumsum(axis=1)[:, ::-1]
    logits = np.log(beyond[:, 1:] / below[:, :-1])
    start = np.hstack([logits.take(cut, axis=1) * sign, -np.diff(logits)])
    weight = np.hstack([batch.people[:, rows], totals[:, 1:-1]])
    null = (totals * np.log(totals / below[:, -1:])).sum(axis=1)
    starts = np.zeros(1, np.intp)
    if batch.level is not None:
        starts = np.flatnonzero(np.diff(batch.level[rows], prepend=-1))
    design = Design(columns, weight, n_local if len(starts) > 1 else 0, starts)
    return Problem(design, start, null, gaps, source, standard)


def by_observation(values: Floats, batch: Batch, problem: Problem) -> Floats:
    """Add up, along the last axis, the rows that make each observation's likelihood."""
    length = len(problem.source)
    firsts = np.flatnonzero(np.diff(problem.source, prepend=-1))
    gaps = np.pad(values[:, :, length:], [(0, 0), (0, 0), (1, 1)])
    sums = np.add.reduceat(values[:, :, :length], firsts, axis=2)
    return np.asarray(sums + gaps[:, :, batch.category])
