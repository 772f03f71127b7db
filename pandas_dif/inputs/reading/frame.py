"""The way in: a frame and a call become checked data."""

from __future__ import annotations

from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.call.columns import Names, column_names
from pandas_dif.inputs.call.masks import is_mask
from pandas_dif.inputs.call.options import Needs, Options, Selector
from pandas_dif.inputs.call.roles import Roles, assign
from pandas_dif.inputs.reading.by_cells import find_cells, groups_held
from pandas_dif.inputs.reading.checks.stray_rows import shifted_columns
from pandas_dif.inputs.reading.checks.suspicion import voice
from pandas_dif.inputs.reading.checks.vetting import vet
from pandas_dif.inputs.reading.codebook import compile_codebook, encode
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.item_scores import IF_LONG
from pandas_dif.inputs.reading.marked_items import marked_items
from pandas_dif.inputs.reading.partition import read_partition
from pandas_dif.inputs.reading.unordered import number_labels
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.rows import InMemory, Parts


@singledispatch
def partitioned(
    frame: Any, options: Options, needs: Needs
) -> tuple[Roles, Parts[pd.DataFrame]]:
    """A frame's roles and partitions. Other kinds of frame register here."""
    names = column_names(frame)
    voice(shifted_columns(frame))
    return assign(names, options, needs), InMemory(frame)


def read(frame: Any, options: Options, needs: Needs) -> Data:
    """Read and check everything that a call names."""
    roles, frames = partitioned(frame, options, needs)
    if roles.unordered:
        roles = number_labels(roles, frames, options)
    partitions = frames.map(lambda part: read_partition(part, roles))
    facts = partitions.reduce(lambda part: part.facts)
    book = compile_codebook(facts, roles)
    for argument in ("studied", "anchor"):
        if roles.response and is_mask(mask := getattr(options, argument)):
            chosen: Any = marked_items(argument, mask, book, frames)
            options = replace(options, **{argument: chosen})
    studied, anchor = _studied_and_anchor(book, options)
    encoded = partitions.map(lambda part: encode(part, book))
    cells = find_cells(book, encoded, options, studied)
    data = Data(book, options, frames, encoded, studied, anchor, cells)
    _check_cells(data)
    vet(data, facts)
    return data


def _check_cells(data: Data) -> None:
    """Refuse a ``by`` or ``within`` that keeps the groups apart, as an id does."""
    roles, within = data.book.roles, None
    if roles.groups and data.book.size("within") >= 20:
        within = groups_held(data.book, data.encoded, "within")
    for columns, held in ((roles.by, data.cells.groups), (roles.within, within)):
        if held is not None and held.shape[2] > 1 and (held.sum(axis=2) < 2).all():
            raise DIFError(
                f"No level of {columns[0].argument}={listing(c.name for c in columns)} "
                "holds two groups, so nothing can be compared. Is it an id, or the "
                "group itself?"
            )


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
            + f" {IF_LONG}"
            * (len(book.items) == 1 and not roles.response)
        )
    return np.array(studied, np.intp), anchor


def item_places(book: Codebook, argument: str, selector: Selector) -> list[int]:
    """The places among the items that were read of some labels; all by default."""
    if selector is None:
        return list(range(len(book.items)))
    return Names(book.items, "item").select(argument, selector)
