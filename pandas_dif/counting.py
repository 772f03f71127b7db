"""Category codes to count tables. Tables of disjoint rows add up."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Codes, Floats, Ints, chunks, in_batches, pick

#: Gives, for a slice of rows, each row's cell as a new ``intp`` array. It is a
#: function so that the cells of all rows are never in memory at once.
CellOf = Callable[[slice], Ints]
#: Up to this many cells, several groups or replicates are counted in one pass.
SHARED_CELLS = 10_000_000
#: Up to this many responses, a loop over the items costs more than counting them.
_FEW = 1 << 16


@dataclass(frozen=True)
class Tables:
    """One comparison's counts and what their axes stand for."""

    #: People, item × stratum × group × category. Group 0 is the reference.
    counts: Floats
    #: Each category's score, item × category, rising. An item with fewer
    #: categories than the widest repeats its highest score, with no people.
    scores: Floats
    #: Each stratum's matching score (in a bin, the mean), item × stratum.
    level: Floats
    #: The ends of each stratum on the matching score, item × stratum.
    lower: Floats
    upper: Floats
    #: Each stratum's ``within`` cell. Strata run by cell, then by rising score;
    #: those that hold nobody for any item are left out.
    within: Ints


def count_wide(
    codes: Codes,
    items: Ints,
    cell_of: CellOf,
    shape: tuple[int, int],
    weights: Floats | None,
    *,
    gaps: bool,
) -> Floats:
    """Count item × row codes into item × cell × category; ``shape`` is the last two.

    Several items are read as the digits of one number and counted in a single
    ``bincount``. ``gaps`` says whether any code may be missing.
    """
    cells, categories = shape
    length = codes.shape[1]
    radix = categories + gaps
    if len(items) * length <= _FEW:
        key = np.minimum(codes[items], categories) + radix * cell_of(slice(None))
        key += np.arange(len(items))[:, None] * (cells * radix)
        each = None if weights is None else np.tile(weights, len(items))
        flat = np.bincount(key.ravel(), each, len(items) * cells * radix)
        return flat.astype(float).reshape(-1, cells, radix)[..., :categories]
    width = 1
    while radix ** (width + 1) <= min(256, length // (8 * cells)) and width < 8:
        width += 1
    packs = [items[start : start + width] for start in range(0, len(items), width)]
    size = radix**width
    packed = np.zeros((len(packs), cells * size))
    for part in chunks(length, max(1 << 17, 4 * cells * size)):
        base = cell_of(part)
        base *= size
        for table, pack in zip(packed, packs, strict=True):
            number = np.zeros(len(base), np.uint8)
            for item in pack[::-1]:
                digit = codes[item, part]
                number *= radix
                number += np.minimum(digit, categories) if gaps else digit
            table += np.bincount(base + number, pick(weights, part), len(table))
    if width > 1:
        packed = packed.reshape(-1, size) @ _digits(radix, width)
    counts = packed.reshape(len(packs), cells, width, radix).swapaxes(1, 2)
    return counts.reshape(-1, cells, radix)[: len(items), :, :categories]


@functools.cache
def _digits(radix: int, width: int) -> Floats:
    """Indicate, for each packed number, the value of each of its digits."""
    digits = np.arange(radix**width)[:, None] // radix ** np.arange(width) % radix
    return np.eye(radix)[digits].reshape(radix**width, width * radix)


def count_long(
    item: Ints,
    codes: Codes,
    places: Ints,
    cell_of: CellOf,
    shape: tuple[int, int],
    weights: Floats | None,
) -> Floats:
    """Count one response a row into item × cell × category.

    ``places`` gives each item's place in the result, or -1 to pass it over.
    """
    cells, categories = shape
    n_items, radix = int(places.max(initial=-1)) + 1, categories + 1
    offsets = np.where(places < 0, n_items, places).astype(np.intp) * cells
    counts = np.zeros((n_items + 1) * cells * radix)
    for part in chunks(len(item), max(1 << 17, 2 * len(counts))):
        key = cell_of(part)
        key += offsets.take(item[part])
        key *= radix
        key += np.minimum(codes[part], categories)
        counts += np.bincount(key, pick(weights, part), len(counts))
    return counts.reshape(n_items + 1, cells, radix)[:n_items, :, :categories]


@in_batches
def regroup(counts: Floats, target: Ints, size: int) -> Floats:
    """Move counts to new score levels.

    ``counts`` is item × within × level × group × category, and ``target`` gives
    the new level, below ``size``, of each item × level × category.
    """
    n_items, cells, _, groups, width = counts.shape
    first = np.arange(n_items * cells).reshape(n_items, cells, 1, 1, 1) * size
    inner = np.arange(groups * width).reshape(groups, width)
    places = target[:, None, :, None] * inner.size + inner
    flat = (first * inner.size + places).ravel()
    moved = np.bincount(flat, counts.ravel(), n_items * cells * size * inner.size)
    return np.asarray(moved, dtype=float).reshape(n_items, cells, size, groups, width)


def merge_groups(counts: Floats, sides: Ints, axis: int) -> Floats:
    """Add groups up into two. ``sides`` has 0, 1, or -1 for neither, for each."""
    merged = np.tensordot(counts, 1.0 * (sides[:, None] == [0, 1]), (axis, 0))
    return np.ascontiguousarray(np.moveaxis(merged, -1, axis))
