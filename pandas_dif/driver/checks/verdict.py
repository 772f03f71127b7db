"""What a check looks at, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif._errors import shown
from pandas_dif.driver.anchors import Evidence
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.samples.sample import Sample

Status = Literal["ok", "caution", "problem"]


class Verdict(NamedTuple):
    """What one check found."""

    status: Status
    value: float
    message: str
    items: tuple[Label, ...] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """What the checks look at."""

    #: With the anchor behind the reported numbers.
    sample: Sample
    #: That of the anchor or, with ``match``, of the studied items, if there is any.
    evidence: Evidence | None
    #: That of the anchor before purification, if the call purifies.
    unpurified: Evidence | None
    #: The people that the method wants in each group.
    enough: int

    def labels(self, items: Ints) -> tuple[Label, ...]:
        return tuple(self.sample.book.items[item] for item in items)

    def level(self, group: int) -> str:
        return shown(self.sample.comparison.levels[group])

    @cached_property
    def people(self) -> Floats:
        """Each group's people or, with ``match``, the most that answered one item."""
        if not self.sample.has_match:
            return np.asarray(self.sample.people.coverage.people.sum(axis=0))
        if self.evidence is None:
            return np.full(self.sample.n_groups, np.nan)
        return np.asarray(self.evidence.sums.powers[0].sum(axis=(1, 2)).max(axis=0))

    @cached_property
    def by_score(self) -> Floats:
        """Responses by matching score × group."""
        assert self.evidence
        return np.asarray(self.evidence.sums.powers[0].sum(axis=(0, 1)))

    @cached_property
    def offered(self) -> Bools:
        """Item × cell: whether it is in the total there."""
        return self.sample.people.coverage.common & self.sample.anchor[:, None]

    @cached_property
    def length(self) -> float:
        """The items in the average person's total."""
        people = self.sample.people.coverage.people.sum(axis=1)
        return float(ratio(self.offered.sum(axis=0) @ people, people.sum(), 0))


def skipped(why: str) -> Verdict:
    return Verdict("ok", np.nan, f"Not checked: {why}.")


NO_TOTAL = skipped("people are not matched on a total")
TOO_FEW = skipped("too few items or people can be compared")
