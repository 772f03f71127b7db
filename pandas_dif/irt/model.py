"""Which parameters two groups share, which are their own, and which are fixed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio, tally
from pandas_dif.irt.design import Design, Layout

#: No slope passes this size. One that reaches it has no finite estimate.
STEEPEST = 12.0
#: The focal variance stays within these.
VARIANCES = (0.02, 25.0)
#: The intercept of a threshold that a whole group passes; negated, that none does.
CERTAIN = 300.0
#: The place of a parameter that is not estimated.
FIXED = -1


@dataclass(frozen=True)
class Setup:
    """The responses of the reference and focal groups, and the kind of model."""

    designs: tuple[Design, Design]
    #: One slope for all items.
    rasch: bool
    equal_variance: bool

    @property
    def layout(self) -> Layout:
        return self.designs[0].layout

    @cached_property
    def counts(self) -> Floats:
        """People, group × item × category."""
        return np.stack([design.counts for design in self.designs])

    @cached_property
    def links(self) -> Bools:
        """The items that vary and that both groups answered."""
        answered = self.counts.any(axis=2).all(axis=0)
        return np.asarray(answered & (self.layout.n_cuts > 0))


@dataclass(frozen=True)
class Model:
    """A map from the estimated parameters to each group's, group × parameter."""

    setup: Setup
    #: The items whose parameters may differ between the groups.
    free: Bools
    #: The estimated parameter that fills each place, or ``FIXED``.
    place: Ints
    #: The values in the fixed places.
    fixed: Floats

    @classmethod
    def of(cls, setup: Setup, free: Bools) -> Model:
        layout = setup.layout
        free = free & setup.links
        place = np.tile(np.arange(layout.size), (2, 1))
        fixed = np.zeros(place.shape)
        own = np.concatenate([free, free[layout.item], [True, True]])
        place[1, own] += layout.size
        if setup.rasch:
            place[:, : layout.n_items] = 0
        place[:, np.flatnonzero(layout.n_cuts == 0)] = FIXED
        used = (setup.counts > 0).sum(axis=2)
        for group, item in np.argwhere(free & (used <= layout.n_cuts)):
            counts = setup.counts[group, item]
            _skip_unused(place[group], fixed[group], layout.places(item), counts)
        fixed[:, -1] = -0.5
        place[0, -2:] = FIXED
        if not setup.counts[1].any():
            place[1, -2:] = FIXED
        if setup.equal_variance:
            place[1, -1] = FIXED
        estimated = place != FIXED
        place[estimated] = np.unique(place[estimated], return_inverse=True)[1]
        return cls(setup, free, place, fixed)

    def toggled(self, item: int) -> Model:
        """The model that frees this item if it is shared here, and else shares it."""
        return Model.of(self.setup, self.free ^ (np.arange(len(self.free)) == item))

    @cached_property
    def size(self) -> int:
        return int(self.place.max()) + 1

    def spread(self, x: Floats) -> Floats:
        """Each group's parameters."""
        return np.where(self.place == FIXED, self.fixed, x[self.place])

    def spread_changes(self, changes: Floats) -> Floats:
        """The change in each group's parameters, for each column of ``changes``."""
        return np.asarray(changes[self.place] * (self.place != FIXED)[..., None])

    def gather(self, values: Floats) -> Floats:
        """Add up group × parameter ``values`` by the estimate that they belong to."""
        return tally(self.place.ravel() + 1, self.size + 1, values.ravel())[1:]

    def gather_matrices(self, matrices: list[Floats]) -> Floats:
        """Turn each group's information into the model's."""
        side = self.size + 1
        total = np.zeros(side * side)
        for place, matrix in zip(self.place + 1, matrices, strict=True):
            np.add.at(total, (place[:, None] * side + place).ravel(), matrix.ravel())
        return total.reshape(side, side)[1:, 1:]

    def nearest(self, values: Floats) -> Floats:
        """Estimates from each group's ``values``: their mean, weighted by people."""
        layout = self.setup.layout
        people = self.setup.counts.sum(axis=2) + 1e-9
        weights = np.hstack([people, people[:, layout.item], np.ones((2, 2))])
        mean = ratio(self.gather(values * weights), self.gather(weights))
        return np.clip(mean, *self.bounds)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each estimate."""
        ends = np.full((2, self.size + 1), [[-np.inf], [np.inf]])
        slopes = self.place[:, : self.setup.layout.n_items].ravel()
        ends[:, slopes] = [[-STEEPEST], [STEEPEST]]
        ends[:, self.place[1, -1]] = -0.5 / np.array(VARIANCES)
        return ends[0, :-1], ends[1, :-1]


def _skip_unused(place: Ints, fixed: Floats, item: Ints, counts: Floats) -> None:
    """Give no chance to the categories that a group does not use.

    That is where the maximum lies, and a search would only creep towards it.
    """
    slope, cuts = item[0], item[1:]
    used = np.flatnonzero(counts)
    for code in range(used[0] + 1, used[-1]):
        if not counts[code]:
            place[cuts[code]] = place[cuts[code - 1]]
    for side, value in ((cuts[: used[0]], CERTAIN), (cuts[used[-1] :], -CERTAIN)):
        place[side], fixed[side] = FIXED, value
    if len(used) == 1:
        place[slope] = FIXED


def is_steep(slopes: Floats) -> Bools:
    """Whether each slope ran to its bound."""
    return np.abs(slopes) > STEEPEST - 1e-6


def mean_and_variance(density: Floats) -> tuple[float, float]:
    """Of the normal whose log density has these coefficients."""
    variance = -0.5 / float(density[1])
    return float(density[0]) * variance, variance
