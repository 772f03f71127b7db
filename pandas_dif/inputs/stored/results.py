"""A result that may have been filtered, merged, stacked or read from a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Label, Labels
from pandas_dif.inputs.stored.result_keys import (
    cell_codes,
    comparison_columns,
    find_by,
    lacking_hint,
    with_index,
)
from pandas_dif.inputs.values.numbers import as_numbers
from pandas_dif.results.classes import CATEGORIES
from pandas_dif.results.wording import name

_NEEDED = ("item", "method", "category")
#: A column that splits the items into cells smaller than this is not taken for ``by``.
_FEWEST = 2


@dataclass(frozen=True)
class Saved:
    """A result's rows, with its ``by`` columns found."""

    frame: pd.DataFrame
    by: list[Label]

    @property
    def keys(self) -> list[Label]:
        """The columns that tell one analysis from another."""
        return [*self.by, *comparison_columns(self.frame), "method"]

    def analyses(self) -> list[pd.DataFrame]:
        """The rows of each method in each comparison and cell, as first seen."""
        return split(self.frame, self.keys)


def split(frame: pd.DataFrame, keys: Sequence[Label]) -> list[pd.DataFrame]:
    return [rows for _, rows in frame.groupby(cell_codes(frame, keys), sort=True)]


def read_saved(
    result: pd.DataFrame,
    by: Labels,
    call: str,
    numbers: Sequence[str] = (),
    labels: Sequence[str] = (),
) -> Saved:
    """Check a result. The call also needs some ``numbers`` and ``labels``."""
    column_names(result)
    frame = with_index(result)
    _check_columns(frame, call, [*_NEEDED, *numbers, *labels])
    # The blank rows that a left merge adds belong to no analysis.
    frame = frame.loc[frame["method"].notna().to_numpy()].reset_index(drop=True)
    if not len(frame):
        raise DIFError("The result has no rows. Did a filter leave none?")
    frame = _with_floats(frame, call, numbers)
    frame["category"] = _categories(frame["category"])
    own = [*comparison_columns(frame), "method"]
    # A row of distractors is an item's option.
    option = ["option"] * ("option" in frame and "distractors" in set(frame["method"]))
    if by is None:
        found = find_by(frame, _FEWEST, "Items were grouped", apart=["method", *option])
        return Saved(frame, found)
    found = [c.name for c in column_names(frame).columns("by", by) if c.name not in own]
    _check_once(frame, [*found, *own, *option, "item"])
    return Saved(frame, found)


def _check_columns(frame: pd.DataFrame, call: str, needed: Sequence[str]) -> None:
    lacking = [label for label in needed if label not in frame]
    if not lacking:
        return
    advice = "Call it on a method's result, as in df.dif.mantel_haenszel(...).dif."
    advice += f"{call}(), and keep the result's columns."
    if renamed := [f"{label}_y" for label in lacking if f"{label}_y" in frame]:
        advice = f'A merge made {listing(renamed)}: merge with suffixes=("_bank", "").'
    advice += lacking_hint(frame, lacking[0])
    raise DIFError(f"{call} needs the columns {listing(lacking)}. {advice}")


def _categories(column: pd.Series[str]) -> Any:
    codes = pd.Index(CATEGORIES, dtype=object).get_indexer(
        pd.Index(column, dtype=object)
    )
    odd = set(column[codes < 0].dropna()) - {""}
    if odd:
        raise DIFError(
            f"The column 'category' holds {listing(sorted(odd, key=str))}, and the "
            f"classes are {listing(CATEGORIES)}. Keep the result's own column."
        )
    return pd.Categorical.from_codes(codes, pd.Index(CATEGORIES), ordered=True)


def _check_once(frame: pd.DataFrame, keys: Sequence[Label]) -> None:
    twice = pd.Index(cell_codes(frame, keys)).duplicated()
    if twice.any():
        raise DIFError(
            f"Item {listing(frame['item'][twice].unique(), most=3)} has several rows "
            "in one comparison. Add to by= the columns that tell the analyses apart, "
            "or drop the rows that a merge or concat repeated."
        )


def read_roots(result: pd.DataFrame, by: Labels) -> dict[str, pd.DataFrame]:
    """Each group's rows in a result of ``latent_roots``, under its name."""
    frame = with_index(result)
    if not len(frame) or "root" not in frame or "eigenvalue" not in frame:
        raise DIFError(
            'kind="scree" draws the rows of df.dif.latent_roots(...), with its '
            "columns 'root' and 'eigenvalue'."
        )
    frame = _with_floats(frame, "plot", ["root", "eigenvalue"])
    own = [key for key in ("group", "level") if key in frame]
    if by is None:
        apart = [key for key in own if key == "level"]
        cells = find_by(frame, 1, "Lines were drawn", apart=apart, row="root")
    else:
        cells = [c.name for c in column_names(frame).columns("by", by)]
    lines = {}
    for rows in split(frame, [*cells, *own]):
        first = rows.iloc[0].to_dict()
        pairs = [(key, first[key]) for key in cells if key not in own]
        pairs += (
            [(first.get("group", "level"), first["level"])] if "level" in own else []
        )
        if rows["root"].duplicated().any():
            raise DIFError(
                "A root has several rows in one group. Name the columns that tell the "
                "analyses apart with by=."
            )
        lines["\n".join(f"{name(key)} = {name(value)}" for key, value in pairs)] = rows
    return lines


def _with_floats(frame: pd.DataFrame, call: str, labels: Sequence[str]) -> pd.DataFrame:
    columns = column_names(frame).columns(call, list(labels))
    return frame.assign(
        **{str(c.name): as_numbers(c.read(frame), c).astype(float) for c in columns}
    )
