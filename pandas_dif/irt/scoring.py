"""Ability from responses to known items: ML, MAP and EAP.

People are scored in blocks that fit the cache. A sparse product gives each person's
log likelihood on a grid that is finer than any standard error. EAP sums over that grid.
ML and MAP climb every peak of it that could be the highest, since the 3PL can have
several, and keep the best.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np

from pandas_dif._arrays import MISSING, Floats, Ints, chunks, ratio
from pandas_dif._errors import DIFError
from pandas_dif.irt.records import Records
from pandas_dif.irt.response import Items, information, log_probabilities, logistic

Method = Literal["ml", "map", "eap"]

#: The range that maximum likelihood searches unless told otherwise.
BOUNDS = (-4.0, 4.0)

_WIDE_CELLS = 2**20  # of a matrix, turned into records at a time
_MOST_POINTS = 5000
_TOLERANCE = 1e-5  # of the last Newton step, in grid steps; the error is its square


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
    scorer = _Scorer(items, method, bounds, prior, int(lengths.max(initial=0)))
    item = np.arange(codes.shape[1]) if given is None else given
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
    return _Scorer(items, method, bounds, prior, longest).score(records)


def _cells(items: Items, item: Ints, codes: Ints) -> Ints:
    """Number each pair of item and category."""
    return np.asarray(item.astype(np.int32) * items.scores.shape[1] + codes, np.int32)


class _Scorer:
    """One method, one set of items and the tables that they share."""

    def __init__(
        self,
        items: Items,
        method: Method,
        bounds: tuple[float, float],
        prior: tuple[float, float],
        longest: int,
    ) -> None:
        """``longest`` is the most responses that anyone gave."""
        self.longest = longest
        self.items, self.method, self.bounds = items, method, bounds
        self.mean = prior[0]
        self.precision = 0.0 if method == "ml" else 1 / prior[1]
        self.width = items.scores.shape[1]
        self.terms = _slope_terms(items)
        self.table: Callable[[float, float, int], Any] = cache(self._table)

    def score(self, records: Records) -> Scores:
        theta, se = np.full((2, len(records.lengths)), np.nan)
        people = np.flatnonzero(records.lengths)
        if people.size:
            records = Records(
                np.append(records.starts[people], records.starts[-1]), records.cells
            )
            step = self._step()
            for rows, block in records.blocks():
                grid, height = self._heights(block, step)
                if self.method == "eap":
                    found = _moments(grid, height)
                else:
                    top = _past_plateaus(
                        self._highest(block, grid, height), grid, height
                    )
                    found = top, self._standard_error(block, top)
                theta[people[rows]], se[people[rows]] = found
        return Scores(theta, se)

    def _step(self) -> float:
        """A step under any standard error: no item's information exceeds a²/3."""
        steepest = np.sort(self.items.a**2)[-self.longest :]
        return float(1 / np.sqrt(steepest.sum() / 3 + steepest[-1] + self.precision))

    def _table(self, low: float, high: float, n_points: int) -> tuple[Floats, Floats]:
        grid = np.linspace(low, high, n_points)
        table = log_probabilities(self.items, grid[:, None]).reshape(n_points, -1)
        return grid, np.ascontiguousarray(table.T)

    def _heights(self, records: Records, step: float) -> tuple[Floats, Floats]:
        """The log posterior on a grid that holds all of it (for ML, the bounds)."""
        from scipy import sparse

        chosen = sparse.csr_array(
            (np.ones(len(records.cells)), records.cells, records.starts),
            shape=(len(records.lengths), self.items.scores.size),
        )
        low, high = self.bounds
        if self.precision:
            low, high = self.mean + np.array([-8, 8]) / np.sqrt(self.precision)
        while True:
            if (high - low) / step > _MOST_POINTS:
                raise DIFError(
                    f"Abilities from {low:.3g} to {high:.3g} are too wide a range for "
                    f"slopes of up to {np.abs(self.items.a).max():.3g}. Narrow "
                    f"{'prior' if self.precision else 'bounds'}, or check the slopes."
                )
            grid, table = self.table(low, high, max(int((high - low) / step) + 2, 33))
            height = chosen @ table
            if not self.precision:
                return grid, height
            height += self._log_prior(grid)
            if (height[:, [0, -1]].max(axis=1) < height.max(axis=1) - 16).all():
                return grid, height
            low, high = low - (high - low) / 2, high + (high - low) / 2

    def _log_prior(self, theta: Floats) -> Floats:
        return -0.5 * self.precision * (theta - self.mean) ** 2

    def _highest(self, records: Records, grid: Floats, height: Floats) -> Floats:
        # Between grid points a peak can rise by at most 1/8, given the step.
        peak = height >= height.max(axis=1, keepdims=True) - 0.125
        peak[:, 1:] &= height[:, 1:] > height[:, :-1]
        peak[:, :-1] &= height[:, :-1] >= height[:, 1:]
        person, point = np.nonzero(peak)
        alone = len(person) == len(height)
        climbers = records if alone else records.take(person)
        theta = self._climb(climbers, grid, point, _vertex(grid, height, person, point))
        if alone:
            return theta
        first = np.flatnonzero(np.diff(person, prepend=-1))
        rivals = np.flatnonzero(np.bincount(person)[person] > 1)
        reached = np.zeros(len(person))
        reached[rivals] = self._height_at(records.take(person[rivals]), theta[rivals])
        return theta[np.lexsort((-reached, person))[first]]

    def _height_at(self, records: Records, theta: Floats) -> Floats:
        item, code = np.divmod(records.cells, self.width)
        each = log_probabilities(self.items.take(item), records.spread(theta))
        return records.total(each[np.arange(len(code)), code]) + self._log_prior(theta)

    def _climb(
        self, records: Records, grid: Floats, point: Ints, theta: Floats
    ) -> Floats:
        """Newton's method between a peak's two neighbours, bisecting if it strays."""
        low = grid[np.maximum(point - 1, 0)]
        high = grid[np.minimum(point + 1, len(grid) - 1)]
        out, active = theta.copy(), np.arange(len(theta))
        for _ in range(60):
            slope, bend = self._derivatives(records, theta)
            low = np.where(slope > 0, theta, low)
            high = np.where(slope < 0, theta, high)
            with np.errstate(all="ignore"):
                newton = theta + slope / bend
            safe = (bend > 0) & (newton >= low) & (newton <= high)
            out[active] = moved = np.where(safe, newton, (low + high) / 2)
            enough = (grid[1] - grid[0]) * np.where(safe, _TOLERANCE, _TOLERANCE**2)
            going = np.flatnonzero(np.abs(moved - theta) > enough)
            if not going.size:
                break
            if going.size < active.size:
                records = records.take(going)
            active, theta = active[going], moved[going]
            low, high = low[going], high[going]
        return out

    def _derivatives(self, records: Records, theta: Floats) -> tuple[Floats, Floats]:
        """The first derivative of the log posterior, and minus the second."""
        a, turn, first, second = (term.take(records.cells) for term in self.terms)
        z = a * records.spread(theta)
        p, q = logistic(turn * (z - first)), logistic(z - second)
        slope = records.total(a * (p - q))
        bend = records.total(a * a * (q * (1 - q) - turn * p * (1 - p)))
        return slope - self.precision * (theta - self.mean), bend + self.precision

    def _standard_error(self, records: Records, theta: Floats) -> Floats:
        given = self.items.take(records.cells // self.width)
        total = records.total(information(given, records.spread(theta)))
        return ratio(1, np.sqrt(total + self.precision), empty=np.inf)


def _slope_terms(items: Items) -> list[Floats]:
    """For each cell, the constants in the derivative of its log probability.

    With ``z = a * theta`` and ``L`` the logistic function, that derivative is
    ``a * (L(turn * (z - first)) - L(z - second))`` in every model.
    """
    cuts = items.a[:, None] * items.b
    first = np.pad(cuts, ((0, 0), (1, 0)), constant_values=-np.inf)
    second = np.pad(cuts, ((0, 0), (0, 1)), constant_values=np.inf)
    turn = np.full(first.shape, -1.0)
    guess = items.c > 0
    turn[guess, 1] = 1
    second[guess, 1] = cuts[guess, 0]
    first[guess, 1] += np.log(items.c[guess])
    a = np.repeat(items.a, first.shape[1])
    return [a, turn.ravel(), first.ravel(), second.ravel()]


def _vertex(grid: Floats, height: Floats, person: Ints, point: Ints) -> Floats:
    """The top of the parabola through a peak and its neighbours; an end stays put."""
    inner = np.clip(point, 1, len(grid) - 2)
    left, middle, right = (height[person, inner + k] for k in (-1, 0, 1))
    shift = ratio(right - left, 2 * (2 * middle - left - right), empty=0.0)
    return np.where(
        inner == point, grid[point] + shift * (grid[1] - grid[0]), grid[point]
    )


def _past_plateaus(theta: Floats, grid: Floats, height: Floats) -> Floats:
    """Go on to the end of the grid where only rounding stops the likelihood rising."""
    top = height.max(axis=1, keepdims=True) - 1e-12
    theta = np.where((height[:, :3] >= top).all(axis=1), grid[0], theta)
    return np.where((height[:, -3:] >= top).all(axis=1), grid[-1], theta)


def _moments(grid: Floats, height: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each row's distribution."""
    weight = np.exp(np.maximum(height - height.max(axis=1, keepdims=True), -100))
    centre = grid.mean()
    mass, first, second = (weight @ np.vander(grid - centre, 3, increasing=True)).T
    mean = first / mass
    return centre + mean, np.sqrt(np.maximum(second / mass - mean**2, 0))
