"""Array types and the few array helpers that every layer uses."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

#: The category code of a response that is missing.
MISSING = 255


def ratio(top: ArrayLike, bottom: ArrayLike, empty: float = np.nan) -> Floats:
    """Divide, giving ``empty`` where ``bottom`` is zero."""
    top, bottom = np.asarray(top), np.asarray(bottom)
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), empty, dtype=float)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out
