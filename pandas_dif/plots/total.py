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
    ends = [p.curves[["low", "difference", "high"]] for p in pictures if len(p.curves)]
    reach = 1.25 * (max((x.abs().max().max() for x in ends), default=0) or 1)
    for place, one in enumerate(axes):
        picture = pictures[place // each]
        room = style.inches(one)[0] if ax is not None else _SIZE[0] - 0.8
        on_left = each == 2 and place % 2 == 0
        title = picture.sides.title
        if picture.curves.empty:
            style.dress(one, title, room)
            style.blank(one, picture.row["note"], room)
            continue
        heading = _cut_line(picture.row) if on_left else _size_line(picture.row)
        style.dress(one, f"{title}\n{heading}", room)
        axis = f"{picture.sides.trait.capitalize()} (reference group: mean 0, SD 1)"
        one.set_xlabel(axis, size=style.SIZE)
        entries = _totals(one, picture) if on_left else _difference(one, picture, reach)
        focal = wrap(picture.sides.who("focal"), 14)
        entries[f"where {focal} lies"] = _strip(one, picture.curves)
        style.legend(one, entries, columns=2 if room > 3 else 1)
    return axes


def _cut_line(row: Mapping[str, Any]) -> str:
    if "cut" not in row:
        return "Expected total"
    rate, without = row["pass_rate"], row["pass_rate_without_dif"]
    return f"Focal pass rate {rate:.1%}; {without:.1%} without DIF"


def _size_line(row: Mapping[str, Any]) -> str:
    mean, low, high = (number(row[x]) for x in ("estimate", "conf_low", "conf_high"))
    interval = "" if np.isnan(row["conf_low"]) else f" ({low} to {high})"
    return f"Mean difference {mean} points{interval}"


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


def _difference(ax: Axes, picture: TotalPicture, reach: float) -> dict[str, Artist]:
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
            entries["at the cut"] = line
    ax.set_ylim(-reach, reach)
    style.directions(ax, picture.sides, reach)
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
