"""Finding the columns, or the item ids, that an argument names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing, nearest, shown
from pandas_dif.inputs.call.masks import is_mask, picked
from pandas_dif.inputs.call.options import Label, Labels, Selector
from pandas_dif.inputs.values.file_hints import reading_hint
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import unpacked
from pandas_dif.inputs.values.text import trimmed

_Array = pd.Series | pd.Index | np.ndarray | pd.api.extensions.ExtensionArray
_CONVERSIONS = {
    "to_pandas": "Convert it with .to_pandas().",
    "toPandas": "Convert it with .toPandas().",
    "collect": "Convert it with .collect().to_pandas().",
    "compute": "This call does not run on Dask: convert it with .compute().",
    "ngroups": "In place of groupby, give the columns as by=.",
    "to_frame": "Give the whole frame, and name its columns.",
    "__fspath__": "Read the file first, for example with pd.read_csv.",
    "encode": "Read the file first, for example with pd.read_csv.",
}


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the frame, or values that stand in for one."""

    argument: str
    name: Label
    #: The columns of the frame that it reads.
    sources: tuple[Label, ...]
    compute: Callable[[pd.DataFrame], pd.Series[Any]] | None = None

    def read(self, frame: pd.DataFrame) -> pd.Series[Any]:
        return unpacked(self.compute(frame) if self.compute else frame[self.name])

    def __str__(self) -> str:
        return f"{self.argument} column {shown(self.name)}"


class Names:
    """The labels of a frame's columns, or of the items in long data.

    A label that is not there as typed is looked for without stray spaces and marks,
    and among the levels of a MultiIndex. An item id may also differ in case or type.
    """

    def __init__(
        self,
        labels: Iterable[Label],
        kind: str,
        hint: Callable[[object], str] = lambda wanted: "",
    ) -> None:
        self.labels = list(labels)
        self._kind, self._hint = kind, hint
        self._key = label_key if kind == "item" else _trimmed
        self._places = {label: place for place, label in enumerate(self.labels)}
        self._copies = Counter(self.labels)

    def __contains__(self, label: object) -> bool:
        return bool(self._meant(label))

    @cached_property
    def _aliases(self) -> dict[Hashable, list[Label]]:
        aliases: dict[Hashable, list[Label]] = {}
        for label in self._places:
            for key in {self._key(part) for part in _parts(label)}:
                aliases.setdefault(key, []).append(label)
        return aliases

    def _meant(self, label: Any) -> list[Label]:
        """The labels that a name could stand for."""
        try:
            if label in self._places:
                return [label]
        except TypeError:
            return []
        return self._aliases.get(self._key(label), [])

    def place(self, argument: str, label: object) -> int:
        """The position of one label."""
        if not isinstance(label, Hashable) or isinstance(label, slice):
            raise DIFError(
                f"{argument} must name one {self._kind}, "
                f"not be a {type(label).__name__}."
            )
        meant = self._meant(label)
        if not meant:
            raise DIFError(
                f"{argument}: there is no {self._kind} {shown(label)}. "
                f"{nearest(label, self.labels)}{self._hint(label)}"
            )
        if len(meant) > 1:
            raise DIFError(
                f"{argument}: {shown(label)} could be any of {listing(meant)}. "
                "Give one of them in full."
            )
        if self._copies[meant[0]] > 1:
            raise DIFError(
                f"{argument}: {self._copies[meant[0]]} columns share the duplicate "
                f"label {shown(label)}. Rename or drop all but one."
            )
        return self._places[meant[0]]

    def select(self, argument: str, selector: Selector) -> list[int]:
        """The positions of a label, several labels, a slice or a regex, in order."""
        if isinstance(selector, re.Pattern):
            labels = [label for label in self.labels if _matches(selector, label)]
        elif isinstance(selector, slice):
            labels = self._between(argument, selector)
        elif is_mask(selector):
            labels = picked(argument, selector, self.labels)
            selector = labels
        elif self._kind != "item" and self._are_values(selector):
            raise DIFError(
                f"{argument} must name {self._kind}s, not hold their values."
            )
        else:
            labels = self._listed(selector)
        if not labels:
            wanted = getattr(selector, "pattern", selector)
            raise DIFError(
                f"{argument}={shown(selector)} selects no {self._kind}. "
                f"Choose from {listing(self.labels)}.{self._hint(wanted)}"
            )
        places = [self.place(argument, label) for label in labels]
        repeated = [self.labels[p] for p, n in Counter(places).items() if n > 1]
        if repeated:
            raise DIFError(f"{argument} names {listing(repeated)} more than once.")
        return places

    def _listed(self, selector: Any) -> list[Label]:
        """A tuple is one label if a column has it, and otherwise several.

        The top level of a MultiIndex stands for all columns under it.
        """
        meant = self._meant(selector)
        if meant and all(isinstance(x, tuple) and x[0] == selector for x in meant):
            return meant
        return [selector] if meant else as_list(selector)

    def _between(self, argument: str, span: slice) -> list[Label]:
        """Both ends are included, as in ``DataFrame.loc``."""
        start = 0 if span.start is None else self.place(argument, span.start)
        stop = None if span.stop is None else self.place(argument, span.stop) + 1
        if span.step is not None and not (isinstance(span.step, int) and span.step > 0):
            raise DIFError(f"{argument}: a slice's step must be a positive integer.")
        return self.labels[start : stop : span.step]

    def column(self, argument: str, label: object) -> Column:
        found = self.labels[self.place(argument, label)]
        return Column(argument, found, (found,))

    def columns(self, argument: str, selector: Selector) -> list[Column]:
        """Like ``select``; ``None`` and an empty list give no columns."""
        if selector is None or (isinstance(selector, list) and not selector):
            return []
        places = self.select(argument, selector)
        return [Column(argument, self.labels[p], (self.labels[p],)) for p in places]

    def labelling(self, argument: str, given: Any) -> list[Column]:
        """Like ``columns``, but each may be given as its values, as to ``groupby``."""
        if self._are_values(given):
            listed = isinstance(given, list)
            return [self.values(argument, pd.Series(given).array if listed else given)]
        if not (isinstance(given, list | tuple) and any(map(self._are_values, given))):
            return self.columns(argument, given)
        columns = [c for entry in given for c in self.labelling(argument, entry)]
        if len({column.name for column in columns}) < len(columns):
            raise DIFError(
                f"{argument} holds two columns of one name. Name each Series with "
                ".rename(...)."
            )
        return columns

    def _are_values(self, given: Any) -> bool:
        """Whether a sequence has an entry for each row, and is not of column labels."""
        if not isinstance(given, list | _Array) or not np.iterable(given):
            return False
        if len(given) > len(self.labels) and not isinstance(given, list):
            return True
        unknown = [x for x in given[:1000] if isinstance(x, Hashable) and x not in self]
        repeated = len(set(unknown)) < len(unknown)
        return bool(unknown) if isinstance(given, pd.Series) else repeated

    def values(self, argument: str, given: Any) -> Column:
        """A column, or a Series or array that lines up with the frame."""
        if not isinstance(given, _Array):
            return self.column(argument, given)
        name = getattr(given, "name", None)
        return Column(
            argument,
            argument if name is None else name,
            (),
            lambda frame: aligned(argument, given, frame.index),
        )


def as_list(labels: Labels) -> list[Any]:
    """One label or several, as a list."""
    if isinstance(labels, Iterable) and not isinstance(labels, str | bytes):
        return list(labels)
    return [labels]


def column_names(frame: object) -> Names:
    """The columns of a frame, with a hint if it looks badly read."""
    if not isinstance(frame, pd.DataFrame):
        kind = type(frame)
        name = f"{kind.__module__.partition('.')[0]}.{kind.__name__}"
        ways = [way for method, way in _CONVERSIONS.items() if hasattr(kind, method)]
        raise DIFError(
            "data must be a DataFrame from pandas, not a "
            f"{name.removeprefix('builtins.')}. "
            f"{ways[0] if ways else 'Convert it first, for example with pd.DataFrame.'}"
        )
    return Names(frame.columns.tolist(), "column", partial(reading_hint, frame))


def _trimmed(label: Hashable) -> Hashable:
    return trimmed(label) if isinstance(label, str) else label


def _parts(label: Label) -> tuple[Label, ...]:
    return label if isinstance(label, tuple) else (label,)


def _matches(pattern: re.Pattern[str], label: Label) -> bool:
    texts = {str(label), *(trimmed(str(part)) for part in _parts(label))}
    return any(pattern.search(text) for text in texts)


def aligned(argument: str, given: Any, index: pd.Index[Any]) -> pd.Series[Any]:
    """A Series by its index, or an array by position, in the order of some rows."""
    if not isinstance(given, pd.Series):
        if given.shape != (len(index),):
            raise DIFError(
                f"{argument} has shape {given.shape}, but the frame has "
                f"{len(index):,} rows."
            )
        return pd.Series(given)
    if given.index.equals(index):
        return given
    if (
        given.index.is_unique
        and given.index.nlevels == index.nlevels
        and index.isin(given.index).any()
    ):
        return given.reindex(index)
    raise DIFError(
        f"{argument} is a Series whose index cannot be aligned with the frame's: its "
        "labels are repeated or different. Assign it as a column and name that."
    )
