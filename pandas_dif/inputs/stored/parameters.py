"""A frame of known item parameters in, checked arrays out."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable
from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif._arrays import Bools, Floats
from pandas_dif._errors import DIFError, check_number, listing, shown, warn
from pandas_dif.inputs.stored.foreign_parameters import model_meant, unused_parameters
from pandas_dif.inputs.values.file_hints import reading_hint
from pandas_dif.inputs.values.numbers import as_numbers, factorize
from pandas_dif.irt.item_models import MODELS
from pandas_dif.irt.known.items import Items

_OWN = r"item|model|[abc]|(b|score)\d+"
_LAYOUT = (
    "It takes one row an item: the id in a column 'item' or in the index, the slope "
    "'a', the difficulty 'b' or the thresholds 'b1', 'b2', ..., and optionally 'c' "
    "and 'model'."
)


@dataclass(frozen=True)
class Pool:
    """Items with their ids."""

    ids: pd.Index
    items: Items
    #: Ids whose parameters are all missing. They are not among ``ids``.
    blank: pd.Index

    def equals(self, other: Pool) -> bool:
        if len(self.ids) != len(other.ids) or not self.ids.isin(other.ids).all():
            return False
        aligned = other.items.take(other.ids.get_indexer(self.ids))
        return all(map(np.array_equal, astuple(self.items), astuple(aligned)))


def read_parameters(
    frame: pd.DataFrame,
    scaling: float,
    argument: str = "parameters",
    also_used: Collection[Hashable] = (),
) -> Pool:
    """Check a frame of parameters, and multiply its slopes by ``scaling``.

    ``also_used`` names the other columns that the caller reads.
    """
    check_number("scaling", scaling, above=0)
    frame = tidied(frame)
    ids = item_ids(frame, argument)
    own = [x for x in frame if re.fullmatch(_OWN, str(x))]
    doubts = unused_parameters(frame, [*own, *also_used], scaling, argument)
    model = model_names(frame, argument)
    b = _thresholds(frame, argument)
    a = numbers(frame, "a", argument) if "a" in frame else np.ones(len(ids))
    c = numbers(frame, "c", argument) if "c" in frame else np.full(len(ids), np.nan)
    unguessed = (model == "3pl") & np.isnan(c)
    c = np.where(np.isnan(c), 0.0, c)
    scores = _numbered(frame, "score", 0, argument)
    kept = ~np.asarray(np.isnan(b).all(axis=1))
    if not kept.any():
        raise DIFError(f"{argument} has no item with a difficulty. {_LAYOUT}")
    faults = _faults(a, b, c, scores, model)
    for wrong, problem in [*faults, (unguessed, "a '3pl' item needs its 'c'")]:
        if (wrong & kept).any():
            raise DIFError(
                f"In {argument}, {problem}. See item {listing(ids[wrong & kept])}."
            )
    b = b[:, ~np.isnan(b).all(axis=0)]
    if scores is not None:
        scores = _padded(scores, b.shape[1] + 1)[kept]
    items = Items.of(a[kept] * scaling, b[kept], c[kept], scores, model[kept])
    if doubts:
        warn(doubts)
    return Pool(ids[kept], items, ids[~kept])


def tidied(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop a file's empty rows, and mend its header if even 'b' is misspelled."""
    if not isinstance(frame, pd.DataFrame):
        return frame
    if "b" not in frame and "b1" not in frame:
        names = {x: str(x).strip().casefold() for x in frame}
        mended = {x: name for x, name in names.items() if re.fullmatch(_OWN, name)}
        frame = frame.rename(columns=mended)
    return frame.dropna(how="all") if "item" in frame else frame


def item_ids(frame: pd.DataFrame, argument: str) -> pd.Index:
    """The id of each row: the column ``item``, or else the index."""
    if not isinstance(frame, pd.DataFrame):
        raise DIFError(
            f"{argument} must be a DataFrame, not {type(frame).__name__}. {_LAYOUT}"
        )
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()].unique()
        raise DIFError(f"{argument} repeats the column {listing(twice)}. Keep one.")
    ids: pd.Index
    if "item" in frame:
        ids = pd.Index(frame["item"])
    elif "item" in frame.index.names:
        ids = frame.index.get_level_values("item")
    else:
        ids = frame.index.to_flat_index()
    if isinstance(ids, pd.CategoricalIndex):
        ids = pd.Index(np.asarray(ids))
    if ids.hasnans:
        raise DIFError(f"{argument} has a row with no item id. Name it or drop it.")
    if ids.has_duplicates:
        raise DIFError(
            f"{argument} has several rows for item "
            f"{listing(ids[ids.duplicated()].unique())}. Keep one row an item"
            + (", or in ability give group=." if "role" in frame else ".")
        )
    return ids


def read_pair(argument: str, pair: object, form: str) -> tuple[float, float]:
    """Two finite numbers."""
    if not isinstance(pair, tuple | list | np.ndarray) or np.array(
        pair, object
    ).shape != (2,):
        raise DIFError(f"{argument} must be a pair {form}, not {shown(pair)}.")
    for number in pair:
        check_number(f"Each part of {argument}", number)
    return float(pair[0]), float(pair[1])


def read_prior(prior: object, *, point: bool) -> tuple[float, float]:
    """A normal prior's mean and variance. A ``point`` may have a variance of 0."""
    mean, variance = read_pair("prior", prior, "(mean, variance)")
    if point:
        check_number("The variance in prior", variance, at_least=0)
    else:
        check_number("The variance in prior", variance, above=0)
    return mean, variance


def numbers(frame: pd.DataFrame, column: Hashable, argument: str) -> Floats:
    """A column as floats, NaN where it is missing."""
    return as_numbers(frame[column], f"column {shown(column)} of {argument}").astype(
        float
    )


def model_names(frame: pd.DataFrame, argument: str) -> NDArray[np.str_]:
    """Each item's model, by our name for it; empty where none is named."""
    if "model" not in frame:
        return np.full(len(frame), "")
    codes, cells = factorize(frame["model"], f"column 'model' of {argument}")
    names = [model_meant(cell) for cell in cells]
    if unknown := [x for x, name in zip(cells, names, strict=True) if name is None]:
        raise DIFError(
            f"Column 'model' of {argument} holds {listing(unknown)}. Choose from "
            f"{listing(MODELS)}, or drop the column if it is something else."
        )
    return np.array([*names, ""])[codes]


def _thresholds(frame: pd.DataFrame, argument: str) -> Floats:
    """Read ``b``, or ``b1``, ``b2``, ..., or in a mixed test either for each item."""
    several = _numbered(frame, "b", 1, argument)
    if "b" not in frame:
        if several is None:
            raise DIFError(
                f"{argument} has no column 'b' or 'b1', only {listing(frame)}. "
                f"{_LAYOUT} An intercept d converts as b = -d / a."
                + reading_hint(frame, "item")
            )
        return several
    single = numbers(frame, "b", argument)
    if several is None:
        return single[:, None]
    both = ~np.isnan(single) & ~np.isnan(several[:, 0]) & (single != several[:, 0])
    if both.any():
        raise DIFError(
            f"In {argument}, item {listing(item_ids(frame, argument)[both])} has both "
            "'b' and 'b1'. Give 'b' for a binary item, thresholds for a graded one."
        )
    several[:, 0] = np.fmax(single, several[:, 0])
    return several


def _numbered(
    frame: pd.DataFrame, stem: str, first: int, argument: str
) -> Floats | None:
    """Columns such as ``b1``, ``b2``, ... side by side; None if there are none."""
    found = [x for x in frame if re.fullmatch(rf"{stem}\d+", str(x))]
    wanted = [f"{stem}{first + k}" for k in range(len(found))]
    if set(found) != set(wanted):
        raise DIFError(
            f"{argument} has the columns {listing(found)}. "
            f"Number them without gaps: {listing(wanted)}."
        )
    if not found:
        return None
    return np.column_stack([numbers(frame, name, argument) for name in wanted])


def _padded(values: Floats, width: int) -> Floats:
    extra = max(width - values.shape[1], 0)
    return np.pad(values, ((0, 0), (0, extra)), constant_values=np.nan)[:, :width]


def _faults(
    a: Floats, b: Floats, c: Floats, scores: Floats | None, model: NDArray[np.str_]
) -> list[tuple[Bools, str]]:
    """Each rule that parameters must keep, with the items that break it."""
    present = ~np.isnan(b)
    n_cuts = present.sum(axis=1)
    steps = np.isin(model, [name for name, m in MODELS.items() if not m.cumulative])
    with np.errstate(invalid="ignore"):
        faults = [
            (~np.isfinite(a) | (a == 0), "'a' must be a finite number other than 0"),
            (np.isinf(b).any(axis=1), "difficulties and thresholds must be finite"),
            (
                (present[:, 1:] > present[:, :-1]).any(axis=1),
                "only an item's last thresholds may be missing",
            ),
            (
                (a[:, None] * np.diff(b) <= 0).any(axis=1) & ~steps,
                "thresholds must ascend (descend, if 'a' is negative), as they do in "
                "the graded model; for partial-credit steps, add a column 'model' "
                "that holds 'gpcm'",
            ),
            ((c < 0) | (c >= 1), "'c' must be at least 0 and below 1"),
            ((c > 0) & (n_cuts > 1), "a graded item's 'c' must be 0 or missing"),
            (
                (c > 0) & ~np.isin(model, ["", "3pl"]),
                "only an item whose 'model' is '3pl' may have a 'c' above 0",
            ),
            ((model == "3pl") & (n_cuts > 1), "a '3pl' item has one difficulty"),
        ]
        if scores is not None:
            full = _padded(scores, max(scores.shape[1], b.shape[1] + 1))
            needed = np.arange(full.shape[1]) <= n_cuts[:, None]
            faults.append(
                (
                    ((np.isfinite(full) != needed).any(axis=1))
                    | (np.diff(full) <= 0).any(axis=1),
                    "'score0', 'score1', ... must ascend, one for each category",
                )
            )
    return [(np.asarray(wrong), problem) for wrong, problem in faults]
