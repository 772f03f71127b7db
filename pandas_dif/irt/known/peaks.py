"""Smooth curves that are known on an even grid: their tops, and values between points.

A row is a curve. Near a point it is the polynomial through that point and `MARGIN`
more on each side, so the grid goes that far beyond the range that is searched. A place
is a point and an offset from it, in steps.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pandas_dif._arrays import Floats, Ints

MARGIN = 8

_TOLERANCE = 1e-6  # of the last Newton step; the error is its square


def highest(height: Floats) -> tuple[Ints, Floats]:
    """The place of each curve's top. A second difference must not be under -1.

    Every peak that could be the highest is climbed, since the 3PL can have several.
    """
    inner = height[:, MARGIN:-MARGIN]
    top = inner.max(axis=1, keepdims=True)
    # Between grid points a peak can rise by at most 1/8.
    row, point = np.divmod(np.flatnonzero(inner >= top - 0.125), inner.shape[1])
    first, last = point == 0, point == inner.shape[1] - 1
    point += MARGIN
    own = height[row, point]
    peak = (first | (own > height[row, point - 1])) & (
        last | (own >= height[row, point + 1])
    )
    row, point, first, last = row[peak], point[peak], first[peak], last[peak]
    polynomials = _polynomials(height, row, point)
    offset = _climb(polynomials, first - 1.0, 1.0 - last)
    if len(row) > len(height):
        order = np.lexsort((-_value(polynomials, offset), row))
        best = order[np.flatnonzero(np.diff(row, prepend=-1))]
        point, offset = point[best], offset[best]
    # Go on to the end of the range where only rounding stops the curve rising.
    for end, three in ((0, inner[:, :3]), (inner.shape[1] - 1, inner[:, -3:])):
        flat = (three >= top - 1e-12).all(axis=1)
        point[flat], offset[flat] = end + MARGIN, 0
    return point, offset


def value_at(height: Floats, point: Ints, offset: Floats) -> Floats:
    """Each curve's value at a place of its own."""
    return _value(_polynomials(height, np.arange(len(height)), point), offset)


@cache
def _basis() -> Floats:
    """Power × point: the polynomials that are 1 at one point and 0 at the others."""
    nodes = np.arange(-MARGIN, MARGIN + 1.0)
    others = [nodes[nodes != node] for node in nodes]
    scales = [np.prod(node - rest) for node, rest in zip(nodes, others, strict=True)]
    return np.asarray(np.array([np.poly(rest)[::-1] for rest in others]).T / scales)


def _polynomials(height: Floats, row: Ints, point: Ints) -> Floats:
    """Power × place: the coefficients in the offset."""
    near = sliding_window_view(height, 2 * MARGIN + 1, axis=1)[row, point - MARGIN]
    return _basis() @ near.T


def _value(polynomials: Floats, offset: Floats) -> Floats:
    value: Floats = polynomials[-1].copy()
    for coefficient in polynomials[-2::-1]:
        value *= offset
        value += coefficient
    return value


def _climb(polynomials: Floats, low: Floats, high: Floats) -> Floats:
    """Newton's method between a peak's two neighbors, bisecting if it strays."""
    powers = np.arange(1, len(polynomials))[:, None]
    slopes = polynomials[1:] * powers
    bends = -slopes[1:] * powers[:-1]
    out = np.zeros(len(low))
    offset, active, slope, bend = out.copy(), np.arange(len(low)), slopes[0], bends[0]
    for _ in range(60):
        low = np.where(slope > 0, offset, low)
        high = np.where(slope < 0, offset, high)
        with np.errstate(all="ignore"):
            newton = offset + slope / bend
        safe = (bend > 0) & (newton >= low) & (newton <= high)
        out[active] = moved = np.where(safe, newton, (low + high) / 2)
        going = np.abs(moved - offset) > np.where(safe, _TOLERANCE, _TOLERANCE**2)
        if not going.any():
            break
        offset = moved
        if 2 * going.sum() < len(going):
            active, offset = active[going], moved[going]
            low, high = low[going], high[going]
            slopes, bends = slopes[:, going], bends[:, going]
        slope, bend = _value(slopes, offset), _value(bends, offset)
    return out
