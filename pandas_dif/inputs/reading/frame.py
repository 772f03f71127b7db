"""The way in: a frame and a call become checked data."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import DIFError
from pandas_dif.inputs.call.columns import Names, column_names
from pandas_dif.inputs.call.options import Needs, Options, Selector
from pandas_dif.inputs.call.roles import Roles, assign
from pandas_dif.inputs.reading.by_cells import find_cells
from pandas_dif.inputs.reading.checks.whole_data import vet
from pandas_dif.inputs.reading.codebook import compile_codebook, encode
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.partition import read_partition
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.rows import InMemory, Parts
from pandas_dif.inputs.values.file_hints import check_not_shifted


@singledispatch
def partitioned(
    frame: Any, options: Options, needs: Needs
) -> tuple[Roles, Parts[pd.DataFrame]]:
    """A frame's roles and partitions. Other kinds of frame register here."""
    names = column_names(frame)
    check_not_shifted(frame)
    return assign(names, options, needs), InMemory(frame)


def read(frame: Any, options: Options, needs: Needs) -> Data:
    """Read and check everything that a call names."""
    roles, frames = partitioned(frame, options, needs)
    partitions = frames.map(lambda part: read_partition(part, roles))
    book = compile_codebook(partitions.reduce(lambda part: part.facts), roles)
    studied, anchor = _studied_and_anchor(book, options)
    encoded = partitions.map(lambda part: encode(part, book))
    cells = find_cells(book, encoded, options, studied)
    data = Data(book, options, frames, encoded, studied, anchor, cells)
    vet(book, encoded, options, data.relevant, anchor, cells)
    return data


def _studied_and_anchor(book: Codebook, options: Options) -> tuple[Ints, Bools]:
    roles = book.roles
    studied, anchored = list(range(roles.n_studied)), roles.anchor
    if roles.response:
        studied = item_places(book, "studied", options.studied)
        anchored = item_places(book, "anchor", options.anchor)
    anchor = np.zeros(len(book.items), bool)
    anchor[anchored] = roles.match is None and roles.match_term is None
    if roles.totals and anchor.sum() + (~anchor[studied]).all() < 2:
        raise DIFError(
            "A total over fewer than two items cannot match people. Give the matching "
            "score as match=, or the items to sum as anchor=[...]."
        )
    return np.array(studied, np.intp), anchor


def item_places(book: Codebook, argument: str, selector: Selector) -> list[int]:
    """The places among the items that were read of some labels; all by default."""
    if selector is None:
        return list(range(len(book.items)))
    return Names(book.items, "item").select(argument, selector)
