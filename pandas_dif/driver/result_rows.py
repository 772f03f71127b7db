"""The columns that say which sample, item and stratum a row of a frame is about."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pandas_dif._arrays import Ints
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.frame import Block, Pick

COMPARISON = ("item", "group", "reference", "focal")


def sample_block(
    sample: Sample, length: int, values: Mapping[str, Any], within: Ints | None = None
) -> Block:
    """Rows about a sample: one for each studied item, unless ``values`` has ``item``.

    ``within`` gives each row's ``within`` cell, if those columns are wanted.
    """
    book, comparison = sample.book, sample.comparison
    names = [column.name for column in book.roles.by]
    keys = {name: Pick([label]) for name, label in zip(names, sample.cell, strict=True)}
    if within is not None:
        for place, column in enumerate(book.roles.within):
            labels = [cell[place] for cell in book.levels["within"].cells]
            keys.setdefault(column.name, Pick(labels, within))
    levels = (None, None) if book.roles.continuous else comparison.levels
    about = {
        "item": Pick(book.items, sample.studied),
        "group": Pick([comparison.name]),
        "reference": Pick(levels[:1]),
        "focal": Pick(levels[1:2]),
    }
    return Block(length, {**about, **values}, keys)


def cell_values(sample: Sample, item: Ints, group: Ints) -> dict[str, Any]:
    """The columns of rows that each describe one studied item in one group."""
    return {
        "item": Pick(sample.book.items, sample.studied[item]),
        "level": Pick(sample.comparison.levels, group),
        "role": np.array(["reference", "focal"], object)[np.minimum(group, 1)],
    }
