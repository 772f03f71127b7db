"""Checks on the whole of the data, once it is in codes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools, Floats
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.call.columns import as_list
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.reading.by_cells import Cells, groups_held
from pandas_dif.inputs.reading.checks import non_items as swept
from pandas_dif.inputs.reading.checks import odd_values as plausible
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.rows import Parts
from pandas_dif.inputs.values.labels import label_key

#: A total shows in this many rows of a partition as well as in all.
_SAMPLE = 2000


def vet(
    book: Codebook,
    encoded: Parts[Encoded],
    options: Options,
    relevant: Bools,
    anchor: Bools,
    cells: Cells,
) -> None:
    """Refuse, or warn of, items and levels that are not what they are taken for."""
    _check_groups(book, options)
    _check_items(book, encoded, relevant, anchor)
    _check_cells(book, encoded, cells)


def _check_groups(book: Codebook, options: Options) -> None:
    chosen = options.reference is not None and options.focal is not None
    named = [label_key(x) for x in _levels([options.reference, options.focal])]
    doubts = []
    for place, column in enumerate(book.roles.groups):
        levels = book.levels[place]
        if book.roles.response:
            plausible.check_not_id(
                column, len(levels.cells), _most_answered(book, levels.cells)
            )
        odd = plausible.odd_levels(column, levels.labels, levels.people)
        odd = [level for level in odd if label_key(level) not in named]
        if odd and not chosen:
            doubts.append(f"{listing(odd)} in {shown(column.name)}")
    if doubts:
        warn(
            "Some levels look like missing codes, totals or slips, but were analysed "
            f"as groups: {plausible.some_of(doubts)}. If so, blank or correct them; "
            "if not, name them in focal= or reference=."
        )


def _most_answered(book: Codebook, levels: Sequence[object]) -> float:
    """Long data has at least as many people as its commonest item has responses."""
    if book.roles.weights:
        return np.inf
    return max(float(book.answered.max()), len(levels))


def _levels(given: Any) -> Iterator[Any]:
    for entry in given:
        if isinstance(entry, Mapping):
            yield from _levels(entry.values())
        elif entry is not None:
            yield from as_list(entry)


def _check_items(
    book: Codebook, encoded: Parts[Encoded], relevant: Bools, anchor: Bools
) -> None:
    roles, places = book.roles, np.flatnonzero(relevant).tolist()
    items, scores = [book.items[p] for p in places], [book.scores[p] for p in places]
    if not roles.response and not roles.weights:
        swept.check_no_ids(roles.items, book.scores, book.answered)
    widest = swept.widest(scores)
    summable = roles.person or not roles.response
    if widest is not None and summable and (roles.swept or anchor[places[widest]]):
        products = _products(book, encoded, places[widest], places)
        gap = products[1, 1] - 2 * products[1, 2] + products[2, 2]
        if products[0, 0] >= 10 and abs(gap) < 1e-6:
            swept.refuse_total(items[widest])

    def correlation(item: int, others: Sequence[int]) -> float:
        products = _products(book, encoded, places[item], [places[p] for p in others])
        n, sums = products[0, 0], products[0, 1:]
        (xx, xy), (_, yy) = n * products[1:, 1:] - np.outer(sums, sums)
        return float(xy / np.sqrt(xx * yy)) if n >= 10 and min(xx, yy) > 0 else 0.0

    if roles.swept:
        swept.check_swept(items, scores, book.answered[places], correlation)
    plausible.check_missing_codes(items, scores)


def _products(
    book: Codebook, encoded: Parts[Encoded], item: int, others: Sequence[int]
) -> Floats:
    """The sums of products of 1, an item's score, and the sum of some other items."""
    points = np.zeros((len(book.items), max(map(len, book.scores))))
    for other in set(others) - {item}:
        points[other, : len(book.scores[other])] = book.scores[other]
    own = book.scores[item]

    def products(part: Encoded) -> Floats:
        some = part.rows
        if some.person is None:
            some = some.take(np.arange(min(len(some), _SAMPLE)))
        rows, codes = some.responses.of(item)
        sums = some.responses.sum(points)[rows]
        columns = np.array([np.ones(len(rows)), own[codes], sums])
        return np.asarray(columns @ columns.T)

    return encoded.reduce(products)


def _check_cells(book: Codebook, encoded: Parts[Encoded], cells: Cells) -> None:
    """Refuse a ``by`` or ``within`` that keeps the groups apart, as an id does."""
    roles, within = book.roles, None
    if roles.groups and book.size("within") >= plausible.FEW_LEVELS:
        within = groups_held(book, encoded, "within")
    for columns, held in ((roles.by, cells.groups), (roles.within, within)):
        if held is not None and held.shape[2] > 1 and (held.sum(axis=2) < 2).all():
            raise DIFError(
                f"No level of {columns[0].argument}={listing(c.name for c in columns)} "
                "holds two groups, so nothing can be compared. Is it an id, or the "
                "group itself?"
            )
