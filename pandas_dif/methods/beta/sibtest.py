"""SIBTEST for items and bundles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError, check_number, listing, shown
from pandas_dif.counting import Tables
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings, Method
from pandas_dif.driver.run import run
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Purify,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import item_places
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.beta.beta_test import BetaMethod, beta_findings
from pandas_dif.methods.beta.bundles_and_alpha import AnchorItems, bundle_tables
from pandas_dif.methods.beta.rest_totals import RestTotals
from pandas_dif.stats.beta import sibtest as stats
from pandas_dif.stats.beta.weighted_difference import Beta
from pandas_dif.stats.strata import moments

#: Corrected means this far outside an item's range, as a share of it, give no β.
_MOST_OVERSHOOT = 0.1
#: Sound data often lose a third of a group to thin totals, and the test stays valid.
_MANY_DROPPED = 0.5


@documented
def sibtest(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    versus: Versus = "reference",
    match: Values = None,
    anchor: Selector = None,
    within: Labels = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    purify: Purify = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    min_cell: int = 2,
    bundles: Mapping[Any, Selector] | None = None,
) -> pd.DataFrame:
    """Test binary or polytomous items, or bundles of them, with SIBTEST.

    People are matched on the anchor total without the studied item. That total is
    corrected for its unreliability, which otherwise looks like DIF when the groups
    differ in ability.

    Parameters
    ----------
    %(shared)s
    formula : str, optional
        ``"items ~ groups"``, in place of `item` and `group`.
    item : label, list of labels, slice or compiled regex
        The item columns. In long data, the one column of item ids. Default, if `anchor`
        is given: the bundles' items, or else the anchor.
    match : None
        Refused: the correction needs the items behind the total, so give `anchor`.
        To match on an ability estimate, use :func:`catsib`.
    anchor : label, list of labels, slice or compiled regex, optional
        The items summed for the total. Default: all of `item`. A studied item is
        always left out of its own total.
    within : label or list of labels, optional
        Columns matched exactly, such as the booklet. Each cell has its own correction.
    missing : {"omit", "wrong", "drop", "prorate"}, default "omit"
        As in :func:`mantel_haenszel`. With "omit", each group's mean total and α are
        taken over those who answered the studied item. With "prorate", α allows for
        totals that rest on fewer answers.
    min_cell : int, default 2
        A total is used if at least this many people of each group have it, their
        scores vary, and it is neither the lowest nor the highest total observed.
    bundles : dict, optional
        Sets of items to test as one, such as ``{"passage 1": ["q1", "q2", "q3"]}``,
        chosen from `item` and `anchor`. The result then has a row for each bundle in
        place of the items. A bundle's score is the sum of its items, and it is matched
        on the rest of the anchor.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``beta`` is the reference group's mean
        score minus the focal group's at equal true scores, and ``estimate`` is minus
        that. ``statistic`` is χ² on 1 df. ``category`` goes by β over the score range.
        The numbers are NaN, with a ``note``, if the item is constant, if no total has
        enough people, or if a group's Cronbach's α is at or below 0, or so low that the
        corrected means leave the item's range. An α under 0.5 gets a note.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> items = slice("q1", "q20")
    >>> result = exam.dif.sibtest(item=items, group="gender", focal="F")
    >>> result.loc[result.category != "A", ["item", "beta", "category"]].round(2)
       item  beta category
    6    q7  0.19       C-
    11  q12 -0.09       B+
    """
    method = Sibtest(min_cell, bundles)
    if anchor is not None and all(x is None for x in (formula, item, response)):
        item = anchor if bundles is None else _bundled(data, bundles)
    return run(data, Options.of(locals()), method)


def _bundled(data: pd.DataFrame, bundles: Mapping[Any, Selector]) -> list[Label]:
    """The columns that any bundle names."""
    names = column_names(data)
    places = (
        names.select(f"bundles[{shown(name)}]", [] if chosen is None else chosen)
        for name, chosen in bundles.items()
    )
    return [names.labels[place] for place in sorted(set().union(*places))]


@dataclass(frozen=True, eq=False)
class Sibtest(BetaMethod):
    name = "sibtest"
    # An anchor item is matched on the others, and their α needs two.
    least_anchor = 3

    min_cell: int = 2
    bundles: Mapping[Any, Selector] | None = None

    def __post_init__(self) -> None:
        check_number("min_cell", self.min_cell, at_least=1, whole=True)
        bundles = self.bundles
        if bundles is not None and not (isinstance(bundles, Mapping) and bundles):
            raise DIFError(
                "bundles must be a dict from names to items, such as "
                f'{{"passage 1": ["q1", "q2"]}}, not {shown(bundles)}.'
            )

    def purifier(self) -> Method:
        return self if self.bundles is None else replace(self, bundles=None)

    def _members(self, book: Codebook, studied: Ints) -> list[Ints]:
        """The items behind each row of the result."""
        if self.bundles is None:
            return list(studied[:, None])
        return [
            np.array(
                item_places(
                    book, f"bundles[{shown(name)}]", [] if chosen is None else chosen
                )
            )
            for name, chosen in self.bundles.items()
        ]

    def check(self, data: Data) -> None:
        book = data.book
        if not book.roles.totals:
            raise DIFError(
                "sibtest cannot use match, or a formula's part after |: it corrects a "
                "total by the Cronbach's α of its items. Give those as anchor=, or "
                "match on an ability estimate with df.dif.catsib(match=, se=)."
            )
        super().check(data)
        names = self.bundles or [book.items[item] for item in data.studied]
        relevant, size = data.relevant, data.anchor.sum()
        for name, members in zip(names, self._members(book, data.studied), strict=True):
            if stray := [book.items[item] for item in members if not relevant[item]]:
                raise DIFError(
                    f"bundles[{shown(name)}] names {listing(stray)}, which is neither "
                    "studied nor in the anchor. Add it to studied=."
                )
            if size - data.anchor[members].sum() < 2:
                raise DIFError(
                    f"Without {shown(name)}, the total has fewer than two items and "
                    "cannot match people. Give more items as anchor=[...]."
                )

    def analyze(self, sample: Sample) -> Findings:
        members, anchor = (
            self._members(sample.book, sample.studied),
            AnchorItems(sample),
        )
        # A blank must not be filled from the studied item, so each has its own total.
        one_total = self.bundles is None and sample.totals.prorated is None
        if one_total and sample.is_discrete and not sample.asks_for_bins:
            tables = [sample.tables("removed")]
            found = [self._test(tables[0], members, sample.scores, anchor)]
        else:
            rests = RestTotals(sample)
            tables = [bundle_tables(sample, one, rests) for one in members]
            found = [
                self._test(table, [one], sample.scores, anchor)
                for table, one in zip(tables, members, strict=True)
            ]
        effect = Beta.stack([result.effect for result in found])
        unreliable = np.concatenate([result.unreliable for result in found])
        overshoot = np.concatenate([result.overshoot for result in found])
        unmatched = ~effect.n_matched.any(axis=1)
        spans = np.ptp(sample.scores, axis=1)
        findings = beta_findings(
            _margins(tables),
            np.array([spans[one].sum() for one in members]),
            effect,
            np.concatenate([result.reliability for result in found]),
            {
                "The reliability (Cronbach's α) of a group's total is at or below 0, "
                "or the total has under two items. Do some items need reversing?": (
                    unmatched & unreliable
                ),
                f"No total but the two extremes has min_cell={shown(self.min_cell)} "
                "people and varied scores in both groups: the groups barely overlap, "
                "or are too small.": unmatched,
                "The total is so unreliable that its correction takes mean scores out "
                "of the item's range. Give a longer anchor.": overshoot
                > _MOST_OVERSHOOT,
            },
            many_dropped=_MANY_DROPPED,
        )
        findings.notes.add(
            unreliable & ~unmatched,
            "Cells of within whose reliability is at or below 0 were dropped.",
        )
        return replace(findings, labels=list(self.bundles) if self.bundles else None)

    def _test(
        self,
        tables: Tables,
        members: Sequence[Ints],
        scores: Floats,
        anchor: AnchorItems,
    ) -> stats.Sibtest:
        cells = moments(tables.counts, tables.scores)
        blocks, block = np.unique(tables.within, return_inverse=True)
        people = stats.block_sums(cells.n, block)
        rest = [
            anchor.without(one, blocks, n)
            for one, n in zip(members, people, strict=True)
        ]
        variance, size = (np.array(part) for part in zip(*rest, strict=True))
        bounds = np.array([scores[one][:, [0, -1]].sum(axis=0) for one in members])
        return stats.sibtest(
            cells, bounds, tables.level, block, variance, size, self.min_cell
        )


def _margins(tables: Sequence[Tables]) -> Floats:
    """Item × group × category counts, padded to the most categories."""
    margins = [table.counts.sum(axis=1) for table in tables]
    width = max(margin.shape[2] for margin in margins)
    return np.concatenate(
        [np.pad(m, [(0, 0), (0, 0), (0, width - m.shape[2])]) for m in margins]
    )
