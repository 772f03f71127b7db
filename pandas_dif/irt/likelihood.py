"""One group's marginal log likelihood under the graded model, and its gradient."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from pandas_dif._arrays import Floats, ratio
from pandas_dif.irt.design import Block, Design
from pandas_dif.irt.response import logistic

#: Logs of this size neither overflow nor give subnormal numbers, which are very slow.
_SAFE = 300.0
#: A posterior chance that the information matrix can do without.
_NEGLIGIBLE = 1e-8


class Likelihood:
    """The likelihood of one group at one set of parameters."""

    def __init__(self, design: Design, values: Floats) -> None:
        self.design, self.layout = design, design.layout
        self._slopes, intercepts, density = self.layout.split(values)
        theta = self.layout.theta
        z = self._slopes[self.layout.item, None] * theta + intercepts[:, None]
        self.passing = logistic(z)
        self._log_failing = -np.maximum(z, 0) - np.log1p(np.exp(-np.abs(z)))
        log_prior = density @ self.layout.powers[1:3]
        log_prior -= np.logaddexp.reduce(log_prior)
        self._prior = np.exp(log_prior)
        self._shared = np.stack([log_prior, theta])
        gaps = intercepts[design.inner] - intercepts[design.inner + 1]
        #: Minus infinity if the thresholds are out of order.
        self.value = -np.inf
        if (gaps > 0).all():
            between = -np.expm1(-gaps)
            self._odds = np.exp(-gaps) / between
            self.value = self._expect() + float(
                design.n_above @ intercepts
                + design.n_above[design.inner] @ np.log(between)
            )

    def _joint(self, block: Block, near: Floats, passed: Floats) -> tuple[Floats, Any]:
        """Point × pattern chances, and the log of what each was divided by."""
        near[1] = self._slopes[block.items] @ passed
        joint = np.vstack([self._shared, block.by_kind(self._log_failing)]).T @ near
        top = 0.0
        if joint.min() < -_SAFE or joint.max() > _SAFE:
            top = joint.max(axis=0)
            joint -= top
            joint.clip(-_SAFE, 0, out=joint)
        return np.exp(joint, out=joint), top

    def posteriors(self) -> Iterator[tuple[Block, Floats, Floats, slice, Floats]]:
        """Each block with ``near``, ``passed``, and its point × pattern posteriors.

        The posteriors cover only the slice of the grid where they are not negligible.
        """
        for block in self.design.blocks:
            near, passed = block.unpack()
            joint, _ = self._joint(block, near, passed)
            joint *= 1 / joint.sum(axis=0)
            held = np.flatnonzero(joint.max(axis=1) > _NEGLIGIBLE)
            points = slice(held[0], held[-1] + 1)
            yield block, near, passed, points, joint[points]

    def _expect(self) -> float:
        """The E-step: spread the people over the grid. Returns the marginal part."""
        #: Expected people at each point: next to each threshold, and in all.
        self._near = np.zeros_like(self.passing)
        self._people = np.zeros_like(self._prior)
        #: For each item, the summed posterior means of those above its lowest category.
        self._ability = np.zeros_like(self._slopes)
        value = 0.0
        for block in self.design.blocks:
            near, passed = block.unpack()
            joint, top = self._joint(block, near, passed)
            total, ability = self.layout.powers[:2] @ joint
            value += float(block.people @ (np.log(total) + top))
            scale = block.people / total
            near *= scale
            expected = near @ joint.T
            self._people += expected[0]
            self._near[block.cuts] += expected[2:][block.kind]
            self._ability[block.items] += passed @ (ability * scale)
        return value

    def gradient(self) -> Floats:
        """The derivative of the log likelihood by each parameter."""
        layout, inner = self.layout, self.design.inner
        passes = self._near * self.passing
        slopes = self._ability - np.bincount(
            layout.item, passes @ layout.theta, layout.n_items
        )
        intercepts = self.design.n_above - passes.sum(axis=1)
        apart = self.design.n_above[inner] * self._odds
        intercepts[inner] += apart
        intercepts[inner + 1] -= apart
        density = layout.powers[1:3] @ (self._people - self._people.sum() * self._prior)
        return np.concatenate([slopes, intercepts, density])

    def complete_information(self) -> Floats:
        """The information if abilities were known."""
        layout, inner = self.layout, self.design.inner
        spread = self._near * self.passing * (1 - self.passing)
        mixed, squared = layout.powers[1:3] @ spread.T
        stiff = self.design.n_above[inner] * self._odds * (1 + self._odds)
        centred = layout.powers[1:3] - (layout.powers[1:3] @ self._prior)[:, None]
        density = self._people.sum() * (centred * self._prior) @ centred.T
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
        information = np.zeros((layout.size, layout.size))
        for rows, columns, values in entries:
            np.add.at(information, (rows, columns), values)
        return information

    def sharpness(self) -> float:
        """The posterior standard deviation of ability that a tenth of people are under.

        It is read from the test information, so a coarse grid does not distort it.
        """
        spread = self._near * self.passing * (1 - self.passing)
        precision = 1 + ratio(
            self._slopes[self.layout.item] ** 2 @ spread, self._people, 0
        )
        order = np.argsort(-precision)
        reached = np.cumsum(self._people[order]) >= 0.1 * self._people.sum()
        return float(precision[order[reached.argmax()]] ** -0.5)
