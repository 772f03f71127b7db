"""An item's lowest or highest value, judged by who holds it.

Next to the scale, a slip or a missing code looks like any score. But next to nobody
holds a slip, and those who hold a code are not extreme on the other items.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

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
    scores = {place: data.book.scores[place].tolist() for place in places}
    short = [place for place in places if 2 < len(scores[place]) <= _SHORT]
    if not short or (data.book.answered.max() < 30 and not data.book.roles.weights):
        return
    values = np.full((len(data.book.items), max(map(len, data.book.scores))), np.nan)
    for place in places:
        values[place, : len(scores[place])] = scores[place]
    moments = data.encoded.reduce(partial(_moments, values))
    counts = cache(lambda: data.encoded.reduce(partial(_counts, values.shape)))
    ranges: dict[tuple[float, float], list[int]] = {}
    for place, own in scores.items():
        ranges.setdefault((own[0], own[-1]), []).append(place)

    for end in (0, -1):
        inward = np.zeros((3, len(short), _SHORT))
        for i, place in enumerate(short):
            size = len(scores[place])
            inward[:, i, :size] = moments[:, place, :size][:, :: end or 1]
        shortfall, coded = _shortfall(inward, np.array([scores[p][end] for p in short]))
        rare = inward[0, :, 0] <= np.maximum(2, inward[0].sum(axis=1) / 100)
        for i, place in enumerate(short):
            value, *rest = scores[place][:: end or 1]
            alike = ranges.get((min(rest), max(rest)), [])
            # Most items have the range that this one would have without the value.
            outside = len(alike) >= max(2, 0.6 * (len(places) - 1))
            if rare[i] and _is_lone(place, end, scores, counts(), alike * outside):
                yield Suspicion(
                    _LONE, beside(data.book.items[place], [value], scores[place])
                )
                continue
            if outside and inward[0, i].sum() >= 100:
                customary = (
                    value < 0
                    or (value == 0 and (rest[-1] > 4 or not rare[i]))
                    or is_missing_code(value)
                )
                coded[i] |= shortfall[i] > (0 if customary and len(rest) > 3 else 3)
            if coded[i]:
                yield Suspicion(
                    CODES, beside(data.book.items[place], [value], scores[place])
                )


def _is_lone(
    place: int,
    end: int,
    scores: dict[int, list[float]],
    counts: Floats,
    alike: list[int],
) -> bool:
    """Whether far fewer hold an end than the next value, here or in ``alike`` items."""

    def people(item: int) -> Floats:
        return counts[item, : len(scores[item])][:: end or 1]

    (value, *rest), (held, near, *_) = scores[place][:: end or 1], people(place)
    everyone = people(place).sum()
    if held > max(2, everyone / 200):
        return False
    holders = sum(people(item)[0] for item, own in scores.items() if own[end] == value)
    if everyone >= 50 * held and sum(people(item)[0] for item in alike) >= 50 * holders:
        return True
    # With nothing to go by, scales start at 0 or 1, and 0 to 4 is as common as 1 to 4.
    if min(rest) not in (0, 1) or (value == 0 and max(rest) < 5):
        return False
    near *= max(abs((value - rest[0]) / (rest[0] - rest[1])), 1)
    reached = sum(own[0] <= value <= own[-1] for own in scores.values()) - 1
    if reached > len(scores) / 3:
        return bool(len(rest) == 2 and near >= 100 * held)
    return bool(near >= 25 * held)


def _shortfall(moments: Floats, value: Floats) -> tuple[Floats, Bools]:
    """By how many standard errors an end's holders are less extreme than the next's.

    It is 1 where an item follows the others too little to tell. Also whether it
    is beyond doubt. ``moments`` is 3 × item × category, with the
    categories from that end inward.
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
