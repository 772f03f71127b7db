"""The methods by name, for the calls that let the user choose among them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from pandas_dif._errors import DIFError, nearest, shown
from pandas_dif.methods._method import Method


def _kinds(base: Any) -> list[type[Method]]:
    return [k for sub in base.__subclasses__() for k in (sub, *_kinds(sub))][::-1]


def build(argument: str, name: object, options: Mapping[str, Any] | None) -> Method:
    """The method of some name, with its own options."""
    kinds = {kind.name: kind for kind in _kinds(Method) if hasattr(kind, "name")}
    if not isinstance(name, str) or name not in kinds:
        raise DIFError(
            f"{argument}: {shown(name)} is not a method. {nearest(name, kinds)}"
        )
    if not isinstance(options, Mapping | None):
        raise DIFError(f"The options of {name} must be a dict, not {shown(options)}.")
    known = [field.name for field in fields(kinds[name])]
    for key in options or {}:
        if key not in known:
            raise DIFError(
                f"{shown(key)} is not an option of {name}. {nearest(key, known)}"
            )
    return kinds[name](**(options or {}))
