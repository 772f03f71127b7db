"""Items by comparisons, each cell colored by its estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from pandas_dif._arrays import Bools, Floats
from pandas_dif.plots import forest, style
from pandas_dif.plots.rows import Panel, Rows, arrange
from pandas_dif.plots.text import put, typed, width, wrap
from pandas_dif.results.wording import Sides, number

_SHADES = [style.FILLS[label][0] for label in ("C-", "B-", "no class", "B+", "C+")]
_SIGNED = LinearSegmentedColormap.from_list("signed", _SHADES)
_UNSIGNED = LinearSegmentedColormap.from_list("unsigned", ["white", "#4b2e83"])
#: In inches: a column at its widest, the least that a label or a letter needs, and
#: what the title and the color bar take.
_COLUMN, _LINE, _CHROME = 0.8, 0.125, 1.7
_MOST_ROWS, _EACH = 70, "each group"
#: The color scale of p-values ends at 10 to minus this.
_P_DIGITS = 6


def heatmap(panels: Sequence[Panel], ax: Any) -> list[Axes]:
    """A map for each method, with a column for each comparison."""
    methods = list(dict.fromkeys(panel.method for panel in panels))
    comparisons = list(dict.fromkeys(panel.sides for panel in panels))
    shared, labels = _headings(comparisons)
    rows = arrange(panels, forest.size, ax, _MOST_ROWS)
    margin = rows.inches[0]
    room = max(len(labels) * _COLUMN, 4.2)
    room = min(room, (style.PAGE - margin) / len(methods))
    tall = max(rows.height, 4) * 0.22 + _CHROME + style.LETTER * max(map(width, labels))
    axes = style.panels(ax, len(methods), len(methods), (room, tall), margin)
    room = room if ax is None else 0.9 * style.inches(axes[0])[0]
    for one, method in zip(axes, methods, strict=True):
        own = [panel for panel in panels if panel.method == method]
        title = [method] * (len(methods) > 1) + [shared.title]
        style.dress(one, "\n".join(title), room)
        places = [comparisons.index(panel.sides) for panel in own]
        mesh = _cells(one, rows, own, places, len(labels), room / len(labels))
        rows.draw(one, labeled=ax is not None or one is axes[0])
        one.set_ylim(rows.height, 0)
        _columns(one, labels, room / len(labels))
        _bar(one, mesh, own, shared, room)
    return axes


def _headings(comparisons: Sequence[Sides]) -> tuple[Sides, list[str]]:
    """What all comparisons have in common, and the rest of each one's name."""
    first = comparisons[0]
    cell, pair, reference = (
        len({tuple(getattr(sides, key) for key in keys) for sides in comparisons}) == 1
        for keys in (["cell"], ["group", "reference", "focal"], ["group", "reference"])
    )
    shared = replace(first, cell=first.cell * cell)
    labels = [replace(sides, cell=sides.cell * (not cell)) for sides in comparisons]
    if pair:
        names = [sides.cell or sides.focal for sides in labels]
    elif reference:
        shared = replace(shared, focal=_EACH)
        names = ["; ".join(filter(None, [s.cell, s.focal])) for s in labels]
    else:
        shared = replace(shared, group="", reference="", focal="")
        names = [sides.title for sides in labels]
    return shared, [wrap(name, 28) for name in names]


def _values(panel: Panel) -> Floats:
    return -forest.size(panel) if panel.measure is None else panel["estimate"]


def _reach(panels: Sequence[Panel]) -> float:
    """Where the colors end. A few wild estimates must not bleach the rest."""
    if panels[0].measure is None:
        return _P_DIGITS
    sizes = np.abs(np.concatenate([panel["estimate"] for panel in panels]))
    cuts = np.concatenate([panel["cut_c"] for panel in panels])
    least = 1.5 * np.nanmedian(cuts) if np.isfinite(cuts).any() else 0
    sizes = sizes[np.isfinite(sizes)]
    return float(max(np.quantile(sizes, 0.98) if len(sizes) else 0, least) or 1)


def _cells(
    ax: Axes,
    rows: Rows,
    panels: Sequence[Panel],
    places: Sequence[int],
    columns: int,
    room: float,
) -> Any:
    order, reach = np.argsort(rows.y), _reach(panels)
    grid = np.full((len(order), columns), np.nan)
    for panel, place in zip(panels, places, strict=True):
        values = _values(panel)
        values = np.where(np.isinf(values), np.sign(values) * 2 * reach, values)
        grid[np.searchsorted(rows.y[order], rows.of(panel)[0]), place] = values
        if room >= _LINE:
            _letters(ax, rows, panel, place, room, np.abs(values) > 0.72 * reach)
    signed = panels[0].measure is not None
    ax.set_facecolor(style.FAINT)
    return ax.pcolormesh(
        np.arange(columns + 1) - 0.5,
        np.r_[0, rows.heights[order].cumsum()],
        grid,
        cmap=_SIGNED if signed else _UNSIGNED,
        norm=Normalize(-reach * signed, reach),
    )


def _letters(
    ax: Axes, rows: Rows, panel: Panel, place: int, room: float, dark: Bools
) -> None:
    """Write each flag in its cell and, where there is room, each estimate."""
    (y, named), classes, estimate = rows.of(panel), panel.classes, panel["estimate"]
    marks = np.array([label[0] * (label[0] in "BC") for label in classes], object)
    marks[panel.flagged & (marks == "")] = "*"
    for row in np.flatnonzero(named):
        text = marks[row]
        if room > 0.65 and not np.isnan(estimate[row]):
            text = f"{number(estimate[row], panel.measure)} {text}".strip()
        if text:
            ax.text(
                place,
                y[row],
                text,
                ha="center",
                va="center_baseline",
                size=style.SIZE - 2,
                weight="bold" if marks[row] else "normal",
                color="white" if dark[row] else style.INK,
                in_layout=False,
            )


def _columns(ax: Axes, labels: list[str], room: float) -> None:
    step = int(np.ceil(_LINE / room))
    upright = max(map(width, labels)) * style.LETTER < room
    texts, properties = typed(labels[::step])
    ax.set_xticks(
        range(0, len(labels), step),
        texts,
        rotation=0 if upright else 90,
        size=style.SIZE - 2 * (room < 0.16),
        **properties,
    )
    ax.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
    ax.spines["bottom"].set_visible(False)


def _bar(
    ax: Axes, mesh: Any, panels: Sequence[Panel], sides: Sides, room: float
) -> None:
    """The color scale, under the map, with what the marks mean."""
    tall, share = style.inches(ax)[1], min(5 / room, 0.9)
    strip = ax.inset_axes(((1 - share) / 2, -0.26 / tall, share, 0.13 / tall))
    bar = ax.figure.colorbar(mesh, cax=strip, orientation="horizontal", extend="both")
    strip.tick_params(labelsize=style.SIZE)
    sides = (
        replace(sides, focal="the column's group") if sides.focal == _EACH else sides
    )
    bar.set_ticks(MaxNLocator(5, steps=[1, 2, 5, 10], symmetric=True))
    if panels[0].measure is None:
        bar.set_ticks([0, 2, 4, _P_DIGITS], labels=["1", ".01", "1e-4", "≤1e-6"])
        label = "p-value (the test has no direction)"
    else:
        label = panels[0].sides.measure(panels[0].measure)
        label += f"\n{style.favors(sides, room * share)}"
    classed = any((panel.severities >= 0).any() for panel in panels)
    marks = f"{'B, C: class' if classed else '*: significant'}. Gray: no result."
    label += "\n" + wrap(marks, int(room / style.LETTER), 2)
    put(strip.set_xlabel, label, size=style.SIZE, linespacing=1.5)
