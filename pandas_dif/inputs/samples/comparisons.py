"""Which levels of which group columns are compared."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools, Ints, code_dtype
from pandas_dif._errors import DIFError, listing, nearest, shown
from pandas_dif.inputs.call.columns import Column, Names, as_list
from pandas_dif.inputs.call.options import Label, LevelsByColumn, Options
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.values.labels import label_key


@dataclass(frozen=True)
class Comparison:
    """A reference level and the focal level, or levels, set against it."""

    #: The group column's place and name. None if people are not grouped.
    column: int | None
    name: Label
    #: The reference level, then the focal ones.
    levels: tuple[Label, ...]
    #: The place in ``levels``, or -1, of each code of the column and last of a blank.
    lookup: Ints


def comparisons(
    book: Codebook, options: Options, *, pooled: bool, held: Bools | None = None
) -> Iterator[Comparison]:
    """Each pair in turn or, if ``pooled``, all of a column's levels at once.

    ``held`` is column × level: the levels of one ``by`` cell, from which the defaults
    are then taken. A cell with nothing to compare keeps the rows of the whole data.
    """
    columns = book.roles.groups
    if not columns:
        yield Comparison(None, None, (None,), np.zeros(1, np.int8))
    for place, column in enumerate(columns):
        labels = book.levels[place].labels
        reference = _for_column("reference", options.reference, column, columns)
        focal = _for_column("focal", options.focal, column, columns)
        present = None if held is None else held[place]
        first, *others = _choose(column, labels, reference, focal, present)
        for codes in [[first, *others]] if pooled else [[first, o] for o in others]:
            lookup = np.full(len(labels) + 1, -1, code_dtype(len(labels)))
            lookup[codes] = np.arange(len(codes))
            yield Comparison(
                place, column.name, tuple(labels[c] for c in codes), lookup
            )


def _for_column(
    argument: str, given: LevelsByColumn, column: Column, columns: list[Column]
) -> Any:
    if not isinstance(given, Mapping):
        return given
    names = [column.name for column in columns]
    known = Names(names, "group column")
    for key in given:
        if key not in known:
            raise DIFError(
                f"{argument} has the key {shown(key)}, which is not a group column. "
                f"{nearest(key, names)}"
            )
    meant = {names[known.place(argument, key)]: given[key] for key in given}
    return meant.get(column.name)


def _choose(
    column: Column, labels: list[Label], reference: Any, focal: Any, held: Bools | None
) -> list[int]:
    """The codes of the reference level and of the focal levels."""
    codes = {label_key(label): code for code, label in enumerate(labels)}

    def code_of(argument: str, level: Any) -> int:
        try:
            return codes[label_key(level)]
        except (KeyError, TypeError):
            raise DIFError(
                f"{argument}={shown(level)} is not a level of the {column}, which has "
                f"{listing(labels)}. {nearest(level, labels)} With several group "
                f"columns, give {argument} as a dict by column."
            ) from None

    if len(labels) < 2:
        found = f"only one group, {shown(labels[0])}" if labels else "no group"
        raise DIFError(f"The {column} holds {found}. DIF needs two groups or more.")
    named = [] if focal is None else [code_of("focal", f) for f in as_list(focal)]
    named = list(dict.fromkeys(named))
    rest = [code for code in range(len(labels)) if code not in named]
    if focal is not None and not (named and rest):
        raise DIFError(
            f"focal must name some, but not all, of the levels of the {column}: "
            f"{listing(labels)}. One must be left as the reference."
        )
    here = rest if held is None else [code for code in rest if held[code]]
    first = None if reference is None else code_of("reference", reference)
    # Enough levels must be left for the parts that were not named.
    if len(set(here) - {first}) >= (first is None) + (not named):
        rest = here or rest
    first = rest[0] if first is None else first
    if first in named:
        raise DIFError(f"{shown(labels[first])} is given as both reference and focal.")
    return [first, *(named or [code for code in rest if code != first])]
