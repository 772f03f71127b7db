"""The chance of reaching a cut score, by the recursion over items."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Floats, Ints, chunks
from pandas_dif._errors import DIFError
from pandas_dif.irt.total.expected import WEIGHTS, Totals

#: Possible totals below the cut.
_MOST_TOTALS = 20_000
_CELLS = 2**22  # of partial distributions, kept at a time


@dataclass(frozen=True)
class PassRates:
    """The focal group's, with its own items and with the reference group's."""

    with_dif: float
    without_dif: float
    #: The standard error of their difference.
    error: float


def pass_rates(totals: Totals, cut: float) -> PassRates:
    """The share of the focal group with a total of at least ``cut``."""
    steps, needed = _in_steps(
        [item.scores for item in totals.items], cut - totals.constant
    )
    passing = np.empty((2, len(totals.theta)))
    by_chance = [np.empty_like(chances) for chances in totals.chances]
    for some in chunks(len(totals.theta), _CELLS // (2 * len(steps) * needed) + 1):
        chances = [each[:, some] for each in totals.chances]
        passing[:, some], effects = _reaching(chances, steps, needed)
        for whole, part in zip(by_chance, effects, strict=True):
            whole[:, some] = part
    error = totals.mean_error(passing[1] - passing[0], totals.gradients(by_chance))
    without_dif, with_dif = np.clip(passing @ WEIGHTS, 0, 1)
    return PassRates(float(with_dif), float(without_dif), error)


def _in_steps(scores: Sequence[Floats], cut: float) -> tuple[list[Ints], int]:
    """Each item's points above its lowest, and those needed, in a common step."""
    points = [each - each[0] for each in scores]
    flat, above = np.concatenate(points), cut - sum(each[0] for each in scores)
    for parts in range(1, 1001):
        if (np.abs(flat * parts - np.rint(flat * parts)) < 1e-4 * parts**0.5).all():
            step = np.gcd.reduce(np.rint(flat * parts).astype(np.int64)) / parts
            needed = max(int(np.ceil(above / step - 1e-3)), 1)
            if needed <= _MOST_TOTALS:
                return [np.rint(each / step).astype(np.intp) for each in points], needed
    raise DIFError(
        f"With cut=, the items' scores must allow at most {_MOST_TOTALS:,} totals in "
        "even steps below it. Round the scores."
    )


def _reaching(
    chances: Sequence[Floats], steps: Sequence[Ints], needed: int
) -> tuple[Floats, list[Floats]]:
    """The chance of ``needed`` points, and its derivatives by each item's chances."""
    # Forward: the chance of each total that is still short, before each item.
    short = np.zeros((*chances[0].shape[:-1], needed))
    short[..., 0] = 1
    before = []
    for each, points in zip(chances, steps, strict=True):
        before.append(short)
        short = np.zeros_like(short)
        for k, gain in enumerate(points[points < needed]):
            short[..., gain:] += each[..., k, None] * before[-1][..., : needed - gain]
    # Backward: from each total, the chance of staying short to the end.
    staying = np.ones_like(short)
    effects = []
    for each, points, held in zip(
        chances[::-1], steps[::-1], before[::-1], strict=True
    ):
        effect, earlier = np.zeros_like(each), np.zeros_like(staying)
        for k, gain in enumerate(points[points < needed]):
            later = staying[..., gain:]
            effect[..., k] = -np.einsum(
                "gpt,gpt->gp", held[..., : needed - gain], later
            )
            earlier[..., : needed - gain] += each[..., k, None] * later
        effects.append(effect)
        staying = earlier
    return 1 - short.sum(axis=-1), effects[::-1]
