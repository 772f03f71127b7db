"""Ability estimates from known item parameters."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints
from pandas_dif._errors import DIFError, check_choice, check_number, warn
from pandas_dif.inputs.call.options import Label, Labels, Needs, Options, Selector
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.responses import Wide
from pandas_dif.inputs.stored.known_items import calibrated, item_columns
from pandas_dif.inputs.stored.parameters import read_pair, read_parameters, read_prior
from pandas_dif.irt import scoring
from pandas_dif.irt.response import Items, true_score

_NEEDS = Needs(group=False, score="none", persons=True)
_COLUMNS = ["theta", "theta_se", "true_score"]


def ability(
    data: pd.DataFrame,
    *,
    parameters: pd.DataFrame,
    item: Selector = None,
    response: Label = None,
    person: Label = None,
    studied: Selector = None,
    by: Labels = None,
    method: Literal["ml", "map", "eap"] = "ml",
    scaling: float = 1.0,
    bounds: tuple[float, float] = scoring.BOUNDS,
    prior: tuple[float, float] = (0.0, 1.0),
) -> pd.DataFrame:
    """Estimate each person's ability from known 1PL, 2PL, 3PL or graded items.

    The chance of category ``k`` or above is
    ``c + (1 - c) / (1 + exp(-scaling * a * (theta - b_k)))``. Missing responses are
    skipped.

    Parameters
    ----------
    data : DataFrame
        Wide, one row a person, or long, one row a response.
    parameters : DataFrame
        One row an item, with its id in a column ``item`` or in the index; the slope
        ``a`` (1 if there is no such column); the difficulty ``b``, or graded thresholds
        ``b1``, ``b2``, ..., padded with NaN; and optionally the guessing level ``c``.
        Categories are scored 0, 1, ..., unless ``score0``, ``score1``, ... say
        otherwise. The output of :func:`irt_parameters` fits. An item with no difficulty
        is left out, with a warning.
    item : label, list, slice or regex, optional
        Wide data: the columns to score; by default every item of ``parameters``.
        Long data: the column of item ids.
    response, person : column label, optional
        Long data: the columns of responses and of person ids.
    studied : label, list, slice or regex, optional
        Long data: the items to score, for example all but the pretest items.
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
        and ``true_score``, the expected total over every item of ``parameters``. All
        are NaN for a person with no responses. For wide data it has the index of
        ``data``, for ``assign`` or ``join``. For long data it has one row a person, led
        by the ``by`` and ``person`` columns, for ``merge``.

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
    pool = read_parameters(parameters, scaling)
    _check_scale(pool.items, method, bounds, prior)
    if response is None:
        if by is not None:
            raise DIFError("by is for long data: each row of wide data is one person.")
        item = item_columns(data, pool) if item is None else item
    options = Options(
        item=item, response=response, person=person, studied=studied, by=by
    )
    checked = read(data, options, _NEEDS)
    rows = checked.encoded.whole.rows
    responses, places = calibrated(rows.responses, checked, pool)
    people: Ints
    if isinstance(responses, Wide):
        scores = scoring.score_wide(
            pool.items,
            responses.codes.T,
            method,
            bounds=bounds,
            prior=prior,
            given=places,
        )
        out, people = pd.DataFrame(index=data.index), np.arange(len(data))
    else:
        assert responses.person is not None
        scores = scoring.score_long(
            pool.items,
            responses.person,
            places.take(responses.item),
            responses.codes,
            int(responses.person.max()) + 1,
            method,
            bounds=bounds,
            prior=prior,
        )
        roles = checked.book.roles
        keys = [column.name for column in (*roles.by, roles.person) if column]
        ids = data[keys] if rows.position is None else data[keys].iloc[rows.position]
        first = ~ids.duplicated().to_numpy()
        out, people = ids[first].reset_index(drop=True), responses.person[first]
    found = (scores.theta, scores.se, true_score(pool.items, scores.theta))
    for name, values in zip(_COLUMNS, found, strict=True):
        if name in out:
            raise DIFError(f"The result has its own column {name!r}. Rename yours.")
        out[name] = values[people]
    return out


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
