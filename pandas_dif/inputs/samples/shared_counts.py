"""Counting all of a column's groups in one pass, where each pair's are sums of them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pandas_dif.counting import SHARED_CELLS, merge_groups
from pandas_dif.inputs.samples.matching import Matching

if TYPE_CHECKING:
    from pandas_dif.inputs.samples.sample import Sample


def count(sample: Sample) -> Matching:
    """The studied items' counts, from those of all groups if that changes nothing."""
    if sample.people.among and _matched_alike(sample, sample.all_groups):
        wider = replace(sample.all_groups, studied=sample.studied)
        if found := wider.recent("shared", partial(_count_if_small, wider)):
            known = merge_groups(found.counts(), sample.sides, 3)
            return replace(
                found, parts=sample.matched, layout=sample.layout, known=known
            )
    plan = sample.plan()
    return replace(plan, known=plan.counts())


def _count_if_small(sample: Sample) -> Matching | None:
    plan = sample.plan()
    if plan.layout.cells(len(plan.strata)) > SHARED_CELLS:
        return None
    return replace(plan, known=plan.counts())


def _matched_alike(pair: Sample, wider: Sample) -> bool:
    """Whether the pair's people have the same scores and strata among all groups."""
    everyone = bool((pair.sides >= 0).all())
    exact = pair.is_discrete and wider.is_discrete and not pair.asks_for_bins
    if not (everyone or exact) or not np.array_equal(pair.scores, wider.scores):
        return False
    if pair.has_match:
        return True
    ours, theirs = pair.totals, wider.totals
    if (pair.anchor != wider.anchor).any():
        return False
    if ours.left_out is not None or theirs.left_out is not None:
        return False
    if ours.prorated is None or theirs.prorated is None:
        return ours.prorated is theirs.prorated
    return everyone and np.array_equal(ours.prorated, theirs.prorated)
