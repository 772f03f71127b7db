"""Turning raw answers into scores."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from pandas_dif.driver.docstrings import documented
from pandas_dif.inputs.answers.answer_strings import spread
from pandas_dif.inputs.answers.scoring import score_parts
from pandas_dif.inputs.answers.sheets import read_forms, read_sheet
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Label, Selector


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
    exact: Selector = False,
    by: Label = None,
) -> pd.DataFrame:
    """Turn answers, labels and missing codes into scores, in a copy of the frame.

    An item is scored by its `key` if it has one, or else by `scores`. With neither, it
    must hold numbers, marks such as ``"1.00 / 2"``, or ordered categories. Case and
    surrounding spaces do not matter, and 1, 1.0 and "1" are one answer.

    Parameters
    ----------
    %(shared)s
    item : label, list of labels, slice or compiled regex
        The item columns; by default, those that `key` names. In long data, the one
        column of item ids.
    response : column label, optional
        In long data, the column of answers. Without a column of item ids, it holds all
        of a person's answers in one text, a character each or parted by commas. It is
        then replaced by item columns, named by a list in `item`, by a dict in `key`, or
        else ``q1``, ``q2`` and so on.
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
        score blank cells so. For plain numbers the lowest score is 0, unless the items
        show a scale that begins at 1 or below 0.
    exact : bool, or labels as in `reverse`, default False
        Compare text letter for letter, but for surrounding spaces: ``"Aa"`` is not
        ``"AA"``, nor ``"CAB"`` ``"ABC"``. A key given as a set stays multi-select.
    by : column label, optional
        The column that names each row's test form. `key` is then a dict with a key for
        each form. An item that a form's key lacks stays blank in that form.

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
    rules = {
        "scores": scores,
        "reverse": reverse,
        "missing": missing,
        "omitted": omitted,
        "exact": exact,
    }
    names = column_names(data)
    forms = read_forms(data, by, key)
    several = isinstance(item, list | range | pd.Index) and item not in names
    if response is not None and (item is None or several):
        data, item, forms = spread(data, response, item, forms)
        response = None
    sheet = read_sheet(data, item, response, forms, rules)
    return sheet.filled(score_parts(sheet.parts)).copy()
