"""The two ways from a sample into the logistic fitter: count tables, and rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._arrays import Floats, Ints, chunks, pick
from pandas_dif.inputs.samples.responses import Wide, dense
from pandas_dif.inputs.samples.rows import Weigh
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.terms import ModelTerms, has_terms, model_terms
from pandas_dif.methods.regression.amounts import amounts
from pandas_dif.stats.regression.batches import Batch, Predictors
from pandas_dif.stats.regression.nested_models import Logistic, logistic

#: The bytes of one batch's table of people.
_BATCH = 1 << 25


def source(sample: Sample) -> FromTables | FromRows:
    """The quicker way to the likelihood. Either may be refitted with other weights."""
    sample, roles = replace(sample, weigh=None), sample.book.roles
    if has_terms(roles) or roles.continuous:
        return FromRows(sample)
    return (FromTables if sample.asks_for_bins or sample.is_discrete else FromRows)(
        sample
    )


@dataclass(frozen=True)
class FromTables:
    """A score whose values, or whose bins' means, are the strata. No covariates."""

    sample: Sample
    terms = ModelTerms({})

    def totals(self, weigh: Weigh | None) -> Floats:
        """Item × 1 × group × category."""
        counts = replace(self.sample, weigh=weigh).tables().counts
        return np.asarray(counts.sum(axis=1, keepdims=True))

    def fit(self, weigh: Weigh | None, squares: Weigh | None = None) -> Logistic:
        return logistic(self._batches(weigh, squares), len(self.sample.studied))

    def each(self, weigh: Weigh | None = None) -> Iterator[tuple[Batch, None]]:
        """Each studied item alone."""
        alone = [b.take([k]) for b in self._batches(weigh) for k in range(len(b.items))]
        return ((batch, None) for batch in sorted(alone, key=lambda b: int(b.items[0])))

    def _batches(
        self, weigh: Weigh | None = None, squares: Weigh | None = None
    ) -> Iterator[Batch]:
        tables = replace(self.sample, weigh=weigh).tables()
        sums = replace(self.sample, weigh=squares).tables().counts if squares else None
        origin = np.array([np.median(self.sample.tables().level[0]), 0])
        stratum, group = np.indices(tables.counts.shape[1:3]).reshape(2, -1)
        # Bins of a total differ for the items that are outside the anchor.
        kinds = pd.factorize(np.array([row.tobytes() for row in tables.level], object))[
            0
        ]
        for kind in range(kinds.max(initial=-1) + 1):
            items = np.flatnonzero(kinds == kind)
            columns = np.stack([tables.level[items[0], stratum], group])
            seen = Predictors(columns, 1, tables.within[stratum], origin)
            more = None if sums is None else _by_category(sums[items])
            yield Batch(items, _by_category(tables.counts[items]), seen, more)


def _by_category(counts: Floats) -> Floats:
    """Item × cell × category counts, with any axes for the cell, as in a ``Batch``."""
    flat = counts.reshape(len(counts), -1, counts.shape[-1])
    return np.ascontiguousarray(flat.swapaxes(1, 2))


@dataclass(frozen=True)
class FromRows:
    """Any design, wide or long. Items that share enough rows are fitted together."""

    sample: Sample

    @cached_property
    def terms(self) -> ModelTerms:
        return model_terms(self.sample)

    @cached_property
    def predictors(self) -> Predictors:
        """Those of every row. An item outside the anchor is not yet in its total."""
        rows, terms = self.sample.rows, self.terms
        score = self.sample.total(rows) if self.sample.book.roles.totals else rows.match
        if score is None:
            score = terms.match.matrix(terms.data, len(rows))
        covariates = terms.covariates.matrix(terms.data, len(rows))
        group = (
            amounts(self.sample, rows)
            if self.sample.book.roles.continuous
            else rows.group
        )
        columns = np.vstack([score, covariates, group], dtype=float)
        origin = np.median(columns[:, :: 1 + len(rows) // 1000], axis=1)
        n_scores = len(columns) - len(covariates) - 1
        return Predictors(columns, n_scores, rows.within_codes, origin)

    @property
    def apart(self) -> bool:
        """Whether all of one group's scores are below all of the other's."""
        group = self.sample.rows.group
        if not 0 < group.sum() < len(group) or self.predictors.n_scores > 1:
            return False
        one, other = (self.predictors.columns[0, group == code] for code in (0, 1))
        return bool(one.min() > other.max() or other.min() > one.max())

    def totals(self, weigh: Weigh | None) -> Floats:
        """Item × 1 × group × category."""
        if weigh is None:
            return self._people
        rows = self.sample.rows
        return self._count(self.sample.studied, rows.group, 2, weigh(rows))[:, None]

    def fit(self, weigh: Weigh | None, squares: Weigh | None = None) -> Logistic:
        rows, n_items = self.sample.rows, len(self.sample.studied)
        if not len(rows):
            return logistic([], n_items)
        weights = [weigh(rows) if weigh else rows.weight]
        weights += [squares(rows)] if squares else []
        return logistic(self._batches(weights), n_items, self.predictors.n_scores)

    def each(self, weigh: Weigh | None = None) -> Iterator[tuple[Batch, Ints]]:
        """Each studied item alone, with the rows that answered it."""
        rows = self.sample.rows
        for place in range(len(self.sample.studied) if len(rows) else 0):
            yield self._alone(place, [weigh(rows) if weigh else rows.weight])

    def _batches(self, weights: list[Floats | None]) -> Iterator[Batch]:
        sample, (cell, example) = self.sample, self._cells
        size, seen = sample.n_categories[sample.studied], self.predictors.take(example)
        each_row = 1 if sample.rows.weight is None else sample.rows.weight.mean()
        answered = self._people.sum(axis=(1, 2, 3)) / each_row
        # With the others, an item has a row for every cell and threshold. Alone it has
        # about one a response, at four times the cost, and some overhead.
        together = len(example) * (size - 1) <= 4 * answered + 20_000
        together &= sample.anchor[sample.studied] | (not sample.book.roles.totals)
        for width in np.unique(size[together]).tolist():
            alike = np.flatnonzero(together & (size == width))
            each = (
                len(example) * width * (1 if cell is None and weights[0] is None else 8)
            )
            for part in chunks(len(alike), max(8, _BATCH // each)):
                items = sample.studied[alike[part]]
                if cell is None:
                    assert isinstance(sample.rows.responses, Wide)
                    codes = sample.rows.responses.codes[items].take(example, axis=1)
                    tables = [_one_hot(codes, width, pick(w, example)) for w in weights]
                else:
                    counts = (
                        self._count(items, cell, len(example), w) for w in weights
                    )
                    tables = [_by_category(c[:, :, :width]) for c in counts]
                yield Batch(alike[part], tables[0], seen, *tables[1:])
        for place in np.flatnonzero(~together):
            yield self._alone(int(place), weights)[0]

    def _alone(self, place: int, weights: list[Floats | None]) -> tuple[Batch, Ints]:
        sample, item = self.sample, int(self.sample.studied[place])
        rows, codes = sample.rows.responses.of(item)
        order = np.argsort(self.predictors.level[rows], kind="stable")
        rows, codes, width = rows[order], codes[order], sample.n_categories[item]
        seen = self.predictors.take(rows)
        if sample.book.roles.totals and not sample.anchor[item]:
            seen.columns[0] += sample.scores[item, codes]
        tables = [_one_hot(codes[None], width, pick(w, rows)) for w in weights]
        return Batch(np.array([place]), tables[0], seen, *tables[1:]), rows

    def _count(
        self, items: Ints, cell: Ints, size: int, weight: Floats | None
    ) -> Floats:
        shape = (size, self.sample.scores.shape[1])
        return self.sample.rows.responses.count(
            items, lambda part: cell[part].astype(np.intp), shape, weight
        )

    @cached_property
    def _people(self) -> Floats:
        rows = self.sample.rows
        return self._count(self.sample.studied, rows.group, 2, rows.weight)[:, None]

    @cached_property
    def _cells(self) -> tuple[Ints | None, Ints]:
        """Each row's place among the distinct rows, and one of each, sorted by level.

        Wide rows that mostly differ are left as they are, and have no such places.
        """
        rows, seen = self.sample.rows, self.predictors
        keys, owner = [seen.level, *seen.columns], None
        if all(rows.changing_row(key) is None for key in keys):
            keys, owner = [key[rows.people] for key in keys], rows.person
        cell = dense(keys[0])
        for column in keys[1:]:
            codes, values = pd.factorize(column, size_hint=1000)
            cell = dense(cell.astype(np.int64) * len(values) + codes)
            if isinstance(rows.responses, Wide) and 4 * int(cell.max()) > len(cell):
                return None, np.argsort(seen.level, kind="stable")
        cell = cell if owner is None else cell[owner]
        example = np.empty(cell.max() + 1, np.intp)
        example[cell] = np.arange(len(cell))
        return cell, example


def _one_hot(codes: NDArray[Any], width: int, weight: Floats | None) -> NDArray[Any]:
    """Item × row codes as item × category × row people."""
    chosen = codes[:, None] == np.arange(width, dtype=codes.dtype)[:, None]
    return np.asarray(chosen if weight is None else chosen * weight)
