"""Ability estimates from known item parameters."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Literal

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError, check_choice, check_number, listing, warn
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    Needs,
    Options,
    Selector,
    Values,
)
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.responses import Responses, Wide, rows_by_code
from pandas_dif.inputs.stored.group_parameters import pool_of, pools_by_level
from pandas_dif.inputs.stored.known_items import calibrated, item_columns
from pandas_dif.inputs.stored.parameters import (
    Pool,
    read_pair,
    read_parameters,
    read_prior,
)
from pandas_dif.irt.known import scoring
from pandas_dif.irt.known.items import Items, true_score
from pandas_dif.methods.irt.fitting import doubt_parameters

_NEEDS = Needs(group=False, score="none", persons=True)
_COLUMNS = ["theta", "theta_se", "true_score"]


def ability(
    data: pd.DataFrame,
    *,
    parameters: pd.DataFrame,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Values = None,
    by: Labels = None,
    method: Literal["ml", "map", "eap"] = "ml",
    scaling: float = 1.0,
    bounds: tuple[float, float] = scoring.BOUNDS,
    prior: tuple[float, float] = (0.0, 1.0),
) -> pd.DataFrame:
    """Estimate each person's ability from items with known parameters.

    Items may follow the 1PL, 2PL, 3PL, graded or partial credit models, in any mix.
    Missing responses are skipped.

    Parameters
    ----------
    data : DataFrame
        Wide, one row a person, or long, one row a response.
    parameters : DataFrame
        One row an item, with its id in a column ``item`` or in the index; the slope
        ``a`` (1 if there is no such column); the difficulty ``b``, or graded thresholds
        ``b1``, ``b2``, ..., padded with NaN; and optionally the guessing level ``c``.
        Where a column ``model`` says "gpcm" or "pcm", ``b1``, ``b2``, ... are partial
        credit steps. Categories are scored 0, 1, ..., unless ``score0``, ``score1``,
        ... say otherwise. The output of :func:`irt_parameters` fits. An item with no
        difficulty is left out, with a warning.
    item : label, list, slice or regex, optional
        Wide data: the columns to score; by default every item of ``parameters``.
        Long data: the column of item ids.
    response : column label, optional
        Long data: the column of responses.
    person : column label or list, optional
        Long data: the column of person ids, or several that together tell people apart.
    studied : label, list, slice or regex, optional
        Long data: the items to score, for example all but the pretest items.
    group : column label, optional
        Score each person with their own group's parameters, on one scale.
        `parameters` is then the output of ``irt_parameters(group=...)``, fitted with
        ``omnibus=True`` if there are over two groups. All groups have the same `prior`.
    by : column label or list, optional
        Long data: columns within which person ids are unique, such as the sitting.
    method : {"ml", "map", "eap"}, default "ml"
        Maximum likelihood, or the mode or the mean of the posterior. Where the 3PL has
        several maxima, the highest is taken.
    scaling : float, default 1
        Multiplies every slope. **Pass 1.7 for parameters in the normal metric.**
    bounds : (float, float), default (-4, 4)
        The range of ML estimates. Where the likelihood is highest at an end, as for a
        perfect, zero or below-chance score, ``theta`` is exactly that end.
    prior : (float, float), default (0, 1)
        The mean and variance of the normal prior of MAP and EAP.

    Returns
    -------
    DataFrame
        ``theta``; ``theta_se``, from Fisher's information, or for EAP the posterior SD;
        and ``true_score``, the expected total over every item of ``parameters`` (with
        `group`, the person's own). All are NaN for a person with no responses. For wide
        data it has the index of ``data``, for ``assign`` or ``join``. For long data it
        has one row a person, led by the ``by`` and ``person`` columns, for ``merge``.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_dif import ability
    >>> items = pd.DataFrame({"item": ["q1", "q2", "q3"], "b": [-1.0, 0.0, 1.0]})
    >>> df = pd.DataFrame({"q1": [1, 1, None], "q2": [1, 1, None], "q3": [0, 1, None]})
    >>> df.assign(**ability(df, parameters=items).round(2))
        q1   q2   q3  theta  theta_se  true_score
    0  1.0  1.0  0.0    0.8      1.31        2.00
    1  1.0  1.0  1.0    4.0      3.79        2.93
    2  NaN  NaN  NaN    NaN       NaN         NaN
    """
    check_choice("method", method, ("ml", "map", "eap"))
    prior = read_prior(prior, point=False)
    bounds = read_pair("bounds", bounds, "(lowest, highest)")
    check_number("The upper end of bounds", bounds[1], above=bounds[0])
    if isinstance(group, list | pd.Index):
        raise DIFError("group must be one column: a person has one set of parameters.")
    pools: dict[Hashable, Pool]
    if group is None:
        pools = {None: read_parameters(parameters, scaling)}
    else:
        name = group.name if isinstance(group, pd.Series) else group
        pools = pools_by_level(parameters, scaling, name)
    doubt_parameters(parameters)
    _check_scale(next(iter(pools.values())).items, method, bounds, prior)
    if response is None:
        if by is not None:
            raise DIFError("by is for long data: each row of wide data is one person.")
        item = item_columns(data, pools.values()) if item is None else item
    options = Options(
        item=item, response=response, person=person, studied=studied, group=group, by=by
    )
    checked = read(data, options, _NEEDS)
    encoded = checked.encoded.whole
    rows = encoded.rows
    found = np.full((len(_COLUMNS), len(rows.group[rows.people])), np.nan)
    for pool, own in _groups(checked, pools):
        responses = rows.responses if own is None else rows.responses.take(own)
        responses, places = calibrated(responses, checked, pool)
        scores = _score(responses, places, pool.items, method, bounds, prior)
        people = slice(None) if own is None else own
        if own is not None and rows.person is not None:
            people = np.unique(rows.person[own])
        found[:, people] = scores.theta, scores.se, true_score(pool.items, scores.theta)
    if blank := list(dict.fromkeys(x for pool in pools.values() for x in pool.blank)):
        warn(
            f"Left out: item {listing(blank)}, with no difficulty in parameters"
            + ("" if group is None else " for some group")
            + ". It counts in neither theta nor true_score."
        )
    return _lined_up(found, data, checked)


def _groups(
    checked: Data, pools: dict[Hashable, Pool]
) -> Iterator[tuple[Pool, Ints | None]]:
    """Each pool, and the rows that it scores; None for all."""
    if None in pools:
        yield pools[None], None
        return
    labels = checked.book.levels[0].labels
    codes = checked.encoded.whole.groups[0]
    _, *members = rows_by_code(codes.astype(np.intp) + 1, len(labels) + 1)
    for level, own in zip(labels, members, strict=True):
        if len(own):
            yield pool_of(level, pools), own


def _score(
    responses: Responses,
    places: Ints,
    items: Items,
    method: scoring.Method,
    bounds: tuple[float, float],
    prior: tuple[float, float],
) -> scoring.Scores:
    if isinstance(responses, Wide):
        codes = responses.codes.T
        return scoring.score_wide(
            items, codes, method, bounds=bounds, prior=prior, given=places
        )
    person, item = responses.person, places.take(responses.item)
    assert person is not None
    people = int(person.max()) + 1
    return scoring.score_long(
        items, person, item, responses.codes, people, method, bounds=bounds, prior=prior
    )


def _lined_up(found: Floats, data: pd.DataFrame, checked: Data) -> pd.DataFrame:
    """Put column × person values on the index of wide data, or beside their ids."""
    rows, roles = checked.encoded.whole.rows, checked.book.roles
    kept = slice(None) if rows.position is None else rows.position
    if rows.person is None:
        values = np.full((len(data), len(_COLUMNS)), np.nan)
        values[kept] = found.T
        return pd.DataFrame(values, data.index, _COLUMNS)
    keys = {column.name: column for column in (*roles.by, *roles.persons)}
    if taken := [name for name in _COLUMNS if name in keys]:
        raise DIFError(f"The result has its own column {taken[0]!r}. Rename yours.")
    ids = pd.DataFrame({name: one.read(data).array for name, one in keys.items()})
    ids = ids.iloc[kept]
    first = ~ids.duplicated().to_numpy()
    columns = dict(zip(_COLUMNS, found[:, rows.person[first]], strict=True))
    return ids[first].reset_index(drop=True).assign(**columns)


def _check_scale(
    items: Items, method: str, bounds: tuple[float, float], prior: tuple[float, float]
) -> None:
    """Warn of items on a reporting scale, such as 200 to 800, with the usual range."""
    middle = float(np.median(items.b[np.isfinite(items.b)]))
    argument, (low, high) = "bounds", bounds
    if method != "ml":
        argument, (low, high) = "prior", prior[0] + np.array([-4, 4]) * prior[1] ** 0.5
    if not low <= middle <= high:
        warn(
            f"The median difficulty in parameters is {middle:.3g}, outside the "
            f"abilities that {argument} allows for, {low:.3g} to {high:.3g}. "
            f"Give {argument}= on the scale of the parameters."
        )
