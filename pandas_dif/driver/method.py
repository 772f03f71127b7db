"""What a method tells the shared driver, and what it finds in one sample."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError
from pandas_dif.driver.checks import CHECKS
from pandas_dif.inputs.call.options import Label, Needs
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.classes import UNCLASSED
from pandas_dif.stats.curves import Curves

#: Every method by its name. Defining its class enters it.
METHODS: dict[str, type[Method]] = {}


class Notes:
    """The sentences in each row's ``note``."""

    def __init__(self, length: int) -> None:
        self._rows: list[list[str]] = [[] for _ in range(length)]

    def add(self, where: ArrayLike, sentence: str) -> None:
        """Add a sentence to the rows that a mask, or one bool for all, picks."""
        if np.count_nonzero(where):
            for row in np.flatnonzero(np.broadcast_to(where, len(self._rows))):
                self.add_at(int(row), sentence)

    def add_at(self, row: int, sentence: str) -> None:
        self._rows[row].append(sentence)

    def discard(self, sentence: str) -> None:
        self._rows = [[one for one in row if one != sentence] for row in self._rows]

    def texts(self) -> list[str]:
        return [" ".join(sentences) for sentences in self._rows]


@dataclass(frozen=True)
class Findings:
    """A method's numbers for one sample, one for each studied item."""

    #: People with a usable response, item × group, and those who were matched.
    n: Floats
    n_matched: Floats
    notes: Notes
    #: By column: ``estimate``, ``std_error``, ``statistic``, ``df``, ``p_value`` and
    #: the method's own. A float column left out is NaN, but ``conf_low`` and
    #: ``conf_high`` then come from the normal distribution. Other keys are the
    #: method's to use in ``classify``.
    values: Mapping[str, Any] = field(default_factory=dict)
    #: The rows' labels, if the rows are not the studied items.
    labels: Sequence[Label] | None = None
    #: Items left untested because they looked fair. An adjustment of p counts them.
    passed_over: int = 0

    def __getitem__(self, column: str) -> Floats:
        return np.broadcast_to(self.values.get(column, np.nan), len(self.n))


@dataclass(frozen=True, eq=False)
class Method(ABC):
    """A DIF method. A subclass's fields are its own options, checked on creation."""

    name: ClassVar[str]
    measure: ClassVar[str | None]
    #: Whether it gives items a class.
    classed: ClassVar[bool] = True
    #: The fewest items that purification may leave in the anchor.
    least_anchor: ClassVar[Literal[2, 3]] = 2

    #: The people that it wants in each group. Fewer are a caution.
    enough_people: ClassVar[int] = 100

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls) and cls.__module__.startswith("pandas_dif.methods"):
            METHODS[cls.name] = cls

    @property
    def columns(self) -> tuple[str, ...]:
        """Its own result columns."""
        return ()

    @property
    def needs(self) -> Needs:
        return Needs()

    @property
    def pooled(self) -> bool:
        """Whether it takes all of a column's groups at once."""
        return False

    @property
    def checks(self) -> Collection[str]:
        """The checks of ``diagnose`` that bear on it."""
        return CHECKS.keys()

    @property
    def names_items(self) -> bool:
        """Whether its options name items, so that every ``by`` cell must know all."""
        return self.needs.score == "none" or bool(getattr(self, "bundles", None))

    def suits(self, n_categories: Ints) -> Bools:
        """Which items it can test."""
        return np.ones(len(n_categories), bool)

    def check(self, data: Data) -> None:  # noqa: B027
        """Refuse data that it cannot analyze."""

    def grouped(self, sample: Sample) -> Sample:
        """The sample with the groups that the checks and purification go by."""
        return sample

    def focus(self, sample: Sample) -> Sample:
        """The anchor and the items to report on, if the call does not purify."""
        return sample

    def purifier(self) -> Method:
        """The method that tests single items while the anchor is purified."""
        return self

    @abstractmethod
    def analyze(self, sample: Sample) -> Findings:
        """Test ``sample.studied`` against ``sample.anchor``."""

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        """Each row's severity, by a rule of ``results.classes``."""
        return np.full(len(significant), UNCLASSED)

    def curves(self, sample: Sample) -> Curves:
        """The fitted curves of ``sample.studied``."""
        raise DIFError(f"{self.name} fits no curves.")
