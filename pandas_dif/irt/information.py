"""One group's observed information.

It is the information that known abilities would give, less the posterior covariance of
each person's score (Louis's identity). Apart from terms free of theta, that score is

    by an intercept:   -near * passing(theta)
    by a slope:        theta * (passed - the item's sum of near * passing(theta))
    by the density:    theta, and its square.
"""

from __future__ import annotations

import itertools

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif.irt.design import Block
from pandas_dif.irt.likelihood import Likelihood


def observed_information(group: Likelihood) -> Floats:
    """The whole matrix."""
    layout = group.layout
    # Power of theta × threshold × point.
    curves = group.passing * layout.powers[:4, None]
    missing = np.zeros((layout.size, layout.size))
    products = np.zeros((3, len(layout.item), len(layout.item)))
    for block, near, passed, points, posterior in group.posteriors():
        ends = [layout.size - 2, layout.size - 1]
        places = np.concatenate([block.items, layout.n_items + block.cuts, ends])
        own = curves[:, block.cuts, points]
        members = (block.items[:, None] == layout.item[block.cuts]).astype(float)
        means = (own.reshape(-1, len(posterior)) @ posterior).reshape(
            4, len(block.cuts), len(block.people)
        )
        means *= near[2:][block.kind]
        moments = layout.powers[:, points] @ posterior
        missing[np.ix_(places, places)] += _from_means(
            means, members, moments, passed, block.people
        )
        posterior *= block.people
        products[:, block.cuts[:, None], block.cuts] += _products(
            block, near[2:], posterior, own[:3]
        )
    members = (np.arange(layout.n_items)[:, None] == layout.item).astype(float)
    mixed = members @ products[1]
    missing[:-2, :-2] += np.block(
        [[members @ products[2] @ members.T, mixed], [mixed.T, products[0]]]
    )
    return np.asarray(group.complete_information() - missing)


def _from_means(
    means: Floats, members: Floats, moments: Floats, passed: Floats, people: Floats
) -> Floats:
    """All of a block's covariance but the mean products of two ``passing`` terms.

    ``means`` holds each pattern's posterior mean of near * passing * a power of theta,
    and ``moments`` those of the powers alone. ``members`` is item × threshold.
    """
    n_items = len(members)
    mean, by_theta = (np.vstack([members @ means[k + 1], means[k]]) for k in (0, 1))
    weighted = mean * people
    variance = moments[2] - moments[1] ** 2
    # The passing terms' covariances with theta, and their summed ones with its square.
    by_theta -= mean * moments[1]
    by_square = np.append(members @ (means[3] @ people), means[2] @ people)
    by_square -= weighted @ moments[2]
    # Each half is added to its transpose.
    half = np.zeros((len(mean) + 2,) * 2)
    half[:-2, :-2] = weighted @ mean.T / -2
    linear = np.vstack([passed, moments[0]]) * people
    rows = np.append(np.arange(n_items), -2)
    half[rows, :-2] -= linear @ by_theta.T
    half[rows[:, None], rows] += linear @ np.vstack([passed * variance, variance]).T / 2
    half[-1, :-2] = -by_square
    half[-1, rows] += linear @ (moments[3] - moments[1] * moments[2])
    half[-1, -1] = people @ (moments[4] - moments[2] ** 2) / 2
    return half + half.T


def _products(block: Block, near: Floats, people: Floats, curves: Floats) -> Floats:
    """Power × threshold × threshold sums of two ``passing`` terms times theta's power.

    ``people`` is point × pattern. Each kind is paired with itself and those after it.
    """
    size = len(block.cuts)
    products = np.empty((3, size, size))
    ends = [*block.starts.tolist(), size]
    for kind, (start, stop) in enumerate(itertools.pairwise(ends)):
        both = (near[kind:] * near[kind]) @ people.T
        partners = both[block.kind[start:] - kind] * curves[0, start:]
        found = curves[:, start:stop] @ partners.T
        products[:, start:stop, start:] = found
        products[:, start:, start:stop] = found.swapaxes(1, 2)
    return products


def information_along(group: Likelihood, directions: Floats) -> Floats:
    """The information among a few ``directions``, which are its columns."""
    layout, count = group.layout, directions.shape[1]
    information = directions.T @ (group.complete_information() @ directions)
    slopes, intercepts, density = layout.split(directions)
    # Threshold × direction × point: the change in the log chance of failing.
    change = slopes[layout.item, :, None] * layout.theta + intercepts[..., None]
    change *= -group.passing[:, None]
    fixed = (density.T @ layout.powers[1:3])[None]
    linear = np.eye(count)[..., None] * layout.theta
    for block, near, passed, points, posterior in group.posteriors():
        # One product adds up the parts: fixed, by kind, and linear in theta.
        parts = [fixed, block.by_kind(change), linear]
        left = np.vstack([part[..., points] for part in parts])
        right = [near[:1], near[2:], slopes[block.items].T @ passed]
        scores = left.reshape(len(left), -1).T @ np.vstack(right)
        scores = scores.reshape(count, *posterior.shape)
        means = np.einsum("kqn,qn->kn", scores, posterior)
        scores *= np.sqrt(posterior * block.people)
        flat = scores.reshape(count, -1)
        information -= flat @ flat.T - (means * block.people) @ means.T
    return np.asarray(information)
