"""Raw answers as a sample of right and wrong, with the option behind each response."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import MISSING, Codes, Floats
from pandas_dif._errors import DIFError, shown
from pandas_dif.counting import Tables
from pandas_dif.inputs.answers.choices import read_choices
from pandas_dif.inputs.answers.item_keys import as_mapping
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Label, Needs, Options
from pandas_dif.inputs.call.roles import assign
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.responses import Long, Wide
from pandas_dif.inputs.samples.rows import InMemory, Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats.regression.batches import Predictors


@dataclass(frozen=True)
class Chosen:
    #: The answers scored 0 and 1.
    data: Data
    #: By column of answers, each row's option: 0 for the key.
    codes: dict[Label, Codes]
    #: By item, the options in the order of their codes.
    labels: dict[Label, list[Any]]

    def options(self, sample: Sample) -> list[list[Any]]:
        """Those of each studied item, the key first."""
        return [self.labels[sample.book.items[item]] for item in sample.studied]

    def tables(self, sample: Sample) -> Tables:
        """Studied item × stratum × group × option, matched as the call asks."""
        plan, width = sample.matching(), max(2, *map(len, self.options(sample)))
        scores = np.tile(np.arange(width, dtype=float), (len(sample.studied), 1))
        target = plan.target
        if target is not None:
            right = sample.n_categories[sample.studied, None, None] - 1
            target = np.take_along_axis(target, right * (scores[:, None] == 0), axis=2)
        return replace(
            plan,
            parts=InMemory(self._rows(plan.parts.whole)),
            layout=replace(plan.layout, scores=scores),
            target=target,
            known=None,
        ).tables(sample.weigh)

    def cells(self, sample: Sample) -> Iterator[tuple[Floats, Predictors]]:
        """Each studied item's option × cell people: a table if the score allows."""
        sizes, origin = map(len, self.options(sample)), np.zeros(2)
        if sample.asks_for_bins or sample.is_discrete:
            tables = self.tables(sample)
            for size, counts, level in zip(
                sizes, tables.counts, tables.level, strict=True
            ):
                stratum, group = np.nonzero(counts.any(axis=2))
                columns = np.stack([level[stratum], group])
                seen = Predictors(columns, 1, tables.within[stratum], origin)
                yield counts[stratum, group, :size].T, seen
            return
        rows = self._rows(sample.rows)
        columns = np.stack([np.asarray(rows.match, float), rows.group])
        everyone = Predictors(columns, 1, rows.within_codes, origin)
        for size, item in zip(sizes, sample.studied.tolist(), strict=True):
            places, codes = rows.responses.of(item)
            weight = 1.0 if rows.weight is None else rows.weight[places]
            yield (codes == np.arange(size)[:, None]) * weight, everyone.take(places)

    def _rows(self, rows: Rows) -> Rows:
        """The same rows with options in place of scores."""
        kept, responses = (
            slice(None) if rows.position is None else rows.position,
            rows.responses,
        )
        codes = np.stack([column[kept] for column in self.codes.values()])
        if isinstance(responses, Long):
            return replace(rows, responses=replace(responses, codes=codes[0]))
        return replace(rows, responses=Wide(codes, bool((codes == MISSING).any())))


def read_chosen(
    frame: pd.DataFrame,
    options: Options,
    key: Any,
    omitted: Any = None,
    exact: Any = False,
) -> Chosen:
    """Read a call on raw answers. By default the items are those of the key."""
    names = column_names(frame)
    if key is None:
        raise DIFError("key is required: give each item's right answer, as in score.")
    if options.missing == "wrong":
        raise DIFError(
            'missing="wrong" has no meaning here, because a blank is no option. With '
            'the default, "omit", it already counts as wrong in the total.'
        )
    if options.item is None and options.formula is None and options.response is None:
        options = replace(options, item=list(as_mapping("key", key) or ()) or None)
    roles = assign(names, options, Needs())
    if computed := [column.name for column in roles.items if column.compute]:
        raise DIFError(
            f"An item must be a column of answers, not {shown(computed[0])}."
        )
    items = [column.name for column in roles.items]
    choices = read_choices(
        frame,
        item=items[0] if roles.response else items,
        response=options.response,
        key=key,
        missing=omitted,
        exact=exact,
    )
    for item, labels in choices.options.items():
        if len(labels) > _limits.CATEGORIES:
            raise DIFError(
                f"Item {shown(item)} has {len(labels):,} different answers, and the "
                f"limit is {_limits.CATEGORIES}. Leave out items with free answers."
            )
    scored, codes = choices.frame.copy(deep=False), {}
    for label in [roles.response.name] if roles.response else items:
        place = names.place("item", label)
        chosen = np.fmin(scored.iloc[:, place].to_numpy(), MISSING).astype(np.uint8)
        blank, codes[label] = chosen == MISSING, chosen
        right = (chosen == 0).view(np.int8)
        scored.isetitem(place, np.where(blank, np.nan, right) if blank.any() else right)
    return Chosen(read(scored, options, Needs()), codes, choices.options)
