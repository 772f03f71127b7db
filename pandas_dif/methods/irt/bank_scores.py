"""The score tests of a comparison whose items have a bank's parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pandas_dif._arrays import MISSING, Bools, Floats, Ints
from pandas_dif._errors import DIFError, listing, warn
from pandas_dif._progress import Progress
from pandas_dif.driver.response_patterns import patterns_by_group
from pandas_dif.inputs.call.columns import Names
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.responses import Wide, code_lookup
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.stored.known_items import calibrated
from pandas_dif.inputs.stored.parameters import Pool
from pandas_dif.irt.bank_test import bank_steps, fit_abilities
from pandas_dif.irt.item_models import MODELS
from pandas_dif.irt.marginal.layout import REACH, Layout
from pandas_dif.irt.marginal.model import mean_and_variance
from pandas_dif.irt.patterns import Patterns
from pandas_dif.methods.irt.fitting import (
    NOT_CONVERGED,
    NOT_LINKED,
    ONLY_ANCHOR,
    ROLES,
    named_items,
    spread_note,
)
from pandas_dif.methods.irt.score_rows import Scored


@dataclass(frozen=True, eq=False)
class Bank:
    """The bank's parameters of the items in some data, by their place in its book."""

    layout: Layout
    values: Floats
    #: Item × category.
    scores: Floats

    @classmethod
    def of(cls, data: Data, pool: Pool, points: int) -> Bank:
        """An item that has no parameters gets no thresholds."""
        known, places = _matched(data, pool)
        items = pool.items.take(places)
        middle = np.median(np.abs(items.b[np.isfinite(items.b) & known[:, None]]))
        if middle > REACH / 2:
            raise DIFError(
                f"The difficulties in parameters are typically {middle:.3g} from 0, "
                f"and abilities are summed over ±{REACH:g}. Put the bank on a scale "
                "where ability has a mean near 0 and a standard deviation near 1."
            )
        names = np.where((items.model == "3pl") & (items.c == 0), "graded", items.model)
        models = tuple(MODELS[name] for name in names)
        layout = Layout.of(models, (items.n_categories - 1) * known, points)
        values = np.zeros(layout.size)
        for item in np.flatnonzero(known).tolist():
            b = items.b[item, : layout.n_cuts[item]]
            own = models[item].from_thresholds(items.a[item], b, items.c[item])
            values[layout.places(item)] = own
        values[-1] = -0.5
        return cls(layout, values, items.scores)

    @property
    def known(self) -> Bools:
        return self.layout.n_cuts > 0


def _matched(data: Data, pool: Pool) -> tuple[Bools, Ints]:
    """Which items have parameters, and their rows in the pool.

    An item that the bank lacks is an error if the call names it, and else left out.
    """
    book, ids = data.book, Names([*pool.ids, *pool.blank], "item")
    wanted = np.array([label in ids for label in book.items]) & data.anchor
    wanted[named_items(book, data.options, "studied")] = True
    wanted |= data.anchor & (data.options.anchor is not None)
    table = book.score_table
    every_code = np.where(np.isnan(table), MISSING, np.arange(table.shape[1]))
    recoded, places = calibrated(
        Wide(every_code.astype(np.uint8), gaps=True),
        replace(data, studied=np.flatnonzero(wanted)),
        pool,
    )
    assert isinstance(recoded, Wide)
    known = np.asarray((recoded.codes != MISSING).any(axis=1))
    if not known.any():
        raise DIFError("parameters has a difficulty for none of the items answered.")
    if (left := data.relevant & ~known & (book.answered > 0)).any():
        labels = listing(book.items[item] for item in np.flatnonzero(left))
        warn(f"Left out: item {labels}, with no difficulty in parameters.")
    return known, places


def bank_scores(sample: Sample, bank: Bank, progress: Progress) -> Scored:
    layout, width = bank.layout, bank.layout.width
    own = [np.unique(scores.round(10)) for scores in bank.scores]
    lookup = code_lookup(list(sample.scores), own)[:, : sample.scores.shape[1]]
    lookup = np.where(lookup == MISSING, 0, lookup).astype(int)
    # An item without parameters has no effect on the sums, but its people are counted.
    lookup[~bank.known] = np.arange(lookup.shape[1]) > 0
    if bank not in sample.memo:
        parts = sample.parts.map(partial(_patterns, lookup, width)).kept()
        counts = parts.reduce(lambda both: np.stack([one.counts for one in both]))
        sample.memo[bank] = parts, counts
    parts, counts = sample.memo[bank]

    def add_up(function: Callable[[list[Patterns]], Floats]) -> Floats:
        progress.advance()
        return np.asarray(parts.reduce(function))

    scored = Scored(sample.studied, counts, NOT_LINKED, bank.scores, lookup)
    anchor = sample.anchor & bank.known
    ties = [np.flatnonzero(anchor & side.any(axis=1)).tolist() for side in counts]
    if not all(ties):
        return scored
    studied = np.isin(np.arange(layout.n_items), sample.studied)
    studied &= bank.known & counts.any(axis=2).all(axis=0)
    abilities = fit_abilities(layout, bank.values, anchor, add_up)
    moments = [mean_and_variance(values[-2:]) for values in abilities.values]
    spreads = [
        spread_note(*found, f"the {role} group", advise=False)
        for found, role in zip(moments, ROLES, strict=True)
    ]
    if lost := [spread for spread, fatal in spreads if fatal]:
        return replace(scored, steps=" ".join(lost))
    if not abilities.converged:
        return replace(scored, steps=NOT_CONVERGED)
    unknown = np.flatnonzero(~bank.known).tolist()
    untested = dict.fromkeys(unknown, "The item has no difficulty in parameters.")
    untested |= {alone[0]: ONLY_ANCHOR for alone in ties if len(alone) == 1}
    return replace(
        scored,
        steps=bank_steps(layout, abilities, anchor, studied, add_up),
        untested=untested,
        remarks=[[spread for spread, _ in spreads]] * layout.n_items,
        focal=moments[1],
        reference=moments[0],
    )


def _patterns(lookup: Ints, width: int, rows: Rows) -> list[Patterns]:
    """Each group's responses, in the bank's categories."""
    items = np.arange(len(lookup))
    cells = (items[:, None] * width + lookup).astype(np.int32).ravel()
    return [
        replace(found, cells=cells[found.cells], shape=(len(items), width))
        for _, found in patterns_by_group(rows, items, lookup.shape[1], 2)
    ]
