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
    #: The reference level, then the focal ones. Pooled levels are named by one text.
    levels: tuple[Label, ...]
    #: The place in ``levels``, or -1, of each code of the column and last of a blank.
    lookup: Ints

    def sides(self, everyone: Comparison) -> Ints:
        """The place here, or -1, of each group of a comparison that takes this in."""
        sides, taken = np.full(len(everyone.levels), -1), everyone.lookup >= 0
        sides[everyone.lookup[taken]] = self.lookup[taken]
        return sides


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
        if book.roles.continuous:
            yield Comparison(place, column.name, (None,), np.array([0, -1], np.int8))
            continue
        labels = book.levels[place].labels
        reference = _for_column("reference", options.reference, column, columns)
        focal = _for_column("focal", options.focal, column, columns)
        present = None if held is None else held[place]
        rest = options.versus == "rest"
        first, others = _choose(column, labels, reference, focal, present, rest)
        named = [labels[code] for code in first]
        name = named[0] if len(named) == 1 else ", ".join(map(str, named))
        if rest and pooled:
            name, first, others = named[0], first[:1], first[1:]
        elif rest:
            name = "rest"
        for codes in [others] if pooled else [[code] for code in others]:
            lookup = np.full(len(labels) + 1, -1, code_dtype(len(labels)))
            lookup[first] = 0
            lookup[codes] = 1 + np.arange(len(codes))
            levels = (name, *(labels[code] for code in codes))
            yield Comparison(place, column.name, levels, lookup)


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
    column: Column,
    labels: list[Label],
    reference: Any,
    focal: Any,
    held: Bools | None,
    against_rest: bool,
) -> tuple[list[int], list[int]]:
    """The codes of the reference levels (against the rest, all) and the focal ones."""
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

    def codes_of(argument: str, given: Any) -> list[int]:
        if given is None:
            return []
        one = isinstance(given, tuple) and given in labels
        levels = [given] if one else as_list(given)
        if not levels:
            raise DIFError(
                f"{argument} must name some of the levels of the {column}: "
                f"{listing(labels)}."
            )
        return list(dict.fromkeys(code_of(argument, level) for level in levels))

    first, named = codes_of("reference", reference), codes_of("focal", focal)
    rest = [code for code in range(len(labels)) if code not in {*named, *first}]
    here = rest if held is None else [code for code in rest if held[code]]
    if against_rest:
        return list(range(len(labels))), named or (here if len(here) > 1 else rest)
    if both := [labels[code] for code in first if code in named]:
        raise DIFError(f"{listing(both)} is given as both reference and focal.")
    if not rest and not (first and named):
        given, other = ("focal", "the reference") if named else ("reference", "focal")
        raise DIFError(
            f"{given} must name some, but not all, of the levels of the {column}: "
            f"{listing(labels)}. One must be left as {other}."
        )
    # Enough levels must be left for the parts that were not named.
    if len(here) >= (not first) + (not named):
        rest = here or rest
    first = first or rest[:1]
    return first, named or [code for code in rest if code not in first]
