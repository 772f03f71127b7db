"""Estimates with their intervals, one row an item, and how shrinkage moved them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pandas_dif._arrays import Bools, Floats
from pandas_dif.plots import style
from pandas_dif.plots.rows import Panel, Rows, arrange, grid, mark_missing
from pandas_dif.plots.text import put
from pandas_dif.results.classes import ETS_B, ETS_C
from pandas_dif.results.wording import MEASURES, name, number

Cuts = tuple[float, float] | None

_BANDS = {"size of B": "#f5f5f5", "size of C": "#e9e9e9"}
_RAW = style.Look(style.MUTED, "o")
#: How far along the axis an infinite value is drawn.
_EDGE = 0.97
#: Smaller p-values are drawn here.
_LEAST_P = 1e-10


def forest(
    panels: Sequence[Panel], ax: Any, cuts: Cuts = None, rows: Rows | None = None
) -> list[Axes]:
    """A panel for each analysis. A test with no estimate shows its p-values."""
    rows = rows or arrange(panels, size, ax)
    axes, room, last = grid(panels, rows, ax)
    entries = _class_keys(panels)
    for one, panel in zip(axes, panels, strict=True):
        if panel.measure is None:
            _p_values(one, rows, panel)
            continue
        bands = cuts if takes_cuts(panel) else (ETS_B, ETS_C)
        alike = [other for other in panels if other.measure == panel.measure]
        reach = _reach(alike, ["estimate"], ["conf_low", "conf_high"], bands)
        entries |= _scale(one, reach, bands)
        measure = MEASURES.get(panel.measure, name(panel.measure))
        _label(one, f"{measure}\n{style.favors(panel.sides, room)}")
        _lines(one, rows, panel, panel["conf_low"], panel["conf_high"], reach)
        _points(one, rows, panel, panel["estimate"], reach)
        mark_missing(one, rows, panel, np.isnan(panel["estimate"]), "no estimate")
    style.legend(last, entries)
    return axes


def shrinkage(panels: Sequence[Panel], ax: Any) -> list[Axes]:
    """Each item's Mantel-Haenszel D-DIF, joined to its empirical Bayes one."""
    rows = arrange(panels, lambda panel: panel["mh_d_dif"], ax)
    axes, room, last = grid(panels, rows, ax, legend=2.0)
    reach = _reach(panels, ["estimate", "mh_d_dif"], [], (ETS_B, ETS_C))
    entries: dict[str, Artist] = {"Mantel-Haenszel": style.key(_RAW, filled=False)}
    for label in _classes_in(panels):
        entries[f"Empirical Bayes, {label}"] = style.key(style.CLASSES[label])
    for one, panel in zip(axes, panels, strict=True):
        raw, shrunk = panel["mh_d_dif"], panel["estimate"]
        entries |= _scale(one, reach, (ETS_B, ETS_C))
        _label(one, f"D-DIF\n{style.favors(panel.sides, room)}")
        _lines(one, rows, panel, raw, shrunk, reach)
        y, named = rows.of(panel)
        _mark(one, raw, y, named, _RAW, np.zeros(len(y), bool), "Mantel-Haenszel")
        _infinite(one, raw, y, named, [_RAW.color] * len(y), reach)
        _points(one, rows, panel, shrunk, reach, np.ones(len(y), bool))
        mark_missing(one, rows, panel, np.isnan(shrunk) & np.isnan(raw), "no estimate")
    style.legend(last, entries)
    return axes


def takes_cuts(panel: Panel) -> bool:
    """Whether a panel has estimates, on a scale whose bands are not the ETS ones."""
    return panel.measure not in (None, "mh_d_dif", "eb_d_dif")


def size(panel: Panel) -> Floats:
    """What the items are sorted by, where they are many."""
    if panel.measure is None:
        return np.asarray(np.log10(np.maximum(panel["p_adjusted"], 1e-300)))
    return panel["estimate"]


def _label(ax: Axes, text: str) -> None:
    put(ax.set_xlabel, text, fontsize=style.SIZE, linespacing=1.5)


def _reach(
    panels: Sequence[Panel], points: list[str], ends: list[str], cuts: Cuts
) -> float:
    """Half the axis. It holds every finite point, but a huge interval may run off."""

    def largest(columns: list[str]) -> float:
        values = np.abs([x for p in panels for c in columns for x in p[c]])
        return float(values[np.isfinite(values)].max(initial=0))

    needed = max(largest(points), 1.25 * cuts[1] if cuts else 0)
    usual = [abs(x) for p in panels for c in ends for x in p[c] if np.isfinite(x)]
    most = max(2 * needed, float(np.median(usual or [0])) * 2)
    infinite = any(np.isinf(p[c]).any() for p in panels for c in points)
    return (max(needed, min(largest(ends), most)) or 1) * (1.3 if infinite else 1.06)


def _scale(ax: Axes, reach: float, cuts: Cuts) -> dict[str, Artist]:
    """Centre the axis on no DIF, shade the bands, and give their legend entries."""
    ax.set_xlim(-reach, reach)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], symmetric=True))
    ax.axvline(0, color=style.MUTED, linewidth=0.8, zorder=1)
    if cuts is None:
        return {}
    spans = (cuts, (cuts[1], reach))
    for (label, color), (low, high) in zip(_BANDS.items(), spans, strict=True):
        for sign in (-1, 1):
            ax.axvspan(sign * low, sign * high, color=color, lw=0, zorder=0, gid=label)
    return {k: Patch(fc=color, ec=style.FAINT) for k, color in _BANDS.items()}


def _lines(
    ax: Axes, rows: Rows, panel: Panel, start: Floats, end: Floats, reach: float
) -> None:
    y, named = rows.of(panel)
    colors = np.array([style.CLASSES[label].color for label in panel.classes])
    start, end = (
        np.where(np.isinf(x), np.sign(x) * _EDGE * reach, x) for x in (start, end)
    )
    for chosen, line, alpha in ((named, 1.3, 1.0), (~named, 0.5, 0.45)):
        chosen = chosen & ~np.isnan(start) & ~np.isnan(end)
        if chosen.any():
            ends = y[chosen], start[chosen], end[chosen]
            ax.hlines(*ends, colors=list(colors[chosen]), linewidth=line, alpha=alpha)


def _points(
    ax: Axes,
    rows: Rows,
    panel: Panel,
    x: Floats,
    reach: float,
    filled: Bools | None = None,
) -> None:
    y, named = rows.of(panel)
    filled = panel["significant"] > 0 if filled is None else filled
    classes = panel.classes
    for label, look in style.CLASSES.items():
        _mark(ax, np.where(classes == label, x, np.nan), y, named, look, filled, label)
    _infinite(ax, x, y, named, [style.CLASSES[c].color for c in classes], reach)


def _mark(
    ax: Axes,
    x: Floats,
    y: Floats,
    named: Bools,
    look: style.Look,
    filled: Bools,
    label: str,
) -> None:
    drawn, hollow = np.isfinite(x), np.where(named, "white", "none")
    if drawn.any():
        ax.scatter(
            x[drawn],
            y[drawn],
            s=np.where(named[drawn], 30, 5),
            marker=look.marker,
            facecolors=np.where(filled, look.color, hollow)[drawn].tolist(),
            edgecolors=look.color,
            linewidths=np.where(named[drawn], 1.1, 0.5).tolist(),
            zorder=3,
            label=label,
        )


def _infinite(
    ax: Axes, x: Floats, y: Floats, named: Bools, colors: list[str], reach: float
) -> None:
    """An arrowhead at the edge for each infinite value."""
    for row in np.flatnonzero(np.isinf(x)):
        sign, color = np.sign(x[row]), colors[row]
        ax.plot(
            sign * _EDGE * reach,
            y[row],
            marker="<" if sign < 0 else ">",
            markersize=7 if named[row] else 3,
            color=color,
            clip_on=False,
        )
        if named[row]:
            ax.annotate(
                number(x[row]),
                (sign * _EDGE * reach, y[row]),
                (-7 * sign, 0),
                textcoords="offset points",
                ha="left" if sign < 0 else "right",
                va="center",
                color=color,
                fontsize=style.SIZE,
                bbox={"color": "white", "pad": 0.5},
            )


def _p_values(ax: Axes, rows: Rows, panel: Panel) -> None:
    p = np.maximum(panel["p_adjusted"], _LEAST_P)
    ax.set_xscale("log")
    ax.set_xlim(1.6, _LEAST_P / 3)
    ax.set_xticks(
        [1, 1e-2, 1e-4, 1e-7, _LEAST_P], ["1", ".01", "1e-4", "1e-7", "≤1e-10"]
    )
    ax.minorticks_off()
    _label(ax, "p-value\n(the test has no direction)")
    _lines(ax, rows, panel, np.ones(len(p)), p, 1)
    _points(ax, rows, panel, p, 1)
    mark_missing(ax, rows, panel, np.isnan(p), "no test")


def _classes_in(panels: Sequence[Panel]) -> list[str]:
    drawn = {c for p in panels for c in p.classes[~np.isnan(size(p))]}
    return [label for label in style.CLASSES if label in drawn]


def _class_keys(panels: Sequence[Panel]) -> dict[str, Artist]:
    entries: dict[str, Artist] = {
        label if " " in label else f"class {label}": style.key(style.CLASSES[label])
        for label in _classes_in(panels)
    }
    entries["hollow: not\nsignificant"] = style.key(_RAW, filled=False)
    return entries
