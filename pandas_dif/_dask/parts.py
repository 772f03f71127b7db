"""Partitions that stay on Dask's workers. Only their sums come back."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from dask.base import get_scheduler, persist
from dask.delayed import Delayed, delayed
from dask.sizeof import sizeof

from pandas_dif._arrays import Floats
from pandas_dif._dask import unavailable
from pandas_dif._dask.ranks import order_statistics
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.samples.rows import Part, Parts, Result, Weighted

#: How many results one task of the reduction tree combines.
_BRANCHES = 8

Step = Callable[[Any], Any]


@dataclass(frozen=True)
class OnDask(Parts[Part]):
    """Lazy partitions. The steps run in one task each, so no rows pile up between."""

    sources: Sequence[Delayed]
    steps: tuple[Step, ...] = ()

    def map(self, function: Callable[[Part], Result]) -> Parts[Result]:
        return OnDask(self.sources, (*self.steps, function))

    def reduce(
        self,
        function: Callable[[Part], Result],
        combine: Callable[[Result, Result], Result] = operator.add,
    ) -> Result:
        level = self._tasks(function)
        merge = delayed(functools.partial(_merge, combine), pure=False)
        while len(level) > 1:
            starts = range(0, len(level), _BRANCHES)
            level = [merge(*level[start : start + _BRANCHES]) for start in starts]
        result: Result = level[0].compute()
        return result

    def order_statistics(
        self, function: Callable[[Part], Weighted], ranks: Floats
    ) -> Floats:
        return order_statistics(self.map(function), ranks)

    def kept(self) -> Parts[Part]:
        return OnDask(kept_on_workers(self._tasks()))

    @property
    def whole(self) -> Part:
        raise unavailable(
            "This method or option needs the rows themselves (logistic does with a "
            "continuous score, unless bins= is given)"
        )

    def _tasks(self, *last: Step) -> list[Delayed]:
        steps = functools.partial(_apply, (*self.steps, *last))
        # As a node of its own, the closure is sent once, not once for each partition.
        shared = delayed(_Box(steps), traverse=False)
        call = delayed(_run_steps, pure=False)
        return [call(shared, source) for source in self.sources]


class _Box:
    """Keeps Dask from looking inside a function."""

    def __init__(self, function: Step) -> None:
        self.function = function


def _run_steps(box: _Box, part: Any) -> Any:
    return box.function(part)


def _apply(steps: tuple[Step, ...], part: Any) -> Any:
    for step in steps:
        part = step(part)
    return part


def _merge(combine: Callable[[Any, Any], Any], *results: Any) -> Any:
    return functools.reduce(combine, results)


def kept_on_workers(tasks: Sequence[Delayed]) -> Sequence[Delayed]:
    """Compute tasks once, on a cluster, which can spill. Elsewhere they stay lazy."""
    scheduler = get_scheduler()
    on_cluster = hasattr(getattr(scheduler, "__self__", None), "scheduler")
    return list(persist(*tasks)) if on_cluster else tasks


def _size(value: Any) -> int:
    """Tell workers how big a kept partition is, so that they spill in time."""
    if is_dataclass(value):
        return sum(_size(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, list | dict):
        return sum(map(_size, value.values() if isinstance(value, dict) else value))
    return value.nbytes if isinstance(value, np.ndarray) else 0


sizeof.register(Encoded, _size)
