"""Who cannot be analyzed, and telling the user so."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.reading.levels import Coded
from pandas_dif.inputs.values.numbers import is_blank


@dataclass(frozen=True)
class Lack:
    """The rows that lack something that they need."""

    argument: str
    reason: str
    rows: Bools


@dataclass(frozen=True)
class LeftOut:
    """How many were left out, by reason. These add up."""

    rows: Counter[str] = field(default_factory=Counter)
    #: The people that the rows belong to, where that is known.
    people: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: LeftOut) -> LeftOut:
        return LeftOut(self.rows + other.rows, self.people + other.people)

    def phrases(self, long: bool) -> list[str]:
        """One phrase for each reason, such as "3 people with no group ('sex')"."""
        phrases = []
        for reason, rows in sorted(self.rows.items()):
            people = self.people[reason]
            who = [f"{rows:,} {'row' if rows == 1 else 'rows'}"] * (long or not people)
            who += [count_people(people)] * bool(people)
            phrases.append(f"{' of '.join(who)} with {reason}")
        return phrases


def count_people(count: float) -> str:
    return f"{count:,.0f} {'person' if count == 1 else 'people'}"


def find_lacks(
    frame: pd.DataFrame,
    roles: Roles,
    labels: dict[int | str, Coded],
    person: Ints | None,
    numbers: dict[str, NDArray[Any] | None],
) -> list[Lack]:
    """Find the blanks in every column that is not a response."""
    lacks = []

    def note(columns: list[Column], rows: Bools, state: str = "no") -> None:
        if rows.any():
            argument, names = columns[0].argument, listing(c.name for c in columns)
            lacks.append(Lack(argument, f"{state} {argument} ({names})", rows))

    for role, (columns, _) in roles.labeled.items():
        note(columns, labels[role].codes < 0)
    if person is not None:
        note(roles.persons, person < 0)
    for column in [roles.match, *roles.numbers]:
        values = numbers[column.argument] if column else None
        if column and values is not None and values.dtype.kind == "f":
            note([column], np.isnan(values))
            note([column], np.isinf(values), "an infinite")
    for column in roles.carried:
        note([column], is_blank(column.read(frame), column), "no value for")
    return lacks


def check_whole_persons(
    lacks: list[Lack], person: Ints, name_at: Callable[[int], str], by: Coded | None
) -> None:
    """Refuse to leave out only some of a person's rows: the total would be wrong."""
    for lack in lacks:
        if lack.argument in ("by", "item", "person"):
            continue
        key = person.astype(np.int64)
        if by:
            key = key * (len(by.cells) + 1) + by.codes + 1
        split = lack.rows & (person >= 0) & np.isin(key, key[~lack.rows])
        if split.any():
            raise DIFError(
                f"Person {name_at(int(split.argmax()))} has {lack.reason} in "
                "some rows only, so it changes within a person. Give it in all of a "
                "person's rows, or in none."
            )


def sift(
    frame: pd.DataFrame,
    roles: Roles,
    lacks: list[Lack],
    weights: Floats | None,
    person: Ints | None,
) -> tuple[Ints | None, LeftOut]:
    """The rows to keep (None for all), and an account of the others.

    A row without one group may still serve another. Rows that are wholly empty or
    have a count of 0 stand for nobody, and go unmentioned.
    """
    left_out = LeftOut()
    if not lacks and (weights is None or (weights > 0).all()):
        return None, left_out
    gone = _empty_rows(frame, roles, lacks, weights)
    if roles.weights and weights is not None:
        unknown = np.isnan(weights) & ~gone
        if unknown.any():
            raise DIFError(
                f"The {roles.weights} is blank in {unknown.sum():,} rows. Fill in "
                "their counts: 0 if a row stands for nobody."
            )
        gone |= weights == 0
    groupless = [lack.rows for lack in lacks if lack.argument == "group"]
    for lack in sorted(lacks, key=lambda lack: lack.argument == "group"):
        rows = np.flatnonzero(lack.rows & ~gone)
        left_out.rows[lack.reason] = len(rows)
        if roles.response is None or (person is not None and lack.argument != "person"):
            if person is not None:
                rows = rows[np.unique(person[rows], return_index=True)[1]]
            people = len(rows) if weights is None else int(weights[rows].sum())
            left_out.people[lack.reason] = people
        if lack.argument != "group":
            gone |= lack.rows
    if groupless and len(groupless) == len(roles.groups):
        gone |= np.all(groupless, axis=0)
    return np.flatnonzero(~gone), left_out + LeftOut()


def _empty_rows(
    frame: pd.DataFrame, roles: Roles, lacks: list[Lack], weights: Floats | None
) -> Bools:
    suspect = np.zeros(len(frame), bool) if weights is None else np.isnan(weights)
    for lack in lacks:
        suspect |= lack.rows
    rows = np.flatnonzero(suspect)
    for label in roles.sources:
        if len(rows):
            rows = rows[is_blank(frame[label].iloc[rows], f"column {shown(label)}")]
    empty = np.zeros(len(frame), bool)
    empty[rows] = True
    return empty
