"""Exact kernel-weighted sums over sliding windows, at a cost free of their width."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pandas_dif._arrays import Floats, Ints


@dataclass(frozen=True)
class _Stretch:
    """Neighbouring centres and the points in their windows, from a nearby origin."""

    centres: slice
    points: slice
    #: In widths: each point from the origin, and the origin from each centre.
    from_origin: Floats
    from_centre: Floats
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
        # The binomial theorem, as Pascal's triangle, moves the origin to the centre.
        for done in range(degree):
            sums[done + 1 :] += self.from_centre * sums[done:-1]
        return sums


class Windows:
    """Windows of half-width ``width`` around sorted ``centres``, on sorted ``points``.

    The kernel 1 − v² is a polynomial, so a window's sums are differences of running
    sums of powers. Powers from one origin would cancel badly in a narrow window, so
    the centres are taken a stretch of four widths at a time, each with its own origin.
    """

    def __init__(self, points: Floats, centres: Floats, width: float) -> None:
        points, centres = points / width, centres / width
        start = np.searchsorted(points, centres - 1, side="right")
        stop = np.searchsorted(points, centres + 1, side="left")
        origins = 4 * np.floor(centres / 4) + 2
        firsts = np.flatnonzero(np.diff(origins, prepend=-np.inf)).tolist()
        self._size = len(centres)
        self._stretches = [
            _Stretch(
                slice(a, b),
                slice(start[a], stop[b - 1]),
                points[start[a] : stop[b - 1]] - origins[a],
                origins[a] - centres[a:b],
                start[a:b] - start[a],
                stop[a:b] - start[a],
            )
            for a, b in pairwise([*firsts, len(centres)])
        ]

    def sums(self, values: Floats, degree: int) -> Floats:
        """Σ value × (1 − v²) × vᵏ in each window, a row for each k up to ``degree``.

        v is a point's signed distance from the centre, in widths.
        """
        out = np.empty((degree + 1, self._size))
        for stretch in self._stretches:
            powers = stretch.power_sums(values, degree + 2)
            np.subtract(powers[:-2], powers[2:], out=out[:, stretch.centres])
        return out
