"""A test in which everyone answers every item."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing
from pandas_dif.irt.known.items import draw
from pandas_dif.simulate._design import Seed, Shifts, draw_people, generator, read_bank


def fixed_form(
    parameters: pd.DataFrame,
    *,
    n_reference: int = 1000,
    n_focal: int = 1000,
    focal_mean: float = 0.0,
    focal_variance: float = 1.0,
    dif: Shifts = None,
    focal_parameters: pd.DataFrame | None = None,
    scaling: float = 1.0,
    replications: int | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Simulate a fixed form of items under any of the IRT models, with chosen DIF.

    Parameters
    ----------
    parameters : DataFrame
        The reference group's items, laid out as for :func:`pandas_dif.ability`. A
        column ``model`` names partial credit items.
    n_reference, n_focal : int, default 1000
        People in each group, in each replication.
    focal_mean, focal_variance : float, default 0 and 1
        The focal group's normal ability. The reference group's is standard normal.
    dif : str, dict or Series, optional
        Uniform DIF: a shift ``d`` by item id, or the column of ``parameters`` that
        holds it. The focal difficulty is ``b - d``, so with a positive slope a
        negative ``d`` works against the focal group.
    focal_parameters : DataFrame, optional
        Any other DIF: whole rows of parameters that replace some items' for the focal
        group. They keep their model unless it is named. ``dif`` is applied afterwards.
    scaling : float, default 1
        Multiplies every slope. Pass 1.7 for parameters in the normal metric.
    replications : int, optional
        Stack this many independent samples, numbered from 1 in a first column
        ``replication``, to be analyzed with ``by="replication"``.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same data, under one version of numpy.

    Returns
    -------
    DataFrame
        One row a person: ``person``, ``group`` (a categorical of "reference", then
        "focal"), ``true_theta`` and a column for each item. Nothing is NaN.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_dif import simulate
    >>> items = pd.DataFrame({"item": ["q1", "q2"], "a": [1.0, 1.5], "b": [0.0, 0.0]})
    >>> df = simulate.fixed_form(
    ...     items, n_reference=20_000, n_focal=20_000, dif={"q2": -1.2}, seed=1
    ... )
    >>> df.groupby("group", observed=True)[["q1", "q2"]].mean().round(1)
                q1   q2
    group
    reference  0.5  0.5
    focal      0.5  0.2
    """
    bank = read_bank(parameters, scaling, dif, focal_parameters)
    random = generator(seed)
    people = draw_people(
        random, n_reference, n_focal, focal_mean, focal_variance, replications
    )
    columns = people.columns()
    if taken := [label for label in bank.ids if label in columns]:
        raise DIFError(
            f"In parameters, item {listing(taken)} has the name of a column that "
            "describes people. Rename the item."
        )
    scores = bank.reference.scores
    if (scores == scores.round()).all():
        scores = scores.astype(np.int64)
    groups = [np.flatnonzero(people.group == code) for code in (0, 1)]
    thetas = [people.theta[rows] for rows in groups]
    for j, label in enumerate(bank.ids):
        columns[label] = np.empty(len(people.theta), scores.dtype)
        for items, rows, theta in zip(
            (bank.reference, bank.focal), groups, thetas, strict=True
        ):
            codes = draw(items.take(np.array(j)), theta, random.random(len(rows)))
            columns[label][rows] = scores[j].take(codes)
    return pd.DataFrame(columns)
