"""Items that share their observations, and the rows that the fitter makes of them.

With F the logistic function and u > l the predictors at a category's two thresholds,

    F(u) − F(l) = F(u) · F(−l) · (1 − exp(l − u)),

and u − l is the same for everyone in the category. So a cumulative logit is a binary
one at each threshold, between the people just above it and just below it, plus a term
for each *gap* between two thresholds. A binary item has no gaps.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pandas_dif._arrays import Bools, Floats, Ints, pick
from pandas_dif.stats.regression.design import Design


@dataclass(frozen=True)
class Predictors:
    """What is known of some observations: the cells of a table, or rows of data."""

    #: Column × observation: the matching term, the covariates, and last the group.
    columns: Floats
    n_scores: int
    #: The ``within`` level.
    level: Ints
    #: A typical value of each column, from which the fitter measures it.
    origin: Floats

    def take(self, rows: Ints) -> Predictors:
        return replace(self, columns=self.columns.take(rows, 1), level=self.level[rows])


@dataclass(frozen=True)
class Batch:
    #: The items' places in the result.
    items: Ints
    #: Item × category × observation, as numbers or truth values.
    people: NDArray[Any]
    #: Sorted by level.
    predictors: Predictors
    #: Sums of squared weights like ``people``, if a sandwich variance is wanted.
    squares: Floats | None = None

    def take(self, items: Any) -> Batch:
        """Some items, or with a second index some categories of each."""
        places = self.items[items[0][:, 0] if isinstance(items, tuple) else items]
        return Batch(
            places, self.people[items], self.predictors, pick(self.squares, items)
        )

    def by_size(self) -> Iterator[Batch]:
        """The items that use two categories, three, and so on, with just those."""
        used = np.asarray(self.people.any(axis=2))
        sizes = used.sum(axis=1)
        for size in np.unique(sizes[sizes > 1]).tolist():
            alike = np.flatnonzero(sizes == size)
            own = np.nonzero(used[alike])[1].reshape(len(alike), size)
            yield self if used.all() else self.take((alike[:, None], own))


@dataclass(frozen=True)
class Problem:
    """A row for each observation and threshold that bounds a response, then the gaps.

    A row has the sign that makes its predictor the logit of its rarer side, so that a
    chance near 1 is never rounded.
    """

    design: Design
    #: Item × row people on either side, and on the rarer one; and item × gap people.
    people: NDArray[Any]
    rarer: NDArray[Any]
    between: Floats
    #: Each row's rarer and other side, as places in a category × observation table.
    cells: Ints
    #: Item × category people.
    totals: Floats

    @property
    def length(self) -> int:
        """The number of rows, the gaps apart."""
        return int(self.people.shape[1])

    @property
    def weight(self) -> Floats:
        """The people in each row and gap, on average over the items."""
        return np.append(self.people.mean(axis=0), self.between.mean(axis=0))

    def without(self, gone: Bools) -> Problem:
        rows, gaps = np.split(~gone, [self.length])
        return replace(self, people=self.people * rows, between=self.between * gaps)


def pose(batch: Batch, also: Bools | bool = False) -> Problem:
    """Columns: intercept, score, gaps, covariates, group, group × score.

    Observations that are ``also`` wanted get their rows even if they have no people.
    """
    n_items, size, length = batch.people.shape
    pooled, gaps = batch.people.sum(axis=0, dtype=float), size - 2
    source, cut = np.divmod(
        np.flatnonzero((pooled[1:] + pooled[:-1] + also).T), size - 1
    )
    below = cut * length + source
    flip = pooled.take(below + length) > pooled.take(below)
    cells = below + length * np.stack([~flip, flip])
    seen, n_local = batch.predictors.take(source), 1 + batch.predictors.n_scores
    values = seen.columns - seen.origin[:, None]

    columns = np.zeros((n_local + gaps + len(values), len(cut) + gaps))
    body = columns[:, : len(cut)]
    body[0], body[1:n_local] = 1, values[: seen.n_scores]
    body[n_local : n_local + gaps] -= cut > np.arange(gaps)[:, None]
    columns[n_local : n_local + gaps, len(cut) :] = np.eye(gaps)
    body[n_local + gaps : -seen.n_scores] = values[seen.n_scores :]
    np.multiply(body[1:n_local], values[-1], out=body[-seen.n_scores :])
    body *= 1 - 2.0 * flip
    starts = np.append(0, 1 + np.flatnonzero(seen.level[1:] != seen.level[:-1]))
    design = Design(columns, n_local * (len(starts) > 1), starts)
    rarer, people = (batch.people.reshape(n_items, -1).take(c, axis=1) for c in cells)
    people += rarer
    totals = batch.people.sum(axis=2, dtype=float)
    return Problem(design, people, rarer, totals[:, 1:-1], cells, totals)
