"""Raw answers to scores."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing
from pandas_dif.inputs.answers.given_answers import Answers
from pandas_dif.inputs.answers.sheets import Part
from pandas_dif.inputs.reading.checks.answer_keys import omitted_as_one
from pandas_dif.inputs.reading.checks.missing_codes import irreversible
from pandas_dif.inputs.reading.checks.rating_scales import doubtful_ladders
from pandas_dif.inputs.reading.checks.suspicion import Suspicion, voice
from pandas_dif.inputs.reading.item_scores import check_size
from pandas_dif.inputs.values.numbers import parse_cell, parse_cells
from pandas_dif.inputs.values.ordered_categories import (
    Ladder,
    first_scores,
    positions,
    read_ladder,
)
from pandas_dif.inputs.values.raw_answers import out_of

_ADVICE = "Give it a key, or cover them with scores=, missing= or omitted=."
#: A range from 1 to at most this, in several items, is that of a rating scale.
_LONGEST_RATING = 7


@dataclass(frozen=True)
class _Marked:
    """An item's distinct cells, scored but for what needs a range."""

    answers: Answers
    scores: Floats
    #: The lowest and highest score, unless only the data can tell them.
    ends: tuple[float, float] | None = None
    doubts: list[Suspicion] = field(default_factory=list)
    ladder: Ladder = ()

    @property
    def held(self) -> Floats:
        return np.unique(self.scores[~np.isnan(self.scores)])


def score_parts(parts: Sequence[Part]) -> list[Floats]:
    """The score of each row of each part."""
    items = [_mark(part) for part in parts]
    pairs = list(zip(parts, items, strict=True))
    ladders = [(part.item, item.ladder) for part, item in pairs if item.ladder]
    doubts = [*doubtful_ladders(ladders), *(x for item in items for x in item.doubts)]
    first = first_scores([ladder for _, ladder in ladders])
    open_ = [item.held for item in items if not item.ends and len(item.held)]
    ranges = Counter((held[0], held[-1]) for held in open_)
    ends = [item.ends or _usual_ends(item.held, ranges) for item in items]
    exam = any(low == 0 for low, _ in ends) and not any(x.rule.reverse for x in parts)

    scored = []
    for (part, item), (low, high) in zip(pairs, ends, strict=True):
        scores, answers = item.scores, item.answers
        if part.rule.reverse:
            if not item.ends:
                doubts += irreversible(part.item, item.held.tolist())
            scores = np.round(low + high - scores, 10)
        if not item.ends and answers.people[answers.omitted].any():
            if low == 1:
                rating = ranges[low, high] > 1 and high <= _LONGEST_RATING and not exam
                doubts += omitted_as_one(answers.what, rating)
            else:  # the lowest mark that somebody earned is not the scale's lowest
                low = min(low, 0)
        scores = np.where(answers.omitted, low, scores + first.get(item.ladder, 0))
        scored.append(scores[answers.codes])
    voice(doubts)
    return scored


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


def _mark(part: Part) -> _Marked:
    answers = Answers(part)
    what, real = answers.what, answers.real
    if part.rule.key:
        right, doubts = answers.by_key()
        return _Marked(answers, np.where(real, right, np.nan), (0, 1), doubts)
    if part.rule.scores:
        scores, scale, doubts = answers.by_scores()
        ends = min(scale, default=0), max(scale, default=0)
        return _Marked(answers, scores, ends, doubts)
    scores = np.full(len(real), np.nan)
    given = [cell for cell, keep in zip(answers.cells, real, strict=True) if keep]
    if any(map(out_of, given)):
        scores[real], most = _marks(given, what)
        return _Marked(answers, scores, (min(0, scores[real].min()), most))
    labels = getattr(part.answers.dtype, "categories", ())
    codes = [label for label in labels if answers.key(label) in answers.unscored]
    if ladder := read_ladder(part.answers, what, codes):
        scores[real] = positions(given, ladder)
        top = float(positions(ladder, ladder).max())
        return _Marked(answers, scores, (0, top), ladder=ladder)
    scores[real] = parse_cells(given, what, _ADVICE, part.answers.name)
    check_size(what, scores[real])
    return _Marked(answers, scores)


def _marks(cells: list[Any], what: str) -> tuple[list[float], float]:
    """The marks in cells such as "1.00 / 2", and their one maximum."""
    pairs = [out_of(cell) for cell in cells]
    maxima = {pair[1] for pair in pairs if pair}
    others = [x for x, pair in zip(cells, pairs, strict=True) if not pair]
    if len(maxima) > 1 or any(parse_cell(cell) != 0 for cell in others):
        raise DIFError(
            f"The {what} holds {listing([*others, *filter(out_of, cells)])}, which are "
            f"not all marks out of one maximum. {_ADVICE}"
        )
    marks = [pair[0] if pair else 0.0 for pair in pairs]
    check_size(what, np.array(marks))
    return marks, maxima.pop()
