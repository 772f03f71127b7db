"""``ddf.dif`` for Dask frames, whichever of the two packages is imported first.

Importing Dask takes a second, so it is left to the user. If they have not done it
yet, the accessor is added at the moment they do.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

_DASK = "dask.dataframe"


def register() -> None:
    if sys.modules.get(_DASK):
        _add_accessor()
    else:
        sys.meta_path.insert(0, _Watcher())


def _add_accessor() -> None:
    importlib.import_module(f"{__name__}.accessor")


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
                    _add_accessor()

            spec.loader.exec_module = exec_module  # type: ignore[method-assign]
        return spec
