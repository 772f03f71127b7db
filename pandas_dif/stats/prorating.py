"""The total that people would be expected to have if they had left no blanks.

The model is E(x) = range × logistic(θ - δ), fitted by matching each person's and each
item's sum over the answered cells.
"""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, chunks, ratio

_TOLERANCE, _MOST_STEPS, _FAR = 1e-6, 200, 30


def expected_totals(
    person: Ints,
    item: Ints,
    ranges: Floats,
    sums: tuple[Floats, Floats],
    weight: Floats,
    offered: tuple[Bools, Ints],
) -> Floats:
    """Each person's points with their blanks filled in.

    ``person`` and ``item`` list the answered cells of people who earned some but not
    all of their points. ``sums`` has each person's points, and each item's weighted
    points. ``offered`` is booklet × item, with each person's booklet.
    """
    theta, delta = _fit(person, item, ranges, *sums, weight)
    (given, booklet), totals = offered, np.empty(len(theta))
    for part in chunks(len(theta), max((1 << 17) // len(delta), 1)):
        chance = 1 / (1 + np.outer(np.exp(-theta[part]), np.exp(delta)))
        totals[part] = (chance * given[booklet[part]]) @ ranges
    return totals


def _fit(
    person: Ints,
    item: Ints,
    ranges: Floats,
    earned: Floats,
    given: Floats,
    weight: Floats,
) -> tuple[Floats, Floats]:
    """Newton steps for the people and for the items in turn."""
    spans = ranges[item]
    most = np.bincount(person, spans, len(earned))
    weighted = spans * weight[person]
    on_offer = np.bincount(item, weighted, len(ranges))
    theta = np.log(earned / (most - earned))
    delta = np.log((on_offer - given + 1e-9) / (given + 1e-9))

    def step(codes: Ints, points: Floats, target: Floats) -> tuple[Floats, Floats]:
        chance = np.exp(-theta).take(person)
        chance *= np.exp(delta).take(item)
        chance = 1 / (1 + chance)
        expected = points * chance
        short = target - np.bincount(codes, expected, len(target))
        slope = np.bincount(codes, expected * (1 - chance), len(target))
        return np.clip(ratio(short, slope, 0), -1.5, 1.5), np.abs(short)

    for _ in range(_MOST_STEPS):
        move, person_gap = step(person, spans, earned)
        theta = np.clip(theta + move, -_FAR, _FAR)
        move, item_gap = step(item, weighted, given)
        delta = np.clip(delta - move, -_FAR, _FAR)
        gaps = np.append(person_gap / most, ratio(item_gap, on_offer, 0))
        if gaps.max() < _TOLERANCE:
            break
    return theta, delta
