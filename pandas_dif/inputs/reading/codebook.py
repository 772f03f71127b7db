"""What the codes stand for, over all partitions, and recoding a partition to them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import Ints, translate
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.reading.item_scores import check_categories
from pandas_dif.inputs.reading.levels import check_levels, settle
from pandas_dif.inputs.reading.partition import Facts, Partition
from pandas_dif.inputs.reading.persons import repeated_row
from pandas_dif.inputs.samples.codes import Codebook
from pandas_dif.inputs.samples.responses import Long, code_lookup, dense, rows_by_code
from pandas_dif.inputs.samples.rows import Rows


def compile_codebook(facts: Facts, roles: Roles) -> Codebook:
    """Settle the levels, and say who was left out."""
    phrases = facts.left_out.phrases(long=roles.response is not None)
    if not facts.rows:
        cause = f"It has {'; '.join(phrases)}." if phrases else "It is empty."
        raise DIFError(f"The frame has no row that can be analyzed. {cause}")
    if phrases:
        warn(f"Left out: {'; '.join(phrases)}.")
    levels = {
        role: settle(seen, ids=role == "item") for role, seen in facts.seen.items()
    }
    for role, (columns, limit) in roles.labeled.items():
        check_levels(columns, len(levels[role].cells), limit)
    for item, count in Counter(item for item, _ in facts.ladders).items():
        if count > 1:
            raise DIFError(
                f"The ordered categories of {shown(item)} differ between partitions, "
                "so their positions are not scores. Give all the same categories."
            )

    ids = levels.get("item")
    items = ids.labels if ids else [column.name for column in roles.items]
    used: list[set[float]] = [set() for _ in items]
    answered = np.zeros(len(items))
    for key, values in facts.scores.items():
        place = ids.codes.get(key) if ids else key
        if isinstance(place, int):
            used[place] |= values
            answered[place] += facts.answered[key]
    for item, values in zip(items, used, strict=True):
        if len(values) > _limits.CATEGORIES:
            check_categories(f"item {shown(item)}", len(values))
    scores = [np.array(sorted(values), dtype=float) for values in used]
    return Codebook(roles, levels, items, scores, answered, facts.match_values)


@dataclass(frozen=True)
class Encoded:
    """A partition in the codebook's codes, before any comparison is chosen."""

    rows: Rows
    #: Each group column's codes, -1 where blank.
    groups: list[Ints]
    #: Each row's ``by`` cell, and the number of cells.
    cell: Ints | None
    n_cells: int

    @cached_property
    def _rows_by_cell(self) -> list[Ints]:
        assert self.cell is not None
        return rows_by_code(self.cell, self.n_cells)

    def select(self, cell: int, column: int | None, lookup: Ints) -> Rows:
        """One ``by`` cell's rows. ``lookup`` gives each level's place, or -1."""
        chosen = None if self.cell is None else self._rows_by_cell[cell]
        if column is None:
            return self.rows if chosen is None else self.rows.take(chosen)
        codes = self.groups[column] if chosen is None else self.groups[column][chosen]
        same = (lookup[:-1] == np.arange(len(lookup) - 1)).all()
        group = codes if same else translate(codes, lookup)
        if group.min(initial=0) < 0:
            kept = np.flatnonzero(group >= 0)
            chosen, group = kept if chosen is None else chosen[kept], group[kept]
        rows = self.rows if chosen is None else self.rows.take(chosen)
        return replace(rows, group=group)


def encode(partition: Partition, book: Codebook) -> Encoded:
    """Bring a partition to the codebook's codes, and check its people."""
    codes = {
        role: coded.recoded(book.levels[role])
        for role, coded in partition.labels.items()
    }
    responses, wanted = partition.rows.responses, book.scores
    if isinstance(responses, Long):
        places = (
            book.levels["item"].codes.get(c) for c in partition.labels["item"].cells
        )
        wanted = [np.empty(0) if p is None else book.scores[p] for p in places]
    if isinstance(responses, Long) or [*map(len, wanted)] != [
        *map(len, partition.scores)
    ]:
        responses = responses.recode(code_lookup(partition.scores, wanted))
    if isinstance(responses, Long):
        person = responses.person
        if person is not None and "by" in codes:
            person = person.astype(np.int64) * book.size("by") + codes["by"]
        if person is not None and (
            "by" in codes or partition.rows.position is not None
        ):
            person = dense(person)
        responses = Long(codes["item"], responses.codes, len(book.items), person)
    rows = replace(partition.rows, responses=responses, within=codes.get("within"))
    groups = [codes[place] for place in range(len(book.roles.groups))]
    _check_persons(rows, groups, partition, book)
    return Encoded(rows, groups, codes.get("by"), book.size("by"))


def _check_persons(
    rows: Rows, groups: list[Ints], partition: Partition, book: Codebook
) -> None:
    roles, responses = book.roles, rows.responses
    if not roles.persons or not isinstance(responses, Long):
        return
    ids = listing(column.name for column in roles.persons)

    def name_at(row: int) -> str:
        return partition.person_at(
            int(row if rows.position is None else rows.position[row])
        )

    def check_constant(column: Column | None, values: Any, labels: Any = None) -> None:
        row = None if values is None else rows.changing_row(values)
        if column and row is not None and rows.person is not None:
            held = np.unique(values[rows.person == rows.person[row]]).tolist()
            named = shown(column.name) if labels else "..."
            raise DIFError(
                f"The {column} changes within person {name_at(row)}: "
                f"{listing(labels[x] if labels else x for x in held)}. It must be the "
                "same in all of a person's rows. If ids restart in each group, school "
                f"or form, add that column to the id: person=[{named}, {ids}]."
            )

    for place, column in enumerate(roles.groups):
        check_constant(column, groups[place], [*book.levels[place].labels, None])
    row = repeated_row(responses)
    if row is not None:
        raise DIFError(
            f"Person {name_at(row)} has more than one row for item "
            f"{shown(book.items[responses.item[row]])}. If people share an id, as "
            "when ids restart in each school or form, add that column: "
            f"person=[..., {ids}]. If one person sat the test twice, split the "
            "sittings with by=, or choose the attempt that counts."
        )
    check_constant(roles.weights, rows.weight)
    check_constant(roles.match, rows.match if roles.one_match else None)
    for column in roles.numbers:
        check_constant(column, rows.numbers[column.argument])
