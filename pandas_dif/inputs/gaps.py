"""Applying ``missing`` to one comparison, and finding the categories that it uses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Bools, Floats
from pandas_dif.inputs.codebook import Codebook, code_lookup
from pandas_dif.inputs.options import Missing
from pandas_dif.inputs.persons import with_absent_rows
from pandas_dif.inputs.responses import count_categories
from pandas_dif.inputs.rows import Parts, Rows


@dataclass(frozen=True)
class Census:
    """Who answered what. These add up."""

    people: float
    rows: int
    #: People by item × category.
    counts: Floats

    def __add__(self, other: Census) -> Census:
        return Census(
            self.people + other.people,
            self.rows + other.rows,
            self.counts + other.counts,
        )


@dataclass(frozen=True)
class Settled:
    """One comparison's rows, ready to be counted."""

    parts: Parts[Rows]
    scores: Floats
    given: Bools
    #: People left out by ``missing="drop"``.
    dropped: float
    #: Rows that ``missing="wrong"`` added to long data.
    added: int
    #: The share of the anchor's responses that are missing.
    anchor_gaps: float


def settle_gaps(
    parts: Parts[Rows],
    book: Codebook,
    missing: Missing,
    relevant: Bools,
    anchor: Bools,
    everyone: float | None,
) -> Settled:
    """Apply ``missing`` to the relevant items, as if there were no other people.

    ``everyone`` is the number of people if the codebook describes just these rows,
    which saves a pass. An item that nobody here answered was not given to them.
    """
    width = max(len(scores) for scores in book.scores)
    n_items = len(book.items)

    def census(rows: Rows) -> Census:
        counts = count_categories(rows.responses, n_items, width, rows.weight)
        return Census(rows.n_people, len(rows), counts)

    dropped, added, n_rows = 0.0, 0, 0
    if everyone is not None and missing == "omit":
        people, answered, used = everyone, book.answered, book.scores
    else:
        found = parts.reduce(census)
        if missing == "drop":
            given = relevant & found.counts.any(axis=1)
            parts = parts.map(lambda rows: _complete(rows, given, width))
            before, found = found, parts.reduce(census)
            dropped = before.people - found.people
        people, n_rows, answered = found.people, found.rows, found.counts.sum(axis=1)
        used = [
            s[n[: len(s)] > 0] for s, n in zip(book.scores, found.counts, strict=True)
        ]

    used = _with_floor(used, relevant)
    if any(new is not old for new, old in zip(used, book.scores, strict=True)):
        lookup = code_lookup(book.scores, used)
        parts = parts.map(lambda r: replace(r, responses=r.responses.recode(lookup)))
    if missing == "wrong":
        fill = relevant & (answered > 0)
        parts = parts.map(lambda rows: _filled(rows, fill))
        added = parts.reduce(len) - n_rows if book.roles.person else 0
    counted = answered[anchor & (answered > 0)]
    gaps = 1 - counted.mean() / people if len(counted) and people else 0.0
    return Settled(parts, _padded(used), answered > 0, dropped, added, float(gaps))


def _complete(rows: Rows, items: Bools, width: int) -> Rows:
    answered = rows.responses.sum(np.tile(items[:, None], max(width, 1)).astype(float))
    return rows.take(np.flatnonzero(answered == items.sum()))


def _filled(rows: Rows, items: Bools) -> Rows:
    rows = with_absent_rows(rows, items)
    return replace(rows, responses=rows.responses.filled(items))


def _with_floor(used: Sequence[Floats], relevant: Bools) -> list[Floats]:
    """Give a constant item the test's lowest score as an unused lowest category.

    If all who answered an item were right, a blank must still count as wrong.
    """
    held = [
        scores
        for scores, keep in zip(used, relevant, strict=True)
        if keep and len(scores)
    ]
    floor = min((scores[0] for scores in held), default=0.0)
    if floor == 1 and all(len(scores) == 1 for scores in held):
        floor = 0.0
    return [
        np.array([floor, scores[0]])
        if len(scores) == 1 and scores[0] > floor
        else scores
        for scores in used
    ]


def _padded(used: Sequence[Floats]) -> Floats:
    padded = np.zeros((len(used), max(2, *(len(scores) for scores in used))))
    for row, scores in zip(padded, used, strict=True):
        if len(scores):
            row[:] = scores[-1]
            row[: len(scores)] = scores
    return padded
