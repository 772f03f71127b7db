"""The arguments that the methods share, and what a method needs of the data."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._errors import DIFError, check_choice, check_number, shown

Label: TypeAlias = Hashable
Labels: TypeAlias = Hashable | Iterable[Hashable]
Selector: TypeAlias = Labels | slice | re.Pattern[str]
LevelsByColumn: TypeAlias = Labels | Mapping[Any, Labels]
Values: TypeAlias = "Hashable | pd.Series[Any]"
Bins: TypeAlias = int | Iterable[float] | None
Missing: TypeAlias = Literal["omit", "wrong", "drop", "prorate"]
Purify: TypeAlias = bool | Literal["ets", "significant", "robust"]
Versus: TypeAlias = Literal["reference", "rest"]


@dataclass(frozen=True, eq=False)
class Options:
    """The shared arguments of one call, checked as far as they can be without data."""

    formula: str | None = None
    item: Selector = None
    response: Label = None
    person: Labels = None
    studied: Selector = None
    group: Labels = None
    reference: LevelsByColumn = None
    focal: LevelsByColumn = None
    versus: Versus = "reference"
    match: Values = None
    anchor: Selector = None
    within: Labels = None
    bins: Bins = None
    bin_width: float | None = None
    by: Labels = None
    freq_weights: Values = None
    missing: Missing = "omit"
    purify: Purify = False
    alpha: float = 0.05
    p_adjust: str | None = None
    min_n: int = 0

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Options:
        """Pick the shared arguments out of a public function's ``locals()``."""
        names = (field.name for field in fields(cls))
        return cls(**{name: arguments[name] for name in names if name in arguments})

    def __post_init__(self) -> None:
        for field in fields(self):
            # Some calls read an argument twice.
            if isinstance(given := getattr(self, field.name), Iterator):
                object.__setattr__(self, field.name, list(given))
        check_choice("missing", self.missing, get_args(Missing))
        check_choice(
            "purify", self.purify, (False, True, "ets", "significant", "robust")
        )
        check_choice("versus", self.versus, get_args(Versus))
        if self.versus == "rest" and self.reference is not None:
            raise DIFError(
                'versus="rest" sets each level against everyone else, so there is no '
                "reference. Drop one of the two."
            )
        check_number("alpha", self.alpha, above=0, below=1)
        check_number("min_n", self.min_n, at_least=0, whole=True)
        if self.bins is not None and self.bin_width is not None:
            raise DIFError("Give bins or bin_width, not both.")
        if self.bin_width is not None:
            check_number("bin_width", self.bin_width, above=0)
        if isinstance(self.bins, Iterable):
            object.__setattr__(self, "bins", _edges(self.bins))
        elif self.bins is not None:
            check_number(
                "bins", self.bins, at_least=1, below=_limits.STRATA + 1, whole=True
            )


def _edges(bins: Iterable[float]) -> tuple[float, ...]:
    try:
        edges = np.array([] if isinstance(bins, str) else list(bins), dtype=float)
    except (TypeError, ValueError):
        edges = np.array([])
    if edges.ndim != 1 or len(edges) < 2 or not (edges[1:] > edges[:-1]).all():
        raise DIFError(
            "bins must be a number of bins, or two or more rising edges, "
            f"not {shown(bins)}."
        )
    return tuple(edges.tolist())


@dataclass(frozen=True)
class Needs:
    """What a call needs of the data, beyond the responses."""

    #: Whether ``group`` is required.
    group: bool = True
    #: ``"any"``: ``match`` or else a total. ``"match"``: no total will do.
    #: ``"none"``: people are not matched on a score.
    score: Literal["any", "match", "none"] = "any"
    #: Whether long data must name ``person``, even with a ``match``.
    persons: bool = False
    #: Whether the formula's terms after ``|`` are model terms, not ``within`` columns.
    terms: bool = False
    #: Whether the group columns hold amounts, such as age, and not levels.
    continuous: bool = False
    #: Whether, given a ``match``, responses may be labels in no order. They are then
    #: numbered from 0, and those numbers mean nothing.
    unordered: bool = False
    #: ``(argument, column or Series)`` pairs to read into ``Rows.numbers``.
    numbers: tuple[tuple[str, Values], ...] = ()
    #: ``(argument, column)`` pairs whose raw values ``Sample.columns`` will give.
    carried: tuple[tuple[str, Label], ...] = ()
    #: A model's covariates: column labels, or else patsy code.
    covariates: Labels = None
    #: Columns of replicate weights, read into ``Rows.numbers`` as ``replicates[0]``...
    replicates: Selector = None
