"""D-DIF values and earlier posteriors, read from frames that users may have edited."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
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
    with_index,
)
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import as_numbers
from pandas_dif.stats.bayes.normal_prior import FEWEST_ITEMS, Normal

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
        return _floats(self.frame, "the result's", column)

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
    d, se = _floats(frame, "estimate", estimate), _floats(frame, "std_error", std_error)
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


def _floats(frame: pd.DataFrame, argument: str, label: Label) -> Floats:
    column = column_names(frame).column(argument, label)
    return as_numbers(column.read(frame), column).astype(float)


def _values(frame: pd.DataFrame, column: str) -> set[str]:
    return set(map(str, frame[column].dropna())) if column in frame else set()


def _check_method(frame: pd.DataFrame, estimate: Label, std_error: Label) -> None:
    if not len(frame):
        raise DIFError("The frame has no rows. Did a filter leave none?")
    methods = _values(frame, "method")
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
    if not named and not methods and _values(frame, "measure") != {"mh_d_dif"}:
        raise DIFError(
            "This is not a Mantel-Haenszel result: it has no column 'method'. Run "
            "mantel_haenszel first or, for a frame of D-DIF values, name its columns "
            "with estimate= and std_error=."
        )


def read_posteriors(earlier: pd.DataFrame, now: Estimates) -> Normal:
    """Each row's posterior in an earlier result; NaN for an item that it lacks."""
    earlier = with_index(earlier)
    if _values(earlier, "method") != {"empirical_bayes"} or "item" not in earlier:
        raise DIFError(
            "A frame given as prior must be a result of empirical_bayes, with its "
            "columns 'item' and 'method'. Call empirical_bayes on it first."
        )
    mean, sd = (_floats(earlier, "prior", name) for name in ("estimate", "std_error"))
    known = np.flatnonzero(np.isfinite(mean) & np.isfinite(sd)).tolist()
    shared = [
        label
        for label in (*now.by, *comparison_columns(now.frame))
        if label in earlier and earlier[label].notna().any()
    ]
    for label in set(now.by).intersection(shared):
        if earlier[label].nunique() == now.frame[label].nunique() == 1:
            shared.remove(label)  # it names the administration, as a year does
    rows: dict[Hashable, int] = {}
    for row, key in zip(known, _keys(earlier.iloc[known], shared), strict=True):
        if rows.setdefault(key, row) != row:
            raise DIFError(
                f"prior has several rows for item {shown(earlier['item'].iloc[row])} "
                "in one comparison. Keep one administration's."
            )
    at = np.array([rows.get(key, -1) for key in _keys(now.frame, shared)])
    if (at < 0).all():
        raise DIFError(
            f"No row of prior has the same {listing([*shared, 'item'])} as a row of "
            "this result. Use the same labels, reference and focal group in both, and "
            "drop from prior any column that names the administration."
        )
    return Normal(np.append(mean, np.nan)[at], np.append(sd**2, np.nan)[at])


def item_labels(frame: pd.DataFrame) -> pd.Index:
    """The column ``item`` or else the index."""
    return pd.Index(frame["item"]) if "item" in frame else frame.index.to_flat_index()


def _keys(frame: pd.DataFrame, columns: Sequence[Label]) -> list[Hashable]:
    """What identifies each row, also after a trip through CSV."""
    levels = [[label_key(x, as_text=True) for x in frame[name]] for name in columns]
    items = [label_key(x, keep_case=True, as_text=True) for x in item_labels(frame)]
    return list(zip(items, *levels, strict=True))
