"""The score test of every item in every group, from the fit that shares all items.

Freeing an item in a group would take a first Newton step. The test asks whether that
step is 0, and the estimate is what it does to the item's mean score. Items outside the
anchor are freed in the same step, so no anchor needs a fit of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.irt.marginal.fit import Fit, information_of
from pandas_dif.irt.marginal.information import pattern_gradients
from pandas_dif.irt.marginal.layout import Layout
from pandas_dif.irt.marginal.likelihood import Likelihood

#: A share of the information below this is rounding.
_FLAT = 1e-7


@dataclass(frozen=True)
class Shared:
    """A group's items on the curves that it shares with the others."""

    layout: Layout
    values: Floats
    #: People by item, category and point. The last item has everyone.
    expected: Floats

    @cached_property
    def chances(self) -> Floats:
        """Item × category × point."""
        layout = self.layout
        own = np.arange(layout.width) <= np.append(layout.n_cuts, 0)[:, None]
        return np.exp(layout.by_item(layout.log_chances(self.values))) * own[..., None]

    @cached_property
    def people(self) -> Floats:
        """Item × point."""
        return np.asarray(self.expected.sum(axis=1))

    @cached_property
    def foreseen(self) -> Floats:
        """As ``expected``, if the group's answers followed the curves."""
        foreseen = self.chances * self.people[:, None]
        foreseen[-1] = self.expected[-1]
        return foreseen

    @cached_property
    def complete(self) -> Floats:
        """The expected information if abilities were known, item × slot × slot.

        The observed one would be erratic for guessing and for rare categories.
        """
        return self.layout.information(self.values, self.foreseen)

    def rises(self, scores: Floats, weights: Floats) -> Floats:
        """Item × slot: the gradient of the mean score, over item × point ``weights``."""
        gradients = self.layout.by_item(self.layout.gradients(self.values))[:-1]
        worth = self.chances[:-1] * scores[..., None] * weights[:, None]
        return np.asarray((gradients @ worth[..., None]).sum(axis=(1, 3)))

    def distances(self, scores: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Each item's RMSD and MD, in score points."""
        off = np.einsum("ik,ikq->iq", scores, (self.expected - self.foreseen)[:-1])
        people = self.people[:-1]
        gap = ratio(off, people * (people > 1e-10 * people.max(axis=1)[:, None]), 0)
        return np.sqrt((weights * gap**2).sum(axis=1)), (weights * gap).sum(axis=1)


@dataclass(frozen=True)
class Steps:
    """What freeing each item in one group would do."""

    shared: Shared
    #: Item × slot: the group's values less the others'; NaN where it is not tested.
    gaps: Floats
    #: Item × slot × slot.
    covariance: Floats
    #: Item × slot: the others' values.
    others: Floats
    #: The group's log density, and item × point weights over which effects are averaged.
    density: Floats
    weights: Floats
    #: Replicate × item × slot, under a design that has replicate weights.
    replicates: Floats | None = None


class ScoreTests:
    """The tests of one fit.

    ``design`` gives a group's weights by pattern: with ``replicated``, a row for each
    replicate, and else one row, of the squared weights.
    """

    def __init__(
        self,
        fit: Fit,
        design: Callable[[int], Floats] | None = None,
        replicated: bool = False,
    ) -> None:
        assert fit.curvature.observed
        self.point, self._observed = fit.point, fit.curvature.observed
        self._model, self._layout = fit.point.model, fit.point.model.setup.layout
        groups = range(len(fit.point.groups))
        moving = np.append(~fit.point.held, False)
        total = information_of(self._model, map(self._information, groups))
        self._inverse = inverses(np.pad(total, (0, 1))[None], moving[None])[0][0]
        #: Group × set of weights × parameter: the gradient under the full weights first.
        self._gradients = np.stack([group.gradient()[None] for group in fit.point.groups])
        self._squares: list[Floats] = []
        if design and replicated:
            each = [_reweighted(fit.point.groups[g], design(g)) for g in groups]
            self._gradients = np.stack(each) + self._gradients
        elif design:
            self._squares = [_squares(fit.point.groups[g], design(g)[0]) for g in groups]
            self._all_squares = np.pad(self._model.gather_matrices(self._squares), (0, 1))
        totals = [self._model.gather(one) for one in self._gradients.swapaxes(0, 1)]
        # The full weights' gradient is 0 in all; only a replicate's differs from it.
        self._refits = np.pad(totals - totals[0], ((0, 0), (0, 1))) @ self._inverse

    def _shared(self, group: int) -> Shared:
        own = self.point.groups[group]
        return Shared(self._layout, own.values, own.expected)

    def _information(self, group: int) -> Floats:
        change = self._shared(group).complete - self.point.groups[group].complete
        return self._observed[group] + self._layout.matrix(change)

    def steps(self, group: int, anchor: Bools) -> Steps:
        """Set a group against all others."""
        layout, setup, place = self._layout, self._model.setup, self._model.place[group]
        linked = np.append(setup.links & setup.answered[group], False)
        tested = layout.tested & linked[layout.item]
        freed = tested & ~np.append(anchor, True)[layout.item]
        own = self._information(group)
        # How the shared estimates give way to a change in the group's own values.
        carried = np.zeros((len(self._inverse), layout.size))
        np.add.at(carried, place, own)
        yielding = self._inverse @ carried
        variance = own - own @ yielding[place]
        gradients = self._gradients[group] - self._refits[:, place] @ own

        freeing, firm = inverses(variance[np.ix_(freed, freed)][None])
        lead = np.eye(layout.size)
        lead[:, freed] -= variance[:, freed] @ freeing[0]
        lead[np.ix_(freed, freed)] = freeing[0]
        slots = layout.slots[:-1]
        used = tested[slots] & (slots >= 0) & firm[0]
        rows = lead[slots] * used[..., None]
        blocks = rows @ variance[slots].swapaxes(1, 2)
        blocks[freed[slots].any(axis=1, where=used)] = np.eye(slots.shape[1])
        scale, firm = inverses(blocks, used, own.diagonal()[slots] * ~freed[slots])
        rows, used = scale @ rows, used & firm[:, None]
        gaps = np.where(used, np.moveaxis(rows @ gradients.T, 2, 0), np.nan)

        if self._squares:
            mixed = yielding[place].T @ self._squares[group]
            variance = yielding.T @ self._all_squares @ yielding - mixed - mixed.T
            variance += self._squares[group]
        spread = (rows.reshape(-1, layout.size) @ variance).reshape(rows.shape)
        first = freeing[0] @ gradients[0, freed]
        values = self.point.values[group] - yielding[place][:, freed] @ first
        moves = (lead @ yielding[place].T)[slots[:, :, None], slots[:, None]]
        moves *= ~freed[slots][..., None]
        others = values[slots] - np.einsum("ia,iab->ib", np.nan_to_num(gaps[0]), moves)
        weights = np.exp(layout.log_density(values))
        return Steps(
            self._shared(group),
            gaps[0],
            spread @ rows.swapaxes(1, 2),
            others,
            values[-2:],
            np.broadcast_to(weights, (layout.n_items, len(weights))),
            gaps[1:] if len(gaps) > 1 else None,
        )


def _by_block(group: Likelihood, weights: Floats) -> Iterable[tuple[Floats, Ints, Floats]]:
    """Each block's columns of ``weights``, its parameters and its patterns' gradients."""
    start = 0
    for places, gradients in pattern_gradients(group):
        stop = start + gradients.shape[1]
        yield weights[..., start:stop], places, gradients
        start = stop


def _reweighted(group: Likelihood, replicates: Floats) -> Floats:
    """How the gradient changes: not at all, and then under each replicate's weights."""
    people = np.concatenate([[], *(block.people for block in group.design.blocks)])
    changes = np.zeros((len(replicates) + 1, group.layout.size))
    for weights, places, gradients in _by_block(group, replicates - people):
        changes[1:, places] += weights @ gradients.T
    return changes


def _squares(group: Likelihood, squared: Floats) -> Floats:
    """The variance of the gradient, if people were drawn one by one."""
    total = np.zeros((group.layout.size,) * 2)
    for weights, places, gradients in _by_block(group, squared):
        total[np.ix_(places, places)] += (gradients * weights) @ gradients.T
    return total


def inverses(
    matrices: Floats, used: Bools | None = None, sizes: Floats | None = None
) -> tuple[Floats, Bools]:
    """Invert a stack of information matrices over their ``used`` rows.

    Also says which are positive definite, beside the diagonal that ``sizes`` gives.
    The flat directions of the others count as known.
    """
    diagonal = np.abs(np.diagonal(matrices, axis1=1, axis2=2))
    used = np.ones(diagonal.shape, bool) if used is None else used
    sizes = diagonal if sizes is None else np.maximum(sizes, diagonal)
    scale = ratio(used, np.sqrt(sizes), 0)
    scaled = matrices * scale[:, :, None] * scale[:, None]
    roots, axes = np.linalg.eigh(scaled + ~used[..., None] * np.eye(used.shape[1]))
    axes *= scale[..., None]
    shrunk = axes * ratio(roots > _FLAT, roots, 0)[:, None]
    return shrunk @ axes.swapaxes(1, 2), (roots > _FLAT).all(axis=1)
