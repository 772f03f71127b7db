"""Ids, totals and background variables among the items.

A wide range alone proves nothing: an essay may be scored 0 to 20 beside binary items.
So a column is refused only on firm signs, and only if the call did not list it.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from statistics import median_low

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import shown
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.reading.checks.missing_codes import likely_missing_codes
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.item_scores import IF_LONG

_SUMS = r"totals?|tot|sum|summe|subtotal|mean|average|id|index"
_MEASURES = re.compile(
    rf"\b({_SUMS}|score|percent|pct|theta|unnamed|person|student|candidate|age|year"
    r"|count)\b"
)
_BACKGROUND = re.compile(
    "id|age|sex|gender|female|male|group|race|ethnicity|language|country|region|site"
    "|school|class|grade|education|major|form|booklet|version|wave|year|count|weight"
)
_ITEMS = re.compile(
    rf"\b(essay|writing|open|task|cr|frq)\b|^(?!.*\b({_SUMS})\b).*"
    r"\b(item|question|part|q)\b"
)
_ITEM_IDS = re.compile("(item|question|variable) ?(id|no|nr|number)?|qid")
_NO_RESPONSE = f"The values of %s were taken as one item's scores. {IF_LONG}"
_WAY_OUT = 'leave it out (in a formula: ". - name").'
_SWEPT = "The dot, slice or regex took in %s, which "
_IF_ITEM = f"If it is an item, give the items as a list; if not, {_WAY_OUT}"
_NO_ITEM = f"{_SWEPT}looks like an id, a total or a background variable. {_IF_ITEM}"
_MAYBE = (
    f"{_SWEPT}was scored as an item but may be a background variable, a total or a "
    f"copy. {_IF_ITEM}"
)
_TOTAL = (
    "%s is the sum of the other items. If it is a total, give it as match=, or "
    f"{_WAY_OUT}"
)
_ID = f"Item %s has another value for nearly everybody. If it is an id, {_WAY_OUT}"


def totals(data: Data) -> Iterator[Suspicion]:
    """The item that spans more than every other, if it is their sum."""
    book, places = data.book, np.flatnonzero(data.relevant).tolist()
    spans = [v[-1] - v[0] if len(v := book.scores[p]) else 0 for p in places]
    if len(spans) < 3 or book.roles.unordered or spans.count(max(spans)) > 1:
        return
    roles, widest = book.roles, places[int(np.argmax(spans))]
    if (roles.person or not roles.response) and (roles.swept or data.anchor[widest]):
        (n, _, _), (_, xx, xy), (_, _, yy) = _products(data, widest, places)
        if n >= 10 and abs(xx - 2 * xy + yy) < 1e-6:
            unnamed = data.options.anchor is None if roles.response else roles.swept
            yield Suspicion(_TOTAL, shown(book.items[widest]), refuses=unnamed)


def non_items(data: Data) -> Iterator[Suspicion]:
    """Ids among the columns, and whatever else a dot, slice or regex took in."""
    book, roles = data.book, data.book.roles
    if roles.response:
        return
    if len(book.items) == 1 and _ITEM_IDS.fullmatch(_words(book.items[0])):
        ids, name = book.scores[0], str(book.items[0])
        if len(ids) > 2 and not re.search(r"\d", name):
            yield Suspicion(_NO_RESPONSE, shown(book.items[0]))
    for label, values, rows in zip(book.items, book.scores, book.answered, strict=True):
        if not roles.weights and len(values) >= max(20, 0.9 * rows):
            marks = _high(values) <= 100 and not (2 * values % 1).any()
            if _counts_up(values) or not marks:
                yield Suspicion(_ID, shown(label), refuses=roles.swept)
    if roles.swept:
        yield from _swept_in(data)


def _swept_in(data: Data) -> Iterator[Suspicion]:
    book = data.book
    names = [_words(label) for label in book.items]
    sizes, highs = np.array([(len(v), _high(v)) for v in book.scores]).T
    size, high = (median_low(x[sizes > 0].tolist() or [0]) for x in (sizes, highs))
    wider = (sizes > size) | (highs > high)
    far = (sizes > max(11, 2 * size)) | (highs > max(10, 4 * high))
    stems = Counter(name for name, w in zip(names, wider, strict=True) if not w)
    numbered = max(stems.values(), default=0) >= max(5, 0.8 * stems.total())
    for place, (label, name) in enumerate(zip(book.items, names, strict=True)):
        values, wide, seen = book.scores[place], wider[place], shown(label)
        if wide and likely_missing_codes(values.tolist()):
            continue
        if far[place] and (highs[place] > 100 or _follows_sum(data, place, ~far)):
            yield Suspicion(_NO_ITEM, seen, refuses=True)
        # pandas reads a second column "q1" as "q1.1".
        elif str(label).endswith(".1") and str(label)[:-2] in book.items:
            yield Suspicion(_MAYBE, seen)
        elif stems[name] <= (not wide) and not _ITEMS.search(name):
            is_id = len(values) == book.answered[place] > 4 and _counts_up(values)
            rescaled = len(values) > size or 1 < len(values) < size - 1
            stands_out = numbered and rescaled and not re.search(r"\d", str(label))
            if wide and (is_id or _MEASURES.search(name)):
                yield Suspicion(_NO_ITEM, seen, refuses=True)
            elif far[place] or stands_out or _BACKGROUND.fullmatch(name):
                yield Suspicion(_MAYBE, seen)


def _counts_up(values: Floats) -> bool:
    return bool((np.diff(values) == 1).all())


def _high(values: Floats) -> float:
    return float(max(-values[0], values[-1])) if len(values) else 0.0


def _words(label: Label) -> str:
    """A name's words, without its numbers: "StudentID_2" gives "student id"."""
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", str(label))
    return " ".join(re.findall(r"[^\W\d_]+", text.casefold()))


def _follows_sum(data: Data, item: int, others: Iterable[bool]) -> bool:
    products = _products(data, item, [p for p, chosen in enumerate(others) if chosen])
    n, sums = products[0, 0], products[0, 1:]
    (xx, xy), (_, yy) = n * products[1:, 1:] - np.outer(sums, sums)
    return bool(n >= 10 and min(xx, yy) > 0 and xy**2 > 0.995**2 * xx * yy)


def _products(data: Data, item: int, others: list[int]) -> Floats:
    """The sums of products of 1, an item's score, and the sum of some other items."""
    scores = data.book.scores
    points = np.zeros((len(scores), max(map(len, scores))))
    for other in set(others) - {item}:
        points[other, : len(scores[other])] = scores[other]

    def products(part: Encoded) -> Floats:
        some = part.rows
        if some.person is None:  # a total shows in 2,000 rows as well as in all
            some = some.take(np.arange(min(len(some), 2000)))
        rows, codes = some.responses.of(item)
        sums = some.responses.sum(points)[rows]
        columns = np.array([np.ones(len(rows)), scores[item][codes], sums])
        return np.asarray(columns @ columns.T)

    return data.encoded.reduce(products)
