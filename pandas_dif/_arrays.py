"""Array types and the few array helpers that every layer uses."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Codes = NDArray[np.uint8]
_Scalar = TypeVar("_Scalar", bound=np.generic)

#: The category code of a response that is missing.
MISSING = 255


def ratio(top: ArrayLike, bottom: ArrayLike, empty: float = np.nan) -> Floats:
    """Divide, giving ``empty`` where ``bottom`` is zero."""
    top, bottom = np.asarray(top), np.asarray(bottom)
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), empty, dtype=float)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def chunks(length: int, size: int = 1 << 17) -> Iterator[slice]:
    """Cut ``length`` rows into pieces, so that temporaries stay in the CPU's cache."""
    return (slice(start, start + size) for start in range(0, length, size))


def code_dtype(levels: int) -> np.dtype[np.signedinteger[Any]]:
    """The narrowest signed integer type for codes from -1 to ``levels``."""
    return np.min_scalar_type(-levels - 1)


def translate(codes: Ints, lookup: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Compute ``lookup[codes]`` without widening all of ``codes`` at once."""
    out = np.empty(len(codes), lookup.dtype)
    for part in chunks(len(codes)):
        out[part] = lookup.take(codes[part])
    return out


def tally(codes: Ints, size: int, weights: Floats | None = None) -> Floats:
    """Add up the weight (1 by default) of each code from 0 to ``size - 1``."""
    out = np.zeros(size)
    for part in chunks(len(codes), max(1 << 17, 4 * size)):
        out += np.bincount(codes[part], pick(weights, part), size)
    return out


def pick(
    values: NDArray[_Scalar] | None, rows: slice | Ints | Bools
) -> NDArray[_Scalar] | None:
    """Index an array that may be absent."""
    return None if values is None else values[rows]
