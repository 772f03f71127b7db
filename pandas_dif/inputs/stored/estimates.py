"""D-DIF values, read from frames that users may have edited."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, listing, shown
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
from pandas_dif.stats.bayes.normal_prior import FEWEST_ITEMS

_HUGE = 1e30


@dataclass(frozen=True)
class Estimates:
    """One D-DIF and its standard error for each row of a frame."""

    frame: pd.DataFrame
    d: Floats
    se: Floats
    by: list[Label]
    #: Rows with one code share a prior.
    cell: Ints

    @property
    def usable(self) -> Bools:
        return np.asarray(np.isfinite(self.d) & np.isfinite(self.se))

    def numbers(self, column: str) -> Floats:
        """A further column of a result; NaN if the frame lacks it."""
        if column not in self.frame:
            return np.full(len(self.frame), np.nan)
        return floats(self.frame, "result's", column)

    def place(self, row: int) -> str:
        """Where a row's cell is, for a message."""
        keys = [*self.by, *comparison_columns(self.frame)]
        named = [f"{key}={shown(self.frame[key].iloc[row])}" for key in keys]
        return f" where {', '.join(named)}" if named else ""


def read_estimates(
    frame: pd.DataFrame, estimate: Label, std_error: Label, by: Labels
) -> Estimates:
    """Check a Mantel-Haenszel result, or any frame whose two columns are named."""
    column_names(frame)
    frame = with_index(frame)
    _check_method(frame, estimate, std_error)
    estimate = "estimate" if estimate is None else estimate
    std_error = "std_error" if std_error is None else std_error
    d, se = floats(frame, "estimate", estimate), floats(frame, "std_error", std_error)
    if estimate == std_error:
        raise DIFError(f"estimate and std_error both name {shown(estimate)}.")
    if (wrong := (se < 1 / _HUGE) & np.isfinite(d)).any():
        raise DIFError(
            f"The std_error column {shown(std_error)} holds "
            f"{listing(np.unique(se[wrong]))}. A standard error must be above 0: "
            "correct or blank it."
        )
    if huge := [x for x in (*d, *se) if _HUGE < abs(x) < np.inf]:
        raise DIFError(
            f"{listing(huge)} in {shown(estimate)} or {shown(std_error)} is far too "
            "large for D-DIF. If it is a missing code, blank it."
        )
    # The blank rows that a left merge adds say nothing about the cells.
    rows = frame.loc[
        ~np.isnan(d) | frame.filter(["measure", "method"]).notna().any(axis=1)
    ]
    if by is None:
        values, done = [estimate, std_error], "Priors were estimated"
        labels = find_by(rows, FEWEST_ITEMS, done, values=values) if len(rows) else []
    else:
        labels = [column.name for column in column_names(frame).columns("by", by)]
    keys = [*labels, *comparison_columns(frame)]
    if (
        "item" in frame
        and (twice := rows.duplicated([*keys, "item", estimate, std_error])).any()
    ):
        raise DIFError(
            f"Item {listing(rows['item'][twice].unique(), most=3)} has the same row "
            "twice, which would count twice in the prior. Use drop_duplicates."
        )
    labels = [label for label in labels if label not in comparison_columns(frame)]
    return Estimates(frame, d, se, labels, cell_codes(frame, keys))


def floats(frame: pd.DataFrame, argument: str, label: Label) -> Floats:
    column = column_names(frame).column(argument, label)
    return as_numbers(column.read(frame), column).astype(float)


def texts(frame: pd.DataFrame, column: str) -> set[str]:
    return set(map(str, frame[column].dropna())) if column in frame else set()


def _check_method(frame: pd.DataFrame, estimate: Label, std_error: Label) -> None:
    if not len(frame):
        raise DIFError("The frame has no rows. Did a filter leave none?")
    methods = texts(frame, "method")
    named = estimate is not None and std_error is not None
    if named and "measure" not in frame:
        return
    allowed = {"mantel_haenszel"}
    if estimate not in (None, "estimate"):
        allowed.add("empirical_bayes")
    if others := sorted(methods - allowed):
        advice = (
            'To shrink afresh, pass estimate="mh_d_dif", std_error="mh_std_error".'
            if others == ["empirical_bayes"]
            else 'Run mantel_haenszel, or keep only method == "mantel_haenszel".'
        )
        raise DIFError(
            "empirical_bayes works on Mantel-Haenszel D-DIF, but this is a result of "
            f"{listing(others)}. {advice}"
        )
    if not named and not methods and texts(frame, "measure") != {"mh_d_dif"}:
        raise DIFError(
            "This is not a Mantel-Haenszel result: it has no column 'method'. Run "
            "mantel_haenszel first or, for a frame of D-DIF values, name its columns "
            f"with estimate= and std_error=.{lacking_hint(frame, 'method')}"
        )


def item_labels(frame: pd.DataFrame) -> pd.Index:
    """The column ``item`` or else the index."""
    return pd.Index(frame["item"]) if "item" in frame else frame.index.to_flat_index()
