"""A sample's response patterns, for the calls that look at all items together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.inputs.call.options import Label, Needs, Options
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.responses import Wide
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.patterns import Patterns, from_long, from_wide
from pandas_dif.results.frame import Pick


def read_test(frame: Any, options: Options) -> Data:
    """Read a whole test, with or without groups."""
    return read(frame, options, Needs(group=False, score="none", persons=True))


def patterns_of(sample: Sample, items: Ints, group: int) -> Patterns:
    """One group's responses to ``items``, which are renumbered in that order."""
    rows, width = sample.rows, sample.scores.shape[1]
    responses, chosen = rows.responses, rows.group == group
    if isinstance(responses, Wide):
        return from_wide(responses.codes[items], chosen, rows.weight, width)
    assert responses.person is not None
    places = np.full(responses.n_items, -1, np.int32)
    places[items] = np.arange(len(items))
    item = places[responses.item]
    shape = (len(items), width)
    chosen &= item >= 0
    return from_long(
        responses.person, item, responses.codes, chosen, rows.weight, shape
    )


@dataclass(frozen=True)
class Level:
    """One group's responses to the studied items; everyone's if there are no groups."""

    sample: Sample
    group: int
    patterns: Patterns

    @property
    def scores(self) -> Floats:
        return self.sample.scores[self.sample.studied]

    @property
    def values(self) -> dict[str, Any]:
        """The column that names the group."""
        return {"level": Pick(self.sample.comparison.levels, self.group)}

    def labels(self, which: Bools) -> list[Label]:
        """The labels of some of the studied items."""
        return [self.sample.book.items[item] for item in self.sample.studied[which]]


def levels(data: Data) -> Iterator[Level]:
    """Every level of every group column, in every ``by`` cell."""
    for sample in data.samples(pooled=True):
        for group in range(sample.n_groups):
            yield Level(sample, group, patterns_of(sample, sample.studied, group))


def level_columns(data: Data) -> tuple[str, ...]:
    return ("group", "level") if data.book.roles.groups else ()
