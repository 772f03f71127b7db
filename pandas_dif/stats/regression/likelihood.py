"""The log likelihood of a batch of items, with its first and second derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, chunks
from pandas_dif.stats.regression.batches import Problem
from pandas_dif.stats.regression.design import Basis

#: Items × rows in one piece of a pass: small enough to stay in the CPU's cache.
_PIECE = 1 << 15
#: A curvature on an orthonormal basis is at most ¼ for a binary item. This is noise.
NOISE = 1e-15


@dataclass(frozen=True)
class Point:
    """Coefficients on a basis, and what the likelihood does there. Items come first."""

    beta: Floats
    value: Floats
    gradient: Floats
    #: The information among the common columns; and item × local column × any column
    #: × level, that of the local ones.
    common: Floats
    local: Floats

    def put(self, items: Ints, other: Point, rows: Bools) -> None:
        for name, values in vars(self).items():
            values[items] = getattr(other, name)[rows]


class Likelihood:
    """That of a problem, on an orthonormal basis of its design."""

    def __init__(self, problem: Problem, basis: Basis) -> None:
        self.problem, self.basis = problem, basis
        self._single = problem.people.dtype == bool and bool(problem.people.all())
        # The rarer sides add the coefficients times this to the log likelihood.
        body = basis.unit.part(slice(0, problem.length))[0]
        parts = chunks(len(problem.rarer), 1 + _PIECE // problem.length)
        self._linear = np.vstack([body.products(1.0 * problem.rarer[p]) for p in parts])

    def at(self, items: Ints, beta: Floats) -> Point:
        """One pass over the rows, for some items."""
        unit, length, gaps = self.basis.unit, self.problem.length, self.problem.between
        n_items, n_local, width = len(items), unit.n_local, len(unit.columns)
        gradient = self._linear[items]
        value = (beta * gradient).sum(axis=1)
        common = np.zeros((n_items, width - n_local, width - n_local))
        local = np.zeros((n_items, n_local, width, len(unit.starts)))
        size = max(64, min(_PIECE // n_items, 16 * _PIECE // width**2))
        edges = {*range(0, length, size), length, length + gaps.shape[1]}
        if length * n_items > 4000 * len(unit.starts):
            edges.update(unit.starts.tolist())
        far = np.abs(beta * self.basis.reach).max() * width > 700
        for rows in starmap(slice, pairwise(sorted(edges))):
            design, levels, places = unit.part(rows)
            eta = design.combine(beta[:, places])
            if rows.start == length:
                loss, first, second = _gaps(eta, gaps[items])
            else:
                people = None if self._single else self.problem.people[items, rows]
                loss, first, second = _logits(
                    eta, people, far or not self.basis.weight[rows].all()
                )
            value -= loss
            gradient[:, places] -= design.products(first)
            if len(design.starts) == 1:
                gram = _gram(design.columns, second)
                common += gram[:, n_local:, n_local:]
                local[..., levels] += gram[:, :n_local, :, None]
                continue
            common += _gram(design.columns[n_local:], second)
            for place, column in enumerate(design.columns[:n_local]):
                products = second[:, None] * (column * design.columns)
                local[:, place, :, levels] += design.by_level(products)
        return Point(beta, value, gradient, common, local)


def _gram(columns: Floats, weights: Floats) -> Floats:
    """For each row of weights, the columns' inner products."""
    if 2 * len(weights) < len(columns) + 2:
        return np.asarray((weights[:, None] * columns) @ columns.T)
    left, right = _pairs(len(columns))
    gram = np.empty((len(weights), len(columns), len(columns)))
    gram[:, left, right] = gram[:, right, left] = (
        weights @ (columns[left] * columns[right]).T
    )
    return gram


_pairs = cache(np.triu_indices)


def _logits(eta: Floats, people: Any, far: bool) -> tuple[Floats, Floats, Floats]:
    """The sum of people × log(1 + exp(eta)), and each row's two derivatives of it."""
    odds = np.exp(np.clip(eta, -700, 700) if far else eta)
    total = odds + 1
    logs = np.log(total) + np.maximum(eta - 700, 0) if far else np.log(total, out=eta)
    first = np.divide(odds, total, out=odds)
    if people is None:
        loss = logs @ np.ones(logs.shape[1])
    else:
        people = people.astype(float, copy=False)
        loss = (logs[:, None] @ people[:, :, None])[:, 0, 0]
        first *= people
    return loss, first, np.divide(first, total, out=total)


def _gaps(eta: Floats, people: Floats) -> tuple[Floats, Floats, Floats]:
    """The same for −log(1 − exp(−eta))."""
    rate = 1 / np.expm1(np.where(people > 0, np.minimum(eta, 700), 1))
    return (
        (people * np.log1p(rate)).sum(axis=1),
        -people * rate,
        people * rate * (1 + rate),
    )


class Information:
    """That of the first ``count`` columns, inverted by level (a Schur complement)."""

    def __init__(self, point: Point, basis: Basis, count: int) -> None:
        n_local, levels = basis.raw.n_local, len(basis.raw.starts)
        self._split = n_local * levels
        common = point.common[:, : count - n_local, : count - n_local]
        #: The least curvature in any direction that was inverted.
        self.flattest: Floats = np.full(len(common), np.inf)
        #: Each item's coefficients that are not redundant, and have rows.
        self.rank = np.full(len(common), basis.kept(n_local, count).sum())
        if n_local:
            blocks = point.local[:, :, :count].transpose(0, 3, 1, 2)
            own, cross = np.split(blocks, [n_local], axis=3)
            kept = basis.reach[: self._split].reshape(n_local, levels).T > 0
            kept = kept & (own[:, :, :1, 0] > 0)
            self.rank += kept.sum(axis=(1, 2))
            self._own = self._inverse(own, kept)
            self._carry = self._own @ cross
            common = common - (cross.swapaxes(2, 3) @ self._carry).sum(axis=1)
        #: The covariance of the common coefficients.
        self.covariance = self._inverse(common, basis.kept(n_local, count))

    def _inverse(self, matrices: Floats, kept: Bools) -> Floats:
        spare = np.eye(kept.shape[-1]) * ~kept[..., None]
        values, vectors = np.linalg.eigh(matrices + spare)
        least = values.reshape(len(values), -1).min(axis=1, initial=np.inf)
        self.flattest = np.minimum(self.flattest, least)
        scaled = vectors / np.maximum(values, NOISE)[..., None, :]
        return np.asarray(scaled @ vectors.swapaxes(-1, -2))

    def solve(self, force: Floats) -> Floats:
        """The inverse times item × coefficient values; zero for later columns."""
        solved, split = np.zeros(force.shape), self._split
        own = slice(split, split + self.covariance.shape[1])
        common = force[:, own]
        if split:
            local = force[:, :split].reshape(len(force), self._own.shape[2], -1)
            common = common - np.einsum("ilab,ial->ib", self._carry, local)
        solved[:, own] = common = np.einsum("iab,ib->ia", self.covariance, common)
        if split:
            local = np.einsum("ilab,ibl->ial", self._own, local)
            local -= np.einsum("ilab,ib->ial", self._carry, common)
            solved[:, :split] = local.reshape(len(force), -1)
        return solved
