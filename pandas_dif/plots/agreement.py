"""Methods side by side: a grid of items by methods, colored by class."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from pandas_dif.plots import style
from pandas_dif.plots.rows import Panel, Rows, arrange, most_rows
from pandas_dif.plots.text import put, typed, wrap
from pandas_dif.results import wording

#: A method's column, in inches.
_COLUMN = 1.25


def agreement(panels: Sequence[Panel], ax: Any) -> list[Axes]:
    """One grid for each comparison."""
    methods = list(dict.fromkeys(panel.method for panel in panels))
    comparisons = list(dict.fromkeys(panel.sides for panel in panels))
    room = max(len(methods) * _COLUMN, 3.0)
    columns = min(max(int(11 // room), 1), len(comparisons))
    most = most_rows(len(comparisons), columns) - 2 * (len(comparisons) > columns)
    rows = arrange(panels, lambda panel: panel["estimate"], ax, most)
    margin, height = rows.inches
    size = room, height + 0.4
    axes = style.panels(ax, len(comparisons), columns, size, margin + 1.2)
    room = room if ax is None else style.inches(axes[0])[0]
    for place, (one, sides) in enumerate(zip(axes, comparisons, strict=True)):
        style.dress(one, sides.title, room)
        rows.draw(one, labeled=ax is not None or place % columns == 0)
        for panel in (panel for panel in panels if panel.sides == sides):
            _column(one, rows, panel, methods.index(panel.method), room / len(methods))
        letters = max(int(room / len(methods) / style.LETTER), 6)
        labels, properties = typed(wrap(method, letters, 3) for method in methods)
        one.set_xticks(range(len(methods)), labels, **properties)
        one.set_xlim(-0.5, len(methods) - 0.5)
        one.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
        one.spines["bottom"].set_visible(False)
        reference, focal = (wrap(sides.favoring(role), 35) for role in style.GROUPS)
        label = "Class and estimate; * significant\n"
        label += f"− {reference}\n+ {focal}"
        put(one.set_xlabel, label, fontsize=style.SIZE)
    entries: dict[str, Artist] = {
        label if " " in label else f"class {label}": Patch(fc=fill, ec=style.FAINT)
        for label, (fill, _) in style.FILLS.items()
    }
    style.legend(axes[columns - 1 if ax is None else -1], entries)
    return axes


def _column(ax: Axes, rows: Rows, panel: Panel, place: int, room: float) -> None:
    (y, named), classes = rows.of(panel), panel.classes
    ax.barh(
        y,
        0.96,
        np.where(named, 0.88, rows.thin),
        place - 0.48,
        color=[style.FILLS[label][0] for label in classes],
        edgecolor=style.FAINT,
        linewidth=np.where(named & (classes == "no class"), 0.5, 0),
        label=panel.method,
    )
    estimate, p, significant = (
        panel[c] for c in ("estimate", "p_adjusted", "significant")
    )
    for row in np.flatnonzero(named):
        look: dict[str, Any] = {"va": "center_baseline", "fontsize": style.SIZE - 1}
        look["color"] = style.FILLS[classes[row]][1]
        classed = classes[row] != "no class"
        text = wording.number(estimate[row], panel.measure)
        if np.isnan(estimate[row]):
            text = "no result" if np.isnan(p[row]) else f"p {wording.p_value(p[row])}"
        if classed:
            ax.text(place - 0.4, y[row], classes[row], weight="bold", **look)
        if room > 0.85 or not classed:
            ax.text(place + 0.33, y[row], text, ha="right", **look)
        if significant[row] > 0:
            ax.text(place + 0.35, y[row], "*", **look)
