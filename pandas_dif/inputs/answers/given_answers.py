"""One item's distinct answers: which are codes, which are the same, which are right."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools, Floats, tally
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.answers.item_keys import plain_values
from pandas_dif.inputs.answers.sheets import Part
from pandas_dif.inputs.reading.checks.answer_keys import (
    doubtful_key,
    merged_by_case,
    merged_by_order,
    unsorted_parts,
)
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.values.file_hints import text_hint
from pandas_dif.inputs.values.labels import label_key
from pandas_dif.inputs.values.numbers import factorize, parse_cell
from pandas_dif.inputs.values.raw_answers import in_any_order, out_of
from pandas_dif.inputs.values.text import is_blank_label, trimmed


class Answers:
    """An item's distinct cells and last a blank. Each is looked at once."""

    def __init__(self, part: Part) -> None:
        self.what, self.rule, self._column = str(part), part.rule, part.answers.name
        rule = part.rule
        #: Each row's cell.
        self.codes, cells = factorize(part.answers, self.what)
        self.cells = [*plain_values(cells), ""]
        self.people = np.roll(tally(self.codes + 1, len(self.cells)), -1)
        named = [*rule.key, *(x for x, _ in rule.scores), *rule.missing, *rule.omitted]
        held = [x for x in (*cells, *named) if rule.exact and not isinstance(x, str)]
        self._not_text = {label_key(x, as_text=True, any_number=True) for x in held}

        known = self._keys(named)
        self.keys = [
            key if key in known or not self._is_blank(cell) else ""
            for cell, key in zip(self.cells, map(self.key, self.cells), strict=True)
        ]
        missing, omitted = self._keys(rule.missing), self._keys(rule.omitted)
        self._check_codes(missing, omitted)
        self.unscored = missing | omitted
        if rule.key or "" not in self._keys(x for x, _ in rule.scores):
            self.unscored |= {""}
        self.omitted = np.array([key in omitted for key in self.keys])
        #: Neither blank nor a code.
        self.real = np.array([key not in self.unscored for key in self.keys])

    def key(self, cell: Any) -> Hashable:
        """With ``exact``, text is compared as text, unless it is met by a number."""
        key = label_key(cell, as_text=True, any_number=True)
        return trimmed(cell) if self.rule.exact and key not in self._not_text else key

    def option(self, key: Hashable) -> Hashable:
        """What identifies a choice, of which the letters may come in any order."""
        return key if self.rule.exact else in_any_order(key)

    def given(self, which: Bools) -> dict[Any, int]:
        """The people who gave some of the real answers."""
        places = np.flatnonzero(which & self.real)
        return {self.cells[place]: int(self.people[place]) for place in places}

    def by_key(self) -> tuple[Bools, list[Suspicion]]:
        """Which cells are right."""
        key = self.rule.key
        choices = {self.option(self.key(answer)): answer for answer in key[::-1]}
        found = [self.option(answer) for answer in self.keys]
        right = self.real & [answer in choices for answer in found]
        wrong = self.given(~right)
        doubts = list(doubtful_key(self.what, key, self.given(right), wrong))
        if not self.rule.exact:
            doubts += unsorted_parts(self.what, key, wrong)
        return right, [*doubts, *self._merged(found, choices, key)]

    def by_scores(self) -> tuple[Floats, list[float], list[Suspicion]]:
        """Each cell's score, and all scores that an answer could have got."""
        table: dict[Hashable, float] = {}
        for label, value in self.rule.scores:
            known = table.setdefault(self.key(label), value)
            if not np.array_equal(known, value, equal_nan=True):
                raise DIFError(
                    f"scores gives {shown(label)} both {shown(known)} and "
                    f"{shown(value)}. Case tells labels apart only with exact=True."
                )
        found = [key if key in table else self.option(key) for key in self.keys]
        if unknown := sorted(
            self.given(np.array([x not in table for x in found])), key=str
        ):
            raise DIFError(
                f"scores does not cover {listing(unknown, most=20)} in {self.what}. "
                "Add them to scores, missing or omitted."
                f"{text_hint(self._column, unknown)}"
            )
        scores = np.where(self.real, [table.get(x, np.nan) for x in found], np.nan)
        scale = [v for k, v in table.items() if k not in self.unscored and v == v]
        labels = [label for label, _ in self.rule.scores]
        doubts = self._merged(found, {self.key(x): x for x in labels}, labels)
        return scores, scale, list(doubts)

    def _merged(
        self, found: list[Hashable], named: dict[Hashable, Any], listed: Sequence[Any]
    ) -> Iterator[Suspicion]:
        """Doubts about different cells that were taken for one named answer."""
        if self.rule.exact:
            return
        for key, answer in named.items():
            same = np.array([other == key for other in found])
            alike = self.given(same)
            if all(trimmed(x) in listed for x in alike if isinstance(x, str)):
                continue
            others = self.given(~same)
            yield from merged_by_case(self.what, alike, others, rated=not self.rule.key)
            if not self.rule.is_set:
                yield from merged_by_order(self.what, answer, alike, others)

    def _keys(self, values: Iterable[Any]) -> set[Hashable]:
        return set(map(self.key, values))

    def _is_blank(self, cell: Any) -> bool:
        """Whether a cell stands for a blank, as "NA" and "-- / 1" do."""
        if self.rule.exact and isinstance(cell, str) and trimmed(cell) != "NA":
            return is_blank_label(cell)
        marks = None if self.rule.key else out_of(cell)
        return bool(np.isnan(marks[0] if marks else parse_cell(cell) or 0))

    def _check_codes(self, missing: set[Hashable], omitted: set[Hashable]) -> None:
        if both := missing & omitted:
            raise DIFError(
                f"{listing(sorted(both, key=str))} is in both missing and omitted. A "
                "code is left blank or given the lowest score: take it out of one."
            )
        codes = set(map(self.option, missing | omitted))
        if clash := [x for x in self.rule.key if self.option(self.key(x)) in codes]:
            raise DIFError(
                f"The key of {self.what}, {listing(clash)}, is also in missing or "
                "omitted. Give those as a dict by item."
            )
