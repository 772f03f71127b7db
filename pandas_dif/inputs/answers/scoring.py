"""Raw answers to scores. Each distinct answer is looked at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, listing, shown, warn
from pandas_dif.inputs.answers.item_keys import Rule, plain_values, read_rules
from pandas_dif.inputs.call.columns import Column, Names
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.reading.checks.answer_keys import (
    as_answer,
    check_headings,
    choice,
    key_doubts,
)
from pandas_dif.inputs.reading.checks.missing_codes import irreversible
from pandas_dif.inputs.reading.checks.rating_scales import doubtful_ladders
from pandas_dif.inputs.reading.checks.suspicion import some_of, voice
from pandas_dif.inputs.reading.item_scores import check_size
from pandas_dif.inputs.reading.levels import read_labels, settle
from pandas_dif.inputs.samples.responses import rows_by_code
from pandas_dif.inputs.values.file_hints import text_hint
from pandas_dif.inputs.values.numbers import (
    factorize,
    is_blank,
    parse_cell,
    parse_cells,
)
from pandas_dif.inputs.values.ordered_categories import (
    Ladder,
    first_scores,
    positions,
    read_ladder,
)

_ADVICE = "Give it a key, or cover them with scores=, missing= or omitted=."


@dataclass(frozen=True)
class _Marked:
    """One item's distinct cells and last a blank, scored but for what needs a range."""

    #: Each row's cell.
    codes: Ints
    scores: Floats
    omitted: Bools
    #: The lowest and highest score, if the rule or the categories give them.
    ends: tuple[float, float] | None
    ladder: Ladder | None
    doubts: list[str]

    @property
    def held(self) -> Floats:
        return np.unique(self.scores[~np.isnan(self.scores)])


def score_wide(
    frame: pd.DataFrame, columns: Sequence[Column], arguments: Mapping[str, Any]
) -> list[Floats]:
    """The scores of each item column."""
    items = Names([column.name for column in columns], "item column")
    answers = [column.read(frame) for column in columns]
    # Before a row of headings is marked wrong like any other.
    check_headings(answers)
    rules = read_rules(items, arguments, long=False)
    scores = _score(items.labels, answers, rules)
    if any("" in rule.omitted or "" in rule.scores for rule in rules):
        nobody = _empty_rows(frame, answers[0])
        scores = [np.where(nobody, np.nan, item) for item in scores]
    return scores


def score_long(
    frame: pd.DataFrame, item: Column, response: Column, arguments: Mapping[str, Any]
) -> Floats:
    """The score of each row's response."""
    coded, answers = read_labels([item], frame, _limits.ITEMS), response.read(frame)
    levels = settle(coded.seen(None), ids=True)
    unplaced, *rows = rows_by_code(coded.recoded(levels) + 1, len(levels.cells) + 1)
    if lost := np.count_nonzero(~is_blank(answers.iloc[unplaced], response)):
        raise DIFError(
            f"The {item} is blank in {lost:,} rows that hold a response, so they "
            "cannot be scored. Fill in their item ids, or drop them."
        )
    scores = np.full(len(frame), np.nan)
    if rows:
        rules = read_rules(Names(levels.labels, "item"), arguments, long=True)
        scored = _score(levels.labels, [answers.iloc[some] for some in rows], rules)
        scores[np.concatenate(rows)] = np.concatenate(scored)
    return scores


def _empty_rows(frame: pd.DataFrame, answers: pd.Series[Any]) -> Bools:
    """Rows with nothing in them stand for nobody, so nobody omitted their items."""
    empty = is_blank(answers, "item")
    for place in range(frame.shape[1]):
        empty[empty] = [_is_nothing(cell) for cell in frame.iloc[empty, place]]
    return empty


def _is_nothing(cell: Any) -> bool:
    """Whether a cell is blank, or text such as "NA" that stands for a blank."""
    return pd.isna(cell) is True or bool(np.isnan(parse_cell(cell) or 0))


def _score(
    labels: Sequence[Label], answers: Sequence[pd.Series[Any]], rules: Sequence[Rule]
) -> list[Floats]:
    items = [_mark(*each) for each in zip(labels, answers, rules, strict=True)]
    ladders = {x: i.ladder for x, i in zip(labels, items, strict=True) if i.ladder}
    voice(doubtful_ladders(ladders.items()))
    first = first_scores(list(ladders.values()))
    ranges = Counter((item.held[0], item.held[-1]) for item in items if _is_open(item))

    scored = []
    for label, item, rule in zip(labels, items, rules, strict=True):
        low, high = item.ends or _usual_ends(item.held, ranges)
        scores = item.scores
        if rule.reverse:
            if not item.ends:
                voice(irreversible(label, item.held.tolist()))
            scores = np.round(low + high - scores, 10)
        scores = np.where(item.omitted, low, scores)
        scored.append((scores + first.get(item.ladder or (), 0))[item.codes])
    if doubts := [doubt for item in items for doubt in item.doubts]:
        warn(f"Check the scoring: {some_of(doubts)}.")
    return scored


def _is_open(item: _Marked) -> bool:
    """Whether only the data can tell the ends of an item's scale."""
    return item.ends is None and len(item.held) > 0


def _usual_ends(held: Floats, ranges: Counter[tuple[Any, Any]]) -> tuple[float, float]:
    """The commonest of the items' ranges that holds these scores.

    Nobody may have chosen an item's lowest or highest category.
    """
    fitting = [ends for ends in ranges if ends[0] < ends[1]]
    if len(held):
        fitting = [
            (low, high) for low, high in fitting if low <= held[0] <= held[-1] <= high
        ]
    if (0, 1) in fitting or (not fitting and set(held) <= {0, 1}):
        return 0, 1
    if not fitting:
        return held[0], held[-1]
    return max(fitting, key=lambda ends: (ranges[ends], ends[1] - ends[0]))


def _mark(label: Label, series: pd.Series[Any], rule: Rule) -> _Marked:
    what = f"item {shown(label)}"
    codes, cells = factorize(series, what)
    cells = [*plain_values(cells), ""]
    answers = [as_answer(cell) for cell in cells]
    named = {*map(as_answer, rule.key), *rule.scores, *rule.missing, *rule.omitted}
    answers = [a if a in named or not _is_nothing(a) else "" for a in answers]
    omitted = np.array([answer in rule.omitted for answer in answers])
    unscored = rule.missing | rule.omitted
    if rule.key or "" not in rule.scores:
        unscored |= {""}
    real = np.array([answer not in unscored for answer in answers])
    given = [cell for cell, keep in zip(cells, real, strict=True) if keep]

    scores = np.full(len(cells), np.nan)
    ends: tuple[float, float] | None = None
    ladder, doubts = None, []
    if rule.key:
        right = {choice(as_answer(answer)) for answer in rule.key}
        scores[real] = [choice(as_answer(cell)) in right for cell in given]
        ends, doubts = (0, 1), key_doubts(what, rule.key, given, int(real[codes].sum()))
    elif rule.scores:
        keys = [answer for answer in answers if answer not in unscored]
        scores[real] = _looked_up(what, series.name, given, keys, rule)
        scale = [v for k, v in rule.scores.items() if k not in unscored and v == v]
        ends = min(scale, default=0), max(scale, default=0)
    elif ladder := _ladder(series, what, unscored):
        scores[real] = positions(given, ladder)
        ends = 0, float(positions(ladder, ladder).max())
    else:
        scores[real] = parse_cells(given, what, _ADVICE, series.name)
        check_size(what, scores[real])
    return _Marked(codes, scores, omitted, ends, ladder, doubts)


def _looked_up(
    what: str, column: Label, cells: list[Any], answers: list[Hashable], rule: Rule
) -> list[float]:
    table = rule.scores
    scores = [table.get(answer, table.get(choice(answer))) for answer in answers]
    if unknown := [c for c, score in zip(cells, scores, strict=True) if score is None]:
        raise DIFError(
            f"scores does not cover {listing(sorted(unknown, key=str), most=20)} in "
            f"{what}. Add them to scores, missing or omitted."
            f"{text_hint(column, unknown)}"
        )
    return [score for score in scores if score is not None]


def _ladder(series: pd.Series[Any], what: str, codes: set[Hashable]) -> Ladder | None:
    labels = getattr(series.dtype, "categories", ())
    but = [label for label in labels if as_answer(label) in codes]
    return read_ladder(series, what, but)
