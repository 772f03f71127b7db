"""An item's lowest or highest value, judged by who holds it.

Next to the scale, a slip or a missing code looks like any score. But next to nobody
holds a slip, and those who hold a code are not extreme on the other items.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from pandas_dif._arrays import MISSING, Bools, Floats, ratio
from pandas_dif.inputs.reading.checks.missing_codes import (
    CODES,
    beside,
    is_missing_code,
)
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.responses import Wide, count_categories

_LONE = (
    "Next to nobody has some values, yet each widens an item's range: %s. If they are "
    "slips, correct them, or blank them with df.dif.score(missing=[...])."
)
#: Longer scales are thin at their ends.
_SHORT = 13
#: About how many responses of a partition are looked at.
_SAMPLE = 60_000
#: Standard errors by which a value's holders must fall short of the next value's.
_SURE = 4.5


def odd_ends(data: Data, places: list[int]) -> Iterator[Suspicion]:
    """Lone values, and missing codes, at either end of short scales."""
    book = data.book
    if not any(2 < len(book.scores[place]) <= _SHORT for place in places):
        return
    values = np.full((len(book.items), max(map(len, book.scores))), np.nan)
    for place in places:
        values[place, : len(book.scores[place])] = book.scores[place]
    moments = data.encoded.reduce(partial(_moments, values))
    counts = cache(lambda: data.encoded.reduce(partial(_counts, values.shape)))
    for step in (1, -1):
        scores = {place: book.scores[place].tolist()[::step] for place in places}
        for place, wording in _End(step, scores, moments, counts).odd():
            own = scores[place]
            yield Suspicion(wording, beside(book.items[place], own[:1], own[::step]))


@dataclass(frozen=True)
class _End:
    """The lower end (``step`` 1) or the upper end (-1) of all items."""

    step: int
    #: Each item's scores, from this end inward.
    scores: dict[int, list[float]]
    moments: Floats
    #: Counts everybody by item and category. That takes a pass over the data.
    counts: Callable[[], Floats]

    def odd(self) -> Iterator[tuple[int, str]]:
        short = {p: own for p, own in self.scores.items() if 2 < len(own) <= _SHORT}
        inward = np.zeros((3, len(short), _SHORT))
        for i, (place, own) in enumerate(short.items()):
            inward[:, i, : len(own)] = self.moments[:, place, : len(own)][
                :, :: self.step
            ]
        shortfall, sure = _shortfall(inward, np.array([x[0] for x in short.values()]))
        people = inward[0].sum(axis=1)
        rare = inward[0, :, 0] <= np.maximum(2, people / 100)
        for i, (place, (value, *rest)) in enumerate(short.items()):
            # Whether most items have the range that this one has without the value.
            alike = self._ranges[rest[0], rest[-1]]
            outside = alike >= max(2, 0.6 * (len(self.scores) - 1))
            zero = value == 0 and (rest[-1] > 4 or not rare[i])
            customary = len(rest) > 3 and (value < 0 or zero or is_missing_code(value))
            likely = outside and people[i] >= 100 and shortfall[i] > 3 * (not customary)
            if rare[i] and self._is_lone(place, outside):
                yield place, _LONE
            elif sure[i] or likely:
                yield place, CODES

    def _is_lone(self, place: int, outside: bool) -> bool:
        """Whether far fewer hold an end than the next value, here or in all items."""
        (value, *rest), people = self.scores[place], self._people(place)
        held, everyone = people[0], people.sum()
        if held > max(2, everyone / 200):
            return False
        pooled = self._at_ends[rest[0]] >= 50 * self._at_ends[value]
        if outside and pooled and everyone >= 50 * held:
            return True
        # Otherwise: scales start at 0 or 1, and 0 to 4 is as common as 1 to 4.
        if min(rest) not in (0, 1) or (value == 0 and max(rest) < 5):
            return False
        near = people[1] * max(abs((value - rest[0]) / (rest[0] - rest[1])), 1)
        reach = sum(n for r, n in self._ranges.items() if min(r) <= value <= max(r))
        if reach - 1 > len(self.scores) / 3:
            return bool(len(rest) == 2 and near >= 100 * held)
        return bool(near >= 25 * held)

    def _people(self, place: int) -> Floats:
        return self.counts()[place, : len(self.scores[place])][:: self.step]

    @cached_property
    def _ranges(self) -> Counter[tuple[float, float]]:
        return Counter((own[0], own[-1]) for own in self.scores.values())

    @cached_property
    def _at_ends(self) -> dict[float, float]:
        """How many hold each value, over the items that end there."""
        held: dict[float, float] = defaultdict(float)
        for place, own in self.scores.items():
            held[own[0]] += self._people(place)[0]
        return held


def _shortfall(moments: Floats, value: Floats) -> tuple[Floats, Bools]:
    """By how many standard errors an end's holders are less extreme than the next's.

    It is 1 where an item follows the others too little to tell. The second array says
    where it is beyond doubt. ``moments`` is 3 × item × category, from that end inward.
    """
    people, sums, squares = moments
    everyone = people.sum(axis=1)
    spread = ratio((squares - ratio(sums**2, people, 0)).sum(axis=1), everyone, 0)

    def lead(ahead: Floats, behind: Floats) -> tuple[Floats, Floats]:
        gap = ratio(ahead[1], ahead[0], 0) - ratio(behind[1], behind[0], 0)
        sizes = ratio(ahead[0] * behind[0], ahead[0] + behind[0], 0)
        return gap, gap * np.sqrt(sizes / np.maximum(spread, 1e-12))

    rise, trend = lead(moments[:, :, 1], moments[:, :, 2:].sum(axis=2))
    fall, z = lead(moments[:, :, 1], moments[:, :, 0])
    z, back = z * np.sign(rise), ratio(fall, rise, 0) > 1 / 3
    steep = (np.abs(trend) > 3) & (people[:, 0] > 0) & (everyone >= 100)
    sure = steep & back & (z > _SURE)
    for x in np.unique(value):  # a code is often the same in all items
        same = steep & (value == x)
        if z[same].sum() > _SURE * np.sqrt(same.sum()) and back[same].mean() > 0.5:
            sure |= same
    return np.where(steep, z, 1), sure


def _counts(shape: tuple[int, ...], part: Encoded) -> Floats:
    return count_categories(part.rows.responses, shape[0], shape[1], part.rows.weight)


def _moments(values: Floats, part: Encoded) -> Floats:
    """By item and category: people, and the sum and squares of their standing.

    That is ``match``, or else a person's mean on the other items.
    """
    rows, responses = part.rows, part.rows.responses
    if isinstance(responses, Wide):
        stride = max(1, min(responses.codes.size // _SAMPLE, len(rows) // 1000))
        block = responses.codes[:, ::stride]
        item, person = np.nonzero(block != MISSING)
        row, codes = person * stride, block[item, person]
    else:
        stride = len(rows) // _SAMPLE + 1
        if rows.person is None or rows.match is not None:
            row = np.arange(0, len(rows), stride)
        else:
            row = np.flatnonzero(
                rows.person < (rows.person.max(initial=0) + 1) / stride
            )
        row = row[responses.codes[row] != MISSING]
        item, codes = responses.item[row], responses.codes[row]
        person = np.arange(len(row)) if rows.person is None else rows.person[row]
    cell = item.astype(np.intp) * values.shape[1] + codes
    if rows.match is None:
        score = values.take(cell)
        counted = ~np.isnan(score)
        cell, person, score = cell[counted], person[counted], score[counted]
        others = np.bincount(person)[person] - 1
        standing = (np.bincount(person, score)[person] - score) / np.maximum(others, 1)
    else:
        standing = rows.match[row].astype(float)
    sums = [np.bincount(cell, x, values.size) for x in (None, standing, standing**2)]
    return np.reshape(sums, (3, *values.shape))
