"""The methods by name, for the calls that let the user choose among them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from pandas_dif._errors import DIFError, nearest, shown
from pandas_dif.methods._method import Method
from pandas_dif.methods.catsib import Catsib
from pandas_dif.methods.generalized_mantel_haenszel import GeneralizedMantelHaenszel
from pandas_dif.methods.irt_likelihood_ratio import IRTLikelihoodRatio
from pandas_dif.methods.kernel_catsib import KernelCatsib
from pandas_dif.methods.logistic import Logistic
from pandas_dif.methods.mantel import Mantel
from pandas_dif.methods.mantel_haenszel import MantelHaenszel
from pandas_dif.methods.sibtest import Sibtest
from pandas_dif.methods.standardization import Standardization

METHODS: dict[str, type[Method]] = {
    kind.name: kind
    for kind in (
        MantelHaenszel,
        Mantel,
        GeneralizedMantelHaenszel,
        Standardization,
        Logistic,
        Sibtest,
        Catsib,
        KernelCatsib,
        IRTLikelihoodRatio,
    )
}


def build(argument: str, name: object, options: Mapping[str, Any] | None) -> Method:
    """The method of some name, with its own options."""
    if not isinstance(name, str) or name not in METHODS:
        raise DIFError(
            f"{argument}: {shown(name)} is not a method. {nearest(name, METHODS)}"
        )
    if not isinstance(options, Mapping | None):
        raise DIFError(f"The options of {name} must be a dict, not {shown(options)}.")
    known = [field.name for field in fields(METHODS[name])]
    for key in options or {}:
        if key not in known:
            raise DIFError(
                f"{shown(key)} is not an option of {name}. {nearest(key, known)}"
            )
    return METHODS[name](**(options or {}))
