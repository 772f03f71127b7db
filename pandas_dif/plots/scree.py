"""The latent roots in order of size."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pandas_dif.plots import style
from pandas_dif.plots.text import wrap

_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
_MARKERS = "osD^v"
_LINES = ("-", "--", ":", "-.")
#: The most lines that the legend names.
_NAMED = 16


def scree(lines: Mapping[str, pd.DataFrame], ax: Any) -> list[Axes]:
    """A line for each group's roots, under its name."""
    (one,) = style.panels(ax, 1, 1, (5.5, 3.8), 2.0 * any(lines))
    style.dress(one, "Latent roots of the polychoric correlations")
    entries: dict[str, Artist] = {}
    for place, (label, rows) in enumerate(lines.items()):
        look = style.Look(*(x[place % len(x)] for x in (_COLORS, _MARKERS, _LINES)))
        rows = rows.sort_values("root")
        (line,) = one.plot(
            rows["root"],
            rows["eigenvalue"],
            color=look.color,
            linestyle=look.line,
            linewidth=1.2,
            marker=look.marker,
            markersize=4.5 if len(rows) <= 40 else 2,
            markerfacecolor="none",
        )
        known = rows["eigenvalue"].notna().any()
        if label and place < _NAMED:
            text = "\n".join(wrap(part, 26, 2) for part in label.split("\n"))
            entries[text + " (no roots)" * (not known)] = line
    if len(lines) > _NAMED:
        entries[f"and {len(lines) - _NAMED:,} more"] = style.key(style.Look("none", ""))
    one.axhline(1, color=style.MUTED, linewidth=0.6, linestyle=":", zorder=0)
    one.set_ylim(bottom=min(one.get_ylim()[0], 0))
    one.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if all(rows["eigenvalue"].isna().all() for rows in lines.values()):
        style.blank(one, "no roots: see the note column")
    one.set_xlabel("Root", size=style.SIZE)
    one.set_ylabel("Eigenvalue", size=style.SIZE)
    if entries:
        style.legend(one, entries)
    return [one]
