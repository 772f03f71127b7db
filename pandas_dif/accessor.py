"""``df.dif``: the public functions, bound to a frame."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd


class DIFAccessor:
    """Differential item functioning. Each method is also ``pandas_dif.<name>(df)``."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame


def register(public: Iterable[object]) -> None:
    """Make the public functions, which all take a frame first, into ``df.dif``."""
    for function in filter(inspect.isfunction, public):
        setattr(DIFAccessor, function.__name__, _method(function))
    pd.api.extensions.register_dataframe_accessor("dif")(DIFAccessor)


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def method(self: DIFAccessor, /, *args: Any, **kwargs: Any) -> Any:
        return function(self._frame, *args, **kwargs)

    return method
