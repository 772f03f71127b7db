"""Turning raw answers into scores."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from pandas_dif._errors import DIFError
from pandas_dif.driver.docstrings import documented
from pandas_dif.inputs.answers.item_keys import as_mapping
from pandas_dif.inputs.answers.scoring import score_long, score_wide
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Label, Selector
from pandas_dif.inputs.reading.checks.stray_rows import shifted_columns
from pandas_dif.inputs.reading.checks.suspicion import voice


@documented
def score(
    data: pd.DataFrame,
    *,
    item: Selector = None,
    response: Label = None,
    key: Mapping[Any, Any] | Iterable[Any] | Hashable = None,
    scores: Mapping[Any, Any] | pd.Series[Any] | None = None,
    reverse: Selector = None,
    missing: Mapping[Any, Any] | Iterable[Any] | Hashable = None,
    omitted: Mapping[Any, Any] | Iterable[Any] | Hashable = None,
) -> pd.DataFrame:
    """Turn answers, labels and missing codes into scores, in a copy of the frame.

    An item is scored by its `key` if it has one, or else by `scores`. With neither, it
    must hold numbers or ordered categories already. Case and surrounding spaces do not
    matter, and 1, 1.0 and "1" are one answer.

    Parameters
    ----------
    %(shared)s
    item : label, list of labels, slice or compiled regex
        The item columns; by default, those that `key` names. In long data, the one
        column of item ids.
    key : dict or Series by item, list or str, optional
        Each item's right answer, which scores 1; any other scores 0. For wide data,
        also a list in the order of `item`, or a text with one letter an item. An answer
        of several letters from A to J is multi-select: ``"BCD"`` equals ``"d, b, c"``
        and ``{"B", "C", "D"}``, and no part of it earns credit. A list for one item,
        ``["A", "C"]``, accepts either. None marks an item that is already scored.
    scores : dict or Series, optional
        The score of each label, None for missing; or a dict of such dicts by item. A
        value that it does not cover is an error.
    reverse : label, list of labels, slice, compiled regex or True, optional
        Items whose score becomes lowest + highest - score. The ends are those of
        `scores` or of the ordered categories. For plain numbers they are the commonest
        range among the items that holds all of this item's values.
    missing : value, list of values, or dict of these by item, optional
        Codes that become NaN: not given, not reached.
    omitted : value, list of values, or dict of these by item, optional
        Codes that get the lowest score, also in a reversed item. Include ``""`` to
        score blank cells so.

    Returns
    -------
    DataFrame
        A copy in which the item columns, or the `response` column, hold floats. A blank
        cell or a code in `missing` gives NaN. All else is as it was.

    Examples
    --------
    >>> import pandas as pd
    >>> import pandas_dif
    >>> raw = pd.DataFrame({"q1": ["A", " b", "-"], "q2": ["DCB", "BC", "NR"]})
    >>> raw.dif.score(key={"q1": "A", "q2": "BCD"}, omitted="-", missing="NR")
        q1   q2
    0  1.0  1.0
    1  0.0  0.0
    2  0.0  NaN
    """
    names = column_names(data)
    voice(shifted_columns(data))
    rules = {
        "key": key,
        "scores": scores,
        "reverse": reverse,
        "missing": missing,
        "omitted": omitted,
    }
    if item is None and response is None:
        item = list(as_mapping("key", key) or ()) or None
    if item is None:
        raise DIFError(
            "Say which items to score: item=[...], or in long data the column of item "
            "ids as item= and that of the answers as response=."
        )
    if response is None:
        places = names.select("item", item)
        columns = [names.column("item", names.labels[place]) for place in places]
        values = score_wide(data, columns, rules)
    else:
        places = [names.place("response", response)]
        ids, answers = names.column("item", item), names.column("response", response)
        if ids.name == answers.name:
            raise DIFError("item and response must name different columns.")
        values = [score_long(data, ids, answers, rules)]
    scored = data.copy(deep=False)
    for place, column in zip(places, values, strict=True):
        scored.isetitem(place, column)
    return scored.copy()
