"""A group's answers beside the curves that it shares with others."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Bools, Floats, ratio
from pandas_dif.irt.marginal.layout import Layout

#: A share of the information below this is rounding.
_FLAT = 1e-7


@dataclass(frozen=True)
class Shared:
    """Arrays are by item, and then by category or slot, and point."""

    layout: Layout
    values: Floats
    #: People by item, category and point. The last item has everyone.
    expected: Floats

    @cached_property
    def chances(self) -> Floats:
        layout = self.layout
        own = np.arange(layout.width) <= np.append(layout.n_cuts, 0)[:, None]
        return np.exp(layout.by_item(layout.log_chances(self.values))) * own[..., None]

    @cached_property
    def people(self) -> Floats:
        return np.asarray(self.expected.sum(axis=1))

    @cached_property
    def foreseen(self) -> Floats:
        """As ``expected``, if the group's answers followed the curves."""
        foreseen = self.chances * self.people[:, None]
        foreseen[-1] = self.expected[-1]
        return foreseen

    @cached_property
    def complete(self) -> Floats:
        """The expected information if abilities were known, item × slot × slot."""
        return self.layout.information(self.values, self.foreseen)

    @property
    def gradient(self) -> Floats:
        return self._summed(self.expected)

    def steady(self) -> Floats:
        """The layout's gradients, with the mean and spread that they have without DIF.

        Where an item misfits, the observed information is not even positive. That
        made from these gradients is the same without DIF, and stays sound with it.
        """
        table = self.layout.gradients(self.values)
        items, people = self.layout.by_item(table)[:-1], self.expected[:-1, :, None]
        items -= ratio((items * people).sum(axis=1), people.sum(axis=1), 0)[:, None]
        seen = ((items * people) @ items.swapaxes(2, 3)).sum(axis=1)
        root, back = (_power(self.complete[:-1], p) for p in (0.5, -0.5))
        items[:] = (root @ _power(back @ seen @ back, -0.5) @ back)[:, None] @ items
        return table

    def rises(self, scores: Floats, weights: Floats) -> Floats:
        """The gradient of each mean score, over item × point ``weights``."""
        return self._summed(self.chances[:-1] * scores[..., None] * weights[:, None])

    def distances(self, scores: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Each item's RMSD and MD, in score points."""
        off = np.einsum("ik,ikq->iq", scores, (self.expected - self.foreseen)[:-1])
        people = self.people[:-1]
        gap = ratio(off, people * (people > 1e-10 * people.max(axis=1)[:, None]), 0)
        return np.sqrt((weights * gap**2).sum(axis=1)), (weights * gap).sum(axis=1)

    def _summed(self, counts: Floats) -> Floats:
        table = self.layout.by_item(self.layout.gradients(self.values))[: len(counts)]
        return np.asarray((table @ counts[..., None]).sum(axis=(1, 3)))


@dataclass(frozen=True)
class Steps:
    """What freeing each item in one group would do."""

    #: The group, and item × point weights over which effects are averaged.
    shared: Shared
    weights: Floats
    #: Item × slot: the group's values less the others'; NaN where it is not tested.
    gaps: Floats
    #: Item × slot × slot.
    covariance: Floats
    #: Item × slot: the others' values.
    others: Floats
    #: Group × coefficient: the log densities.
    densities: Floats
    #: By item.
    converged: Bools
    #: Replicate × item × slot, under a design that has replicate weights.
    replicates: Floats | None = None


def inverses(
    matrices: Floats, used: Bools, sizes: Floats | float = 0.0
) -> tuple[Floats, Bools]:
    """Invert a stack of information matrices over their ``used`` rows.

    Also says which are positive definite, beside the diagonal that ``sizes`` gives.
    The flat directions of the others count as known.
    """
    diagonal = np.abs(np.diagonal(matrices, axis1=1, axis2=2))
    scale = ratio(used, np.sqrt(np.maximum(sizes, diagonal)), 0)
    scaled = matrices * scale[:, :, None] * scale[:, None]
    roots, axes = np.linalg.eigh(scaled + ~used[..., None] * np.eye(used.shape[1]))
    axes *= scale[..., None]
    shrunk = axes * ratio(roots > _FLAT, roots, 0)[:, None]
    return shrunk @ axes.swapaxes(1, 2), np.asarray((roots > _FLAT).all(axis=1))


def _power(matrices: Floats, exponent: float) -> Floats:
    """Of a stack of symmetric matrices. Flat directions stay flat."""
    roots, axes = np.linalg.eigh(matrices)
    firm = roots > np.maximum(1e-9 * roots[:, -1:], 1e-12)
    raised = firm * np.where(firm, roots, 1) ** exponent
    return np.asarray(axes * raised[:, None] @ axes.swapaxes(1, 2))
