"""Count tables or rows, laid out as batches of items for the logistic fitter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, chunks, pick

#: Items × observations in one batch: small enough to stay in the CPU's cache.
_BATCH = 1 << 15


@dataclass(frozen=True)
class Batch:
    """Observations of items that use the same number of categories.

    An observation is a cell of a table or a row of the data. They are sorted by level.
    """

    #: The items' places in the result.
    items: Ints
    #: Item × observation.
    people: Floats
    #: Counted from 0 over the categories in use.
    category: Ints
    n_categories: int
    #: 0 for the reference group and 1 for the focal.
    group: Ints
    #: The ``within`` level.
    level: Ints | None
    #: Item (or 1) × column × observation: the matching term, and the covariates.
    score: Floats
    covariates: Floats
    #: Item × observation sums of squared weights, if a sandwich variance is wanted.
    squares: Floats | None = None


def from_tables(
    counts: Floats,
    score: Floats,
    covariates: Floats,
    within: Ints,
    squares: Floats | None = None,
) -> Iterator[Batch]:
    """Batches of item × stratum × group × category counts.

    ``score`` is item × column × stratum, ``covariates`` is column × stratum, and
    ``within`` gives each stratum's level, sorted. Items that lack a group, or that
    have one category, are passed over.
    """
    used = np.asarray(counts.any(axis=(1, 2)))
    sizes = used.sum(axis=1) * np.all(counts.any(axis=(1, 3)), axis=1)
    for size in np.unique(sizes[sizes > 1]).tolist():
        alike = np.flatnonzero(sizes == size)
        for part in chunks(len(alike), max(1, _BATCH // (counts.shape[1] * 2 * size))):
            items = alike[part]
            own = np.nonzero(used[items])[1].reshape(len(items), 1, 1, size)
            people = np.take_along_axis(counts[items], own, axis=3)
            stratum, group, category = np.nonzero(people.any(axis=0))
            cells = (items[:, None], stratum, group, own[:, 0, 0, category])
            yield Batch(
                items,
                np.ascontiguousarray(counts[cells], dtype=float),
                category,
                size,
                group,
                within[stratum],
                score[items].take(stratum, axis=2),
                covariates[None].take(stratum, axis=2),
                None if squares is None else squares[cells],
            )


@dataclass(frozen=True)
class Observed:
    """The rows that answered one item."""

    codes: Ints
    group: Ints
    #: Column × row.
    score: Floats
    covariates: Floats
    within: Ints | None = None
    weight: Floats | None = None
    squares: Floats | None = None


def from_rows(item: int, seen: Observed) -> Iterator[Batch]:
    """One item's batch, unless it lacks a group or has one category."""
    weight = seen.weight
    rows: Ints | slice = slice(None)
    if seen.within is not None:
        rows = np.argsort(seen.within, kind="stable")
    if weight is not None and not weight.all():
        rows = np.arange(len(weight))[rows][weight[rows] > 0]
    codes, group = seen.codes[rows], seen.group[rows]
    used = np.bincount(codes) > 0
    if used.sum() > 1 and group.min() < group.max():
        yield Batch(
            np.array([item]),
            np.ones((1, len(codes))) if weight is None else weight[None, rows] * 1.0,
            (np.cumsum(used) - 1).take(codes),
            int(used.sum()),
            group,
            pick(seen.within, rows),
            seen.score[None, :, rows],
            seen.covariates[None, :, rows],
            None if seen.squares is None else seen.squares[None, rows],
        )


def apart(score: Floats, group: Ints, people: Floats) -> Bools:
    """For which items the groups' ranges of a one-column score do not meet."""
    if score.shape[1] > 1:
        return np.zeros(len(people), bool)
    held = [(people > 0) & (group == code) for code in (0, 1)]
    lowest = [np.where(rows, score[:, 0], np.inf).min(axis=1) for rows in held]
    highest = [np.where(rows, score[:, 0], -np.inf).max(axis=1) for rows in held]
    return np.asarray(np.max(lowest, axis=0) > np.min(highest, axis=0))
