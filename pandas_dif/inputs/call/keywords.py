"""Naming the right keyword when a call is given a wrong one."""

from __future__ import annotations

import difflib
import functools
import inspect
from collections.abc import Callable, Collection
from typing import Any

#: Each keyword, with what R, statsmodels and pandas have taught people to type for it.
_HABITS = {
    "item": "items columns cols variables vars itemid item_id item_col subset",
    "group": "groups grouping grp group_col group_var grouping_var",
    "focal": "focal_name focal_names focal_group focal_level foc",
    "reference": "ref ref_name ref_group reference_group reference_name baseline",
    "match": "matching score total theta ability criterion match_on",
    "anchor": "anchors anchor_items match_set",
    "studied": "suspect_set items2test which_items",
    "person": "id ids person_id subject examinee respondent",
    "response": "responses value values answer correct y",
    "within": "strata stratum booklet form",
    "by": "groupby group_by split",
    "freq_weights": "weights weight counts count freq frequency wt",
    "missing": "na na_action na_rm dropna",
    "purify": "purification purified purifying",
    "p_adjust": "p_adjust_method adjust padj correction multiple",
    "alpha": "level sig_level significance",
    "correction": "correct continuity",
    "model": "itemtype irt_model",
    "parameters": "params pars bank",
    "test": "type",
    "method": "methods",
    "methods": "method",
    "key": "keys answer_key answers",
}
#: What to do in a call that lacks one of the shared arguments.
_INSTEAD = {
    "match": (
        "anchor",
        "It matches on the items themselves: choose them with anchor=.",
    ),
    "anchor": ("match", "It matches on a score that you give: pass match=."),
    "purify": ("match", "It matches on a score that you give: pass match=."),
    "within": ("by", "For a separate analysis of each level, pass by=."),
}


def with_keyword_hints(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function, whose TypeError for an unknown keyword names the right one."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        if wrong := [keyword for keyword in kwargs if keyword not in known]:
            raise TypeError(
                f"{function.__name__}() got an unexpected keyword argument "
                f"{wrong[0]!r}. {_hint(wrong[0], known)}"
            )
        return function(*args, **kwargs)

    checked.__module__ = "pandas_dif"
    return checked


def _hint(wrong: str, known: Collection[str]) -> str:
    typed = wrong.lower().replace(".", "_")
    habits = [right for right, typos in _HABITS.items() if typed in typos.split()]
    meant = [right for right in (typed, *habits) if right in known]
    if "freq_weights" in habits and "survey" in known:
        return (
            "For counts of people pass freq_weights=, and for sampling weights "
            "survey=pandas_dif.Survey(weight=...)."
        )
    for lacking, (other, advice) in _INSTEAD.items():
        if not meant and lacking in (typed, *habits) and other in known:
            return advice
    if meant := meant or difflib.get_close_matches(typed, known, n=1, cutoff=0.75):
        return f"Did you mean {meant[0]}=?"
    if "options" in known or "methods" in known:
        place = "options" if "options" in known else "methods"
        return f"A method's own arguments go in a dict, as {place}=."
    return f"It takes {', '.join(list(known)[1:])}."
