"""Exact kernel-weighted sums over sliding windows, at a cost free of their width."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Floats


class Windows:
    """The windows of half-width ``width`` around ``centres``, over sorted ``points``.

    The kernel 1 − v² is a polynomial, so a window's sums are differences of running
    sums of powers. Powers taken from one origin would cancel badly in a narrow
    window. The line is therefore cut at every multiple of twice the width: a window
    holds exactly one cut, and its powers are taken from that cut.
    """

    def __init__(self, points: Floats, centres: Floats, width: float) -> None:
        points, centres = points / width, centres / width
        cut_below = 2 * np.floor(points / 2)
        cut = 2 * np.floor((centres + 1) / 2)
        self._from_cut_below = points - cut_below
        self._from_cut_above = self._from_cut_below - 2
        self._cut_from_centre = cut - centres
        self._start = np.searchsorted(points, centres - 1, side="right")
        self._stop = np.searchsorted(points, centres + 1, side="left")
        self._middle = np.clip(np.searchsorted(points, cut), self._start, self._stop)

    def sums(self, values: Floats, degree: int) -> list[Floats]:
        """Σ value × (1 − v²) × vᵏ in each window, for k from 0 to ``degree``.

        v is a point's signed distance from the centre, in widths.
        """
        powers = self._power_sums(values, degree + 2)
        return [powers[k] - powers[k + 2] for k in range(degree + 1)]

    def _power_sums(self, values: Floats, degree: int) -> list[Floats]:
        """Σ value × vᵏ in each window, for k from 0 to ``degree``."""
        sums: list[Floats] = []
        left = right = values
        running = np.zeros(len(values) + 1)
        for _ in range(degree + 1):
            np.cumsum(left, out=running[1:])
            total = running[self._middle] - running[self._start]
            np.cumsum(right, out=running[1:])
            total += running[self._stop] - running[self._middle]
            sums.append(total)
            left, right = left * self._from_cut_above, right * self._from_cut_below
        # The binomial theorem, as Pascal's triangle, moves the origin to the centre.
        for done in range(degree):
            for k in range(degree, done, -1):
                sums[k] += self._cut_from_centre * sums[k - 1]
        return sums
