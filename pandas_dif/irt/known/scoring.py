"""Ability from responses to known items: ML, MAP and EAP.

People are scored in blocks that fit the cache. One matrix product gives each person's
log likelihood on a grid that is finer than any standard error. EAP sums over that grid.
ML and MAP take the top of the curve through it, and read the information there.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from pandas_dif._arrays import MISSING, Floats, Ints, chunks, ratio, tally
from pandas_dif._errors import DIFError
from pandas_dif.irt.known import peaks
from pandas_dif.irt.known.items import Items, information, log_probabilities
from pandas_dif.irt.known.records import Records

Method = Literal["ml", "map", "eap"]

#: The range that maximum likelihood searches unless told otherwise.
BOUNDS = (-4.0, 4.0)

_WIDE_CELLS = 2**20  # of a matrix, turned into records at a time
_MOST_POINTS = 5000
#: With at most this much of a logit between grid points, interpolation errs by 1e-10.
_LOGITS_A_STEP = 0.25


@dataclass(frozen=True)
class Scores:
    """Each person's ability and its standard error; NaN with no responses."""

    theta: Floats
    se: Floats


def score_wide(
    items: Items,
    codes: Ints,
    method: Method = "ml",
    *,
    bounds: tuple[float, float] = BOUNDS,
    prior: tuple[float, float] = (0.0, 1.0),
    given: Ints | None = None,
) -> Scores:
    """Score a matrix of category codes, a row a person, ``MISSING`` for no response.

    Column ``j`` is item ``j``, unless ``given`` holds the item behind each code.
    ``bounds`` applies to ML; ``prior``, a mean and a variance, to MAP and EAP.
    """
    lengths = (codes != MISSING).sum(axis=1)
    item = np.arange(codes.shape[1]) if given is None else given
    scorer = _Scorer(items, item, method, bounds, prior, int(lengths.max(initial=0)))
    theta, se = np.empty((2, len(codes)))
    for rows in chunks(len(codes), _WIDE_CELLS // (codes.shape[1] + 1) + 1):
        own = np.ascontiguousarray(codes[rows])
        cells = _cells(items, item if item.ndim == 1 else item[rows], own)
        starts = np.concatenate([[0], np.cumsum(lengths[rows])])
        found = scorer.score(Records(starts, cells[own != MISSING]))
        theta[rows], se[rows] = found.theta, found.se
    return Scores(theta, se)


def score_long(
    items: Items,
    person: Ints,
    item: Ints,
    codes: Ints,
    n_people: int,
    method: Method = "ml",
    *,
    bounds: tuple[float, float] = BOUNDS,
    prior: tuple[float, float] = (0.0, 1.0),
) -> Scores:
    """Score one entry a response, in any order. Otherwise as `score_wide`."""
    from scipy import sparse

    answered = codes != MISSING
    cells = _cells(items, item, codes)
    if not answered.all():
        person, cells = person[answered], cells[answered]
    if (person[1:] >= person[:-1]).all():
        records = Records(np.searchsorted(person, np.arange(n_people + 1)), cells)
    else:
        # Building a sparse matrix is a counting sort, far faster than argsort.
        entries = (cells, (person, np.arange(len(cells))))
        by_person = sparse.csr_array(entries, shape=(n_people, len(cells)))
        records = Records(by_person.indptr, by_person.data)
    longest = int(records.lengths.max(initial=0))
    return _Scorer(items, item, method, bounds, prior, longest).score(records)


def _cells(items: Items, item: Ints, codes: Ints) -> Ints:
    """Number each pair of item and category."""
    return np.asarray(item.astype(np.int32) * items.scores.shape[1] + codes, np.int32)


class _Scorer:
    """One method, one set of items and the tables that they share."""

    def __init__(
        self,
        items: Items,
        given: Ints,
        method: Method,
        bounds: tuple[float, float],
        prior: tuple[float, float],
        longest: int,
    ) -> None:
        """``given`` holds the items met, and ``longest`` is the longest test."""
        self.used = np.flatnonzero(tally(given.ravel(), len(items.a)))
        self.items, self.method, self.bounds = items, method, bounds
        self.mean = prior[0]
        self.precision = 0.0 if method == "ml" else 1 / prior[1]
        steepest = np.sort(items.steepness**2)[-longest:]
        #: Under any standard error: an item's information is at most steepness² / 3.
        self.step = float(steepest.sum() / 3 + steepest[-1] + self.precision) ** -0.5
        self.tables: Callable[[float, float], list[Floats]] = cache(self._tables)

    def score(self, records: Records) -> Scores:
        theta, se = np.full((2, len(records.lengths)), np.nan)
        people = np.flatnonzero(records.lengths)
        if people.size:
            records = Records(
                np.append(records.starts[people], records.starts[-1]), records.cells
            )
            for rows, block in records.blocks():
                found = self._block(block)
                theta[people[rows]], se[people[rows]] = found
        return Scores(theta, se)

    def _block(self, records: Records) -> tuple[Floats, Floats]:
        """Score people on a grid that holds all of their posterior, or the bounds."""
        chosen = records.indicators(self.items.scores.size)
        low, high = self.bounds
        if self.precision:
            low, high = self.mean + np.array([-8, 8]) / np.sqrt(self.precision)
        while True:
            grid, log_chances, *informations = self.tables(low, high)
            height = chosen @ log_chances
            if not self.precision:
                break
            height -= 0.5 * self.precision * (grid - self.mean) ** 2
            inner = height[:, self._margin : len(grid) - self._margin]
            if (inner[:, [0, -1]].max(axis=1) < inner.max(axis=1) - 16).all():
                break
            low, high = low - (high - low) / 2, high + (high - low) / 2
        if self.method == "eap":
            return _moments(grid, height)
        point, offset = peaks.highest(height)
        complete = (records.lengths == len(self.used)).all()
        curves = (chosen[:1] if complete else chosen) @ informations[0]
        total = peaks.value_at(np.broadcast_to(curves, height.shape), point, offset)
        se = ratio(1, np.sqrt(np.maximum(total, 0) + self.precision), empty=np.inf)
        return grid[point] + offset * (grid[1] - grid[0]), se

    @property
    def _margin(self) -> int:
        return 0 if self.method == "eap" else peaks.MARGIN

    def _tables(self, low: float, high: float) -> list[Floats]:
        """A grid; by cell × point the log chances and, unless for EAP, information."""
        items, step = self.items, self.step
        if (high - low) / step > _MOST_POINTS:
            raise DIFError(
                f"Abilities from {low:.3g} to {high:.3g} are too wide a range for "
                f"slopes of up to {np.abs(items.a).max():.3g}. Narrow "
                f"{'prior' if self.precision else 'bounds'}, or check the slopes."
            )
        if self._margin:
            step = min(step, _LOGITS_A_STEP / items.steepness.max())
        grid = np.linspace(low, high, max(int((high - low) / step) + 2, 33))
        beyond = np.arange(1, self._margin + 1) * (grid[1] - grid[0])
        grid = np.concatenate([low - beyond[::-1], grid, high + beyond])
        tables = np.zeros((2 if self._margin else 1, *items.scores.shape, len(grid)))
        for some in chunks(len(self.used), _WIDE_CELLS // tables[0, 0].size // 16 + 1):
            used = self.used[some]
            table = log_probabilities(items.take(used), grid[:, None])
            # Nobody has a category of no chance, and a dense product needs it finite.
            tables[0, used] = np.where(np.isinf(table), 0, table).transpose(1, 2, 0)
            if self._margin:
                tables[1, used] = information(items.take(used), grid[:, None]).T[
                    :, None
                ]
        return [grid, *tables.reshape(len(tables), -1, len(grid))]


def _moments(grid: Floats, height: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each row's distribution."""
    weight = np.exp(np.maximum(height - height.max(axis=1, keepdims=True), -100))
    center = grid.mean()
    mass, first, second = (weight @ np.vander(grid - center, 3, increasing=True)).T
    mean = first / mass
    return center + mean, np.sqrt(np.maximum(second / mass - mean**2, 0))
