"""Items' curves in two groups, after Figures 2 and 3 of Kim (2000)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from pandas_dif.plots import style
from pandas_dif.plots.picture import Picture, distributions, set_span
from pandas_dif.plots.text import put, wrap
from pandas_dif.results.wording import Sides, item_title, number

Entries = dict[str, Artist]

MOST_PANELS = 60
#: What one legend calls the groups of several comparisons.
_ANY = Sides(reference="reference (after “vs”)", focal="focal (before “vs”)")


def draw(pictures: Sequence[Picture], kinds: list[str], ax: Any) -> list[Axes]:
    """A panel for each kind of each picture. A grid of them may share one legend."""
    count, comparisons = len(pictures) * len(kinds), len({p.sides for p in pictures})
    shared = ax is None and len(pictures) > 1
    shared &= set(kinds) <= {"curves", "difference", "impact"}
    columns, size = 3, (6.4, 4.8) if count == 1 else (4.6, 4.6)
    if len(pictures) > 1:
        # A row holds an item's kinds, or else its options or its comparisons.
        row = max(Counter((p.item, p.option and p.sides) for p in pictures).values())
        columns = row if 1 < row <= 6 and count <= 6 * row else 2 if count == 4 else 3
        columns = max(columns, -(-count // 6)) if len(kinds) == 1 else len(kinds)
        columns = min(columns, 6 if shared else 5)
        size = min(4.2, style.PAGE / columns), 3.4 if shared else 4.4
    axes = style.panels(ax, count, columns, size, most=MOST_PANELS)
    figure, everything = axes[0].figure, Entries()
    if ax is None and not shared:  # each row needs the room for its legends
        assert isinstance(figure, Figure)
        figure.set_figheight(-(-count // columns) * size[1])
    cells = ((picture, kind) for picture in pictures for kind in kinds)
    for one, (picture, kind) in zip(axes, cells, strict=True):
        room = style.inches(one)[0] if ax is not None else size[0] - 0.7
        title = item_title(picture.item) + (
            picture.option or f": {kind}" * (kind != "curves")
        )
        title += f"\n{picture.sides.title}" * (comparisons > 1)
        if shared and comparisons > 1:
            roles = _groups(replace(picture, sides=_ANY), style.GROUPS)
            panel(one, picture, kind, title, room)
            everything |= (roles if kind == "curves" else {}) | _sources(picture)
        elif shared:
            everything |= panel(one, picture, kind, title, room)
        elif entries := panel(one, picture, kind, title, room):
            across = 2 if kind in ("curves", "difference") else max(int(room / 1.5), 1)
            style.legend(one, entries, columns=across if room > 3 else 1)
    if everything:
        assert isinstance(figure, Figure)
        style.legend(figure, everything, columns=2 + columns // 3 * 2)
    return axes


def panel(ax: Axes, picture: Picture, kind: str, title: str, room: float) -> Entries:
    """Draw on Axes ``room`` inches wide, and give the entries for a legend."""
    style.dress(ax, title, room)
    label = wrap(picture.axis, int(room / style.LETTER), 3)
    put(ax.set_xlabel, label, size=style.SIZE)
    if len(picture.means):
        return _KINDS[kind](ax, picture)
    style.blank(ax, "no curves to draw")
    return {}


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
    for role, look in picture.looks.items():
        _trace(ax, (picture.observed, picture.fitted), role, "mean", look)
    low, high = picture.scores[[0, -1]]
    binary = picture.scores.tolist() == [0, 1]
    ax.set_ylabel(picture.share if binary else "Mean item score", size=style.SIZE)
    distributions(ax, picture, list(style.GROUPS), low, max(high, low + 1e-9))
    return _groups(picture, picture.looks) | _sources(picture)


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
    style.directions(ax, picture.sides, reach)
    return _sources(picture)


def _impact(ax: Axes, picture: Picture) -> Entries:
    rows = picture.means
    rows = rows[(rows["role"] == "focal") & rows["impact_share"].notna()]
    x, share = rows["score"].to_numpy(), -rows["impact_share"].to_numpy()
    sides = np.where(share < 0, "reference", "focal")
    step = np.diff(x).min() if len(x) > 1 else 1
    ax.bar(x, share, 0.85 * step, color=[style.GROUPS[side].color for side in sides])
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    reach = 1.25 * np.abs(share).max(initial=0) or 1
    ax.set_ylim(-1.04 * reach, 1.04 * reach)
    style.directions(ax, picture.sides, reach)
    set_span(ax, picture)
    total = number(share.sum() if len(x) else np.nan, "smd")
    ax.set_ylabel(f"Part of the mean gap ({total})", size=style.SIZE)
    return {}


def _shares(ax: Axes, picture: Picture, y: str) -> Entries:
    boundaries = y == "share_at_least"
    frames = picture.observed_shares, picture.fitted_shares
    # A category that the model merged into another has no rows, and so no curve.
    rows = pd.concat([f for f in frames if len(f)] or frames[:1])
    ends = rows.groupby("response")["response_high"].max()
    shades = list(
        map(to_hex, mpl.colormaps["viridis"](np.linspace(0, 0.85, len(ends))))
    )
    plain = {role: replace(x, color=style.INK) for role, x in picture.looks.items()}
    entries = _groups(picture, plain)
    for place in range(boundaries, len(ends)):
        score, high, shade = ends.index[place], ends.iloc[place], shades[place]
        label = f"score {'≥ ' * boundaries}{score:g}"
        if high > score and not boundaries:
            label = f"scores {score:g}–{high:g}, merged"
        chosen = tuple(frame[frame["response"] == score] for frame in frames)
        for role, look in plain.items():
            _trace(ax, chosen, role, y, replace(look, color=shade))
        if len(ends) <= 12 or place % (len(ends) // 6) == 0:
            entries[label] = Patch(color=shade)
    ax.set_ylim(-0.03, 1.03)
    set_span(ax, picture)
    what = "at or above the score" if boundaries else "with the score"
    ax.set_ylabel(f"Share {what}", size=style.SIZE)
    return entries


_KINDS: dict[str, Callable[[Axes, Picture], Entries]] = {
    "curves": _curves,
    "difference": _difference,
    "impact": _impact,
    "categories": lambda ax, picture: _shares(ax, picture, "share"),
    "boundaries": lambda ax, picture: _shares(ax, picture, "share_at_least"),
}
