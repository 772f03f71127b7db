"""The chance of each class: bars for many items, a pie for one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from pandas_dif._arrays import Floats
from pandas_dif.plots import style
from pandas_dif.plots.rows import Panel, grid, mark_missing
from pandas_dif.plots.text import put, wrap
from pandas_dif.results.classes import CATEGORIES
from pandas_dif.results.glossary.bayes import BANDS
from pandas_dif.results.wording import item_title

_COLUMNS = [f"prob_{band}" for band in BANDS]


def _chances(panel: Panel) -> Floats:
    """Class × item."""
    return np.array([panel[column] for column in _COLUMNS])


def _percent(chance: float) -> str:
    return ">99%" if chance > 0.99 else f"{chance:.0%}"


def bars(panels: Sequence[Panel], ax: Any) -> list[Axes]:
    rows, axes, room, last = grid(
        panels, lambda p: np.array([-2, -1, 0, 1, 2]) @ _chances(p), ax, legend=1.1
    )
    for one, panel in zip(axes, panels, strict=True):
        chances, (y, named) = _chances(panel), rows.of(panel)
        known = ~np.asarray(np.isnan(chances).any(axis=0))
        starts = chances.cumsum(axis=0) - chances
        for label, start, chance in zip(CATEGORIES, starts, chances, strict=True):
            fill, ink = style.FILLS[label]
            height = np.where(named, 0.8, rows.thin)[known]
            look: dict[str, Any] = {"color": fill, "linewidth": 0, "label": label}
            one.barh(y[known], chance[known], height, start[known], **look)
            for row in np.flatnonzero(named & (chance * room > 0.36)):
                place = start[row] + chance[row] / 2, y[row]
                look = {"ha": "center", "va": "center_baseline", "color": ink}
                one.text(
                    *place, _percent(chance[row]), fontsize=style.SIZE - 1.5, **look
                )
        one.set_xlim(0, 1)
        one.xaxis.set_major_formatter(PercentFormatter(1))
        label = f"Probability of each class\n{style.favors(panel.sides, room)}"
        put(one.set_xlabel, label, fontsize=style.SIZE, linespacing=1.5)
        mark_missing(one, rows, panel, ~known, "no estimate")
    style.legend(
        last, {f"class {c}": Patch(color=style.FILLS[c][0]) for c in CATEGORIES}
    )
    return axes


def pies(panels: Sequence[Panel], ax: Any) -> list[Axes]:
    """Zwick and Thayer's Figure 4, for each panel's only item."""
    axes = style.panels(ax, len(panels), 2 + (len(panels) > 8), (6.2, 3.4))
    if ax is None:  # the layout that makes room around Axes of a fixed shape
        axes[0].figure.set_layout_engine("compressed")  # type: ignore[union-attr]
    for one, panel in zip(axes, panels, strict=True):
        chances, sides = _chances(panel)[:, 0], panel.sides
        style.dress(one, f"{item_title(panel.frame['item'].iloc[0])}\n{sides.title}", 3)
        one.set_axis_off()
        if np.isnan(chances).any():
            style.blank(one, "no estimate")
            continue
        wedges = one.pie(
            chances,
            colors=[style.FILLS[label][0] for label in CATEGORIES],
            startangle=90,
            radius=1.2,
            wedgeprops={"edgecolor": "white", "linewidth": 0.8},
        )[0]
        entries = {}
        for label, chance, wedge in zip(CATEGORIES, chances, wedges, strict=True):
            side = {"-": "reference", "+": "focal"}.get(label[-1])
            who = wrap(sides.favoring(side), 28) if side else "negligible"
            entries[f"{label}  {chance:.1%}, {who}"] = wedge
            if chance >= 0.05:
                angle = np.radians((wedge.theta1 + wedge.theta2) / 2)
                look: dict[str, Any] = {"ha": "center", "va": "center"}
                look |= {"color": style.FILLS[label][1], "fontsize": style.SIZE}
                x, y = 0.85 * np.cos(angle), 0.85 * np.sin(angle)
                one.text(x, y, f"{label}\n{_percent(chance)}", **look)
        style.legend(one, entries)
    return axes
