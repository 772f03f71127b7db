"""A sample's response patterns, for the calls that look at all items together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, pick
from pandas_dif.inputs.call.options import Label, Needs, Options
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.responses import Wide, rows_by_code
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.patterns import Patterns, from_long, from_wide
from pandas_dif.results.frame import Pick


def read_test(frame: Any, options: Options) -> Data:
    """Read a whole test, with or without groups."""
    return read(frame, options, Needs(group=False, score="none", persons=True))


def patterns_by_group(
    rows: Rows, items: Ints, width: int, n_groups: int
) -> Iterator[tuple[Rows, Patterns]]:
    """Each group's rows, and its responses to ``items``, renumbered in that order.

    There is a pattern for each of the group's people, in their order.
    """
    for chosen in rows_by_code(rows.group, n_groups):
        own = rows if len(chosen) == len(rows) else rows.take(chosen)
        responses, weights = own.responses, pick(own.weight, own.people)
        if isinstance(responses, Wide):
            yield own, from_wide(responses.codes[items], weights, width)
            continue
        assert responses.person is not None
        places = np.full(responses.n_items, -1, np.int32)
        places[items] = np.arange(len(items))
        item, shape = places[responses.item], (len(items), width)
        yield own, from_long(responses.person, item, responses.codes, weights, shape)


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
        shape = sample.scores.shape[1], sample.n_groups
        groups = patterns_by_group(sample.rows, sample.studied, *shape)
        for group, (_, patterns) in enumerate(groups):
            yield Level(sample, group, patterns)


def level_columns(data: Data) -> tuple[str, ...]:
    return ("group", "level") if data.book.roles.groups else ()
