"""People's totals over an anchor."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Floats, Ints, pick, tally
from pandas_dif.inputs.samples.coverage import cells_of
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.stats.prorating import expected_totals


@dataclass(frozen=True)
class Totals:
    """How one comparison's responses are summed. It holds no rows."""

    scores: Floats
    #: Item × ``within`` cell: where an item stays out, because a group there was not
    #: given it. None if nowhere.
    left_out: Bools | None = None
    #: Item × cell: where a blank is prorated. None if it has the lowest score.
    prorated: Bools | None = None
    #: Whether prorated points are rounded to the items' step.
    rounded: bool = True

    def counted(self, rows: Rows) -> Rows:
        """The rows without the responses that are in no total."""
        if self.left_out is None:
            return rows
        responses = rows.responses.blanked(self.left_out, cells_of(rows, self.left_out))
        return replace(rows, responses=responses)

    def __call__(self, rows: Rows, anchor: Bools) -> NDArray[Any]:
        """Each row's total. Prorating needs all of the comparison's rows at once."""
        rows, base = self.counted(rows), float(self.scores[anchor, 0].sum())
        points = (self.scores - self.scores[:, :1]) * anchor[:, None]
        earned = rows.responses.sum(points)
        if self.prorated is not None and points.any() and len(rows):
            earned = _prorated(rows, points, earned, self.prorated, self.rounded)
        if earned.dtype.kind != "f" and base.is_integer() and abs(base) < _limits.SCORE:
            return np.asarray(earned + int(base))
        return np.asarray(np.round(earned + base, 8))

    def matched(self, anchor: Bools, rows: Rows) -> Rows:
        """The rows with their totals as ``match``."""
        return replace(rows, match=self(rows, anchor))


def _prorated(
    rows: Rows, points: Floats, earned: NDArray[Any], given: Bools, rounded: bool
) -> Floats:
    """Fill in the blanks."""
    items = np.flatnonzero(points[:, -1])
    ranges, offered = points[items, -1], given[items].T
    own = np.round(earned[rows.people].astype(float), 8)
    booklet, weight = cells_of(rows, given)[rows.people], pick(rows.weight, rows.people)
    weight = np.ones(len(own)) if weight is None else weight

    def answers(item: int) -> tuple[Ints, Floats]:
        who, codes = rows.responses.of(item)
        return who if rows.person is None else rows.person[who], points[item].take(
            codes
        )

    # People with the same blanks and the same sum get one key, and are solved once.
    marks = np.random.default_rng(0).integers(0, 2**64, len(items) + 2, np.uint64)
    key = pd.factorize(own)[0].astype(np.uint64) * marks[-1]
    key += booklet.astype(np.uint64) * marks[-2]
    most, answered = np.zeros(len(own)), [answers(item) for item in items.tolist()]
    for (who, _), span, mark in zip(answered, ranges, marks, strict=False):
        most[who] += span
        key[who] += mark
    total = np.where(own > 0, (offered @ ranges)[booklet], 0.0)
    inner = (own > 0) & (own < most - 1e-7)
    if inner.any():
        kind = pd.factorize(key[inner])[0]
        example = np.empty(kind.max() + 1, np.intp)
        example[kind] = np.flatnonzero(inner)
        place = np.full(len(own), -1)
        place[example] = np.arange(len(example))
        cells = [found[found >= 0] for found in (place[who] for who, _ in answered)]
        counted = weight * inner
        total[inner] = expected_totals(
            np.concatenate(cells),
            np.repeat(np.arange(len(items)), [len(some) for some in cells]),
            ranges,
            (own[example], np.array([counted[who] @ got for who, got in answered])),
            tally(kind, len(example), weight[inner]),
            (offered, booklet[example]),
        )[kind]
    filled = in_steps(total - own, points) if rounded else total - own
    total = own + filled * (most < (offered @ ranges)[booklet] - 1e-7)
    return np.asarray(total if rows.person is None else total[rows.person])


def in_steps(values: Floats, points: Floats) -> Floats:
    """Round to the step that all of some items' ``points`` are multiples of."""
    step = np.gcd.reduce(np.rint(points * 1e8).astype(np.int64), axis=None) / 1e8
    # A tie must not turn on the last digits of the fit.
    return np.asarray(np.floor(np.round(values / step, 5) + 0.5) * step)
