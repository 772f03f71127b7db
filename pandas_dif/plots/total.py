"""Two groups' expected totals, and what their difference comes to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pandas_dif.plots import style
from pandas_dif.plots.text import put, wrap
from pandas_dif.results.wording import Sides, number

_SIZE = (4.9, 4.4)
#: The share of a panel's height that shows where the focal group lies.
_STRIP = 0.16


@dataclass(frozen=True)
class TotalPicture:
    """One comparison."""

    sides: Sides
    #: Its row of ``dtf``.
    row: Mapping[Any, Any]
    #: By ``theta``: each role's expected total, ``difference`` with ``low`` and
    #: ``high``, and the focal group's ``density``. No rows if nothing was fitted.
    curves: pd.DataFrame
    #: What the band covers.
    level: float


def draw(pictures: list[TotalPicture], ax: Any) -> list[Axes]:
    """A row of two panels for each comparison. A lone Axes gets the difference."""
    each = 1 if isinstance(ax, Axes) and len(pictures) == 1 else 2
    axes = style.panels(ax, each * len(pictures), 2, _SIZE)
    for place, one in enumerate(axes):
        picture = pictures[place // each]
        room = style.inches(one)[0] if ax is not None else _SIZE[0] - 0.8
        heading, function = ((_cut_line, _totals), (_size_line, _difference))[
            (place + each) % 2
        ]
        title = picture.sides.title
        if picture.curves.empty:
            style.dress(one, title, room)
            text = wrap(picture.row["note"], int(room / style.LETTER), 6)
            look = {"ha": "center", "color": style.MUTED, "size": style.SIZE}
            put(partial(one.text, 0.5, 0.5), text, transform=one.transAxes, **look)
            one.set(xticks=[], yticks=[])
            continue
        style.dress(one, f"{title}\n{heading(picture.row)}", room)
        one.set_xlabel("Ability (reference group: mean 0, SD 1)", size=style.SIZE)
        entries = function(one, picture)
        focal = wrap(picture.sides.who("focal"), 14)
        entries[f"abilities of {focal}"] = _strip(one, picture.curves)
        style.legend(one, entries, columns=2 if room > 3 else 1)
    return axes


def _cut_line(row: Mapping[str, Any]) -> str:
    if "cut" not in row:
        return "Expected total"
    return (
        f"{row['pass_rate']:.1%} pass; {row['pass_rate_without_dif']:.1%} without DIF"
    )


def _size_line(row: Mapping[str, Any]) -> str:
    mean, low, high = (number(row[x]) for x in ("estimate", "conf_low", "conf_high"))
    return f"Mean difference {mean} points ({low} to {high})"


def _totals(ax: Axes, picture: TotalPicture) -> dict[str, Artist]:
    curves, entries = picture.curves, dict[str, Artist]()
    for role, look in style.GROUPS.items():
        line = {"color": look.color, "linestyle": look.line, "linewidth": 1.7}
        (drawn,) = ax.plot(curves["theta"], curves[role], label=role, **line)
        entries[f"{wrap(picture.sides.who(role), 14)} ({role})"] = drawn
    if "cut" in picture.row:
        cut = picture.row["cut"]
        entries[f"cut: {cut:g}"] = ax.axhline(cut, color=style.INK, lw=0.9, ls=":")
    ax.set_ylabel("Expected total", size=style.SIZE)
    note = wrap(picture.row["note"], int(0.5 * style.inches(ax)[0] / style.LETTER), 6)
    place = {"transform": ax.transAxes, "va": "top", "color": style.MUTED}
    put(partial(ax.text, 0.015, 0.98), note, size=style.SIZE - 1, **place)
    return entries


def _difference(ax: Axes, picture: TotalPicture) -> dict[str, Artist]:
    curves, entries = picture.curves, dict[str, Artist]()
    theta = curves["theta"]
    band: dict[str, Any] = {"color": style.INK, "alpha": 0.13, "linewidth": 0}
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    ax.fill_between(theta, curves["low"], curves["high"], **band)
    ax.plot(theta, curves["difference"], color=style.INK, lw=1.7, label="difference")
    entries[f"{100 * picture.level:g}% band"] = Patch(**band)
    if "cut" in picture.row:
        reached = np.diff((curves["reference"] >= picture.row["cut"]).to_numpy())
        for at in np.flatnonzero(reached):
            ends = curves.iloc[at : at + 2].sort_values("reference")
            ability = np.interp(picture.row["cut"], ends["reference"], ends["theta"])
            line = ax.axvline(float(ability), color=style.INK, lw=0.9, ls=":")
            entries["ability at the cut"] = line
    reach = 1.25 * (curves[["low", "difference", "high"]].abs().max().max() or 1)
    ax.set_ylim(-reach, reach)
    letters = max(int(0.7 * style.inches(ax)[0] / style.LETTER), 15)
    for role, arrow, y, edge in (
        ("focal", "↑", reach, "top"),
        ("reference", "↓", -reach, "bottom"),
    ):
        put(
            partial(ax.text, 0.015, y),
            f"{arrow} {wrap(picture.sides.favoring(role), letters)}",
            transform=ax.get_yaxis_transform(),
            va=edge,
            size=style.SIZE,
            color=style.GROUPS[role].color,
        )
    ax.set_ylabel("Focal − reference, in points", size=style.SIZE)
    return entries


def _strip(ax: Axes, curves: pd.DataFrame) -> Artist:
    """Make room under the curves, and show there where the focal group lies."""
    low, high = ax.get_ylim()
    ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    ax.set_yticks(ticks[(ticks >= low) & (ticks <= high)])
    ax.set_ylim(low - (high - low) * _STRIP / (1 - _STRIP), high)
    ax.set_xlim(curves["theta"].min(), curves["theta"].max())
    return ax.fill_between(
        curves["theta"],
        0.9 * _STRIP * curves["density"] / curves["density"].max(),
        transform=ax.get_xaxis_transform(),
        color=style.GROUPS["focal"].color,
        alpha=0.2,
        linewidth=0,
    )
