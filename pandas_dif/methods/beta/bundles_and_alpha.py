"""What SIBTEST counts beyond the shared tables: bundles, and the anchor's items."""

from __future__ import annotations

from functools import partial

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, pick, ratio, tally
from pandas_dif.counting import Tables
from pandas_dif.inputs.samples.matching import Layout
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.totals import Totals
from pandas_dif.methods.beta.beta_test import cell_of, counts_of
from pandas_dif.methods.beta.rest_totals import RestTotals, points_met
from pandas_dif.stats.strata import moments


def answered_all(rows: Rows, members: Ints) -> Bools:
    """For each person, whether they answered every one of some items."""
    found = np.zeros(len(rows.group[rows.people]), np.int32)
    for item in members.tolist():
        who, _ = rows.responses.of(item)
        found[who if rows.person is None else rows.person[who]] += 1
    return np.asarray(found == len(members))


def bundle_tables(sample: Sample, members: Ints, rests: RestTotals) -> Tables:
    """The sum of some items as one item, by each exact total of the other anchors."""
    rows, inside = sample.rows, np.isin(np.arange(len(sample.anchor)), members)
    whole = answered_all(rows, members)
    who = np.arange(len(rows))[rows.people][whole]
    score = Totals(sample.scores)(rows, inside)
    rest = rests.without(inside)
    # The 0 keeps the tables' axes from being empty. It stands for nobody.
    score, rest = (np.append(values, 0.0) for values in (score[who], rest[whole]))
    block, group = np.divmod(np.append(cell_of(rows, who), 0), 2)
    scores, category = np.unique(score, return_inverse=True)
    levels, level = np.unique(rest, return_inverse=True)
    strata, stratum = np.unique(block * len(levels) + level, return_inverse=True)
    Layout(members[:1], scores[None], 1, 2).check_size(len(strata))
    shape = (1, len(strata), 2, len(scores))
    cell = np.ravel_multi_index((stratum, group, category), shape[1:])
    counts = tally(cell, int(np.prod(shape)), np.append(counts_of(rows, who), 0))
    axis = levels[strata % len(levels)][None]
    return Tables(
        counts.reshape(shape), scores[None], axis, axis, axis, strata // len(levels)
    )


class AnchorItems:
    """The anchor items' own variances, which Cronbach's α needs.

    Blanks are treated as the total treats them.
    """

    def __init__(self, sample: Sample) -> None:
        totals, self._items = sample.totals, np.flatnonzero(sample.anchor)
        self._rows, self._counted = sample.rows, totals.counted(sample.rows)
        self._scores = sample.scores[self._items]
        self._blocks = sample.book.size("within")
        Layout(self._items, self._scores, self._blocks, 2).check_size(1)
        self._counts, self._n = self._count(self._counted)
        self._given: Floats = np.sign(self._counts.sum(axis=(2, 3)))
        self._prorated = totals.prorated is not None
        if self._prorated:
            self._stretch = self._mean_stretch(sample)
            self._variances = moments(self._counts, self._scores).variance
        else:
            self._stretch = np.ones(self._n.shape)
            self._variances = self._variances_of(self._counts, self._n)

    def _mean_stretch(self, sample: Sample) -> Floats:
        """Block × group: the mean of points offered over points answered.

        Prorating multiplies the error variance of a total by this.
        """
        rows = self._counted
        answered, offered = points_met(sample, rows)
        cell, people = cell_of(rows, rows.people), counts_of(rows, rows.people)
        each = ratio(offered, answered, 1)[rows.people]
        sums = np.bincount(cell, people * each, self._n.size).reshape(-1, 2)
        return ratio(sums, self._n, 1)

    def _count(self, rows: Rows) -> tuple[Floats, Floats]:
        """Item × block × group × category counts, and block × group people."""
        shape = (2 * self._blocks, self._scores.shape[1])
        counts = rows.responses.count(
            self._items, partial(cell_of, rows), shape, rows.weight
        )
        people = rows.people
        n = np.bincount(cell_of(rows, people), pick(rows.weight, people), shape[0])
        return counts.reshape(len(counts), -1, 2, shape[1]), n.reshape(-1, 2) * 1.0

    def _variances_of(self, counts: Floats, n: Floats) -> Floats:
        """Item × block × group variances, a missing response being the lowest score."""
        filled = counts.copy()
        filled[..., 0] += n - counts.sum(axis=3)
        return moments(filled, self._scores).variance

    def without(self, members: Ints, blocks: Ints, n: Floats) -> tuple[Floats, Floats]:
        """The sum of the other items' variances, and their number: block × group.

        The variances are among those who answered all ``members``, of whom there are
        ``n`` in each of ``blocks`` and each group. A prorated total is as reliable as
        a shorter test, so it has fewer items with larger variances.
        """
        rows, variances = self._rows, self._variances
        partly = np.zeros(self._n.shape, bool)
        partly[blocks] = (n > 0) & (n < self._n[blocks])
        if partly.any() and not self._prorated:
            out = partly.ravel()[cell_of(rows, rows.people)]
            out &= ~answered_all(rows, members)
            out = out if rows.person is None else out[rows.person]
            counts, people = self._count(self._counted.take(np.flatnonzero(out)))
            variances = self._variances_of(self._counts - counts, self._n - people)
        others, stretch = ~np.isin(self._items, members), self._stretch[blocks]
        size = self._given[others].sum(axis=0)[blocks, None]
        return variances[others].sum(axis=0)[blocks] * stretch, size / stretch
