"""Each group's items, from the several-group output of ``irt_parameters``."""

from __future__ import annotations

from collections.abc import Hashable

import pandas as pd

from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.stored.parameters import Pool, item_ids, read_parameters
from pandas_dif.inputs.values.labels import label_key

_KEYS = ["group", "reference", "focal", "role"]


def pools_by_level(
    frame: pd.DataFrame, scaling: float, column: Label
) -> dict[Hashable, Pool]:
    """The pool of each level of a group column, by the level's key."""
    if not isinstance(frame, pd.DataFrame) or frame.columns.has_duplicates:
        item_ids(frame, "parameters")
    if lacking := [key for key in _KEYS if key not in frame]:
        raise DIFError(
            "With group=, parameters must be the output of irt_parameters(group=...), "
            f"but it has no column {listing(lacking)}. If all groups share these "
            "parameters, drop group=."
        )
    if frame["group"].nunique() > 1:
        named = frame["group"].map(_key) == _key(column)
        if not named.any():
            raise DIFError(
                f"parameters was fitted for {listing(frame['group'].unique())}, not "
                f"for group={shown(column)}. Keep the rows of one of those."
            )
        frame = frame[named]
    if odd := set(frame["role"]) - {"both", "reference", "focal"}:
        raise DIFError(
            f"Column 'role' of parameters holds {listing(odd)}. It must be 'both', "
            "'reference' or 'focal'."
        )
    pools: dict[Hashable, Pool] = {}
    pairs = frame.groupby(["reference", "focal"], observed=True, dropna=False)
    for (reference, focal), rows in pairs:
        for level, other in ((reference, "focal"), (focal, "reference")):
            pool = read_parameters(rows[rows["role"] != other], scaling)
            if not pools.setdefault(_key(level), pool).equals(pool):
                raise DIFError(
                    f"parameters holds separate fits that each give {shown(level)} "
                    "other values, so they share no scale. Fit all groups at once with "
                    "irt_parameters(omnibus=True)."
                )
    if frame["reference"].nunique() != 1:
        raise DIFError(
            "parameters must have one reference group, which sets the scale."
        )
    return pools


def pool_of(level: Label, pools: dict[Hashable, Pool]) -> Pool:
    if _key(level) not in pools:
        raise DIFError(
            f"parameters has no rows for the group {shown(level)}, only for "
            f"{listing(pools)}. Fit it too, or leave its people out."
        )
    return pools[_key(level)]


def _key(label: Label) -> Hashable:
    return label_key(label, as_text=True)
