"""The score test of items whose parameters a bank gives, as in an adaptive test.

The anchor items stay at the bank's values, and give each person a posterior. Each
studied item's factor in it is then swapped for one with parameters fitted to both
groups. All that is needed are sums over people, which cost the same whatever the size
of the bank.
"""

from __future__ import annotations

import os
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
from pandas_dif.irt.score_test import Shared, Steps, inverses

#: Adds up a function of both groups' patterns over all partitions of the people.
Summer: TypeAlias = Callable[[Callable[[list[Patterns]], Floats]], Floats]

_PEOPLE = 1 << 14
_MOST_ABILITY_STEPS, _MOST_ITEM_STEPS = 60, 6


@dataclass(frozen=True)
class Abilities:
    """The two groups' fitted distributions on the bank's scale."""

    #: Group × parameter: the bank's, and then the group's log density.
    values: Floats
    #: Of the log density, by group.
    gradient: Floats
    information: Floats
    converged: bool


def fit_abilities(layout: Layout, bank: Floats, anchor: Bools, add_up: Summer) -> Abilities:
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
    offsets = np.zeros(slots.shape)
    for left in range(_MOST_ITEM_STEPS)[::-1]:
        groups = _swapped(layout, abilities, anchor, studied, offsets, add_up)
        # A weak pull towards the bank steadies rarely seen items. The test undoes it.
        gradient = sum(group.gradient[:, :depth] for group in groups) - offsets
        complete = sum(group.shared.complete[:-1] for group in groups) + np.eye(depth)
        step = (inverses(complete, used | guessing)[0] @ gradient[..., None])[..., 0]
        if not left or (step * gradient).sum(axis=1).max() < 0.1:
            break
        offsets += _safe(layout, groups[0].shared.values, step)

    # The item's gap, its common values, and each group's density.
    matrix = np.zeros((layout.n_items, *[2 * depth + 4] * 2))
    gradient = np.zeros(matrix.shape[:2])
    for number, group in enumerate(groups):
        carry = np.zeros((depth + 2, 2 * depth + 4))
        carry[:depth, : 2 * depth] = np.kron([number, 1], np.eye(depth))
        carry[depth:, 2 * depth :] = np.kron(np.eye(2)[number], np.eye(2))
        group.information[:, depth:, depth:] = abilities.information[number]
        group.gradient[:, depth:] += abilities.gradient[number]
        matrix += carry.T @ group.information @ carry
        gradient += group.gradient @ carry
    gap, common = slice(depth), slice(depth, 2 * depth)
    matrix[:, common, common] += guessing[..., None] * np.eye(depth) / GUESSING_PRIOR[1]
    gradient[:, common] -= guessing * offsets / GUESSING_PRIOR[1]
    moving = np.hstack([used, used | guessing, np.ones((len(used), 4), bool)])
    inverse, firm = inverses(matrix, moving)
    step = (inverse @ gradient[..., None])[..., 0]
    focal = groups[1].shared
    return Steps(
        focal,
        np.where(used & firm[:, None], step[:, gap], np.nan),
        inverse[:, gap, gap],
        focal.values[slots] + step[:, common],
        focal.values[-2:],
        ratio(focal.people, focal.people.sum(axis=1, keepdims=True), 0)[:-1],
    )


@dataclass(frozen=True)
class _Group:
    """By item, about its slots and then the density's two parameters."""

    shared: Shared
    #: For the density, what swapping the item adds.
    gradient: Floats
    information: Floats


def _swapped(
    layout: Layout,
    abilities: Abilities,
    anchor: Bools,
    studied: Bools,
    offsets: Floats,
    add_up: Summer,
) -> list[_Group]:
    """One pass, with each studied item in turn ``offsets`` away from the bank."""
    bank, points = abilities.values[0], len(layout.theta)
    values = np.stack([_moved(layout, own, offsets) for own in abilities.values])
    table = _anchor_table(layout, bank, anchor)
    ratios = np.exp(layout.log_chances(values[0])[: len(table)] - table)
    priors = np.stack([layout.log_density(own) for own in values])
    gradients = layout.gradients(values[0])[: len(table)]
    powers = layout.powers - (np.exp(priors) @ layout.powers.T)[..., None]
    wanted = np.repeat(studied, layout.width)
    sums = add_up(partial(_item_sums, table, priors, powers, gradients, ratios, wanted))
    groups, depth = [], gradients.shape[1]
    for own, total, density in zip(values, sums, powers, strict=True):
        by_item = (layout.n_items, layout.width, -1)
        before, after, outer = np.split(total.reshape(by_item), [points, 2 * points], 2)
        shared = Shared(layout, own, np.concatenate([after, np.zeros_like(after[:1])]))
        curves = np.hstack([gradients, np.tile(density, (len(table), 1, 1))])
        curves = curves.reshape(*by_item, points)
        gradient = (curves @ after[..., None]).sum(axis=(1, 3))
        gradient[:, depth:] -= before.sum(axis=1) @ density.T
        squares = (curves * after[:, :, None]) @ curves.swapaxes(2, 3)
        information = (outer.reshape(squares.shape) - squares).sum(axis=1)
        information[:, :depth, :depth] += shared.complete[:-1]
        if os.environ.get("OPG"):
            information = outer.reshape(squares.shape).sum(axis=1)
        groups.append(_Group(shared, gradient, information))
    return groups


def _moved(layout: Layout, values: Floats, offsets: Floats) -> Floats:
    return np.asarray(values + np.append(offsets[layout.slots[:-1] >= 0], [0, 0]))


def _safe(layout: Layout, values: Floats, step: Floats) -> Floats:
    """Shorten each item's step to 1 at most, and until no thresholds cross."""
    step = step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    while True:
        logs = layout.by_item(layout.log_chances(_moved(layout, values, 2 * step)))
        crossed = np.isinf(logs[:-1]).any(axis=(1, 2)) & step.any(axis=1)
        if not crossed.any():
            return step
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
    powers: Floats,
    gradients: Floats,
    ratios: Floats,
    wanted: Bools,
    groups: list[Patterns],
) -> Floats:
    """By group and cell: people by point before and after the swap, and then the
    products of their gradients.
    """
    points = table.shape[1]
    sums = np.zeros((2, len(table), 2 * points + (gradients.shape[1] + 2) ** 2))
    for group, patterns in enumerate(groups):
        common = np.tile([*powers[group], np.ones(points)], (len(table), 1, 1))
        curves = np.hstack([gradients, common]) * ratios[:, None]
        for marks, posterior, people in _posteriors(patterns, table, priors[group]):
            by_cell = marks.tocsc()
            for cell, (start, stop) in enumerate(pairwise(by_cell.indptr.tolist())):
                if stop > start and wanted[cell]:
                    rows = by_cell.indices[start:stop]
                    own, weight = posterior[rows], people[rows]
                    found = curves[cell] @ own.T
                    means = found[:-1] / found[-1]
                    after = (weight / found[-1]) @ own * ratios[cell]
                    outer = (means * weight) @ means.T
                    sums[group, cell] += np.hstack([weight @ own, after, outer.ravel()])
    return sums
