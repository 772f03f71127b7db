"""The item axis: a named row for each item, or, of many, for those that matter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif.plots import style
from pandas_dif.plots.text import typed, width, wrap
from pandas_dif.results.wording import Sides, counted, is_missing, method_name, name

#: A named row's height in inches, and the most rows that a figure of our own names.
ROW, _MOST = 0.2, 50
#: The least height at which names do not touch.
_TIGHT = 0.75 * ROW
#: Inches for a title and a horizontal axis.
_CHROME = 1.35
#: The share of the height that the unnamed items get.
_CROWD = 0.3


@dataclass(frozen=True)
class Panel:
    """One analysis: an item at most once.

    The frame may have ``cut_b`` and ``cut_c``, the sizes at which those classes begin.
    """

    frame: pd.DataFrame
    sides: Sides
    alpha: float = np.nan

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

    @property
    def severities(self) -> Ints:
        """0 for class A, 1 for B, 2 for C and -1 for none."""
        codes = self.frame["category"].cat.codes.to_numpy()
        return np.where(codes < 0, -1, np.abs(codes - 2))

    @property
    def flagged(self) -> Bools:
        """In class B or C, or significant with no class."""
        return (self.severities > 0) | (self.severities < 0) & (self["significant"] > 0)

    def __getitem__(self, column: str) -> Floats:
        """A column's numbers; NaN if there is no such column."""
        if column not in self.frame:
            return np.full(len(self.frame), np.nan)
        return self.frame[column].to_numpy(float)


def stacked(panels: Sequence[Panel]) -> Panel:
    """Several comparisons as one, each item's label saying which it belongs to."""

    def label(item: Any, title: str) -> str:
        return f"{name(item)} ({title})" if name(item) else title

    frames = [
        p.frame.assign(item=[label(item, p.sides.title) for item in p.frame["item"]])
        for p in panels
    ]
    same = len({replace(panel.sides, cell="") for panel in panels}) == 1
    first = panels[0].sides
    sides = Sides(favors=first.favors, options=first.options)
    sides = replace(first, cell="") if same else sides
    return replace(panels[0], frame=pd.concat(frames), sides=sides)


@dataclass(frozen=True)
class Rows:
    """Where each item stands, from the top down, in units of a named row."""

    items: pd.Index[Any]
    y: Floats
    named: Bools
    labels: list[str]
    ticks: list[float]
    heights: Floats
    #: Where the unnamed items begin and end.
    crowd: tuple[float, float] | None

    def of(self, panel: Panel) -> tuple[Floats, Bools]:
        """The place of each of a panel's rows, and whether it is named."""
        places = self.items.get_indexer(_labels(panel))
        return self.y[places], self.named[places]

    @property
    def height(self) -> float:
        return float(self.heights.sum())

    @property
    def thin(self) -> float:
        """The height of an unnamed row."""
        return float(self.heights[~self.named].max(initial=0))

    @property
    def inches(self) -> tuple[float, float]:
        """The width of the labels, and the height of a panel."""
        letters = max(map(width, self.labels))
        return letters * style.LETTER + 0.3, max(self.height, 6) * ROW + _CHROME

    def draw(self, ax: Axes, *, labeled: bool = True) -> None:
        labels, properties = typed(self.labels)
        ax.set_yticks(self.ticks, labels, fontsize=style.SIZE, **properties)
        ax.tick_params(axis="y", length=0, labelleft=labeled)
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
    most: float = _MOST,
) -> Rows:
    """Name every item, in the order given, if there is room.

    Otherwise sort by ``value``, name the most severe, and crowd the rest together.
    """
    room: float = most
    if ax is not None:
        first = np.array(ax, object).ravel()[:1]
        if len(first) and isinstance(first[0], Axes):
            room = max(style.inches(first[0])[1] / _TIGHT, 3)
    table = _standing(panels, value)
    # Names are shortened before any is left out. Among the few that are not, 2 lines.
    for lines in (3, 2, 1) if len(table) <= room else (2,):
        labels = np.array([wrap(name(x), 36, lines) for x in table.index], object)
        heights = np.array([1 + 0.9 * label.count("\n") for label in labels])
        if heights.sum() <= room:
            y = heights.cumsum() - heights / 2
            named = np.ones(len(y), bool)
            return Rows(table.index, y, named, list(labels), list(y), heights, None)

    urgency = np.lexsort((-table["size"].fillna(0), -table["severity"]))
    fitting = urgency[heights[urgency].cumsum() <= room * (1 - _CROWD)]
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
    return Rows(table.index, y, named, [*labels[named], label], ticks, heights, crowd)


def _standing(
    panels: Sequence[Panel], value: Callable[[Panel], Floats]
) -> pd.DataFrame:
    """For each item, as first seen: its severity, and its value where that is worst."""
    parts = []
    for panel in panels:
        values = value(panel)
        values = values / np.abs(values[np.isfinite(values)]).max(initial=1e-300)
        odd = np.isinf(values) | (panel["nonuniform_p"] < panel.alpha) | panel.flagged
        severity = np.maximum(panel.severities, 0.5 * odd)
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


def most_rows(panels: int, columns: int) -> float:
    """The rows that each of some panels can name, in a figure of a page's height."""
    tall = style.PAGE / -(-panels // columns)
    return min(max((tall - _CHROME - 0.3) / _TIGHT, 3), _MOST)


def grid(
    panels: Sequence[Panel],
    value: Callable[[Panel], Floats],
    ax: Any,
    legend: float = 1.5,
    rows: Rows | None = None,
) -> tuple[Rows, list[Axes], float, Axes]:
    """The item axis, dressed Axes that share it, their width, the one for a legend."""
    count, methods = len(panels), len({panel.method for panel in panels})
    columns = 3 if count in (5, 6) else 4 if count <= 8 else 5 if count <= 10 else 6
    columns = min(methods if 1 < methods <= 5 and count <= 10 else columns, count)
    rows = rows or arrange(panels, value, ax, most_rows(count, columns))
    margin, height = rows.inches
    room = {1: 5.0, 2: 3.7}.get(columns, 2.9)
    room = min(room, (style.PAGE - margin - legend) / columns)
    height += 0.2 * (methods > 1)
    axes = style.panels(ax, count, columns, (room, height), margin + legend)
    room = room - 0.2 if ax is None else 0.9 * style.inches(axes[0])[0]
    for place, (one, title) in enumerate(zip(axes, titles(panels), strict=True)):
        style.dress(one, title, room)
        rows.draw(one, labeled=ax is not None or place % columns == 0)
    return rows, axes, room, axes[columns - 1 if ax is None else -1]
