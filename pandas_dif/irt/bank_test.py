"""The score test of items whose parameters a bank gives, as in an adaptive test.

The anchor items stay at the bank's values, and give each person a posterior. Each
studied item's factor in it is then swapped for one with parameters fitted to both
groups. All that is needed are sums over people, which cost the same whatever the size
of the bank.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from pandas_dif._arrays import Bools, Floats, ratio
from pandas_dif.irt.item_models import GUESSING_PRIOR
from pandas_dif.irt.marginal.layout import Layout
from pandas_dif.irt.marginal.likelihood import chances
from pandas_dif.irt.marginal.model import VARIANCES
from pandas_dif.irt.patterns import Patterns
from pandas_dif.irt.shared_curves import Shared, Steps, inverses

#: Adds up a function of both groups' patterns over all partitions of the people.
Summer: TypeAlias = Callable[[Callable[[list[Patterns]], Floats]], Floats]

_PEOPLE = 1 << 14
_MOST_ABILITY_STEPS, _MOST_ITEM_STEPS = 60, 12


@dataclass(frozen=True)
class Abilities:
    """The two groups' fitted distributions on the bank's scale."""

    #: Group × parameter: the bank's, and then the group's log density.
    values: Floats
    #: Of the log density, by group.
    gradient: Floats
    information: Floats
    converged: bool


def fit_abilities(
    layout: Layout, bank: Floats, anchor: Bools, add_up: Summer
) -> Abilities:
    """Newton's steps, taken in the moments, where they are nearly linear."""
    mean, variance = np.zeros(2), np.ones(2)
    table = _anchor_table(layout, bank, anchor)
    for _ in range(_MOST_ABILITY_STEPS):
        values = np.c_[np.tile(bank[:-2], (2, 1)), mean / variance, -0.5 / variance]
        priors = np.stack([layout.log_density(own) for own in values])
        powers = layout.powers - (np.exp(priors) @ layout.powers.T)[..., None]
        sums = add_up(partial(_ability_sums, table, priors, powers))
        people, outer = sums[:, :-4], sums[:, -4:].reshape(2, 2, 2)
        size = people.sum(axis=1)[:, None, None]
        gradient = np.einsum("gaq,gq->ga", powers, people)
        spread = np.einsum("gaq,gbq,gq->gab", powers, powers, np.exp(priors))
        information = outer + size * spread
        information -= np.einsum("gaq,gbq,gq->gab", powers, powers, people)
        shares = np.linalg.solve(spread, information / size)
        least = np.linalg.eigvals(shares).real.min(axis=1)[:, None, None]
        damped = information + np.maximum(0.1 - least, 0) * size * spread
        step = np.linalg.solve(damped, gradient[..., None])
        if converged := (gradient * step[..., 0]).sum() < 1e-4:
            break
        first, second = (spread @ step)[..., 0].T
        moved = variance + second - 2 * mean * first - first**2
        variance = np.clip(moved, variance / 3, 3 * variance).clip(*VARIANCES)
        mean = (mean + first.clip(-1, 1)).clip(*layout.theta[[0, -1]])
    return Abilities(values, gradient, damped, bool(converged))


def bank_steps(
    layout: Layout, abilities: Abilities, anchor: Bools, studied: Bools, add_up: Summer
) -> Steps:
    """Set the focal group against the reference, on the ``studied`` items."""
    slots, depth = layout.slots[:-1], layout.slots.shape[1]
    used = layout.tested[slots] & (slots >= 0) & studied[:, None]
    guessing = np.isin(slots, layout.guessing) & studied[:, None]
    table = _anchor_table(layout, abilities.values[0], anchor)
    swap = _Swap(layout, abilities.values, table, studied, add_up)
    offsets = np.zeros(slots.shape)
    for left in range(_MOST_ITEM_STEPS)[::-1]:
        groups = swap.groups(offsets)
        # A weak pull towards the bank steadies rarely seen items. The test undoes it.
        gradient = sum(group.gradient[:-1] for group in groups) - offsets
        complete = sum(group.complete[:-1] for group in groups) + np.eye(depth)
        step = (inverses(complete, used | guessing)[0] @ gradient[..., None])[..., 0]
        gains = (step * gradient).sum(axis=1)
        if not left or gains.max() < 0.1:
            break
        offsets += _safe(layout, groups[0].values, step)

    # The item's gap, its common values, and each group's density.
    matrix = np.zeros((layout.n_items, *[2 * depth + 4] * 2))
    gradient = np.zeros(matrix.shape[:2])
    for number, (rise, information) in enumerate(swap.derivatives(groups)):
        carry = np.zeros((depth + 2, 2 * depth + 4))
        carry[:depth, : 2 * depth] = np.kron([number, 1], np.eye(depth))
        carry[depth:, 2 * depth :] = np.kron(np.eye(2)[number], np.eye(2))
        information[:, depth:, depth:] = abilities.information[number]
        rise[:, depth:] += abilities.gradient[number]
        matrix += carry.T @ information @ carry
        gradient += rise @ carry
    gap, common = slice(depth), slice(depth, 2 * depth)
    matrix[:, common, common] += guessing[..., None] * np.eye(depth) / GUESSING_PRIOR[1]
    gradient[:, common] -= guessing * offsets / GUESSING_PRIOR[1]
    moving = np.hstack([used, used | guessing, np.ones((len(used), 4), bool)])
    inverse, firm = inverses(matrix, moving)
    step = (inverse @ gradient[..., None])[..., 0]
    focal = groups[1]
    return Steps(
        focal,
        ratio(focal.people, focal.people.sum(axis=1, keepdims=True), 0)[:-1],
        np.where(used & firm[:, None], step[:, gap], np.nan),
        inverse[:, gap, gap],
        focal.values[slots] + step[:, common],
        abilities.values[:, -2:],
        gains < 4,
    )


@dataclass(frozen=True)
class _Swap:
    """Passes in which each studied item in turn leaves the bank's values."""

    layout: Layout
    #: Group × parameter, and the anchor's log chances.
    bank: Floats
    table: Floats
    studied: Bools
    add_up: Summer

    def groups(self, offsets: Floats) -> list[Shared]:
        values = [_moved(self.layout, own, offsets) for own in self.bank]
        none = np.zeros((2, len(self.table), 0, len(self.layout.theta)))
        counts = np.pad(
            self._pass(values[0], none)[1], [(0, 0), (0, 1), (0, 0), (0, 0)]
        )
        return [Shared(self.layout, *own) for own in zip(values, counts, strict=True)]

    def derivatives(self, groups: list[Shared]) -> Iterator[tuple[Floats, Floats]]:
        """By group and item, the gradient and information: slots, then density.

        For the density, the gradient is what the swap adds.
        """
        layout, cells = self.layout, len(self.table)
        powers = [layout.gradients(own)[cells, :2] for own in self.bank]
        curves = [
            np.hstack([group.steady()[:cells], np.tile(density, (cells, 1, 1))])
            for group, density in zip(groups, powers, strict=True)
        ]
        before, after, outer = self._pass(groups[0].values, np.stack(curves))
        for number, group in enumerate(groups):
            own = curves[number].reshape(*after.shape[1:3], *curves[number].shape[1:])
            squares = (own * after[number, :, :, None]) @ own.swapaxes(2, 3)
            information = (outer[number].reshape(squares.shape) - squares).sum(axis=1)
            information[:, :-2, :-2] += group.complete[:-1]
            added = (after - before)[number].sum(axis=1) @ powers[number].T
            yield np.hstack([group.gradient[:-1], added]), information

    def _pass(self, values: Floats, curves: Floats) -> list[Floats]:
        """The sums of ``_item_sums``, apart, each by group, item and category."""
        layout, table = self.layout, self.table
        ratios = np.exp(layout.log_chances(values)[: len(table)] - table)
        priors = np.stack([layout.log_density(own) for own in self.bank])
        wanted = np.repeat(self.studied, layout.width)
        sums = self.add_up(partial(_item_sums, table, priors, curves, ratios, wanted))
        sums = sums.reshape(2, layout.n_items, layout.width, -1)
        return np.split(sums, [table.shape[1], 2 * table.shape[1]], axis=3)


def _moved(layout: Layout, values: Floats, offsets: Floats) -> Floats:
    return np.asarray(values + np.append(offsets[layout.slots[:-1] >= 0], [0, 0]))


def _safe(layout: Layout, values: Floats, step: Floats) -> Floats:
    """Shorten each item's step to 1 at most, and until no thresholds cross."""
    step = step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    while True:
        logs = layout.by_item(layout.log_chances(_moved(layout, values, 2 * step)))
        crossed = np.isinf(logs[:-1]).any(axis=(1, 2)) & step.any(axis=1)
        if not crossed.any():
            return np.asarray(step)
        step[crossed] /= 2


def _anchor_table(layout: Layout, bank: Floats, anchor: Bools) -> Floats:
    """The log chances, cell × point; 0 for the items outside the anchor."""
    table = layout.by_item(layout.log_chances(bank))[:-1]
    return np.where(anchor[:, None, None], table, 0).reshape(-1, len(layout.theta))


def _posteriors(
    patterns: Patterns, table: Floats, prior: Floats
) -> Iterator[tuple[Any, Floats, Floats]]:
    """Runs of patterns: pattern × cell marks, pattern × point posteriors, people."""
    from scipy.sparse import csr_array

    for part in patterns.parts(_PEOPLE):
        stored = np.ones(len(part.cells)), part.cells, part.starts
        marks = csr_array(stored, shape=(len(part.people), len(table)))
        logs = marks @ table + prior
        logs -= logs.max(axis=1, keepdims=True)
        posterior = chances(logs)
        posterior /= posterior.sum(axis=1, keepdims=True)
        yield marks, posterior, part.people * (part.lengths > 0)


def _ability_sums(
    table: Floats, priors: Floats, powers: Floats, groups: list[Patterns]
) -> Floats:
    """By group: people by point, and then the products of the powers' means."""
    sums = np.zeros((2, table.shape[1] + 4))
    for group, patterns in enumerate(groups):
        for _, posterior, people in _posteriors(patterns, table, priors[group]):
            means = powers[group] @ posterior.T
            sums[group] += np.append(people @ posterior, (means * people) @ means.T)
    return sums


def _item_sums(
    table: Floats,
    priors: Floats,
    curves: Floats,
    ratios: Floats,
    wanted: Bools,
    groups: list[Patterns],
) -> Floats:
    """By group and cell: people by point before and after the swap, and then the
    products of their posterior means of ``curves``.
    """
    sums = np.zeros((2, len(table), 2 * table.shape[1] + curves.shape[2] ** 2))
    for group, patterns in enumerate(groups):
        swapped = np.hstack([ratios[:, None], curves[group] * ratios[:, None]])
        for marks, posterior, people in _posteriors(patterns, table, priors[group]):
            by_cell = marks.tocsc()
            for cell, (start, stop) in enumerate(pairwise(by_cell.indptr.tolist())):
                if stop > start and wanted[cell]:
                    rows = by_cell.indices[start:stop]
                    own, weight = posterior[rows], people[rows]
                    found = swapped[cell] @ own.T
                    means = found[1:] / found[0]
                    after = (weight / found[0]) @ own * ratios[cell]
                    outer = ((means * weight) @ means.T).ravel()
                    sums[group, cell] += np.concatenate([weight @ own, after, outer])
    return sums
