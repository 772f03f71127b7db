"""Signs that a file was read with the wrong options, and what to try instead."""

from __future__ import annotations

import re

import pandas as pd

from pandas_dif._errors import listing
from pandas_dif.inputs.values.text import folded

_SEPARATORS = ";\t|,"
#: How far down a header is looked for.
_TOP_ROWS = 20
_TITLE = (
    " The header may be a title line: read the file again with skiprows= or header=."
)


def reading_hint(frame: pd.DataFrame, wanted: object) -> str:
    """Why a frame may lack a column, as a sentence to append; empty if unknown."""
    texts = [str(label) for label in frame.columns]
    name = folded(str(wanted))
    if any("\x00" in text or text.startswith(("ÿþ", "þÿ")) for text in texts):
        return ' The file seems to be UTF-16: read it again with encoding="utf-16".'
    if name in [folded(str(level)) for level in frame.index.names if level is not None]:
        return " It is in the index: call reset_index() first."
    hint = _lower_header(frame, name) or _wrong_separator(texts, name)
    if hint:
        return hint
    if len(texts) == 1:
        return _TITLE + " Or try another separator or sheet: sep=, sheet_name=."
    if sum(text.startswith("Unnamed: ") for text in texts) > len(texts) / 2:
        return _TITLE
    if sum(bool(re.fullmatch(r"\d\.\d+", text)) for text in texts) > len(texts) / 3:
        return " The file may have no header: read it again with header=None, names=."
    named = [level for level in frame.index.names if level is not None]
    if named:
        return f" To use the index ({listing(named)}), call reset_index() first."
    return ""


def text_hint(label: object, cells: list[object]) -> str:
    """Why a column may hold text in place of numbers, as a sentence to append."""
    name = folded(str(label))
    if len(name) > 1 and any(isinstance(c, str) and folded(c) == name for c in cells):
        return " The header seems to be repeated among the data: take it out."
    if name.startswith("unnamed: "):
        return _TITLE
    return _wrong_separator([str(label)], "")


def _lower_header(frame: pd.DataFrame, name: str) -> str:
    """Look for the name in the first rows. Under a short title they are the index."""
    first = int(not frame.columns.equals(pd.RangeIndex(frame.shape[1])))
    for row, (index, *values) in enumerate(frame.head(_TOP_ROWS).itertuples(name=None)):
        cells = [*(index if isinstance(index, tuple) else [index]), *values]
        texts = [cell for cell in cells if isinstance(cell, str)]
        separator = _joining(texts, name)
        is_header = len(texts) > len(cells) / 2 and name in map(folded, texts)
        if separator or (is_header and len(name) > 1):
            return (
                f" The name stands in row {row + 1} of the data, so a title line seems "
                "to have been read as the header: read the file again with "
                f"header={row + first} or skiprows="
                + (f", and the separator sep={separator!r}." if separator else ".")
            )
    return ""


def _joining(texts: list[str], name: str) -> str | None:
    """The separator that joins a name to others within one of some texts."""
    for separator in _SEPARATORS:
        for text in texts:
            parts = [folded(part).strip('"') for part in text.split(separator)]
            if name and len(parts) > 1 and name in parts:
                return separator
    return None


def _wrong_separator(texts: list[str], name: str) -> str:
    separator = _joining(texts, name)
    if len(texts) <= 2:
        common = (s for s in _SEPARATORS if any(text.count(s) > 1 for text in texts))
        separator = separator or next(common, None)
    if not separator and len(texts) == 1 and name in folded(texts[0]).split()[1:]:
        separator = r"\s+"
    if not separator:
        return ""
    return (
        f" The file seems to have been read with the wrong separator: try "
        f"sep={separator!r}"
        + (', and perhaps decimal=",".' if separator == ";" else ".")
    )
