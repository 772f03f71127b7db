"""Applying ``missing`` to one comparison, and finding the categories that it uses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import MISSING, Bools, Floats
from pandas_dif._errors import DIFError
from pandas_dif.inputs.call.options import Missing
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.responses import Long, code_lookup, count_categories
from pandas_dif.inputs.samples.rows import Parts, Rows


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
    which saves a pass.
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
        if missing != "omit":
            given = _given(parts, book, found) & relevant[:, None]
        if missing == "drop":
            parts = parts.map(lambda rows: _complete(rows, given, relevant, width))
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
        parts = parts.map(lambda rows: _filled(rows, given))
        added = parts.reduce(len) - n_rows if book.roles.person else 0
    counted = answered[anchor & (answered > 0)]
    gaps = 1 - counted.mean() / people if len(counted) and people else 0.0
    return Settled(parts, _padded(used), answered > 0, dropped, added, float(gaps))


def _given(parts: Parts[Rows], book: Codebook, census: Census) -> Bools:
    """Item × ``within`` cell. What nobody in a booklet answered was not in it."""
    if not book.roles.within:
        return np.asarray(census.counts.any(axis=1, keepdims=True))
    items, shape = (
        np.arange(len(book.items)),
        (book.size("within"), max(census.counts.shape[1], 1)),
    )

    def answers(rows: Rows) -> Floats:
        cell = rows.within_codes
        if rows.changing_row(cell) is not None:
            raise DIFError(
                "within changes within a person, so it cannot say which items a person "
                'was given. Keep missing="omit", or split the data with by=.'
            )
        counts = rows.responses.count(
            items, lambda s: cell[s].astype(np.intp), shape, None
        )
        return np.asarray(counts.sum(axis=2))

    return parts.reduce(answers) > 0


def _complete(rows: Rows, given: Bools, relevant: Bools, width: int) -> Rows:
    answered = rows.responses.sum(
        np.tile(relevant[:, None], max(width, 1)).astype(float)
    )
    return rows.take(np.flatnonzero(answered == given.sum(axis=0)[rows.within_codes]))


def _filled(rows: Rows, given: Bools) -> Rows:
    rows = with_absent_rows(rows, given)
    return replace(rows, responses=rows.responses.filled(given, rows.within_codes))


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


def with_absent_rows(rows: Rows, given: Bools) -> Rows:
    """Add a blank response for each item that a person was given and has no row for.

    ``given`` is item × ``within`` cell.
    """
    responses = rows.responses
    if not isinstance(responses, Long) or responses.person is None:
        return rows
    people, cell = np.arange(len(rows))[rows.people], rows.within_codes
    absent = int(
        given.sum(axis=0)[cell[people]].sum() - given[responses.item, cell].sum()
    )
    if absent <= 0:
        return rows
    if absent > _limits.TABLE_CELLS or (
        rows.match is not None and rows.changing_row(rows.match) is not None
    ):
        raise DIFError(
            f'missing="wrong" would score {absent:,} responses that have no row as '
            "wrong, which is too many, or needs a match that is the same in all of a "
            "person's rows. To score only blank responses as wrong, fill them with "
            "df.dif.score(omitted=...) and keep the default."
        )
    lacking = []
    for item, cells in enumerate(given):
        lacks = cells[cell[people]]
        lacks[responses.person[responses.rows_of(item)]] = False
        lacking.append(people[lacks])
    added = np.repeat(np.arange(len(given)), [len(some) for some in lacking])
    longer = rows.take(np.concatenate([np.arange(len(rows)), *lacking]))
    assert isinstance(longer.responses, Long)
    longer.responses.item[len(rows) :] = added
    longer.responses.codes[len(rows) :] = MISSING
    return longer
