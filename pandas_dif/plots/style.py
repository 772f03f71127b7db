"""The look that all plots share. It is set on each Axes, never globally."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from pandas_dif._errors import DIFError, shown
from pandas_dif.plots.text import put, typed, width, wrap
from pandas_dif.results.wording import Sides

INK, MUTED, FAINT = "#222222", "#666666", "#d9d9d9"
SIZE = 9.0
#: The width of a letter at that size, in inches, on the generous side.
LETTER = 0.078


@dataclass(frozen=True)
class Look:
    color: str
    marker: str
    line: Any = "-"


# Blue and orange, after Okabe and Ito, differ under every common color deficiency.
# Blue is always the reference group's side. Shape repeats what color says.
GROUPS = {"reference": Look("#0072B2", "o"), "focal": Look("#D55E00", "s", "--")}
THIRDS = {
    "low": GROUPS["reference"],
    "middle": Look(MUTED, "D", ":"),
    "high": GROUPS["focal"],
}
CLASSES = {
    "C-": Look("#004C85", "D"),
    "B-": Look("#3D9FD8", "s"),
    "A": Look("#7f7f7f", "o"),
    "B+": Look("#E69F00", "s"),
    "C+": Look("#A63F00", "D"),
    "no class": Look(INK, "v"),
}
#: The classes' colors for areas, and for text on those areas.
FILLS = {
    "C-": ("#004C85", "white"),
    "B-": ("#7FC1EA", INK),
    "A": ("#e6e6e6", INK),
    "B+": ("#F3BE4E", INK),
    "C+": ("#A63F00", "white"),
    "no class": ("white", MUTED),
}
#: The most inches that a figure of our own has either way, and its most panels.
PAGE, MOST_PANELS = 13.95, 24


def panels(
    ax: Any,
    count: int,
    columns: int,
    size: tuple[float, float],
    margin: float = 0.0,
    most: int = MOST_PANELS,
) -> list[Axes]:
    """The user's Axes, or new ones of some size in a figure wider by ``margin``."""
    if ax is not None:
        given = np.array(ax, object).ravel().tolist()
        if not all(isinstance(one, Axes) for one in given):
            raise DIFError(f"ax must be matplotlib Axes, not {shown(ax)}.")
        if len(given) != count:
            raise DIFError(
                f"This plot has {count} panel{'s' * (count > 1)}, and ax holds "
                f"{len(given)}. Give {count} Axes, leave ax out, or plot fewer rows."
            )
        return list(given)
    if count > most:
        raise DIFError(
            f"This plot would have {count:,} panels, and {most} is the most. Draw "
            'fewer items, comparisons or methods, or a result with kind="heatmap".'
        )
    from matplotlib import pyplot

    columns = min(columns, count)
    rows = -(-count // columns)
    wide = min(columns * size[0] + margin, PAGE)
    # Past a page, rows shrink, but not so far that they cannot be read.
    tall = max(min(rows * size[1], PAGE), rows * min(size[1], 2.2))
    figure = pyplot.figure(figsize=(wide, tall), layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    return [figure.add_subplot(grid[divmod(place, columns)]) for place in range(count)]


def finish(axes: list[Axes]) -> Any:
    """What a public call returns: the only Axes, or an array of them."""
    for ax in axes:
        _keep_inside(ax)
    return axes[0] if len(axes) == 1 else np.array(axes, object)


def _keep_inside(ax: Axes) -> None:
    """Shrink a subplot that no layout engine looks after, until its labels fit."""
    figure, spec = ax.figure, ax.get_subplotspec()
    if not isinstance(figure, Figure) or figure.get_layout_engine() or spec is None:
        return
    box = ax.get_position(original=True)
    if not np.allclose(box.extents, spec.get_position(figure).extents):
        return
    # It may reach the figure's edge, or half way to a neighbor.
    gaps = (
        np.array([figure.subplotpars.wspace, figure.subplotpars.hspace])
        * 0.5
        * box.size
    )
    low = np.where([spec.is_first_col(), spec.is_last_row()], 0.01, box.min - gaps)
    high = np.where([spec.is_last_col(), spec.is_first_row()], 0.99, box.max + gaps)
    taken = ax.get_tightbbox()
    assert taken is not None
    start, end = figure.transFigure.inverted().transform(taken.get_points())
    start, end = (
        box.min + np.maximum(low - start, 0),
        box.max - np.maximum(end - high, 0),
    )
    if (4 * (end - start) > box.size).all():
        ax.set_position(Bbox([start, end]))
        ax.set_in_layout(True)


def inches(ax: Axes) -> tuple[float, float]:
    """The width and height that some Axes have before any layout."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def dress(ax: Axes, title: str = "", room: float | None = None) -> None:
    """Quiet the frame, and set a title that fits ``room`` inches."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(labelsize=SIZE, color=MUTED)
    ax.set_facecolor("white")  # which the colors need, whatever the style
    ax.grid(False)
    ax.set_axisbelow(True)
    letters = max(int((room or inches(ax)[0]) / LETTER * SIZE / (SIZE + 1)), 12)
    lines = [wrap(line, letters, 3) for line in title.split("\n") if line]
    put(ax.set_title, "\n".join(lines), fontsize=SIZE + 1)


def favors(sides: Sides, room: float) -> str:
    """Who is favored on each side of a horizontal axis ``room`` inches wide."""
    letters = max(int(room / LETTER) - 2, 15)
    left = f"← {wrap(sides.favoring('reference'), letters, 2)}"
    right = f"{wrap(sides.favoring('focal'), letters, 2)} →"
    spare = letters + 2 - width(left) - width(right)
    spare = -3 if "\n" in left + right else spare
    return (
        left
        + ("\N{NO-BREAK SPACE}" * min(spare + 5, 14) if spare >= -2 else "\n")
        + right
    )


def directions(ax: Axes, sides: Sides, reach: float) -> None:
    """Say, at ``reach`` above and below 0, whom each direction favors."""
    letters = max(int(0.7 * inches(ax)[0] / LETTER) - 2, 15)
    for role, arrow, y, edge in (
        ("focal", "↑", reach, "top"),
        ("reference", "↓", -reach, "bottom"),
    ):
        put(
            partial(ax.text, 0.015, y),
            f"{arrow} {wrap(sides.favoring(role), letters)}",
            transform=ax.get_yaxis_transform(),
            va=edge,
            size=SIZE,
            color=GROUPS[role].color,
            bbox={"color": "white", "pad": 1, "alpha": 0.8, "linewidth": 0},
        )


def blank(ax: Axes, why: str, room: float = 3.0) -> None:
    """Say why a panel has nothing to draw."""
    look = {"ha": "center", "color": MUTED, "size": SIZE, "transform": ax.transAxes}
    put(partial(ax.text, 0.5, 0.5), wrap(why, int(room / LETTER), 6), **look)
    ax.set(xticks=[], yticks=[])


def key(look: Look, *, filled: bool = True, line: bool = False) -> Line2D:
    """A marker for a legend."""
    return Line2D(
        [],
        [],
        color=look.color,
        marker=look.marker,
        markersize=5.5,
        markerfacecolor=look.color if filled else "white",
        linestyle=look.line if line else "",
    )


def legend(
    owner: Axes | Figure, entries: Mapping[str, Artist], *, columns: int = 0
) -> None:
    """A legend clear of the data: to the right or, given ``columns``, underneath."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if isinstance(owner, Figure):
        place = {"loc": "outside lower center", "ncols": columns}
    elif columns:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": columns}
        place["borderaxespad"] = 4.2 + 1.2 * owner.get_xlabel().count("\n")
    labels, properties = typed(entries)
    # matplotlib drops a label that begins with "_", so they are set afterwards.
    handles: Sequence[Artist] = list(entries.values())
    blanks = ["-"] * len(labels)
    box = owner.legend(handles, blanks, frameon=False, fontsize=SIZE, **place)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **properties)
