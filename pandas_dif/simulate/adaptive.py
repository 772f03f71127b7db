"""An item-level adaptive test, with pretest items of a chosen β."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError, check_choice, check_number, listing, shown
from pandas_dif.irt.known.adaptive import POOL_SIZE, SCALING, administer, draw_pool
from pandas_dif.irt.known.items import Items, draw
from pandas_dif.irt.known.scoring import Method, score_wide
from pandas_dif.simulate._design import Seed, draw_people, generator, read_shifts
from pandas_dif.simulate._pretest import group_means, read_pretest

_LONGEST = 200
_NAMES = [f"op{number:04d}" for number in range(1, POOL_SIZE + 1)]


def pretest_difficulties(
    pretest: pd.DataFrame,
    *,
    n_reference: int = 500,
    n_focal: int = 500,
    group_difference: float = 0.0,
) -> pd.DataFrame:
    """Solve for the two groups' difficulties that give each pretest item its β.

    β is the reference group's chance of a right answer minus the focal group's,
    averaged over the abilities of both groups together. The two difficulties,
    weighted by group size, average to ``b``.

    Parameters
    ----------
    pretest, n_reference, n_focal, group_difference
        As for :func:`adaptive_test`, which uses these difficulties.

    Returns
    -------
    DataFrame
        One row an item: ``item``, ``a``, ``b``, ``c``, ``beta``, ``b_reference`` and
        ``b_focal``. Nothing is NaN: a β out of the item's reach is an error.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_dif import simulate
    >>> pretest = pd.DataFrame({"item": ["p1"], "a": 1.0, "b": -1.5, "beta": 0.05})
    >>> simulate.pretest_difficulties(pretest).round(3)
      item    a    b     c  beta  b_reference  b_focal
    0   p1  1.0 -1.5  0.17  0.05       -1.691   -1.309
    """
    return read_pretest(pretest, n_reference, n_focal, group_difference)


def adaptive_test(
    pretest: pd.DataFrame | None = None,
    *,
    n_reference: int = 500,
    n_focal: int = 500,
    group_difference: float = 0.0,
    dif: Mapping[str, float] | pd.Series[float] | None = None,
    length: int = 25,
    method: Method = "ml",
    long: bool = False,
    replications: int | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Simulate the adaptive test of the CATSIB studies, with unscored pretest items.

    Each call draws a pool of 1,000 3PL items, "op0001" to "op1000". A person's
    first item is one of the 10 most informative at ability 0, the second one of the 9
    best at the new estimate, and so on; from the tenth on it is the best not yet seen.
    Everyone then answers every pretest item.

    Parameters
    ----------
    pretest : DataFrame, optional
        One row an item: the id in a column ``item`` or in the index, the slope ``a``
        (the model multiplies it by 1.7), the mean difficulty ``b``, ``beta`` (default
        0; positive works against the focal group) and ``c`` (default 0.17). See
        :func:`pretest_difficulties`. Default: no pretest items.
    n_reference, n_focal : int, default 500
        People in each group, in each replication.
    group_difference : float, default 0
        The reference group's mean ability minus the focal group's. Each group is
        normal with SD 1, and the mean over everyone is 0.
    dif : dict or Series, optional
        DIF in operational items: a shift ``d`` by item id, such as
        ``{"op0010": -0.5}``. The focal difficulty is ``b - d``. Items are still chosen
        and people scored by ``b``. A seed gives the same pool with any `dif`.
    length : int, default 25
        Operational items for each person, up to 200.
    method : {"ml", "map", "eap"}, default "ml"
        The final score: maximum likelihood within ±4, or the posterior mode or mean
        under a standard normal prior.
    long : bool, default False
        Return the log of all responses in place of one row a person.
    replications : int, optional
        Stack this many independent samples of people, numbered from 1 in a first
        column ``replication``. They share the pool.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same data, wide or long, under one version of numpy.

    Returns
    -------
    DataFrame
        ``person``, ``group`` (a categorical of "reference", then "focal"),
        ``true_theta``, the estimate ``theta``, its standard error ``se``, and a 0/1
        column for each pretest item. With ``long=True`` those last columns give way to
        ``item``, ``response``, ``pretest`` (a bool) and the item's ``a``, ``b`` and
        ``c``, in the order given, and with `dif` its shift ``d``. So
        ``log.drop_duplicates("item")`` is the bank, to be read with ``scaling=1.7``.
        Nothing is NaN.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_dif import simulate
    >>> pretest = pd.DataFrame(
    ...     {"item": ["fair", "unfair"], "a": 0.8, "b": 0.0, "beta": [0.0, 0.2]}
    ... )
    >>> df = simulate.adaptive_test(pretest, n_reference=5000, n_focal=5000, seed=1)
    >>> df.groupby("group", observed=True)[["fair", "unfair"]].mean().round(1)
               fair  unfair
    group
    reference   0.6     0.7
    focal       0.6     0.5
    """
    check_number("length", length, at_least=1, below=_LONGEST + 1, whole=True)
    check_choice("method", method, get_args(Method))
    check_choice("long", long, [False, True])
    means = group_means(n_reference, n_focal, group_difference)
    solved = read_pretest(pretest, n_reference, n_focal, group_difference)
    if not isinstance(dif, Mapping | pd.Series | None):
        raise DIFError(
            f'dif must map items to shifts, as {{"op0010": -0.5}}, not {shown(dif)}.'
        )
    shifts = read_shifts(
        dif if dif is not None else {}, pd.DataFrame(), pd.Index(_NAMES)
    )
    random = generator(seed)
    pool = draw_pool(random)
    people = draw_people(random, n_reference, n_focal, 0, 1, replications)
    people = replace(people, theta=people.theta + means[people.group])
    given, codes = administer(
        pool, people.theta, int(length), random, (people.group, shifts)
    )
    scores = score_wide(pool, codes, method, given=given)
    answers = _answer(solved, people.theta, people.group, random)

    repeats = int(length) + len(solved) if long else 1
    columns = people.columns(repeats)
    columns["theta"] = np.repeat(scores.theta, repeats)
    columns["se"] = np.repeat(scores.se, repeats)
    if long:
        responses = np.hstack([codes, answers.T])
        known = {"a": pool.a / SCALING, "b": pool.b[:, 0], "c": pool.c}
        if dif is not None:
            known["d"], solved["d"] = shifts, solved["b_reference"] - solved["b_focal"]
        return pd.DataFrame(columns | _log(known, solved, given, responses))
    _refuse_taken(solved["item"], list(columns), "a column that describes people")
    return pd.DataFrame(columns | dict(zip(solved["item"], answers, strict=True)))


def _answer(
    solved: pd.DataFrame, theta: Floats, group: Ints, random: np.random.Generator
) -> Ints:
    """Everyone's responses to the pretest items, item × person."""
    answers = np.empty((len(solved), len(theta)), np.int64)
    parameters = solved[["a", "c", "b_reference", "b_focal"]].to_numpy(float)
    for row, (a, c, *b) in zip(answers, parameters, strict=True):
        # An item of difficulty b is one of difficulty 0 to a person b lower down.
        item = Items.of(SCALING * a, [0.0], c)
        row[:] = draw(item, theta - np.array(b)[group], random.random(len(theta)))
    return answers


def _log(
    known: dict[str, Floats], solved: pd.DataFrame, given: Ints, responses: Ints
) -> dict[Hashable, Any]:
    """The columns that describe responses, person by person."""
    _refuse_taken(solved["item"], _NAMES, "an operational item")
    pretest = np.tile(POOL_SIZE + np.arange(len(solved)), (len(given), 1))
    item = np.hstack([given, pretest]).ravel()
    columns: dict[Hashable, Any] = {
        "item": pd.Index([*_NAMES, *solved["item"]], tupleize_cols=False).take(item),
        "response": responses.ravel(),
        "pretest": item >= POOL_SIZE,
    }
    for name, values in known.items():
        columns[name] = np.concatenate([values, solved[name]]).take(item)
    return columns


def _refuse_taken(ids: pd.Series[Any], names: list[Any], what: str) -> None:
    if taken := [label for label in ids if label in names]:
        raise DIFError(
            f"In pretest, item {listing(taken)} has the name of {what}. Rename it."
        )
