"""Which parameters the groups share, which are their own, and which are fixed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio, tally
from pandas_dif.irt.marginal.design import Design
from pandas_dif.irt.marginal.layout import Layout

#: No slope passes this size. One that reaches it has no finite estimate.
STEEPEST = 12.0
#: A group's variance stays within these.
VARIANCES = (0.02, 25.0)
#: The intercept of a threshold that a whole group passes; negated, that none does.
CERTAIN = 300.0
#: The place of a parameter that is not estimated.
FIXED = -1


@dataclass(frozen=True)
class Setup:
    """Each group's responses. The first group with any is standard normal."""

    designs: list[Design]
    equal_variance: bool

    @property
    def layout(self) -> Layout:
        return self.designs[0].layout

    @cached_property
    def counts(self) -> Floats:
        """People, group × item × category."""
        return np.stack([design.counts for design in self.designs])

    @cached_property
    def answered(self) -> Bools:
        """Group × item."""
        return np.asarray(self.counts.any(axis=2))

    @cached_property
    def links(self) -> Bools:
        """The items that vary and that two groups or more answered."""
        return np.asarray((self.answered.sum(axis=0) > 1) & (self.layout.n_cuts > 0))

    def adrift(self, anchor: Bools) -> Bools:
        """The groups with people that no chain of anchor items ties to the first."""
        held, ties = self.answered.sum(axis=1) > 0, self.answered & self.links & anchor
        tied = np.arange(len(held)) == held.argmax()
        for _ in held:
            tied |= ties[:, ties[tied].any(axis=0)].any(axis=1)
        return np.asarray(held & ~tied)


@dataclass(frozen=True)
class Model:
    """A map from the estimated parameters to each group's, group × parameter."""

    setup: Setup
    #: The items whose parameters may differ between the groups.
    free: Bools
    #: The estimated parameter that fills each place, or ``FIXED``.
    place: Ints
    #: What is added to it: the whole value, in a fixed place.
    fixed: Floats

    @classmethod
    def of(cls, setup: Setup, free: Bools) -> Model:
        layout, n_groups = setup.layout, len(setup.designs)
        free = free & setup.links
        own = layout.tested & np.append(free, False)[layout.item]
        own[-2:] = True
        place = np.arange(layout.size) + layout.size * own * np.c_[:n_groups]
        fixed = np.zeros(place.shape)
        common = layout.slopes[layout.one_slope]
        place[:, common] = common[:1]
        place[:, np.append(layout.n_cuts == 0, False)[layout.item]] = FIXED
        used = (setup.counts > 0).sum(axis=2)
        for group, item in np.argwhere(free & (used <= layout.n_cuts)):
            counts = setup.counts[group, item]
            _skip_unused(place[group], fixed[group], layout, item, counts)
        held = setup.answered.any(axis=1)
        place[~held, -2:] = place[held.argmax(), -2:] = FIXED
        if setup.equal_variance:
            place[:, -1] = FIXED
        fixed[place[:, -1] == FIXED, -1] = -0.5
        return cls(setup, free, _renumbered(place), fixed)

    @classmethod
    def alone(cls, setup: Setup, group: int, free: Bools, values: Floats) -> Model:
        """Of one group's density and ``free`` items. All else stays at ``values``."""
        layout, designs = setup.layout, [setup.designs[group]]
        pair = cls.of(replace(setup, designs=2 * designs), free)
        own = layout.tested & np.append(pair.free, False)[layout.item]
        own[-2:] = True
        place = _renumbered(np.where(own, pair.place[1:], FIXED))
        fixed = np.where(own, pair.fixed[1:], values)
        return cls(replace(setup, designs=designs), pair.free, place, fixed)

    def toggled(self, item: int) -> Model:
        """The model that frees this item if it is shared here, and else shares it."""
        return Model.of(self.setup, self.free ^ (np.arange(len(self.free)) == item))

    @cached_property
    def size(self) -> int:
        return int(self.place.max()) + 1

    @cached_property
    def guessing(self) -> Ints:
        """The estimates that are logits of ``c``."""
        places = self.place[0, self.setup.layout.guessing]
        return np.asarray(places[places != FIXED])

    def spread(self, x: Floats) -> Floats:
        """Each group's parameters."""
        return np.asarray(self.fixed + np.append(x, 0)[self.place])

    def spread_changes(self, changes: Floats, group: int) -> Floats:
        """The change in a group's parameters, for each column of ``changes``."""
        place = self.place[group]
        return np.asarray(changes[place] * (place != FIXED)[:, None])

    def gather(self, values: Floats) -> Floats:
        """Add up group × parameter ``values`` by the estimate that they belong to."""
        return tally(self.place.ravel() + 1, self.size + 1, values.ravel())[1:]

    def gather_matrices(self, matrices: Iterable[Floats]) -> Floats:
        """Turn each group's information into the model's."""
        side = self.size + 1
        total = np.zeros(side * side)
        for place, matrix in zip(self.place + 1, matrices, strict=True):
            np.add.at(total, (place[:, None] * side + place).ravel(), matrix.ravel())
        return total.reshape(side, side)[1:, 1:]

    def nearest(self, values: Floats) -> Floats:
        """Estimates from each group's ``values``: their mean, weighted by people."""
        people = self.setup.counts.sum(axis=2) + 1e-9
        weights = np.c_[people, np.ones(len(people))][:, self.setup.layout.item]
        values = values - self.fixed * (np.abs(values) > CERTAIN / 2)
        mean = ratio(self.gather(values * weights), self.gather(weights))
        return np.clip(mean, *self.bounds)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each estimate."""
        ends = np.full((2, self.size + 1), [[-np.inf], [np.inf]])
        slopes = self.place[:, self.setup.layout.slopes].ravel()
        ends[:, slopes] = [[-STEEPEST], [STEEPEST]]
        ends[:, self.place[:, -1]] = -0.5 / np.c_[list(VARIANCES)]
        return ends[0, :-1], ends[1, :-1]


def _renumbered(place: Ints) -> Ints:
    estimated = place != FIXED
    place[estimated] = np.unique(place[estimated], return_inverse=True)[1]
    return place


def _skip_unused(
    place: Ints, fixed: Floats, layout: Layout, item: int, counts: Floats
) -> None:
    """Give no chance to the categories that a group does not use.

    That is where the maximum lies, and a search would only creep towards it.
    """
    slope, cuts = layout.slopes[item], layout.places(item)[1 : 1 + layout.n_cuts[item]]
    used = np.flatnonzero(counts) if counts.any() else np.zeros(1, int)
    for code in range(used[0] + 1, used[-1]):
        if counts[code]:
            continue
        below, above = cuts[code - 1 : code + 1]
        if layout.models[item].cumulative:
            place[above] = place[below]
        else:
            place[below] = FIXED
            fixed[below] -= CERTAIN
            fixed[above] += CERTAIN
    for side, value in ((cuts[: used[0]], CERTAIN), (cuts[used[-1] :], -CERTAIN)):
        place[side], fixed[side] = FIXED, value
    if len(used) == 1 and layout.tested[slope]:
        place[slope] = FIXED


def is_steep(slopes: Floats) -> Bools:
    """Whether each slope ran to its bound."""
    return np.abs(slopes) > STEEPEST - 1e-6


def mean_and_variance(density: Floats) -> tuple[float, float]:
    """Of the normal whose log density has these coefficients."""
    variance = -0.5 / float(density[1])
    return float(density[0]) * variance, variance
