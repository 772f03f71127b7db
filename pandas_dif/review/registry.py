"""The methods by name, for the calls that let the user choose among them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from pandas_dif._errors import DIFError, nearest, shown
from pandas_dif.driver.method import METHODS, Method


def takes(name: object, option: str) -> bool:
    """Whether there is a method of some name with that option."""
    kind = METHODS.get(name) if isinstance(name, str) else None
    return kind is not None and option in (field.name for field in fields(kind))


def build(
    argument: str, name: object, options: Mapping[str, Any] | None, **defaults: Any
) -> Method:
    """The method of some name, with its own options, which override ``defaults``."""
    if not isinstance(name, str) or name not in METHODS:
        raise DIFError(
            f"{argument}: {shown(name)} is not a method. {nearest(name, METHODS)}"
        )
    if not isinstance(options, Mapping | None):
        raise DIFError(f"The options of {name} must be a dict, not {shown(options)}.")
    given = {**defaults, **(options or {})}
    known = [field.name for field in fields(METHODS[name])]
    for key in given:
        if key not in known:
            raise DIFError(
                f"{shown(key)} is not an option of {name}. {nearest(key, known)}"
            )
    return METHODS[name](**given)
