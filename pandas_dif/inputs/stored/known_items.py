"""Responses matched to the items and categories of a frame of parameters."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pandas_dif._arrays import MISSING, Floats, Ints
from pandas_dif._errors import DIFError, listing, nearest, shown
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.responses import (
    Responses,
    Wide,
    code_lookup,
    count_categories,
)
from pandas_dif.inputs.stored.parameters import Pool
from pandas_dif.inputs.values.labels import label_key

_id = partial(label_key, keep_case=True, as_text=True)


def item_columns(frame: pd.DataFrame, pools: Iterable[Pool]) -> list[Label]:
    """The column of each of the pools' items in wide data."""
    ids = list(dict.fromkeys(label for pool in pools for label in pool.ids))
    columns = {_id(label): label for label in column_names(frame).labels}
    absent = [label for label in ids if _id(label) not in columns]
    if len(absent) == len(ids):
        raise DIFError(
            f"No column is named like an item of parameters: {listing(absent, 3)}."
            " For long data, give item=, response= and person=."
        )
    if absent:
        raise DIFError(
            f"The data have no column for item {listing(absent)} of parameters. "
            "Name the columns to score with item=."
        )
    return [x if x in frame else columns[_id(x)] for x in ids]


def calibrated(responses: Responses, data: Data, pool: Pool) -> tuple[Responses, Ints]:
    """Recode responses to the pool's categories, and give each item's place in it.

    Responses to items that are not scored become missing.
    """
    labels, seen = data.book.items, data.book.scores
    found = _places([labels[j] for j in data.studied], pool, data)
    scored, places = data.studied[found >= 0], np.zeros(len(labels), np.int32)
    places[scored] = found[found >= 0]
    known: list[Floats] = [np.empty(0)] * len(labels)
    for j in scored:
        known[j] = np.unique(pool.items.scores[places[j]].round(10))
    lookup = code_lookup(seen, known)
    odd = [j for j in scored if (lookup[j, : len(seen[j])] == MISSING).any()]
    if odd:
        # The codebook is of everyone, and these may be the responses of one group.
        held = count_categories(responses, len(labels), lookup.shape[1], None) > 0
        odd = [j for j in odd if (held[j] & (lookup[j] == MISSING)).any()]
    if odd:
        j, more = odd[0], [labels[j] for j in odd[1:]]
        raise DIFError(
            f"Item {shown(labels[j])} holds {listing(np.setdiff1d(seen[j], known[j]))},"
            f" but its parameters describe the scores {listing(known[j])}"
            + (f" (likewise {listing(more, most=3)})" if more else "")
            + ". Recode or blank the responses, or give each category's value in the "
            "columns 'score0', 'score1', ... of parameters."
        )
    return _only(responses.recode(lookup), scored, len(labels)), places


def _only(responses: Responses, items: Ints, n_items: int) -> Responses:
    """Blank the responses to all other items."""
    if len(items) == n_items:
        return responses
    other = np.isin(np.arange(n_items), items, invert=True)
    if isinstance(responses, Wide):
        return Wide(np.where(other[:, None], MISSING, responses.codes), gaps=True)
    codes = np.where(other.take(responses.item), MISSING, responses.codes)
    return replace(responses, codes=codes)


def _places(labels: list[Label], pool: Pool, data: Data) -> Ints:
    """Each label's row in the pool, or -1 if its parameters are blank."""
    rows = dict.fromkeys(pool.blank, -1) | {x: j for j, x in enumerate(pool.ids)}
    loose = {_id(label): row for label, row in rows.items()}
    found = [rows.get(label, loose.get(_id(label))) for label in labels]
    if unknown := [x for x, row in zip(labels, found, strict=True) if row is None]:
        argument = "studied" if data.book.roles.response else "item"
        raise DIFError(
            f"parameters has no row for item {listing(unknown)}. "
            f"{nearest(unknown[0], rows)} Its ids are in the column 'item' or else the "
            f"index. To score without these items, name the others with {argument}=."
        )
    return np.array(found, np.int32)
