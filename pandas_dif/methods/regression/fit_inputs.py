"""A sample as the logistic fitter takes it: count tables where possible, else rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Floats, Ints, pick
from pandas_dif.inputs.samples.responses import Wide
from pandas_dif.inputs.samples.rows import Weigh
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.terms import ModelTerms, Terms, has_terms, model_terms
from pandas_dif.stats.regression.batches import Observed, from_rows, from_tables
from pandas_dif.stats.regression.nested_models import Logistic, logistic
from pandas_dif.stats.regression.shared_design import shared

_NO_TERMS = ModelTerms({}, Terms(()), Terms(()))


def source(sample: Sample) -> FromTables | FromRows:
    """The quickest way to the likelihood. Either may be refitted with other weights."""
    sample = replace(sample, weigh=None)
    if has_terms(sample.book.roles):
        return FromRows(sample)
    if sample.asks_for_bins or sample.is_discrete:
        return FromTables(sample)
    return FromRows(sample)


@dataclass(frozen=True)
class FromTables:
    """A score whose values, or whose bins' means, are the strata. No covariates."""

    sample: Sample
    terms = _NO_TERMS

    def totals(self, weigh: Weigh | None) -> Floats:
        """Item × 1 × group × category."""
        counts = replace(self.sample, weigh=weigh).tables().counts
        return np.asarray(counts.sum(axis=1, keepdims=True))

    def fit(self, weigh: Weigh | None, squares: Weigh | None = None) -> Logistic:
        tables = replace(self.sample, weigh=weigh).tables()
        sums = replace(self.sample, weigh=squares).tables().counts if squares else None
        centre = np.median(self.sample.tables().level, axis=1, keepdims=True)
        score, none = (
            (tables.level - centre)[:, None],
            np.empty((0, len(tables.within))),
        )
        batches = from_tables(tables.counts, score, none, tables.within, sums)
        return logistic(batches, len(score))

    def observed(self) -> Iterator[Observed]:
        """Each studied item's filled cells."""
        tables, nested = self.sample.tables(), bool(self.sample.book.roles.within)
        for counts, level in zip(tables.counts, tables.level, strict=True):
            cells = stratum, group, codes = np.nonzero(counts)
            none, within = np.empty((0, len(codes))), tables.within[stratum]
            score = level[None, stratum]
            yield Observed(
                codes, group, score, none, within if nested else None, counts[cells]
            )


@dataclass(frozen=True)
class FromRows:
    """Any design."""

    sample: Sample

    @cached_property
    def terms(self) -> ModelTerms:
        return model_terms(self.sample) if len(self.sample.rows) else _NO_TERMS

    @cached_property
    def covariates(self) -> Floats:
        return self.terms.covariates.matrix(self.terms.data, len(self.sample.rows))

    @cached_property
    def score(self) -> Floats:
        """Column × row. An item outside the anchor adds its own score to a total."""
        rows = self.sample.rows
        if self.sample.book.roles.totals:
            return self.sample.total(rows)[None].astype(float)
        if rows.match is not None:
            return rows.match[None].astype(float)
        return self.terms.match.matrix(self.terms.data, len(rows))

    def totals(self, weigh: Weigh | None) -> Floats:
        """Item × 1 × group × category."""
        cell = np.zeros(len(self.sample.rows), np.intp)
        return self._count(self.sample.studied, cell, 1, self._weights(weigh))

    def fit(self, weigh: Weigh | None, squares: Weigh | None = None) -> Logistic:
        sample = self.sample
        result = Logistic.blank(len(sample.studied), max(len(self.score), 1))
        if not len(sample.rows):
            return result
        weight = self._weights(weigh)
        sums = squares(sample.rows) if squares else None
        alike: Ints = np.flatnonzero(
            sample.anchor[sample.studied] | (not sample.book.roles.totals)
        )
        if len(alike) and self._cells is not None:
            result.put(alike, self._fit_cells(sample.studied[alike], weight, sums))
        else:
            alike = self._fit_binary(
                result, alike if sums is None else alike[:0], weight
            )
        rest = np.setdiff1d(np.arange(len(sample.studied)), alike)
        batches = (
            batch
            for place, (_, seen) in enumerate(self.answered(rest, weight, sums))
            for batch in from_rows(
                place, replace(seen, score=seen.score - self._centre)
            )
        )
        result.put(rest, logistic(batches, len(rest), len(self.score)))
        return result

    def observed(self) -> Iterator[Observed]:
        """Each studied item's rows."""
        places = np.arange(len(self.sample.studied))
        return (
            seen for _, seen in self.answered(places, self.sample.rows.weight, None)
        )

    def answered(
        self, places: Ints, weight: Floats | None, squares: Floats | None
    ) -> Iterator[tuple[Ints, Observed]]:
        """For some of the studied items, the rows that answered, and what they hold."""
        rows = self.sample.rows
        for answers in replace(
            self.sample, studied=self.sample.studied[places]
        ).answers():
            at = answers.rows
            score = self.score[:, at] if answers.score is None else answers.score[None]
            within, more = pick(rows.within, at), (pick(weight, at), pick(squares, at))
            covariates = self.covariates[:, at]
            yield (
                at,
                Observed(
                    answers.codes, rows.group[at], score, covariates, within, *more
                ),
            )

    @cached_property
    def _centre(self) -> Floats:
        return np.asarray(np.median(self.score, axis=1, keepdims=True))

    def _weights(self, weigh: Weigh | None) -> Floats | None:
        return weigh(self.sample.rows) if weigh else self.sample.rows.weight

    def _count(
        self, items: Ints, cell: Ints, size: int, weight: Floats | None
    ) -> Floats:
        rows, shape = self.sample.rows, (2 * size, self.sample.scores.shape[1])
        counts = rows.responses.count(
            items, lambda part: 2 * cell[part] + rows.group[part], shape, weight
        )
        return counts.reshape(len(items), size, 2, -1)

    @cached_property
    def _cells(self) -> tuple[Ints, Ints] | None:
        """If the design has few distinct rows: each row's cell, and a row of each."""
        rows, (n_items, width) = self.sample.rows, self.sample.scores.shape
        responses = len(rows) * (n_items if isinstance(rows.responses, Wide) else 1)
        most = min(responses, _limits.TABLE_CELLS) // (2 * n_items * width)
        within = np.zeros(len(rows), np.intp) if rows.within is None else rows.within
        cell = within.astype(np.intp)
        for column in (*self.score, *self.covariates):
            codes, values = pd.factorize(column)
            if len(values) > most:
                return None
            # Sorted codes keep the cells in the order of their levels.
            cell = pd.factorize(cell * len(values) + codes, sort=True)[0]
            if cell.max() >= most:
                return None
        example = np.empty(cell.max() + 1, np.intp)
        example[cell] = np.arange(len(rows))
        return cell, example

    def _fit_cells(
        self, items: Ints, weight: Floats | None, squares: Floats | None
    ) -> Logistic:
        assert self._cells is not None
        (cell, example), within = self._cells, self.sample.rows.within
        score = self.score[:, example] - self._centre
        batches = from_tables(
            self._count(items, cell, len(example), weight),
            np.broadcast_to(score, (len(items), *score.shape)),
            self.covariates[:, example],
            0 * example if within is None else within[example],
            None
            if squares is None
            else self._count(items, cell, len(example), squares),
        )
        return logistic(batches, len(items), len(score))

    def _fit_binary(
        self, result: Logistic, places: Ints, weight: Floats | None
    ) -> Ints:
        """Fit those of some items that can go together, and say which they were."""
        sample, rows = self.sample, self.sample.rows
        places = places[sample.n_categories[sample.studied[places]] == 2]
        if not (
            len(places) and isinstance(rows.responses, Wide) and rows.within is None
        ):
            return np.empty(0, np.intp)
        codes, score = rows.responses.codes[sample.studied[places]], self.score
        part, good = shared(
            codes, rows.group, score - self._centre, self.covariates, weight
        )
        result.put(places[good], part, good)
        return np.asarray(places[good])
