"""The methods that a report is asked to show."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pandas_dif._errors import DIFError, nearest, shown
from pandas_dif.driver.method import Method
from pandas_dif.inputs.call.columns import as_list
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.review.registry import build, takes

_BAYES, _ITS_SOURCE = "empirical_bayes", "mantel_haenszel"
_BAYES_OPTIONS = ("prior", "future_n")
_ELSEWHERE = {
    "dtf": "Every report gives the effect on total scores: leave it out.",
    "distractors": "Report on the scores from df.dif.score(key=), and draw a flagged "
    "item's options with df.dif.plot_item(key=).",
}


@dataclass(frozen=True)
class Choice:
    methods: list[Method]
    #: Whether each method takes just the items that it suits.
    default: bool
    #: The arguments of ``empirical_bayes``, if it is shown, and the method that it
    #: shrinks, which is ``hidden`` unless it was named too.
    bayes: Mapping[str, Any] | None
    source: Method | None
    hidden: bool
    #: The IRT model of the methods that have one.
    model: Any


def choose(
    method: Any, options: Mapping[str, Any] | None, survey: Survey | None, model: Any
) -> Choice:
    if not isinstance(options, Mapping | None):
        raise DIFError(f"options must be a dict, not {shown(options)}.")
    own = dict(options or {})
    survey = own.pop("survey", None) if survey is None else survey
    default = method is None and model is None
    if method is None:
        if own:
            raise DIFError(
                "options holds one method's own arguments: give method= too."
            )
        method = [_ITS_SOURCE, "mantel"] if default else "irt_likelihood_ratio"
    if not isinstance(method, Mapping):
        method = {str(name): {} for name in as_list(method)}
    wanted: dict[str, Any] = {k: {} if v is None else v for k, v in method.items()}
    _check(wanted, own, model)
    wanted = {name: {**given, **own} for name, given in wanted.items()}
    bayes, hidden = wanted.pop(_BAYES, None), _ITS_SOURCE not in wanted
    if bayes is not None:
        wanted.setdefault(_ITS_SOURCE, {})
        for key in bayes.keys() - set(_BAYES_OPTIONS):
            raise DIFError(
                f"{shown(key)} is not an option of {_BAYES} in a report. "
                f"{nearest(key, _BAYES_OPTIONS)}"
            )
    built = {}
    for name, given in wanted.items():
        given |= {} if survey is None else {"survey": survey}
        given |= {"model": model} if model is not None and takes(name, "model") else {}
        built[name] = build("method", name, given)
        if built[name].pooled:
            raise DIFError(
                "A report sets groups against each other in pairs: drop omnibus, and "
                'for each group against all others pass versus="rest".'
            )
    if len({method.needs.continuous for method in built.values()}) > 1:
        raise DIFError("A continuous group is for logistic alone: drop the others.")
    source = None if bayes is None else built[_ITS_SOURCE]
    model = next((vars(m)["model"] for m in built.values() if "model" in vars(m)), None)
    return Choice(list(built.values()), default, bayes, source, hidden, model)


def _check(wanted: Mapping[Any, Any], options: Mapping[str, Any], model: Any) -> None:
    if not wanted:
        raise DIFError("method is empty. Name one or more, or leave it out.")
    for name, given in wanted.items():
        if name in _ELSEWHERE:
            raise DIFError(f"{name} is not a method of a report. {_ELSEWHERE[name]}")
        if not isinstance(given, Mapping):
            raise DIFError(f"The options of {name} must be a dict, not {shown(given)}.")
    if options and len(wanted) > 1:
        raise DIFError(
            "options holds one method's own arguments. For several, give method as a "
            'dict, as in {"mantel_haenszel": {}, "logistic": {"test": "uniform"}}.'
        )
    if model is not None and not any(takes(name, "model") for name in wanted):
        raise DIFError("model is for the IRT methods: name one of them in method.")
