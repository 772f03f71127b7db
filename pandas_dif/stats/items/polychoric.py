"""Polychoric correlations in two steps: thresholds from the margins, then each pair."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pandas_dif._arrays import Bools, Floats, chunks, ratio
from pandas_dif.stats.items.classical import Grid

#: No correlation is larger than this.
_LARGEST = 0.9999
#: A threshold here is as good as infinite.
_FAR = 9.0
#: A cell's chance below this is blurred by rounding, as a difference of corners.
_FAINT = 1e-12


@dataclass(frozen=True)
class Polychorics:
    """Item × item."""

    #: NaN for a pair whose table does not have two rows and two columns with people.
    correlation: Floats
    #: The pair's table is 2 × 2 with an empty cell, which was given half a person.
    corrected: Bools


def pair_tables(grids: Iterable[Grid], n_items: int, width: int) -> Floats:
    """People, item × item × category × category."""
    counts = np.zeros((n_items * width,) * 2)
    for items, codes, people in grids:
        marks = codes[:, None] == np.arange(width)[:, None]
        flat = marks.reshape(-1, len(people)) * 1.0
        cells = (items[:, None] * width + np.arange(width)).ravel()
        counts[np.ix_(cells, cells)] += (flat * people) @ flat.T
    return counts.reshape(n_items, width, n_items, width).swapaxes(1, 2)


def polychorics(tables: Floats) -> Polychorics:
    """The correlations of the normal variables whose cuts would give ``tables``."""
    n_items, width = len(tables), tables.shape[2]
    margins = np.einsum("iikk->ik", tables)
    below = np.pad(np.cumsum(margins, axis=1), [(0, 0), (1, 0)])
    cuts = np.clip(special.ndtri(ratio(below, below[:, -1:], 0)), -_FAR, _FAR)
    correlation, corrected = np.eye(n_items), np.zeros((n_items, n_items), bool)
    first, second = np.triu_indices(n_items, 1)
    for part in chunks(len(first), 1 + (1 << 17) // width**2):
        i, j = first[part], second[part]
        table = tables[i, j]
        rows, columns = np.any(table, axis=2), np.any(table, axis=1)
        sizes = np.stack([rows.sum(axis=1), columns.sum(axis=1)])
        empty = (table == 0) & rows[:, :, None] & columns[:, None]
        empty &= (sizes == 2).all(axis=0)[:, None, None]
        found = _maximize(table + 0.5 * empty, cuts[i], cuts[j])
        found[(sizes < 2).any(axis=0)] = np.nan
        correlation[i, j] = correlation[j, i] = found
        corrected[i, j] = corrected[j, i] = empty.any(axis=(1, 2))
    return Polychorics(correlation, corrected)


def _maximize(tables: Floats, rows: Floats, columns: Floats) -> Floats:
    """Newton's method for all pairs at once, inside brackets that only narrow."""
    rho = np.zeros(len(tables))
    low, high = rho - _LARGEST, rho + _LARGEST
    open_ = np.arange(len(tables))
    for _ in range(80):
        now = rho[open_]
        slope, bend = _derivatives(tables[open_], rows[open_], columns[open_], now)
        low[open_] = np.where(slope > 0, now, low[open_])
        high[open_] = np.where(slope < 0, now, high[open_])
        trial = now - ratio(slope, bend)
        inside = (bend < 0) & (trial >= low[open_]) & (trial <= high[open_])
        rho[open_] = np.where(inside, trial, (low[open_] + high[open_]) / 2)
        open_ = open_[np.abs(rho[open_] - now) > 1e-9]
        if not len(open_):
            break
    return rho


def _derivatives(
    tables: Floats, rows: Floats, columns: Floats, rho: Floats
) -> tuple[Floats, Floats]:
    """The first and second derivative of each table's log likelihood."""
    h, k, r = rows[:, :, None], columns[:, None], rho[:, None, None]
    left = 1 - r**2
    square = (h**2 - 2 * r * h * k + k**2) / left
    density = np.exp(-square / 2) / (2 * np.pi * np.sqrt(left))
    change = density * (r + h * k - r * square) / left
    chance, first, second = map(_cells, (bivariate_normal(h, k, r), density, change))
    faint = (tables > 0) & (chance < _FAINT)
    if (some := faint.any(axis=(1, 2)) & (np.abs(rho) > 0.5)).any():
        remote = _remote_cells(h[some], k[some], r[some])
        chance[some] = np.where(faint[some], remote, chance[some])
    lost = chance < np.where(faint, 1e-250, 1e-15)
    first, second = (part / np.where(lost, np.inf, chance) for part in (first, second))
    slope = (tables * first).sum(axis=(1, 2))
    bend = (tables * (second - first**2)).sum(axis=(1, 2))
    # A cell that has people but no chance means that the correlation has overshot.
    overshot = (faint & lost).any(axis=(1, 2))
    return np.where(overshot, -rho, slope), np.where(overshot, 0, bend)


def _cells(corners: Floats) -> Floats:
    return np.diff(np.diff(corners, axis=1), axis=2)


def _remote_cells(h: Floats, k: Floats, rho: Floats) -> Floats:
    """The chances of cells far from the diagonal, which are 0 when ``rho`` is ±1.

    They are integrated from there, over the angle whose cosine is the correlation.
    """
    nodes, weights = np.polynomial.legendre.leggauss(64)
    sign, half = np.sign(rho), np.arccos(np.abs(rho)) / 2
    angle = half[..., None] * (nodes + 1)
    h, k = h[..., None], (sign * k)[..., None]
    square = (h**2 - 2 * np.cos(angle) * h * k + k**2) / np.sin(angle) ** 2
    return _cells(-sign * half * (np.exp(-square / 2) @ weights) / (2 * np.pi))


def bivariate_normal(h: Floats, k: Floats, rho: Floats) -> Floats:
    """P(X < h, Y < k), by Owen's T: scipy's own takes one correlation at a time."""
    h, k = (np.where(x == 0, 1e-15, x) for x in (h, k))
    root = np.sqrt(1 - rho**2)
    wedges = special.owens_t(h, (k - rho * h) / (h * root))
    wedges += special.owens_t(k, (h - rho * k) / (k * root))
    return np.asarray((special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2 - wedges)
