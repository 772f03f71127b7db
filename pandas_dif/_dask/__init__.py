"""``ddf.dif`` for Dask frames, whichever of the two packages is imported first.

Importing Dask takes a second, so it is left to the user. If they have not done it
yet, the accessor is added at the moment they do. Adding it imports none of our
modules: on a worker, one of them may be the very module that is importing Dask.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from pandas_dif._errors import DIFError
from pandas_dif.accessor import DIFAccessor
from pandas_dif.inputs.reading.frame import partitioned

_DASK = "dask.dataframe"
_COVERED = (
    "mantel_haenszel",
    "mantel",
    "generalized_mantel_haenszel",
    "standardization",
    "logistic",
    "catsib",
    "irt_score_test",
    "compare",
    "diagnose",
    "tables",
)


class DaskDIFAccessor(DIFAccessor):
    """The methods that need only sums over rows. Each returns a pandas frame."""


def register() -> None:
    for name in vars(DIFAccessor):
        if not name.startswith("_") and name not in _COVERED:
            setattr(DaskDIFAccessor, name, _refusal(name))
    if sys.modules.get(_DASK):
        _add_accessor(import_module(_DASK))
    else:
        sys.meta_path.insert(0, _Watcher())


def unavailable(reason: str) -> DIFError:
    return DIFError(
        f"{reason}, so it cannot run on a Dask frame. Bring the columns, or a sample "
        "of the people, into pandas with .compute()."
    )


def _refusal(name: str) -> Callable[..., Any]:
    def method(self: DaskDIFAccessor, /, *args: Any, **kwargs: Any) -> Any:
        """Not available on a Dask frame."""
        raise unavailable(f"{name} is not one of {', '.join(_COVERED)}")

    return method


def _add_accessor(dd: ModuleType) -> None:
    extensions = import_module(f"{_DASK}.extensions")
    extensions.register_dataframe_accessor("dif")(DaskDIFAccessor)
    partitioned.register(dd.DataFrame, _partitioned)


def _partitioned(*call: Any) -> Any:
    return import_module(f"{__name__}.partitions").partitioned(*call)


class _Watcher:
    """An import hook that lets Dask load as usual, and then adds the accessor."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != _DASK:
            return None
        others = (f for f in sys.meta_path if not isinstance(f, _Watcher))
        spec = next(
            filter(None, (f.find_spec(name, path, target) for f in others)), None
        )
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def exec_module(module: ModuleType) -> None:
                execute(module)
                if module.__name__ == _DASK:
                    _add_accessor(module)

            spec.loader.exec_module = exec_module  # type: ignore[method-assign]
        return spec
