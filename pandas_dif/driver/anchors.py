"""The robust anchor: the largest set of items that agree with each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio, tally
from pandas_dif.inputs.samples.matching import Matching
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats.anchor import (
    Cluster,
    Scatter,
    Shifts,
    Sums,
    centered_by_booklet,
    largest_cluster,
)

#: Passes over booklets, after the first.
_MORE_PASSES = 2


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one pass over some items' tables tells, in one sample."""

    items: Ints
    #: Their sums by matching score, and its values.
    sums: Sums
    levels: Floats
    #: The same sums under the sampling weights, if there are any.
    weighted: Sums

    @classmethod
    def of(cls, sample: Sample) -> Evidence:
        """That of ``sample.studied``."""
        counted = sample.counted()
        sums = Sums.of(counted.counts(), counted.layout.scores)
        weighted = _weighted(sample, counted) or sums
        return cls(sample.studied, sums, counted.axis[0, 0], weighted)

    @cached_property
    def scatter(self) -> Scatter:
        return self.sums.scatter(self.levels)

    def shifts_in(
        self, sums: Sums, make: Callable[..., Shifts] = Shifts.of
    ) -> list[Shifts]:
        """One for each focal group."""
        with_rest = (self.scatter.cross - self.scatter.item) / sums.step
        groups = range(1, sums.powers.shape[-1])
        return [make(*sums.mantel(focal), with_rest) for focal in groups]

    @cached_property
    def shifts(self) -> list[Shifts]:
        return self.shifts_in(self.weighted)

    @cached_property
    def cluster(self) -> Cluster | None:
        return largest_cluster(self.shifts) if self.shifts else None


def anchor_evidence(sample: Sample) -> Evidence | None:
    """That of the anchor items, matched on their total; None if there are none."""
    key = ("evidence", sample.anchor.tobytes())
    if key not in sample.memo and sample.anchor.any():
        items = np.flatnonzero(sample.anchor)
        sample.memo[key] = Evidence.of(replace(sample, studied=items, weigh=None))
    return sample.memo.get(key)


def robust_anchor(sample: Sample) -> Bools:
    """The items of ``sample.anchor`` that agree. All of them if too few can be placed.

    Each booklet's total has a bias of its own, which scatters the fair items. So they
    are first centered by booklet, and then chosen again on totals over those so far.
    """
    evidence = anchor_evidence(sample)
    if evidence is None or evidence.cluster is None:
        return sample.anchor
    anchor, items = sample.anchor.copy(), evidence.items
    anchor[items] = evidence.cluster.members
    given = evidence.sums.powers[0].any(axis=(2, 3))
    forms, booklet = np.unique(given, axis=1, return_inverse=True)
    if forms.any(axis=0).sum() < 2:
        return anchor
    center = partial(centered_by_booklet, booklet=booklet.ravel())
    shifts = evidence.shifts_in(evidence.weighted, center)
    for passes in range(_MORE_PASSES + 1):
        cluster = largest_cluster(shifts)
        if cluster is None or (passes and (cluster.members == anchor[items]).all()):
            break
        anchor[items] = cluster.members
        if passes < _MORE_PASSES:
            again = replace(sample, studied=items, anchor=anchor.copy(), weigh=None)
            plan = again.matching(binned=False)
            sums = _weighted(sample, plan) or Sums.of(
                plan.final_counts(), plan.layout.scores
            )
            shifts = evidence.shifts_in(sums)
    return anchor


def _weighted(sample: Sample, plan: Matching) -> Sums | None:
    """Under sampling weights, each group's add up to its effective number of people."""
    if not any(column.argument == "weight" for column in sample.book.roles.numbers):
        return None
    total, squares = sample.parts.reduce(partial(_weight_sums, sample.n_groups))
    counts = plan.final_counts(_sampling_weights) * ratio(total, squares, 0)[:, None]
    return Sums.of(counts, plan.layout.scores)


def _sampling_weights(rows: Rows, power: int = 1) -> Floats:
    weight: Floats = rows.numbers["weight"].astype(float) ** power
    return weight if rows.weight is None else weight * rows.weight


def _weight_sums(groups: int, rows: Rows) -> Floats:
    weights = (_sampling_weights(rows, power)[rows.people] for power in (1, 2))
    return np.array([tally(rows.group[rows.people], groups, w) for w in weights])
