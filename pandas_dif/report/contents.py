"""What a report is made from: tidy frames, numbers and finished sentences."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from pandas_dif.results.wording import Sides

if TYPE_CHECKING:
    from pandas_dif.plots.picture import Picture
    from pandas_dif.plots.rows import Panel


@dataclass(frozen=True)
class Group:
    """One side of a comparison. What cannot be known is NaN."""

    people: float
    mean: float
    blanks: float
    reliability: float


@dataclass(frozen=True)
class Facts:
    """A comparison's people, whatever the method."""

    groups: Sequence[Group]
    #: For each item, its scores, and the mean of each group's people who answered it.
    scores: Mapping[Any, Sequence[float]]
    means: Mapping[Any, Sequence[float]]
    #: The fewest and the most anchor items that a person's booklet had in the total.
    given: tuple[int, int]
    booklets: bool
    #: The mean number answered, if most cells are empty and no booklet tells why.
    sparse: float | None


@dataclass(frozen=True)
class Analysis:
    """One method on one comparison."""

    panel: Panel
    #: The flagged items, the worst first, and their severities.
    flagged: Mapping[Any, int]
    #: By item. None for a bundle, nor if an earlier method flagged it as severely.
    pictures: Mapping[Any, Picture]
    #: The rows of anchor items that the method does not test.
    assumed_fair: int
    #: Whether people are matched on a model's ability.
    latent: bool
    #: With purification, the items that it took out of the anchor.
    taken_out: Sequence[Any] | None = None


@dataclass(frozen=True)
class Doubt:
    problem: bool
    message: str
    #: The way out, which speaks of arguments and so is not for the committee.
    advice: str
    #: The comparison that it is about, if it is not about the whole run.
    where: str

    @classmethod
    def of(cls, problem: bool, said: str, where: str = "", more: str = "") -> Doubt:
        """A message of several sentences ends with the way out."""
        *seen, last = re.split(r"(?<=\.) (?=[A-Z])", said)
        return cls(problem, " ".join(seen or [last]) + more, last * bool(seen), where)


@dataclass
class Section:
    """One comparison."""

    sides: Sides
    facts: Facts
    #: A row of ``dtf``, or why there is none.
    effect: Mapping[str, Any] | str
    analyses: list[Analysis] = field(default_factory=list)


@dataclass(frozen=True)
class Contents:
    title: str
    made: str
    sections: Sequence[Section]
    summary: pd.DataFrame
    #: For each item, its ``text``, ``content`` and ``key``, as far as they are known.
    bank: Mapping[Any, Mapping[str, str]]
    settings: Mapping[str, str]
    #: What the groups' means are of, and any score that was given to match on.
    mean_of: str
    matched_on: str
    left_out: Sequence[str]
    doubts: Sequence[Doubt]
    alpha: float
    adjusted: bool
    weighted: bool
