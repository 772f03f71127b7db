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
from pandas_dif.plots.rows import Panel, Rows, grid, mark_missing
from pandas_dif.plots.text import put, wrap
from pandas_dif.results.wording import D_DIF, number

_BANDS = {"size of B": "#f5f5f5", "size of C": "#e9e9e9"}
_RAW = style.Look(style.MUTED, "o")
_RING = {"color": "#B0308C", "marker": "o", "linestyle": "", "fillstyle": "none"}
#: How far along the axis an infinite value is drawn.
_EDGE = 0.97
#: Smaller p-values are drawn here.
_LEAST_P = 1e-10


def forest(panels: Sequence[Panel], ax: Any, rows: Rows | None = None) -> list[Axes]:
    """A panel for each analysis. A test with no estimate shows its p-values."""
    rows, axes, room, last = grid(panels, size, ax, rows=rows)
    entries = _class_keys(panels)
    for one, panel in zip(axes, panels, strict=True):
        if panel.measure is None:
            _p_values(one, rows, panel)
            continue
        scale = D_DIF if panel.measure in D_DIF else (panel.measure,)
        alike = [other for other in panels if other.measure in scale]
        reach = _reach(alike, ["estimate"], ["conf_low", "conf_high"])
        entries |= _nonuniform(one, rows, panel) | _scale(one, rows, panel, reach)
        label = wrap(panel.sides.measure(panel.measure), int(room / style.LETTER), 2)
        _label(one, f"{label}\n{style.favors(panel.sides, room)}")
        _lines(one, rows, panel, panel["conf_low"], panel["conf_high"], reach)
        _points(one, rows, panel, panel["estimate"], reach)
        mark_missing(one, rows, panel, np.isnan(panel["estimate"]), "no estimate")
    style.legend(last, entries)
    return axes


def shrinkage(panels: Sequence[Panel], ax: Any) -> list[Axes]:
    """Each item's Mantel-Haenszel D-DIF, joined to its empirical Bayes one."""
    rows, axes, room, last = grid(panels, lambda p: p["mh_d_dif"], ax, legend=2.0)
    reach = _reach(panels, ["estimate", "mh_d_dif"], [])
    entries: dict[str, Artist] = {"Mantel-Haenszel": style.key(_RAW, filled=False)}
    for label in _classes_in(panels):
        entries[f"Empirical Bayes, {label}"] = style.key(style.CLASSES[label])
    for one, panel in zip(axes, panels, strict=True):
        raw, shrunk = panel["mh_d_dif"], panel["estimate"]
        entries |= _scale(one, rows, panel, reach)
        _label(one, f"D-DIF\n{style.favors(panel.sides, room)}")
        _lines(one, rows, panel, raw, shrunk, reach)
        y, named = rows.of(panel)
        _mark(one, raw, y, named, _RAW, np.zeros(len(y), bool), "Mantel-Haenszel")
        _infinite(one, raw, y, named, [_RAW.color] * len(y), reach)
        _points(one, rows, panel, shrunk, reach, np.ones(len(y), bool))
        mark_missing(one, rows, panel, np.isnan(shrunk) & np.isnan(raw), "no estimate")
    style.legend(last, entries)
    return axes


def size(panel: Panel) -> Floats:
    """What the items are sorted by, where they are many."""
    if panel.measure is None:
        return np.asarray(np.log10(np.maximum(panel["p_adjusted"], 1e-300)))
    return panel["estimate"]


def _label(ax: Axes, text: str) -> None:
    put(ax.set_xlabel, text, fontsize=style.SIZE, linespacing=1.5)


def _reach(panels: Sequence[Panel], points: list[str], ends: list[str]) -> float:
    """Half the axis. It holds every finite point, but a huge interval may run off."""

    def largest(columns: list[str]) -> float:
        values = np.abs([x for p in panels for c in columns for x in p[c]])
        return float(values[np.isfinite(values)].max(initial=0))

    needed = max(largest(points), 1.25 * largest(["cut_c"]))
    usual = [abs(x) for p in panels for c in ends for x in p[c] if np.isfinite(x)]
    most = max(2 * needed, float(np.median(usual or [0])) * 2)
    infinite = any(np.isinf(p[c]).any() for p in panels for c in points)
    return (max(needed, min(largest(ends), most)) or 1) * (1.3 if infinite else 1.06)


def _scale(ax: Axes, rows: Rows, panel: Panel, reach: float) -> dict[str, Artist]:
    """Center the axis on no DIF, shade the bands, and give their legend entries."""
    ax.set_xlim(-reach, reach)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], symmetric=True))
    ax.axvline(0, color=style.MUTED, linewidth=0.8, zorder=1)
    cuts = np.stack([panel["cut_b"], panel["cut_c"]])
    known = np.isfinite(cuts).all(axis=0)
    if not known.any():
        return {}
    (y, named), cuts = rows.of(panel), cuts[:, known]
    tall = np.where(named, 1, rows.thin)[known]
    spans = ((cuts[0], cuts[1]), (cuts[1], np.full(len(tall), reach)))
    for (label, color), (low, high) in zip(_BANDS.items(), spans, strict=True):
        look: dict[str, Any] = {"color": color, "lw": 0, "zorder": 0, "gid": label}
        for sign in (-1, 1):
            if np.ptp(cuts, axis=1).any():  # each item has its own
                ax.barh(y[known], sign * (high - low), tall, sign * low, **look)
            else:
                ax.axvspan(sign * low[0], sign * high[0], **look)
    return {k: Patch(fc=color, ec=style.FAINT) for k, color in _BANDS.items()}


def _nonuniform(ax: Axes, rows: Rows, panel: Panel) -> dict[str, Artist]:
    """Ring each item whose DIF changes with the score."""
    (y, named), marked = rows.of(panel), panel["nonuniform_p"] < panel.alpha
    if not marked.any():
        return {}
    x, look = panel["estimate"], dict[str, Any](_RING, zorder=4)
    ax.plot(x[marked & ~named], y[marked & ~named], markersize=4, **look)
    marked &= named
    (ring,) = ax.plot(x[marked], y[marked], markersize=10, label="nonuniform", **look)
    return {f"nonuniform DIF\n(p < {panel.alpha:g})": ring}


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
    level = ""
    if not np.isnan(panel.alpha):
        ax.axvline(panel.alpha, color=style.INK, lw=0.8, ls="--", label="alpha")
        level = f"\ndashed: alpha = {panel.alpha:g}"
    _label(ax, f"p-value (no direction){level}")
    _lines(ax, rows, panel, np.ones(len(p)), p, 1)
    _points(ax, rows, panel, p, 1)
    mark_missing(ax, rows, panel, np.isnan(p), "no test")


def _classes_in(panels: Sequence[Panel]) -> list[str]:
    drawn = {c for p in panels for c in p.classes[~np.isnan(size(p))]}
    return [label for label in style.CLASSES if label in drawn]


def _class_keys(panels: Sequence[Panel]) -> dict[str, Artist]:
    drawn = _classes_in(panels)
    if drawn == ["no class"]:
        look = style.CLASSES["no class"]
        return {
            "significant": style.key(look),
            "not significant": style.key(look, filled=False),
        }
    entries: dict[str, Artist] = {
        label if " " in label else f"class {label}": style.key(style.CLASSES[label])
        for label in drawn
    }
    entries["hollow: not\nsignificant"] = style.key(_RAW, filled=False)
    return entries
