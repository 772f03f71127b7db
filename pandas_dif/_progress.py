"""A progress bar that appears only once a call has lasted a while."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

#: Seconds before a bar appears.
DELAY = 2.0


class Progress:
    """Counts finished steps. tqdm is not even imported until the bar is due."""

    def __init__(self, label: str, unit: str, enabled: bool) -> None:
        self._style = {"desc": label, "unit": unit}
        self._due = time.monotonic() + DELAY if enabled else float("inf")
        self._done = self._total = 0
        self._bar: Any = None

    def expect(self, steps: int) -> None:
        """Say that at least this many steps are still to come."""
        self._total = max(self._total, self._done + steps)

    def advance(self, steps: int = 0) -> None:
        """Count finished steps; with none, show that work goes on."""
        self._done += steps
        if self._bar is None and time.monotonic() >= self._due:
            self._due = float("inf")
            self._bar = self._open() if _is_watched() else None
        if self._bar is not None:
            self._bar.total = self._total
            self._bar.update(self._done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _open(self) -> Any:
        with warnings.catch_warnings():
            # In a notebook without ipywidgets, tqdm warns and then draws a text bar.
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm

        bar: Any = tqdm
        counts = {"total": self._total, "initial": self._done, "miniters": 0}
        return bar(leave=False, **counts, **self._style)


def _is_watched() -> bool:
    """Whether output goes to a terminal or a notebook, and not to a log."""
    stream = sys.stderr
    in_notebook = type(stream).__module__.startswith(("ipykernel", "marimo"))
    return in_notebook or bool(getattr(stream, "isatty", bool)())


_OPEN: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def tracking(label: str, unit: str, enabled: bool = True) -> Iterator[Progress]:
    """Track some work. Inside another such block, its bar is the one used."""
    outer = _OPEN.get()
    if outer is not None:
        yield outer
        return
    progress = Progress(label, unit, enabled)
    token = _OPEN.set(progress)
    try:
        yield progress
    finally:
        _OPEN.reset(token)
        progress.close()
