"""Each group's size, mean, blanks and reliability, and its mean on each item."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from pandas_dif._arrays import Bools, Floats, pick, ratio, tally
from pandas_dif.inputs.samples.coverage import cells_of
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.totals import Totals
from pandas_dif.report.contents import Facts, Group

#: With more than this share of cells empty, people were given different items.
_SPARSE = 0.5


@dataclass(frozen=True)
class _Sums:
    """Over people, by booklet × group. All but ``people`` are weighted."""

    #: People, their weight, and the sums of their match, total and squared total.
    persons: Floats
    #: Item × booklet × group × category.
    counts: Floats

    def __add__(self, other: _Sums) -> _Sums:
        return _Sums(self.persons + other.persons, self.counts + other.counts)


def facts(sample: Sample, anchor: Bools, relevant: Bools) -> Facts:
    """The facts of a sample, under its weights, before any purification."""
    roles, coverage = sample.book.roles, sample.people.coverage
    counted = coverage.common & relevant[:, None]
    sums = sample.parts.reduce(partial(_sums, sample, counted))
    people, weight, match, total, _ = sums.persons.sum(axis=1)

    answered = (coverage.answered * relevant[:, None, None]).sum(axis=(0, 1))
    given = counted[..., None] | (coverage.answered > 0) & relevant[:, None, None]
    offered = (given * coverage.people).sum(axis=(0, 1))
    sparse = answered.sum() < (1 - _SPARSE) * offered.sum()
    table = np.array(
        [
            people,
            ratio(match if roles.match else total, weight),
            1 - ratio(answered, offered),
            _reliability(sums, sample.scores, counted),
        ]
    )
    table[2:] = np.nan if sparse else table[2:]
    if roles.response and not roles.person:
        table[:] = np.nan

    counts = sums.counts.sum(axis=1)
    means = ratio((counts * sample.scores[:, None]).sum(axis=2), counts.sum(axis=2))
    lengths = (coverage.common & anchor[:, None]).sum(axis=0)
    lengths = lengths[coverage.people.any(axis=1)] if coverage.people.any() else lengths
    items = sample.book.items
    return Facts(
        groups=[Group(*column) for column in table.T.tolist()],
        scores=dict(
            zip(items, map(sorted, map(set, sample.scores.tolist())), strict=True)
        ),
        means=dict(zip(items, means.tolist(), strict=True)),
        given=(int(lengths.min()), int(lengths.max())),
        booklets=bool(np.count_nonzero(coverage.people.any(axis=1)) > 1),
        sparse=float(answered.sum() / coverage.people.sum()) if sparse else None,
    )


def _sums(sample: Sample, counted: Bools, rows: Rows) -> _Sums:
    shape, scores = (counted.shape[1], 2), sample.scores
    booklet = cells_of(rows, counted).astype(np.intp)
    cell, size = 2 * booklet + rows.group, 2 * shape[0]
    weights = sample.weigh(rows) if sample.weigh else rows.weight
    counts = rows.responses.count(
        np.arange(len(scores)),
        lambda s: cell[s].copy(),
        (size, scores.shape[1]),
        weights,
    )
    match = total = np.zeros(len(rows))
    if not sample.book.roles.response or rows.person is not None:
        summed = np.asarray(counted.any(axis=1))
        total = Totals(scores, ~counted)(rows, summed).astype(float)
        # An item that a booklet lacks adds nothing to it, not its lowest score.
        total -= (scores[:, 0] @ (~counted & summed[:, None]))[booklet]
    match = match if rows.match is None else rows.match
    own, ones = rows.people, np.ones(len(rows))
    weighed = ones if weights is None else weights
    persons = [tally(cell[own], size, pick(rows.weight, own))]
    persons += [
        tally(cell[own], size, (weighed * values)[own])
        for values in (ones, match, total, total**2)
    ]
    return _Sums(
        np.reshape(persons, (-1, *shape)), counts.reshape(len(scores), *shape, -1)
    )


def _reliability(sums: _Sums, scores: Floats, counted: Bools) -> Floats:
    """Each group's alpha, over its booklets by weight. A blank is the lowest score."""
    weight, points = sums.persons[1], (scores - scores[:, :1])[:, None, None]
    first, second = ((sums.counts * points**k).sum(axis=3) for k in (1, 2))
    items = (ratio(second, weight) - ratio(first, weight) ** 2) * counted[..., None]
    total = ratio(sums.persons[4], weight) - ratio(sums.persons[3], weight) ** 2
    length = counted.sum(axis=0)[:, None]
    total = np.where(total > 1e-9, total, 0)
    alpha = ratio(length, length - 1) * (1 - ratio(items.sum(axis=0), total))
    weight = weight * np.isfinite(alpha)
    return ratio((np.nan_to_num(alpha) * weight).sum(axis=0), weight.sum(axis=0))
