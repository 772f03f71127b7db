"""The score test of every item in every group, from the fit that shares all items.

Freeing an item in a group would take a first Newton step. The test asks whether that
step is 0, and the estimate is what it does to the item's mean score.

One step cannot undo the pull of large DIF outside the anchor. So a group first refits
those items and its density, alone, and its likelihood is expanded from there.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats
from pandas_dif.irt.marginal.fit import Curvature, Point, information_of, maximize
from pandas_dif.irt.marginal.information import observed_information, pattern_gradients
from pandas_dif.irt.marginal.likelihood import Likelihood
from pandas_dif.irt.marginal.model import Model
from pandas_dif.irt.shared_curves import Shared, Steps, inverses

#: A group with this share of the people bends the shared curves for the others too.
_WEIGHTY = 0.2


@dataclass(frozen=True, eq=False)
class _Quadratic:
    """A group's log likelihood near the shared values."""

    shared: Shared
    information: Floats
    #: Set of weights × parameter: under the full weights, and then each replicate's.
    gradients: Floats
    #: The gradient's variance, under sampling weights without replicates.
    squares: Floats | None
    converged: bool


@dataclass(frozen=True)
class _Total:
    """The groups' quadratics, added up. Arrays end with zeros for the fixed places."""

    groups: list[_Quadratic]
    inverse: Floats
    #: Set of weights × estimate: the step to the peak.
    refits: Floats
    squares: Floats | None


class ScoreTests:
    """The tests at the ``point`` where all items are shared.

    ``design`` gives a group's weights by pattern: with ``replicated``, a row for each
    replicate, and else one row, of the squared weights.
    """

    def __init__(
        self,
        point: Point,
        design: Callable[[int], Floats] | None = None,
        replicated: bool = False,
        tick: Callable[[], object] = lambda: None,
    ) -> None:
        self._point, self._design, self._replicated = point, design, replicated
        self._model, self._layout = point.model, point.model.setup.layout
        self._tick = tick
        none = np.zeros(self._layout.n_items, bool)
        groups = [self._expand(g, none) for g in range(len(point.groups))]
        gradients = np.stack([group.gradients[0] for group in groups])
        self._prior = point.gradient - self._model.gather(gradients)
        self._all_shared = self._add_up(groups)

    def steps(self, group: int, anchor: Bools) -> Steps:
        """Set a group against all others."""
        layout, setup, place = self._layout, self._model.setup, self._model.place[group]
        linked = setup.links & setup.answered[group]
        total = self._freeing(group, linked & ~anchor)
        tested = layout.tested & np.append(linked, False)[layout.item]
        freed = tested & ~np.append(anchor, True)[layout.item]
        own = total.groups[group]
        # How the shared estimates give way to a change in the group's own values.
        carried = np.zeros((len(total.inverse), layout.size))
        np.add.at(carried, place, own.information)
        yielding = total.inverse @ carried
        variance = own.information - own.information @ yielding[place]
        gradients = own.gradients - total.refits[:, place] @ own.information

        # A row of ``lead`` is a gradient net of the freed items, or one of their gaps.
        among = np.ix_(freed, freed)
        freeing = inverses(variance[among][None], freed[None, freed])[0][0]
        lead = np.eye(layout.size)
        lead[:, freed] -= variance[:, freed] @ freeing
        lead[among] = freeing
        slots = layout.slots[:-1]
        used, outside = (which[slots] & (slots >= 0) for which in (tested, freed))
        blocks = lead[slots] @ variance[slots].swapaxes(1, 2)
        # A freed item's block is the identity, unless the data leave it open.
        loose = outside & (np.abs(blocks.diagonal(0, 1, 2) - 1) > 1e-4)
        blocks[outside.any(axis=1)] = np.eye(slots.shape[1])
        sizes = own.information.diagonal()[slots] * ~outside
        scale, firm = inverses(blocks, used, sizes)
        rows = scale @ lead[slots]
        used &= (firm & ~loose.any(axis=1))[:, None]
        gaps = np.where(used, np.moveaxis(rows @ gradients.T, 2, 0), np.nan)

        if own.squares is not None and total.squares is not None:
            mixed = yielding[place].T @ own.squares
            variance = yielding.T @ total.squares @ yielding - mixed - mixed.T
            variance += own.squares
        spread = (rows.reshape(-1, layout.size) @ variance).reshape(rows.shape)
        values = own.shared.values + total.refits[0, place]
        values -= yielding[place][:, freed] @ freeing @ gradients[0, freed]
        moves = (lead @ yielding[place].T)[slots[:, :, None], slots[:, None]]
        moved = np.einsum("ia,iab->ib", np.nan_to_num(gaps[0]) * ~outside, moves)
        return Steps(
            own.shared,
            np.tile(np.exp(layout.log_density(own.shared.values)), (len(slots), 1)),
            gaps[0],
            spread @ rows.swapaxes(1, 2),
            values[slots] - moved,
            np.stack([one.shared.values[-2:] for one in total.groups]),
            np.full(len(slots), all(one.converged for one in total.groups)),
            gaps[1:] if len(gaps) > 1 else None,
        )

    def _freeing(self, group: int, free: Bools) -> _Total:
        if not free.any():
            return self._all_shared
        groups = self._all_shared.groups.copy()
        people = np.array([one.shared.people[-1].sum() for one in groups])
        weighty = len(groups) == 2 or people[group] > _WEIGHTY * people.sum()
        for one in np.flatnonzero(people).tolist() if weighty else [group]:
            groups[one] = self._expand(one, free & self._model.setup.answered[one])
        return self._add_up(groups)

    def _add_up(self, groups: list[_Quadratic]) -> _Total:
        model = self._model
        information = information_of(model, (one.information for one in groups))
        inverse = inverses(information[None], ~self._point.held[None])[0][0]
        by_weights = np.stack([one.gradients for one in groups], axis=1)
        gradients = np.stack([model.gather(one) for one in by_weights]) + self._prior
        squares = [one.squares for one in groups if one.squares is not None]
        return _Total(
            groups,
            np.pad(inverse, (0, 1)),
            np.pad(gradients @ inverse, ((0, 0), (0, 1))),
            np.pad(model.gather_matrices(squares), (0, 1)) if squares else None,
        )

    def _expand(self, group: int, free: Bools) -> _Quadratic:
        """A group's quadratic, once it has fitted its ``free`` items."""
        layout, own, converged = self._layout, self._point.groups[group], True
        items = own.values[:-2]
        if free.any():
            model = Model.alone(self._model.setup, group, free, own.values)
            start = Curvature([own], [self._all_shared.groups[group].information])
            point = Point.at(model, model.nearest(own.values[None]))
            fit = maximize(point, start, self._tick)
            own, converged = fit.point.groups[0], fit.converged
        shared = Shared(layout, np.append(items, own.values[-2:]), own.expected)
        steady = copy(own)
        vars(steady).update(gradients=shared.steady(), complete=shared.complete)
        information = _scale_free(shared, observed_information(steady))
        gradient = own.gradient()
        if free.any():
            # The refitted items' offsets, to first order: finite if theirs are not.
            moved = layout.tested[layout.slots] & np.append(free, False)[:, None]
            moved &= layout.slots >= 0
            offsets = inverses(shared.complete, moved)[0] @ shared.gradient[..., None]
            gradient[layout.slots[moved]] = 0
            gradient += information @ offsets[layout.slots >= 0, 0]
        self._tick()
        changes: Floats = np.zeros((1, layout.size))
        squares = None
        if self._design and self._replicated:
            changes = _reweighted(steady, self._design(group))
        elif self._design:
            squares = _squares(steady, self._design(group)[0])
        return _Quadratic(shared, information, gradient + changes, squares, converged)


def _scale_free(shared: Shared, information: Floats) -> Floats:
    """Take out any information about the origin and unit of ability, which is noise.

    It is the small difference of two large sums, and could upset the whole inverse.
    """
    layout = shared.layout
    moves = layout.rescalings(shared.values)
    weighed = moves @ layout.matrix(shared.complete)
    shares = np.linalg.pinv(weighed @ moves.T) @ weighed
    information = information - (information @ moves.T) @ shares
    return np.asarray(information - shares.T @ (moves @ information))


def _reweighted(group: Likelihood, replicates: Floats) -> Floats:
    """How the gradient changes: not at all, and then under each replicate's weights."""
    people = np.concatenate([[], *(block.people for block in group.design.blocks)])
    changes = np.zeros((len(replicates) + 1, group.layout.size))
    for patterns, places, gradients in pattern_gradients(group):
        changes[1:, places] += (
            replicates[:, patterns] - people[patterns]
        ) @ gradients.T
    return changes


def _squares(group: Likelihood, squared: Floats) -> Floats:
    """The variance of the gradient, if people were drawn one by one."""
    total = np.zeros((group.layout.size,) * 2)
    for patterns, places, gradients in pattern_gradients(group):
        total[np.ix_(places, places)] += (gradients * squared[patterns]) @ gradients.T
    return total
