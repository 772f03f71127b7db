"""An item-level adaptive test: maximum information with Kingsbury and Zara's rule."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.known.items import Items, draw, information, log_probabilities

#: The constant that multiplies every slope.
SCALING = 1.7

POOL_SIZE = 1000

#: The abilities at which the pool is ranked.
LEVELS = np.linspace(-2.25, 2.25, 37)

#: The first item is one of this many best, the second one of one fewer, and so on.
FIRST_CHOICES = 10

_PEOPLE_AT_A_TIME = 2048


def draw_pool(random: np.random.Generator) -> Items:
    """A pool like the LSAT's, in which easy items discriminate less."""
    b = _truncated_normal(random, 0, 1, -3, 3)
    easy = b <= -1
    log_a = _truncated_normal(
        random,
        mean=np.where(easy, -0.357, -0.223),
        sd=np.where(easy, 0.25, 0.34),
        low=np.log(0.4),
        high=np.log(np.where(easy, 1.1, 1.7)),
    )
    return Items.of(SCALING * np.exp(log_a), b, random.uniform(0.12, 0.22, POOL_SIZE))


def _truncated_normal(
    random: np.random.Generator,
    mean: Floats | float,
    sd: Floats | float,
    low: Floats | float,
    high: Floats | float,
) -> Floats:
    first, last = (special.ndtr((end - mean) / sd) for end in (low, high))
    return np.asarray(mean + sd * special.ndtri(random.uniform(first, last, POOL_SIZE)))


def administer(
    pool: Items,
    theta: Floats,
    length: int,
    random: np.random.Generator,
    dif: tuple[Ints, Floats] | None = None,
) -> tuple[Ints, NDArray[np.uint8]]:
    """The items that each person meets and the responses, both people × ``length``.

    Between items, ability is the level with the highest posterior under a standard
    normal prior, so everyone starts at 0. ``dif`` holds each person's group, 0 or 1,
    and how much easier each item is for group 1. The test itself does not know of it.
    """
    ranking = np.argsort(-information(pool, LEVELS[:, None]), axis=1)
    table = log_probabilities(pool, LEVELS[:, None]).transpose(1, 2, 0).copy()
    given = np.empty((len(theta), length), np.int32)
    codes = np.empty((len(theta), length), np.uint8)
    for start in range(0, len(theta), _PEOPLE_AT_A_TIME):
        rows = slice(start, start + _PEOPLE_AT_A_TIME)
        people = np.arange(len(theta[rows]))
        seen = np.zeros((len(people), len(pool.a)), bool)
        posterior = np.tile(-0.5 * LEVELS**2, (len(people), 1))
        for step in range(length):
            choices = max(FIRST_CHOICES - step, 1)
            # At most `step` of these were seen, which leaves enough to choose from.
            best = ranking[posterior.argmax(axis=1), : step + choices]
            fresh = np.cumsum(~seen[people[:, None], best], axis=1, dtype=np.int16)
            pick = random.integers(choices, size=(len(people), 1))
            item = best[people, (fresh > pick).argmax(axis=1)]
            able = theta[rows] + (0 if dif is None else dif[0][rows] * dif[1][item])
            code = draw(pool.take(item), able, random.random(len(people)))
            seen[people, item] = True
            posterior += table[item, code]
            given[rows, step], codes[rows, step] = item, code
    return given, codes
