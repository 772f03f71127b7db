"""A test that adapts between testlets, as in Zwick and Thayer's study."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints
from pandas_dif._errors import DIFError, check_number, listing, shown
from pandas_dif.irt.known.items import Items, draw
from pandas_dif.simulate._design import (
    Seed,
    Shifts,
    draw_people,
    generator,
    read_bank,
)


def adaptive_testlets(
    parameters: pd.DataFrame,
    *,
    n_reference: int = 1000,
    n_focal: int = 1000,
    focal_mean: float = 0.0,
    focal_variance: float = 1.0,
    dif: Shifts = None,
    focal_parameters: pd.DataFrame | None = None,
    scaling: float = 1.0,
    n_testlets: int = 5,
    routing: tuple[int, int] = (2, 4),
    replications: int | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Simulate a test of binary items that moves between levels of testlets.

    Everyone starts at the middle level (the lower, if there are two). After each
    testlet the number right moves them a level down, or up, or not at all. Testlets are
    drawn at random within the level, and never given twice. The defaults are the design
    of Zwick and Thayer, whose pool is :func:`pandas_dif.datasets.zwick_thayer_pool`.

    Parameters
    ----------
    parameters : DataFrame
        The reference group's items, as for :func:`fixed_form`, with two more columns:
        ``level``, and ``testlet`` within the level. Levels are ordered by their mean
        difficulty. All testlets must be equally long.
    n_reference, n_focal, focal_mean, focal_variance, dif, focal_parameters, scaling
        The people and the DIF, as in :func:`fixed_form`.
    n_testlets : int, default 5
        Testlets that each person takes. Every level needs at least as many.
    routing : (int, int), default (2, 4)
        Go down with at most the first number right, and up with at least the second.
    replications, seed
        As in :func:`fixed_form`.

    Returns
    -------
    DataFrame
        A long log, one row a response, in the order given: ``person``, ``group``,
        ``true_theta``, ``item`` and ``response`` (0 or 1). Nothing is NaN.

    Examples
    --------
    >>> from pandas_dif import datasets, simulate
    >>> pool = datasets.zwick_thayer_pool()
    >>> log = simulate.adaptive_testlets(pool, dif="d", scaling=1.7, seed=1)
    >>> log.shape
    (50000, 5)
    """
    bank = read_bank(parameters, scaling, dif, focal_parameters)
    bank.require_binary("adaptive_testlets")
    members, per_level = _testlets(parameters, bank.reference, n_testlets)
    down, up = _routing(routing, members.shape[1])
    random = generator(seed)
    people = draw_people(
        random, n_reference, n_focal, focal_mean, focal_variance, replications
    )
    n, items = len(people.theta), bank.both()
    offset = people.group[:, None].astype(np.intp) * len(bank.ids)
    level = np.full(n, (len(per_level) - 1) // 2)
    taken = np.empty((n, n_testlets := int(n_testlets)), np.intp)
    right = np.empty((n, n_testlets, members.shape[1]), np.int8)
    for stage in range(n_testlets):
        taken[:, stage] = _choose(random, level, per_level, taken[:, :stage])
        given = items.take(members[taken[:, stage]] + offset)
        right[:, stage] = draw(
            given, people.theta[:, None], random.random(given.a.shape)
        )
        score = right[:, stage].sum(axis=1)
        level = np.clip(level + (score >= up) - (score <= down), 0, len(per_level) - 1)
    columns = people.columns(repeats=right[0].size)
    columns["item"] = bank.ids.take(members[taken].ravel())
    columns["response"] = right.ravel()
    return pd.DataFrame(columns, copy=False)


def _choose(
    random: np.random.Generator, level: Ints, per_level: Ints, taken: Ints
) -> Ints:
    """Draw each person a testlet of their level, again while it is one they took."""
    first = np.cumsum(per_level) - per_level
    chosen, todo = np.empty(len(level), np.intp), np.arange(len(level))
    while todo.size:
        chosen[todo] = first[level[todo]] + random.integers(per_level[level[todo]])
        todo = todo[(taken[todo] == chosen[todo, None]).any(axis=1)]
    return chosen


def _testlets(
    parameters: pd.DataFrame, items: Items, n_testlets: int
) -> tuple[Ints, Ints]:
    """The items of each testlet, easiest level first, and each level's testlets."""
    check_number("n_testlets", n_testlets, at_least=1, whole=True)
    for name in ("level", "testlet"):
        if name not in parameters or parameters[name].isna().any():
            raise DIFError(
                f"parameters needs a column {name!r}, with a value for every item. "
                "See datasets.zwick_thayer_pool() for the layout."
            )
    level, names = pd.factorize(parameters["level"])
    order = np.argsort(np.bincount(level, items.b[:, 0]) / np.bincount(level))
    keys = [np.argsort(order)[level], pd.factorize(parameters["testlet"])[0]]
    pairs, testlet, lengths = np.unique(
        keys, axis=1, return_inverse=True, return_counts=True
    )
    if np.ptp(lengths):
        raise DIFError(
            "The testlets in parameters must be equally long, but have "
            f"{listing(np.unique(lengths))} items."
        )
    per_level = np.bincount(pairs[0])
    if (per_level < n_testlets).any():
        raise DIFError(
            f"Level {listing(names[order[per_level < n_testlets]])} has fewer than "
            f"n_testlets={shown(n_testlets)} testlets. Add some, or lower n_testlets."
        )
    members = np.argsort(testlet.ravel(), kind="stable").reshape(len(lengths), -1)
    return members, per_level


def _routing(routing: tuple[int, int], length: int) -> tuple[int, int]:
    if not isinstance(routing, tuple | list) or len(routing) != 2:
        raise DIFError(f"routing must be a pair such as (2, 4), not {shown(routing)}.")
    down, up = routing
    check_number("routing[0]", down, at_least=0, below=length, whole=True)
    argument = f"With testlets of {length} items, routing[1]"
    check_number(argument, up, above=down, below=length + 1, whole=True)
    return down, up
