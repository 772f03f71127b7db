"""One group's marginal log likelihood under the graded model, with its derivatives.

The observed information is the information that known abilities would give, less the
posterior covariance of each person's score (Louis's identity).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pandas_dif._arrays import Floats, ratio
from pandas_dif.irt.design import Block, Design
from pandas_dif.irt.response import logistic

#: Log posteriors are raised to this, because subnormal numbers are very slow.
_FLOOR = -80.0
#: The highest degree of a polynomial that stands in for a score.
_DEGREE = 16


class Likelihood:
    """The likelihood of one group at one set of parameters."""

    def __init__(self, design: Design, values: Floats) -> None:
        self.design, self.layout = design, design.layout
        self.slopes, intercepts, density = self.layout.split(values)
        theta = self.layout.theta
        z = self.slopes[:, None] * theta + intercepts[:, None]
        self.passing = logistic(z)
        self._log_failing = -np.maximum(z, 0) - np.log1p(np.exp(-np.abs(z)))
        log_prior = self.layout.powers @ density
        log_prior -= np.logaddexp.reduce(log_prior)
        self._prior = np.exp(log_prior)
        self._shared = np.column_stack([theta, log_prior])
        gaps = intercepts[design.inner] - intercepts[design.inner + 1]
        #: False if the thresholds are out of order, which no data can come from.
        self.possible = bool((gaps > 0).all())
        self.value = -np.inf
        if self.possible:
            between = -np.expm1(-gaps)
            self._odds = np.exp(-gaps) / between
            self.value = self._expect() + float(
                design.n_above @ intercepts
                + design.n_above[design.inner] @ np.log(between)
            )

    def _joint(self, block: Block, near: Any, above: Any) -> tuple[Floats, Floats]:
        """Point × pattern chances, scaled to a peak of 1, and the log of each peak."""
        joint = self._log_failing[block.cuts].T @ near
        linear = np.ones((2, len(block.people)))
        linear[0] = self.slopes[block.cuts] @ above
        joint += self._shared @ linear
        top = joint.max(axis=0)
        joint -= top
        np.maximum(joint, _FLOOR, out=joint)
        return np.exp(joint, out=joint), top

    def _posterior(self, block: Block, near: Any, above: Any) -> Floats:
        joint, _ = self._joint(block, near, above)
        joint /= joint.sum(axis=0)
        return joint

    def _expect(self) -> float:
        """The E-step: spread the people over the grid. Returns the marginal part."""
        #: Expected people at each point: next to each threshold, and in all.
        self._near = np.zeros_like(self.passing)
        self._people = np.zeros_like(self._prior)
        #: The summed posterior means of those just above each threshold.
        self._ability = np.zeros_like(self.slopes)
        value = 0.0
        for block in self.design.blocks:
            near, above = block.operands()
            joint, top = self._joint(block, near, above)
            total = joint.sum(axis=0)
            value += float(block.people @ (np.log(total) + top))
            scale = block.people / total
            self._people += joint @ scale
            joint *= scale
            self._near[block.cuts] += near @ joint.T
            self._ability[block.cuts] += above @ (self.layout.theta @ joint)
        return value

    def gradient(self) -> Floats:
        """The derivative of the log likelihood by each parameter."""
        layout, inner = self.layout, self.design.inner
        passes = self._near * self.passing
        slopes = self._ability - passes @ layout.theta
        intercepts = self.design.n_above - passes.sum(axis=1)
        apart = self.design.n_above[inner] * self._odds
        intercepts[inner] += apart
        intercepts[inner + 1] -= apart
        density = (self._people - self._people.sum() * self._prior) @ layout.powers
        by_item = np.bincount(layout.item, slopes, layout.n_items)
        return np.concatenate([by_item, intercepts, density])

    @cached_property
    def complete_information(self) -> Any:
        """The information if abilities were known, as a sparse matrix."""
        from scipy.sparse import csr_array

        layout, inner = self.layout, self.design.inner
        spread = self._near * self.passing * (1 - self.passing)
        mixed, squared = (spread @ layout.powers).T
        stiff = self.design.n_above[inner] * self._odds * (1 + self._odds)
        centred = layout.powers - self._prior @ layout.powers
        density = self._people.sum() * (centred.T * self._prior) @ centred
        a, d = layout.item, layout.n_items + np.arange(len(layout.item))
        low, high, last = d[inner], d[inner + 1], layout.size - 2
        entries = [
            (a, a, squared),
            (a, d, mixed),
            (d, a, mixed),
            (d, d, spread.sum(axis=1)),
            (low, low, stiff),
            (high, high, stiff),
            (low, high, -stiff),
            (high, low, -stiff),
            (last + np.arange(4) // 2, last + np.arange(4) % 2, density.ravel()),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return csr_array((values, (rows, columns)), shape=(layout.size, layout.size))

    def information(self, tolerance: float) -> Floats:
        """The observed information, with scores taken as polynomials in theta.

        Each person's score is projected on the polynomials that are orthogonal under
        their posterior. That costs a few matrix products where the exact sum takes one
        for each point. The terms shrink fast, and the series stops after one that is
        under ``tolerance`` times the first.
        """
        layout = self.layout
        information: Floats = self.complete_information.toarray()
        for block in self.design.blocks:
            near, above = block.dense()
            passing = self.passing[block.cuts]
            items, starts = np.unique(layout.item[block.cuts], return_index=True)
            ends = [layout.size - 2, layout.size - 1]
            places = np.concatenate([items, layout.n_items + block.cuts, ends])
            missing = np.zeros((len(places), len(places)))
            posterior = self._posterior(block, near, above)
            sizes = []
            for weights in _polynomials(posterior, layout.theta):
                weights *= np.sqrt(block.people)
                density = layout.powers.T @ weights
                slopes = above * density[0] - near * (
                    (passing * layout.theta) @ weights
                )
                if len(items) < len(slopes):
                    slopes = np.add.reduceat(slopes, starts, axis=0)
                scores = np.vstack([slopes, near * (-passing @ weights), density])
                term = scores @ scores.T
                missing += term
                sizes.append(term.diagonal()[:-2].sum())
                if sizes[-1] <= tolerance * sizes[0]:
                    break
            information[np.ix_(places, places)] -= missing
        return information

    def information_along(self, directions: Floats) -> Floats:
        """The exact observed information among a few ``directions``, its columns."""
        layout, count = self.layout, directions.shape[1]
        information = directions.T @ (self.complete_information @ directions)
        slopes, intercepts, density = (part.T for part in layout.split(directions))
        # Direction × point × threshold: the change in the log chance of failing.
        change = slopes[:, None] * layout.theta[:, None] + intercepts[:, None]
        change *= -self.passing.T
        for block in self.design.blocks:
            near, above = block.operands()
            posterior = self._posterior(block, near, above)
            linear = slopes[:, block.cuts] @ above + density[:, :1]
            flat = change.reshape(count * len(layout.theta), -1)
            if len(block.cuts) < flat.shape[1]:
                flat = flat[:, block.cuts]
            scores = np.ascontiguousarray(flat @ near).reshape(count, *posterior.shape)
            root = np.sqrt(posterior * block.people)
            means = np.empty_like(linear)
            terms = np.empty((2, len(block.people)))
            for k, score in enumerate(scores):
                terms[0], terms[1] = linear[k], density[k, 1]
                score += layout.powers @ terms
                means[k] = np.einsum("qn,qn->n", score, posterior)
                score *= root
            flat = scores.reshape(count, -1)
            information -= flat @ flat.T - (means * block.people) @ means.T
        return np.asarray(information)

    def sharpness(self) -> float:
        """The posterior standard deviation of ability that a tenth of people are under.

        It is read from the test information, so a coarse grid does not distort it.
        """
        spread = self._near * self.passing * (1 - self.passing)
        precision = 1 + ratio(self.slopes**2 @ spread, self._people, 0)
        order = np.argsort(-precision)
        reached = np.cumsum(self._people[order]) >= 0.1 * self._people.sum()
        return float(precision[order[reached.argmax()]] ** -0.5)


def _polynomials(posterior: Floats, theta: Floats) -> Iterator[Floats]:
    """Each pattern's orthonormal polynomials from degree 1, times its posterior."""
    basis = [np.sqrt(posterior)]
    for _ in range(_DEGREE):
        new = theta[:, None] * basis[-1]
        for old in basis[::-1]:
            new -= old * np.einsum("qn,qn->n", old, new)
        length = np.sqrt(np.einsum("qn,qn->n", new, new))
        new *= (length > 1e-6) / np.maximum(length, 1e-6)
        basis.append(new)
        yield new * basis[0]
