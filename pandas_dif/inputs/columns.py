"""Finding the columns, or the item ids, that an argument names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing, nearest, shown
from pandas_dif.inputs.options import Label, Labels, Selector, Values


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the frame, or values that stand in for one."""

    argument: str
    name: Label
    #: The columns of the frame that it reads.
    sources: tuple[Label, ...]
    compute: Callable[[pd.DataFrame], pd.Series[Any]] | None = None

    def read(self, frame: pd.DataFrame) -> pd.Series[Any]:
        return self.compute(frame) if self.compute else frame[self.name]

    def __str__(self) -> str:
        return f"{self.argument} column {shown(self.name)}"


class Names:
    """The labels of a frame's columns, or of the items in long data."""

    def __init__(self, labels: Iterable[Label], kind: str, hint: str = "") -> None:
        self.labels = list(labels)
        self._kind, self._hint = kind, hint
        self._places = {label: place for place, label in enumerate(self.labels)}
        self._copies = Counter(self.labels)

    def __contains__(self, label: object) -> bool:
        try:
            return label in self._places
        except TypeError:
            return False

    def place(self, argument: str, label: object) -> int:
        """The position of one label."""
        if not isinstance(label, Hashable) or isinstance(label, slice):
            raise DIFError(
                f"{argument} must name one {self._kind}, "
                f"not be a {type(label).__name__}."
            )
        if label not in self:
            raise DIFError(
                f"{argument}: there is no {self._kind} {shown(label)}. "
                f"{nearest(label, self.labels)}{self._hint}"
            )
        if self._copies[label] > 1:
            raise DIFError(
                f"{argument}: {self._copies[label]} columns share the duplicate "
                f"label {shown(label)}. Rename or drop all but one."
            )
        return self._places[label]

    def select(self, argument: str, selector: Selector) -> list[int]:
        """The positions of a label, several labels, a slice or a regex, in order."""
        if isinstance(selector, re.Pattern):
            labels = [label for label in self.labels if selector.search(str(label))]
        elif isinstance(selector, slice):
            labels = self._between(argument, selector)
        else:
            labels = self._listed(selector)
        if not labels:
            raise DIFError(
                f"{argument}={shown(selector)} selects no {self._kind}. "
                f"Choose from {listing(self.labels)}.{self._hint}"
            )
        places = [self.place(argument, label) for label in labels]
        repeated = [self.labels[p] for p, n in Counter(places).items() if n > 1]
        if repeated:
            raise DIFError(f"{argument} names {listing(repeated)} more than once.")
        return places

    def _listed(self, selector: Any) -> list[Label]:
        """A tuple is one label if a column has it, and otherwise several."""
        return [selector] if selector in self else as_list(selector)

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

    def values(self, argument: str, given: Values) -> Column:
        """A column, or a Series or array that lines up with the frame."""
        if not isinstance(given, pd.Series | np.ndarray):
            return self.column(argument, given)
        name = getattr(given, "name", None)
        return Column(
            argument,
            argument if name is None else name,
            (),
            lambda frame: _aligned(argument, given, frame.index),
        )


def as_list(labels: Labels) -> list[Any]:
    """One label or several, as a list."""
    if isinstance(labels, Iterable) and not isinstance(labels, str | bytes):
        return list(labels)
    return [labels]


def column_names(frame: object) -> Names:
    """The columns of a frame, with a hint if it looks badly read."""
    if not isinstance(frame, pd.DataFrame):
        raise DIFError(f"data must be a DataFrame, not a {type(frame).__name__}.")
    labels = frame.columns.tolist()
    return Names(labels, "column", _reading_hint(labels, frame))


def _reading_hint(labels: Sequence[Label], frame: pd.DataFrame) -> str:
    texts = [str(label) for label in labels]
    for separator in ";\t|,":
        if len(texts) <= 2 and any(text.count(separator) >= 2 for text in texts):
            return (
                " The file seems to have been read with the wrong separator: "
                f"try sep={separator!r}."
            )
    unnamed = sum(text.startswith("Unnamed:") for text in texts)
    if len(texts) == 1 or unnamed > len(texts) / 2:
        return (
            " The header may be a title line, or the separator or encoding may be "
            "wrong: read the file again with skiprows=, header=, sep= or encoding=."
        )
    named = [name for name in frame.index.names if name is not None]
    if named:
        return f" To use the index ({listing(named)}), call reset_index() first."
    return ""


def _aligned(
    argument: str, given: pd.Series[Any] | np.ndarray[Any, Any], index: pd.Index[Any]
) -> pd.Series[Any]:
    if isinstance(given, np.ndarray):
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
