"""The totals that SIBTEST matches on, which leave out the items under study."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif.inputs.samples.coverage import cells_of
from pandas_dif.inputs.samples.responses import dense
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.totals import in_steps
from pandas_dif.methods.beta.beta_test import counts_of


class RestTotals:
    """Each person's total over the anchor, less some items."""

    def __init__(self, sample: Sample) -> None:
        self._sample, self._rows = sample, sample.rows
        self._points = (sample.scores - sample.scores[:, :1]) * sample.anchor[:, None]

    def without(self, inside: Bools) -> Floats:
        """Blanks are not filled from the items left out, which would bias their test.

        For one item, a fit without it is a step away from the fit with it: the fill
        loses the item's residual, times the points blank over the points answered.
        """
        sample, rows = self._sample, self._rows
        (members,) = np.nonzero(inside & sample.anchor)
        if sample.totals.prorated is None or len(members) > 1:
            return sample.totals(rows, sample.anchor & ~inside)[rows.people]
        own, fill, answered, blank, level = self._prorated
        own, fill = own.copy(), fill.copy()
        for item in members.tolist():
            who, codes = self._counted.responses.of(item)
            earned, people = self._points[item].take(codes), counts_of(rows, who)
            who = who if rows.person is None else rows.person[who]
            sums, n = (np.bincount(level[who], x) for x in (earned * people, people))
            residual = earned - ratio(sums, n, 0)[level[who]]
            others = answered[who] - self._points[item, -1]
            fill[who] -= residual * ratio(blank[who], others * (others > 1e-7), 0)
            own[who] -= earned
        fill = in_steps(np.clip(fill, 0, blank), self._points)
        return np.asarray(np.round(own + fill, 8))

    @cached_property
    def _counted(self) -> Rows:
        return self._sample.totals.counted(self._rows)

    @cached_property
    def _prorated(self) -> tuple[NDArray[Any], ...]:
        """By person: points earned, filled, answered and blank; and a score level."""
        sample, rows, totals = self._sample, self._rows, self._sample.totals
        own = replace(totals, prorated=None)(rows, sample.anchor).astype(float)
        total = replace(totals, rounded=False)(rows, sample.anchor)
        answered, offered = points_met(sample, self._counted)
        level: Ints = np.unique(in_steps(total, self._points), return_inverse=True)[1]
        level = dense(level * sample.book.size("within") + rows.within_codes)
        by_row = (own, total - own, answered, offered - answered)
        return *(values[rows.people] for values in by_row), level[rows.people]


def points_met(sample: Sample, counted: Rows) -> tuple[Floats, Floats]:
    """Under prorating, the anchor's points that each row answered and was given."""
    given, spans = sample.totals.prorated, np.ptp(sample.scores, axis=1) * sample.anchor
    assert given is not None
    answered = counted.responses.sum(spans[:, None] * np.ones_like(sample.scores))
    return answered, (spans @ given)[cells_of(counted, given)]
