"""A result cut down to what fits a screen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.stored.result_keys import (
    cell_codes,
    labels_among,
    lacking_hint,
    recorded_by,
    with_index,
)
from pandas_dif.inputs.values.numbers import as_numbers
from pandas_dif.results.glossary import GLOSSARY, summary

#: pandas hides or wraps columns from 80 characters on.
_WIDTH = 79
#: No label is cut to less, nor any column given up while one is longer.
_SHORTEST = 7
_SIZES = {"estimate": "estimate", "conf_low": "low", "conf_high": "high"}
_SHORT_METHODS = {
    "mantel_haenszel": "MH",
    "generalized_mantel_haenszel": "GMH",
    "standardization": "STD",
    "empirical_bayes": "EB",
    "kernel_catsib": "kernel",
    "irt_likelihood_ratio": "IRT LR",
    "irt_wald": "Wald",
    "irt_score_test": "score",
}


def brief(result: pd.DataFrame) -> pd.DataFrame:
    """Show the main columns of a result, rounded, within 80 characters.

    Parameters
    ----------
    result : DataFrame
        A result of any method, of :func:`summary` or of :func:`diagnose`. It may have
        been filtered, merged, stacked with others or read from a file.

    Returns
    -------
    DataFrame
        The same rows, for reading; compute with the result itself. First come the item
        and whatever else tells the rows apart, cut short with "…" if need be. Then
        ``estimate``, its interval from ``low`` to ``high``, ``p`` (the result's
        ``p_adjusted``, shown as 0.0001 if less), ``category``, and a ``*`` under
        ``note`` if the row has one. A summary keeps its counts, and a diagnosis all
        but its messages. ``p`` may test more than the estimate: that of
        :func:`logistic` and the IRT calls also finds DIF that changes with the score.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.mantel_haenszel(item=slice("q1", "q20"), group="language")
    >>> result[result.item == "q7"].dif.brief()
          focal item  estimate   low  high       p category note
    6    French   q7     -0.53 -1.12  0.06  0.0914        A
    26  Spanish   q7     -0.10 -0.69  0.48  0.7716        A
    """
    column_names(result)
    frame = with_index(result)
    if frame.index.dtype.kind != "i" or frame.index.name is not None:
        frame = frame.reset_index(drop=True)
    names, values = _columns(frame)
    keys = _keys(frame, names)
    labels = frame[[*keys, *names]]
    room = _WIDTH - _width(values) - max(len(str(x)) for x in [*frame.index, ".."])
    if _width(labels) > room:
        labels = _fitted(labels, keys, room)
    short = pd.concat([labels, values], axis=1)
    return short[sorted(short, key=lambda name: name == "items")]


def _columns(frame: pd.DataFrame) -> tuple[list[Label], pd.DataFrame]:
    """The columns that name what a row is about, and the values to show."""
    if all(name in frame for name in summary.TERMS):
        return [], frame[list(summary.TERMS)]
    if "check" in frame and "status" in frame and "value" in frame:
        names: list[Label] = [name for name in ("check", "items") if name in frame]
        return names, frame[["status"]].assign(value=_numbers(frame, "value").round(3))
    needed = [*_SIZES, "p_adjusted", "category"]
    if lacking := [name for name in needed if name not in frame]:
        raise DIFError(
            f"brief needs the columns {listing(lacking)}. Call it on a method's "
            "result, as in df.dif.mantel_haenszel(...).dif.brief(), and keep the "
            'result\'s columns: merge with suffixes=("_bank", "").'
            + lacking_hint(frame, lacking[0])
        )
    sizes = np.array([_numbers(frame, name) for name in _SIZES])
    largest = np.abs(sizes[np.isfinite(sizes)]).max(initial=0)
    in_deltas = "measure" in frame and all(
        str(measure).endswith("d_dif") for measure in frame["measure"].dropna().unique()
    )
    decimals = 2 if in_deltas else 3
    if 1e-12 < largest < 0.01:  # as for each dollar of an income
        decimals = 2 - int(np.log10(largest))
    notes = frame["note"].tolist() if "note" in frame else [""] * len(frame)
    values = {
        **dict(zip(_SIZES.values(), sizes.round(decimals) + 0.0, strict=True)),
        "p": _numbers(frame, "p_adjusted").round(4).clip(0.0001),
        "category": frame["category"].array,
        "note": ["*" if isinstance(note, str) and note else "" for note in notes],
    }
    names = [x for x in ("item", "option") if x in frame and frame[x].notna().any()]
    return names, pd.DataFrame(values, frame.index)


def _numbers(frame: pd.DataFrame, name: str) -> Any:
    return as_numbers(frame[name], f"column {name!r}").astype(float)


def _keys(frame: pd.DataFrame, names: list[Label]) -> list[Label]:
    """The columns that tell one analysis from another."""
    keys = [*recorded_by(frame)[0], "group", "focal", "method"]
    always = [] if names else ["group", "focal"]
    keys = [x for x in dict.fromkeys(keys) if x in frame and x not in names]
    keys = [x for x in keys if x in always or _count(frame, [x]) > 1]
    if "group" in keys and "focal" in frame and "focal" not in keys:
        keys.insert(keys.index("group") + 1, "focal")
    keys = [x for x in keys if frame[x].notna().any()]
    # Rows still repeat where runs were stacked, or in a frame without by_columns.
    others = [x for x in frame if x not in GLOSSARY or x in ("reference", "measure")]
    others = labels_among(frame, others, [*keys, *names])
    for label in sorted(others, key=lambda x: _count(frame, [x])):
        known = [*keys, *names]
        if _count(frame, [label, *known]) > _count(frame, known):
            keys.insert(0, label)
    return keys


def _count(frame: pd.DataFrame, columns: list[Label]) -> int:
    return len(np.unique(cell_codes(frame, columns, exact=True)))


def _width(frame: pd.DataFrame) -> int:
    return sum(_longest(frame[name]) + 2 for name in frame)


def _longest(column: pd.Series[Any]) -> int:
    """The printed width of a column, which may also hold the dots of hidden rows."""
    distinct = column.drop_duplicates()
    if column.dtype.kind == "f" and len(column):
        texts = distinct.to_string(index=False).splitlines()
    else:
        texts = [_escaped(label) for label in distinct]
    return max(3, len(str(column.name)), *map(len, texts))


def _escaped(label: object) -> str:
    return str(label).translate({9: r"\t", 10: r"\n", 13: r"\r"})


def _fitted(labels: pd.DataFrame, keys: list[Label], room: int) -> pd.DataFrame:
    """Make room: short names of methods, no keys that others imply, labels cut."""
    if "method" in labels:
        methods = labels["method"].tolist()
        labels = labels.assign(method=[_SHORT_METHODS.get(x, x) for x in methods])
    rows = _count(labels, list(labels))
    for key in keys:
        rest = labels.drop(columns=[key])
        fits = _width(labels) <= room
        if not fits and len(rest.columns) and _count(rest, list(rest)) == rows:
            labels = rest
    if sum(min(_longest(labels[x]), _SHORTEST) + 2 for x in labels) > room:
        keys = [key for key in keys if key in labels]
        joined = [" ".join(map(str, row)) for row in labels[keys].to_numpy(object)]
        labels = labels.drop(columns=keys)
        labels.insert(0, "analysis", joined, allow_duplicates=True)
    widths = [_longest(labels[name]) for name in labels]
    most = max(widths, default=0)
    while most > 4 and sum(min(width, most) + 2 for width in widths) > room:
        most -= 1
    columns = [
        labels[name] if width <= most else _cut_column(labels[name], most)
        for name, width in zip(labels, widths, strict=True)
    ]
    return pd.concat(columns, axis=1)


def _cut_column(column: pd.Series[Any], most: int) -> pd.Series[Any]:
    """Labels as text of at most this length. Those that differ still do."""
    texts = [_escaped(label) for label in column]
    distinct = list(dict.fromkeys(texts))
    differ = (len(set(letters)) > 1 for letters in zip(*distinct, strict=False))
    start = next((place for place, yes in enumerate(differ) if yes), 0)
    ways: list[Callable[[str], str]] = [
        lambda text: text[: most - 1] + "…",
        lambda text: _cut(text, most),
        lambda text: "…" + text[1 - most :],
        lambda text: "…" + text[start : start + most - 2] + "…",
    ]
    tried = [[x if len(x) <= most else way(x) for x in distinct] for way in ways]
    short = max(tried, key=lambda some: len(set(some)))
    times = Counter(short)
    for place, text in enumerate(short):
        if times[text] > 1:
            mark = f"…#{place + 1}"
            short[place] = distinct[place][: max(most - len(mark), 0)] + mark
    lookup = dict(zip(distinct, short, strict=True))
    name = column.name if len(str(column.name)) <= most else _cut(column.name, most)
    return pd.Series([lookup[text] for text in texts], column.index, name=name)


def _cut(label: object, most: int) -> str:
    text, tail = str(label), most // 2
    return text[: most - tail - 1] + "…" + text[-tail:]
