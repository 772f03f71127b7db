"""Applying ``missing`` to one comparison, and finding the categories that it uses."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import MISSING, Bools, Floats, Ints
from pandas_dif._errors import DIFError
from pandas_dif.counting import merge_groups
from pandas_dif.inputs.call.options import Missing
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.coverage import Coverage, cells_of, find_coverage
from pandas_dif.inputs.samples.responses import Long
from pandas_dif.inputs.samples.rows import Parts, Rows


@dataclass(frozen=True, eq=False)
class People:
    """One comparison's rows in the codebook's codes, and what they answered."""

    parts: Parts[Rows]
    book: Codebook
    n_groups: int
    #: Whether the codebook describes just these rows, which saves a pass.
    everyone: bool = False
    #: More groups, already counted, and the side that each of them is on here.
    among: tuple[People, Ints] | None = None

    @cached_property
    def counts(self) -> Floats:
        """Item × group × category."""
        if self.among:
            return merge_groups(self.among[0].counts, self.among[1], 1)
        n_items, width = self.book.score_table.shape
        return self.parts.reduce(partial(_counts, n_items, (self.n_groups, width)))

    @cached_property
    def coverage(self) -> Coverage:
        if self.among:
            return self.among[0].coverage.merged(self.among[1])
        return find_coverage(self.parts, self.book, self.n_groups)


def _counts(n_items: int, shape: tuple[int, int], rows: Rows) -> Floats:
    return rows.responses.count(
        np.arange(n_items), lambda s: rows.group[s].astype(np.intp), shape, rows.weight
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


def settle_missing(people: People, missing: Missing, relevant: Bools) -> Settled:
    """Apply ``missing`` to the relevant items, as if there were no other people."""
    book, parts, dropped, added = people.book, people.parts, 0.0, 0
    if missing in ("wrong", "drop"):
        given = people.coverage.common & relevant[:, None]
        if given.shape[1] < book.size("within"):
            raise DIFError(
                "within changes within a person, so it cannot say which items a person "
                'was given. Keep missing="omit", or split the data with by=.'
            )
    if missing == "drop":
        dropped = parts.reduce(lambda rows: rows.n_people)
        parts = parts.map(partial(_complete, given, book.score_table.shape[1]))
        dropped -= parts.reduce(lambda rows: rows.n_people)
        people = People(parts, book, people.n_groups)
    table = book.score_table
    used = np.asarray(~np.isnan(table) if people.everyone else people.counts.any(1))
    scores, places = _own_scores(table, used, relevant)
    if (used & (places != np.arange(used.shape[1]))).any():
        lookup = np.where(used, places, MISSING).astype(np.uint8)
        parts = parts.map(lambda r: replace(r, responses=r.responses.recode(lookup)))
    if missing == "wrong":
        before, parts = parts, parts.map(partial(_filled, given))
        added = parts.reduce(len) - before.reduce(len) if book.roles.person else 0
    return Settled(parts, scores, used.sum(axis=1) > 0, dropped, added)


def _complete(given: Bools, width: int, rows: Rows) -> Rows:
    cell = cells_of(rows, given)
    counted = rows.responses.blanked(~given, cell)
    answered = counted.sum(np.ones((len(given), width)))
    return rows.take(np.flatnonzero(answered == given.sum(axis=0)[cell]))


def _filled(given: Bools, rows: Rows) -> Rows:
    rows = _with_absent_rows(rows, given)
    return replace(rows, responses=rows.responses.filled(given, cells_of(rows, given)))


def _own_scores(table: Floats, used: Bools, relevant: Bools) -> tuple[Floats, Ints]:
    """The ``used`` scores, padded with each item's highest, and each code's place.

    A constant item gets the test's lowest score as an unused lowest category: if all
    who answered it were right, a blank must still count as wrong.
    """
    sizes, places = used.sum(axis=1), used.cumsum(axis=1) - 1
    lowest, held = np.where(used, table, np.inf).min(axis=1), relevant & (sizes > 0)
    floor = lowest[held].min() if held.any() else 0.0
    if floor == 1 and (sizes[held] == 1).all():
        floor = 0.0
    raised = (sizes == 1) & (lowest > floor)
    places += raised[:, None]
    scores = np.full((len(table), max(sizes.max(), 2)), -np.inf)
    scores[raised, 0], scores[sizes == 0, 0] = floor, 0
    scores[np.nonzero(used)[0], places[used]] = table[used]
    return np.maximum.accumulate(scores, axis=1), places


def _with_absent_rows(rows: Rows, given: Bools) -> Rows:
    """Add a blank response for each item that a person was given and has no row for.

    ``given`` is item × ``within`` cell.
    """
    responses = rows.responses
    if not isinstance(responses, Long) or responses.person is None:
        return rows
    people, cell = np.arange(len(rows))[rows.people], cells_of(rows, given)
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
