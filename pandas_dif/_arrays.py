"""Array types and the few array helpers that every layer uses."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Codes = NDArray[np.uint8]
_Scalar = TypeVar("_Scalar", bound=np.generic)
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_BATCH_CELLS = 1 << 17

#: The category code of a response that is missing.
MISSING = 255


def ratio(top: ArrayLike, bottom: ArrayLike, empty: float = np.nan) -> Floats:
    """Divide, giving ``empty`` where ``bottom`` is zero."""
    top, bottom = np.asarray(top), np.asarray(bottom)
    out = np.empty(np.broadcast(top, bottom).shape)
    out.fill(empty)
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


def in_batches(
    function: Callable[_Arguments, _Result],
) -> Callable[_Arguments, _Result]:
    """Run a function of count tables on a few items at a time, to bound its memory.

    Its positional arrays, and what it returns, must all have items first.
    """

    @functools.wraps(function)
    def batched(*args: Any, **kwargs: Any) -> Any:
        counts = args[0]
        if counts.size <= _BATCH_CELLS:
            return function(*args, **kwargs)
        found: list[Any] = []
        for part in chunks(len(counts), max(_BATCH_CELLS // counts[0].size, 1)):
            some: Any = [a[part] if isinstance(a, np.ndarray) else a for a in args]
            found.append(function(*some, **kwargs))
        if isinstance(found[0], np.ndarray):
            return np.concatenate(found)
        if isinstance(found[0], tuple):
            return tuple(map(np.concatenate, zip(*found, strict=True)))
        fields = zip(*(vars(one).values() for one in found), strict=True)
        return type(found[0])(*map(np.concatenate, fields))

    return batched
