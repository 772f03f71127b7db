"""The descriptions of the shared arguments, written once."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = """
data : DataFrame
    The responses; with ``df.dif``, the frame itself. It is never changed.
formula : str, optional
    ``"items ~ groups | match + more"``, in place of `item`, `group`, `match` and
    `within`. Items are ``a + b``, ``Q("odd name")``, or ``.`` for every column
    without another role (``. - id`` removes one).
item : label, list of labels, slice or compiled regex
    The item columns. In long data, the one column of item ids.
response : label, optional
    The column of responses. Giving it says that the data are long, with one row a
    response.
person : label or list of labels, optional
    In long data, the column of person ids, or several that together name a person.
    Needed for a total or another figure about people.
studied : label, list of labels, mask, slice or compiled regex, optional
    In long data, the item ids to study, or a mask over the rows. Default: all.
group : label, Series, or list of these
    The group column. Each of several is its own comparison.
reference : level, list of levels, or dict of these by column, optional
    Default: the first level not named as focal, in category order or else sorted.
    The levels in a list are pooled.
focal : level, list of levels, or dict of these by column, optional
    Default: every other level, each against the reference.
versus : {"reference", "rest"}, default "reference"
    Set each focal level against the reference, or against everyone else.
match : label or Series, optional
    The matching score. Default: the total over `anchor`.
anchor : label, list of labels, slice or compiled regex, optional
    The items summed for the total. Default: all of `item`. A studied item is always
    added to its own total.
within : label, Series, or list of these, optional
    Columns matched exactly, crossed with the score: booklet, form, site.
bins : int or sequence of float, optional
    A number of equal-count bins of the score, or their edges as in ``pd.cut``.
    Default: whole and half-point scores are their own strata, and other scores get
    2 n^(1/3) equal-count bins.
bin_width : float, optional
    Bins of this width, each starting at a multiple of it.
by : label, Series, or list of these, optional
    Columns to split by: a separate analysis for each level, in one frame.
freq_weights : label or Series, optional
    Counts. The result is that of repeating each row so many times.
missing : {"omit", "wrong", "drop", "prorate"}, default "omit"
    A person who did not answer an item is left out of that item's table and gets
    its lowest score in the total ("omit"); gets the lowest score in both ("wrong");
    or is left out altogether ("drop"). "prorate" is "omit", but in the total a blank
    counts as the score expected from the person's other answers.
purify : {False, True, "ets", "significant", "robust"}, default False
    Take flagged items out of the anchor and test again: B and C items until the
    anchor is stable (True); C items, once ("ets"); or significant items until stable.
    "robust" keeps the largest set of items that agree with each other, which also
    works when many items favor one group. Adds ``in_anchor`` and ``rounds``.
alpha : float, default 0.05
    The significance level. Intervals cover 1 - `alpha`.
p_adjust : str, optional
    A method of statsmodels' ``multipletests``, such as "holm" or "fdr_bh", or of R's
    ``p.adjust``, such as "BH", applied over the items of one comparison.
min_n : int, default 0
    An item with fewer people in a group gets its numbers but no ``category``.
variance : {"hypergeometric", "multinomial"}, default "hypergeometric"
    The model behind the SMD's standard error. The first pools the groups' variances.
covariates : label, str or list of these, optional
    Further predictors of the logistic models: column labels, or patsy terms such as
    ``"np.log(age) + C(school)"``. They are added to those of the formula.
test : {"both", "uniform", "nonuniform"}, default "both"
    What the logistic ``statistic`` tests: the group and its product with the score
    together, the group alone, or the product alone.
survey : Survey, optional
    A sampling design. Estimates are then weighted; standard errors, tests and classes
    come from the design; and the column ``design_df`` is added.
"""
_ENTRY = re.compile(r"^(\w+) : .*(?:\n(?:    .*|(?=\n    )))*", re.MULTILINE)
_MARK = "%(shared)s"


def _entries(text: str) -> dict[str, str]:
    return {entry.group(1): entry.group() for entry in _ENTRY.finditer(text)}


def documented(function: Function) -> Function:
    """Complete a docstring whose Parameters section begins with ``%(shared)s``.

    The section then describes every argument in order: by the function's own entry
    if it has one, or else by the shared one.
    """
    if function.__doc__:
        head, rest = inspect.cleandoc(function.__doc__).split(_MARK)
        own, tail = re.split(r"\n\n(?=\w[\w ]*\n-{3,})", rest, maxsplit=1)
        entries = _entries(_SHARED) | _entries(own)
        names = inspect.signature(function).parameters
        section = "\n".join(entries[name] for name in names)
        function.__doc__ = f"{head}{section}\n\n{tail}\n"
    return function
