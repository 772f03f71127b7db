"""The item axis: a named row for each item, or, of many, for those that matter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pandas_dif._arrays import Bools, Floats
from pandas_dif.plots import style
from pandas_dif.plots.text import typed, width, wrap
from pandas_dif.results.wording import Sides, counted, is_missing, method_name, name

#: A named row's height in inches, and the most rows that a figure of our own names.
ROW, _MOST = 0.2, 50
#: Inches for a title and a horizontal axis.
_CHROME = 1.35
#: The share of the height that the unnamed items get.
_CROWD = 0.3


@dataclass(frozen=True)
class Panel:
    """One analysis: an item at most once."""

    frame: pd.DataFrame
    sides: Sides

    @property
    def method(self) -> str:
        return method_name(self.frame["method"].iloc[0])

    @property
    def measure(self) -> Any:
        """None if the method gives no estimate."""
        measure = self.frame["measure"].iloc[0]
        return None if is_missing(measure) or measure == "" else measure

    @property
    def classes(self) -> np.ndarray[Any, np.dtype[np.str_]]:
        """Each item's key in ``style.CLASSES``."""
        return np.array(list(style.CLASSES))[self.frame["category"].cat.codes]

    def __getitem__(self, column: str) -> Floats:
        return self.frame[column].to_numpy(float)


def stacked(panels: Sequence[Panel]) -> Panel:
    """Several comparisons as one, each item's label saying which it belongs to."""
    frames = [
        p.frame.assign(item=[f"{name(i)} ({p.sides.title})" for i in p.frame["item"]])
        for p in panels
    ]
    same = len({replace(panel.sides, cell="") for panel in panels}) == 1
    return Panel(
        pd.concat(frames), replace(panels[0].sides, cell="") if same else Sides()
    )


@dataclass(frozen=True)
class Rows:
    """Where each item stands, from the top down, in units of a named row."""

    items: pd.Index[Any]
    y: Floats
    named: Bools
    labels: list[str]
    ticks: list[float]
    height: float
    #: Where the unnamed items begin and end.
    crowd: tuple[float, float] | None

    def of(self, panel: Panel) -> tuple[Floats, Bools]:
        """The place of each of a panel's rows, and whether it is named."""
        places = self.items.get_indexer(_labels(panel))
        return self.y[places], self.named[places]

    @property
    def thin(self) -> float:
        """The height of an unnamed row."""
        low, high = self.crowd or (0, 0)
        return (high - low) / max(int((~self.named).sum()), 1)

    @property
    def inches(self) -> tuple[float, float]:
        """The width of the labels, and the height of a panel."""
        letters = max(map(width, self.labels))
        return letters * style.LETTER + 0.3, max(self.height, 6) * ROW + _CHROME

    def draw(self, ax: Axes, *, labelled: bool = True) -> None:
        labels, properties = typed(self.labels)
        ax.set_yticks(self.ticks, labels, fontsize=style.SIZE, **properties)
        ax.tick_params(axis="y", length=0, labelleft=labelled)
        ax.spines["left"].set_visible(False)
        ax.set_ylim(self.height + 0.2, -0.2)
        for edge in self.crowd or ():
            if 0.5 < edge < self.height - 0.5:
                ax.axhline(edge, color=style.MUTED, linewidth=0.5, linestyle=":")


def _labels(panel: Panel) -> pd.Index[Any]:
    return pd.Index(panel.frame["item"].tolist(), dtype=object, tupleize_cols=False)


def arrange(
    panels: Sequence[Panel],
    value: Callable[[Panel], Floats],
    ax: Any,
    most: int = _MOST,
) -> Rows:
    """Name every item, in the order given, if there is room.

    Otherwise sort by ``value``, name the most severe, and crowd the rest together.
    """
    room: float = most
    if ax is not None:
        first = np.array(ax, object).ravel()[:1]
        if len(first) and isinstance(first[0], Axes):
            room = max(style.inches(first[0])[1] / (0.75 * ROW), 3)
    table = _standing(panels, value)
    lines = 3 if len(table) <= room / 2 else 2
    labels = np.array([wrap(name(item), 36, lines) for item in table.index], object)
    heights = np.array([1 + 0.9 * label.count("\n") for label in labels])
    if heights.sum() <= room:
        y = heights.cumsum() - heights / 2
        named = np.ones(len(y), bool)
        return Rows(table.index, y, named, list(labels), list(y), heights.sum(), None)

    urgency = np.lexsort((-table["size"].fillna(0), -table["severity"]))
    flagged = max(np.count_nonzero(table["severity"] > 0), 10)
    fitting = urgency[heights[urgency].cumsum() <= room * (1 - _CROWD)][:flagged]
    named = np.isin(np.arange(len(table)), fitting)
    rest = int((~named).sum())
    heights[~named] = min(room * _CROWD / rest, 1)
    values = table["value"].to_numpy()
    block = np.where(named, np.where(values < 0, 0, 2), 1)
    order = np.lexsort((values, block))
    y = np.empty(len(order))
    y[order] = heights[order].cumsum() - heights[order] / 2
    top = heights[block == 0].sum()
    crowd = top, top + heights[~named].sum()
    label = counted(rest, "other item")
    if unnamed := np.count_nonzero(table["severity"][~named] >= 1):
        label += f"\n({unnamed:,} in B or C)"
    ticks = [*y[named], sum(crowd) / 2]
    return Rows(
        table.index, y, named, [*labels[named], label], ticks, heights.sum(), crowd
    )


def _standing(
    panels: Sequence[Panel], value: Callable[[Panel], Floats]
) -> pd.DataFrame:
    """For each item, as first seen: its severity, and its value where that is worst."""
    parts = []
    for panel in panels:
        values = value(panel)
        values = values / np.abs(values[np.isfinite(values)]).max(initial=1e-300)
        codes = panel.frame["category"].cat.codes.to_numpy()
        severity = np.where(codes < 0, 0, np.abs(codes - 2)).astype(float)
        severity[np.isinf(values) & (severity == 0)] = 0.5
        part = {"value": values, "size": np.abs(values), "severity": severity}
        parts.append(pd.DataFrame(part, index=_labels(panel)))
    table = pd.concat(parts)
    worst = table.sort_values(["severity", "size"], ascending=False, kind="stable")
    worst = worst[~worst.index.duplicated()]
    return worst.iloc[worst.index.get_indexer(table.index.unique())]


def titles(panels: Sequence[Panel]) -> list[str]:
    """Each panel's comparison, under its method if those differ."""
    if len({panel.method for panel in panels}) == 1:
        return [panel.sides.title for panel in panels]
    return [f"{panel.method}\n{panel.sides.title}" for panel in panels]


def mark_missing(ax: Axes, rows: Rows, panel: Panel, missing: Bools, text: str) -> None:
    """Say in words which of a panel's items have nothing to draw."""
    y, named = rows.of(panel)
    look: dict[str, Any] = {
        "transform": ax.get_yaxis_transform(),
        "color": style.MUTED,
        "fontsize": style.SIZE - 1,
        "fontstyle": "italic",
        "ha": "center",
        "bbox": {"color": "white", "pad": 0.5},
    }
    for place in y[missing & named]:
        ax.text(0.5, place, text, va="center", **look)
    if rows.crowd and (count := np.count_nonzero(missing & ~named)):
        look["ha"] = "left"
        ax.text(
            0.01, rows.crowd[1] - 0.2, f"{count:,} with {text}", va="bottom", **look
        )


def grid(
    panels: Sequence[Panel], rows: Rows, ax: Any, legend: float = 1.5
) -> tuple[list[Axes], float, Axes]:
    """Dressed Axes that share the item axis, their width, and the one for a legend."""
    methods = len({panel.method for panel in panels})
    columns = methods if 1 < methods <= 5 else 3 if len(panels) in (5, 6, 9) else 4
    columns = min(columns, len(panels))
    room = {1: 5.0, 2: 3.7}.get(columns, 2.9)
    margin, height = rows.inches
    height += 0.2 * (methods > 1)
    axes = style.panels(ax, len(panels), columns, (room, height), margin + legend)
    room = room - 0.2 if ax is None else 0.9 * style.inches(axes[0])[0]
    for place, (one, title) in enumerate(zip(axes, titles(panels), strict=True)):
        style.dress(one, title, room)
        rows.draw(one, labelled=ax is not None or place % columns == 0)
    return axes, room, axes[columns - 1 if ax is None else -1]
