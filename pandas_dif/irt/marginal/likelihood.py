"""One group's marginal log likelihood, and its gradient."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Floats, ratio
from pandas_dif.irt.marginal.design import Block, Design

#: A point whose log chance is this far below every pattern's best is passed over.
_NEGLIGIBLE = 26.0
#: No log chance is taken as lower: subnormal numbers are very slow.
_FLOOR = -50.0


class Likelihood:
    """The likelihood of one group at one set of parameters.

    One that is ``near`` says on which points each block's posteriors will lie.
    """

    def __init__(
        self, design: Design, values: Floats, near: Likelihood | None = None
    ) -> None:
        self.design, self.layout, self.values = design, design.layout, values
        self.log_chances = self.layout.log_chances(values)
        #: Minus infinity if someone's category has no chance: thresholds have crossed.
        self.value = -np.inf
        #: For each block and point, how far the nearest pattern is below its peak.
        self._depths: list[Floats] = []
        expected = np.zeros_like(self.log_chances)
        possible = self.layout.by_item(self.log_chances)[:-1, :, 0] > -np.inf
        if possible[design.counts > 0].all():
            # With guessing, a posterior may have a second peak anywhere.
            hints = near._depths if near and not len(self.layout.guessing) else None
            self.value = sum(
                self._expect(block, hints[number] if hints else None, expected)
                for number, block in enumerate(design.blocks)
            )
        #: The E-step: people by item, category and point. The last item has everyone.
        self.expected = self.layout.by_item(np.maximum(expected, 0))

    def _expect(self, block: Block, hint: Floats | None, expected: Floats) -> float:
        """Spread a block's people over the grid, and give their log likelihood."""
        marks, table = block.marks(), block.by_row(self.log_chances)
        size = len(self.layout.theta)
        points = slice(0, size) if hint is None else _within(hint, _NEGLIGIBLE, 1)
        logs = table[:, points].T @ marks
        top = logs.max(axis=0)
        logs -= top
        depths = np.full(size, np.inf)
        depths[points] = -logs.max(axis=1)
        edges = [end for end in (points.start, points.stop - 1) if 0 < end < size - 1]
        if (depths[edges] < _NEGLIGIBLE - 2).any():
            return self._expect(block, None, expected)
        self._depths.append(depths)
        joint = chances(logs[held := _within(depths[points], _NEGLIGIBLE)])
        total = joint.sum(axis=0)
        joint *= block.people / total
        block.add_to(expected[:, points][:, held], marks @ joint.T)
        return float(block.people @ (np.log(total) + top))

    def posteriors(
        self, dtype: type = float, depth: float = 16.0
    ) -> Iterator[tuple[Block, Floats, slice, Floats]]:
        """Each block, its marks, and its point × pattern posteriors on some points."""
        for block, depths in zip(self.design.blocks, self._depths, strict=True):
            marks, points = block.marks(dtype), _within(depths, depth)
            logs = block.by_row(self.log_chances[:, points]).astype(dtype).T @ marks
            logs -= logs.max(axis=0)
            joint = chances(logs)
            joint *= 1 / joint.sum(axis=0)
            yield block, marks, points, joint

    @cached_property
    def gradients(self) -> Floats:
        """Of the log chances, cell × slot × point."""
        return self.layout.gradients(self.values)

    def gradient(self) -> Floats:
        """The derivative of the log likelihood by each parameter."""
        by_cell = self.layout.by_item(self.gradients) @ self.expected[..., None]
        return np.asarray(by_cell.sum(axis=(1, 3))[self.layout.slots >= 0])

    @cached_property
    def complete(self) -> Floats:
        """The information if abilities were known, item × slot × slot."""
        return self.layout.information(self.values, self.expected)

    def sharpness(self) -> float:
        """The posterior standard deviation of ability that a tenth of people are under.

        It is read from the test information, so a coarse grid does not distort it.
        """
        layout, people = self.layout, self.expected[-1, 0]
        is_cut = np.arange(1, layout.slots.shape[1]) <= layout.n_cuts[:, None]
        by_logit = layout.by_item(self.gradients)[:-1, :, 1:]
        rise = np.einsum("iksq,is->ikq", by_logit, is_cut)
        squares = (self.expected[:-1] * rise**2).sum(axis=1)
        precision = 1 + ratio(self.values[layout.slopes] ** 2 @ squares, people, 0)
        order = np.argsort(-precision)
        reached = np.cumsum(people[order]) >= 0.1 * people.sum()
        return float(precision[order[reached.argmax()]] ** -0.5)


def _within(depths: Floats, depth: float, margin: int = 0) -> slice:
    """The run of points that holds all those less deep than ``depth``."""
    held = np.flatnonzero(depths < depth)
    return slice(max(held[0] - margin, 0), min(held[-1] + 1 + margin, len(depths)))


def chances(logs: Floats) -> Floats:
    """Turn logs that are at most 0 into chances, in place."""
    return np.exp(np.maximum(logs, _FLOOR, out=logs), out=logs)
