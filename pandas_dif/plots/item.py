"""One item's curves in two groups, after Figures 2 and 3 of Kim (2000)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from pandas_dif.plots import style
from pandas_dif.plots.picture import Picture, distributions, set_span
from pandas_dif.plots.text import put, wrap
from pandas_dif.results.wording import item_title, number

Entries = dict[str, Artist]

_PLAIN = {
    role: style.Look(style.INK, x.marker, x.line) for role, x in style.GROUPS.items()
}


def draw(
    picture: Picture, kinds: list[str], ax: Any, *, titled: bool = True
) -> list[Axes]:
    size = (6.4, 4.8) if len(kinds) == 1 else (5.0, 4.6)
    axes = style.panels(ax, len(kinds), 3, size)
    for one, kind in zip(axes, kinds, strict=True):
        room = style.inches(one)[0] if ax is not None else size[0] - 1
        heading, function = KINDS[kind]
        title = item_title(picture.item) + heading if titled else ""
        style.dress(one, title, room)
        put(
            one.set_xlabel,
            wrap(picture.axis, int(room / style.LETTER)),
            size=style.SIZE,
        )
        if picture.means.empty:
            look: dict[str, Any] = {"ha": "center", "color": style.MUTED}
            one.text(0.5, 0.5, "no curves to draw", transform=one.transAxes, **look)
            one.set(xticks=[], yticks=[])
        elif entries := function(one, picture):
            columns = 2 if kind in ("curves", "difference") else max(int(room / 1.3), 1)
            style.legend(one, entries, columns=columns if room > 3 else 1)
    return axes


def _of(frame: pd.DataFrame, role: str) -> Iterator[pd.DataFrame]:
    """A group's curve in each ``within`` cell. Those columns come before ``item``."""
    rows = frame[frame["role"] == role]
    cells = list(frame.columns[: list(frame.columns).index("item")])
    if len(rows):
        yield from (r for _, r in rows.groupby(cells, sort=False)) if cells else [rows]


def _trace(
    ax: Axes, frames: tuple[pd.DataFrame, ...], role: str, y: str, look: style.Look
) -> None:
    """Observed points with bars, and fitted lines with bands, where ``y`` has those."""
    observed, fitted = (list(_of(frame, role)) for frame in frames)
    bounded = f"{y}_low" in frames[0]
    for rows in observed:
        rows = rows[rows[y].notna()]
        if bounded:
            # The groups' bars stand a little to either side, so that both show.
            shift = 0 if y == "difference" else 1.2 if role == "focal" else -1.2
            beside = ax.transData + ScaledTranslation(
                shift / 72, 0, ax.figure.dpi_scale_trans
            )
            ends = rows["score"], rows[f"{y}_low"], rows[f"{y}_high"]
            ax.vlines(*ends, colors=look.color, lw=1, alpha=0.4, transform=beside)
        ax.plot(
            rows["score"],
            rows[y],
            color=look.color,
            linestyle="" if fitted else look.line,
            linewidth=1.4,
            marker=look.marker,
            markersize=4,
            markerfacecolor="white"
            if role == "focal" and y != "difference"
            else look.color,
            label=f"observed {role} {y}",
        )
    for rows in fitted:
        line: dict[str, Any] = {"color": look.color, "linestyle": look.line}
        line["linewidth"] = 1.7 if len(fitted) < 3 else 0.7
        ax.plot(rows["score"], rows[y], label=f"fitted {role} {y}", **line)
        if bounded and len(fitted) < 3:
            ends = rows["score"], rows[f"{y}_low"], rows[f"{y}_high"]
            ax.fill_between(*ends, color=look.color, alpha=0.13, linewidth=0)


def _groups(picture: Picture, looks: dict[str, style.Look]) -> Entries:
    entries: Entries = {}
    for role, look in looks.items():
        look = look if len(picture.observed) else style.Look(look.color, "", look.line)
        entries[picture.label(role)] = style.key(
            look, filled=role != "focal", line=True
        )
    return entries


def _sources(picture: Picture) -> Entries:
    if picture.fitted.empty or picture.observed.empty:
        return {}
    return {
        "observed": style.key(style.Look(style.MUTED, "o")),
        picture.fit: style.key(style.Look(style.MUTED, ""), line=True),
    }


def _curves(ax: Axes, picture: Picture) -> Entries:
    for role, look in style.GROUPS.items():
        _trace(ax, (picture.observed, picture.fitted), role, "mean", look)
    low, high = picture.scores[[0, -1]]
    binary = picture.scores.tolist() == [0, 1]
    ax.set_ylabel("Share scoring 1" if binary else "Mean item score", size=style.SIZE)
    distributions(ax, picture, list(style.GROUPS), low, max(high, low + 1e-9))
    return _groups(picture, style.GROUPS) | _sources(picture)


def _difference(ax: Axes, picture: Picture) -> Entries:
    look = style.Look(style.INK, "o")
    _trace(ax, (picture.observed, picture.fitted), "focal", "difference", look)
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    both = pd.concat(
        [
            f.filter(like="difference")
            for f in (picture.observed, picture.fitted)
            if len(f)
        ]
    )
    ends = both.abs().max().fillna(0)
    # One person's interval should not flatten the curve.
    reach = min(ends.max(), 2.5 * ends["difference"]) or ends.max() or 1
    reach *= 1.22
    ax.set_ylabel("Focal − reference mean", size=style.SIZE)
    distributions(ax, picture, ["focal"], -reach, reach)
    letters = max(int(0.7 * style.inches(ax)[0] / style.LETTER) - 9, 8)
    for role, arrow, y, edge in (
        ("focal", "↑", reach, "top"),
        ("reference", "↓", -reach, "bottom"),
    ):
        put(
            partial(ax.text, 0.015, y),
            f"{arrow} favors {wrap(picture.sides.who(role), letters)}",
            transform=ax.get_yaxis_transform(),
            va=edge,
            size=style.SIZE,
            color=style.GROUPS[role].color,
            bbox={"color": "white", "pad": 1, "alpha": 0.8, "linewidth": 0},
        )
    return _sources(picture)


def _impact(ax: Axes, picture: Picture) -> Entries:
    rows = picture.means
    rows = rows[(rows["role"] == "focal") & rows["impact_share"].notna()]
    x, share = rows["score"].to_numpy(), rows["impact_share"].to_numpy()
    sides = np.where(share > 0, "reference", "focal")
    step = np.diff(x).min() if len(x) > 1 else 1
    ax.bar(x, share, 0.85 * step, color=[style.GROUPS[side].color for side in sides])
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    ax.use_sticky_edges = False
    set_span(ax, picture)
    total = number(share.sum() if len(x) else np.nan, "smd")
    ax.set_ylabel(f"Part of the impact (sum: {total})", size=style.SIZE)
    return {
        f"favors {picture.label(role)}": Patch(color=look.color)
        for role, look in style.GROUPS.items()
    }


def _shares(ax: Axes, picture: Picture, y: str) -> Entries:
    boundaries = y == "share_at_least"
    scores = picture.scores[boundaries:]
    shades = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(picture.scores)))
    entries = _groups(picture, _PLAIN)
    for score, shade in zip(scores, shades[boundaries:], strict=True):
        frames = picture.observed_shares, picture.fitted_shares
        chosen = tuple(frame[frame["response"] == score] for frame in frames)
        for role, look in _PLAIN.items():
            _trace(
                ax, chosen, role, y, style.Look(to_hex(shade), look.marker, look.line)
            )
        if len(scores) <= 12 or score in scores[:: len(scores) // 6]:
            entries[f"score {'≥ ' * boundaries}{score:g}"] = Patch(color=shade)
    ax.set_ylim(-0.03, 1.03)
    set_span(ax, picture)
    what = "at or above the score" if boundaries else "with the score"
    ax.set_ylabel(f"Share {what}", size=style.SIZE)
    return entries


KINDS: dict[str, tuple[str, Callable[[Axes, Picture], Entries]]] = {
    "curves": ("", _curves),
    "difference": (": difference", _difference),
    "impact": (": impact", _impact),
    "categories": (": categories", lambda ax, p: _shares(ax, p, "share")),
    "boundaries": (": boundaries", lambda ax, p: _shares(ax, p, "share_at_least")),
}
