"""Exact kernel-weighted sums over sliding windows, at a cost free of their width."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pandas_dif._arrays import Floats, Ints

#: Turns point × item values into center × item values.
LinearMap = Callable[[Floats], Floats]

#: Across many items, running sums are kept only at every so many points.
_STRIDE = 8


@dataclass(frozen=True)
class _Stretch:
    """Neighboring centers and the points in their windows, from a nearby origin."""

    centers: slice
    points: slice
    #: In widths: each point from the origin, and the origin from each center.
    from_origin: Floats
    from_center: Floats
    #: Where each window starts and stops among ``points``.
    start: Ints
    stop: Ints

    def power_sums(self, values: Floats, degree: int) -> Floats:
        """Σ value × vᵏ in each window, for k from 0 to ``degree``."""
        running = np.zeros((degree + 1, len(self.from_origin) + 1))
        running[0, 1:] = values[self.points]
        for k in range(degree):
            np.multiply(running[k, 1:], self.from_origin, out=running[k + 1, 1:])
        running.cumsum(axis=1, out=running)
        sums = running.take(self.stop, axis=1)
        sums -= running.take(self.start, axis=1)
        # The binomial theorem, as Pascal's triangle, moves the origin to the center.
        for done in range(degree):
            sums[done + 1 :] += self.from_center * sums[done:-1]
        return sums

    def line_sums(self, counts: Floats, level: Floats, tilt: Floats) -> LinearMap:
        """As `Windows.line_sums`, for these centers.

        The weight is a cubic in a point's place. So a window's sum is four running
        sums at the strides nearest its ends, and the few points between: one sparse
        product for all items.
        """
        from scipy import sparse

        shift, size = self.from_center, len(self.from_origin)
        line, flat = level + tilt * shift, 1 - shift**2
        cubic = np.stack(
            [
                line * flat,
                tilt * flat - 2 * shift * line,
                -line - 2 * shift * tilt,
                -tilt,
            ]
        )
        strides = size // _STRIDE + 1
        length = strides * _STRIDE
        powers = np.zeros((4, length))
        powers[0, :size] = counts[self.points]
        for k in range(3):
            powers[k + 1, :size] = powers[k, :size] * self.from_origin
        weights, columns = [], []
        for sign, end in ((-1, self.start), (1, self.stop)):
            nearest = (end + _STRIDE // 2) // _STRIDE
            extra = end - nearest * _STRIDE
            step = np.arange(_STRIDE // 2)[:, None]
            loose = end + np.minimum(-extra, 0) + step
            loose = np.minimum(loose, length - 1)
            each = np.einsum("kc,kjc->jc", cubic, powers.take(loose, axis=1))
            weights += [
                sign * cubic,
                each * (sign * np.sign(extra) * (step < abs(extra))),
            ]
            columns += [length + 4 * nearest + np.arange(4)[:, None], loose]
        data = np.concatenate(weights).T
        matrix = sparse.csr_array(
            (
                data.ravel(),
                np.concatenate(columns).T.ravel(),
                np.arange(len(data) + 1) * data.shape[1],
            ),
            shape=(len(data), length + 4 * (strides + 1)),
        )
        by_stride = powers.reshape(4, strides, _STRIDE).swapaxes(0, 1)

        def apply(values: Floats) -> Floats:
            known = np.empty((matrix.shape[1], values.shape[1]))
            known[:size], known[size : length + 4] = values[self.points], 0
            running = known[length + 4 :].reshape(strides, 4, -1)
            np.matmul(by_stride, known[:length].reshape(strides, _STRIDE, -1), running)
            # As complex numbers, two sums run for the price of one.
            pairs = running.reshape(strides, -1).view(complex)
            pairs.cumsum(axis=0, out=pairs)
            return np.asarray(matrix @ known)

        return apply


class Windows:
    """Windows of half-width ``width`` around sorted ``centers``, on sorted ``points``.

    The kernel 1 − v² is a polynomial, so a window's sums are differences of running
    sums of powers. Powers from one origin would cancel badly in a narrow window, so
    the centers are taken a stretch of four widths at a time, each with its own origin.
    """

    def __init__(self, points: Floats, centers: Floats, width: float) -> None:
        points, centers = points / width, centers / width
        start = np.searchsorted(points, centers - 1, side="right")
        stop = np.searchsorted(points, centers + 1, side="left")
        origins = 4 * np.floor(centers / 4) + 2
        firsts = np.flatnonzero(np.diff(origins, prepend=-np.inf)).tolist()
        self._size = len(centers)
        self._stretches = [
            _Stretch(
                slice(a, b),
                slice(start[a], stop[b - 1]),
                points[start[a] : stop[b - 1]] - origins[a],
                origins[a] - centers[a:b],
                start[a:b] - start[a],
                stop[a:b] - start[a],
            )
            for a, b in pairwise([*firsts, len(centers)])
        ]

    def sums(self, values: Floats, degree: int) -> Floats:
        """Σ value × (1 − v²) × vᵏ in each window, a row for each k up to ``degree``.

        v is a point's signed distance from the center, in widths.
        """
        out = np.empty((degree + 1, self._size))
        for stretch in self._stretches:
            powers = stretch.power_sums(values, degree + 2)
            np.subtract(powers[:-2], powers[2:], out=out[:, stretch.centers])
        return out

    def line_sums(
        self, counts: Floats, level: Floats, tilt: Floats
    ) -> list[tuple[slice, LinearMap]]:
        """Runs of centers, and maps to Σ count × value × (1 − v²)(level + tilt × v)."""
        return [
            (s.centers, s.line_sums(counts, level[s.centers], tilt[s.centers]))
            for s in self._stretches
        ]
