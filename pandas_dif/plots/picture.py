"""What an item's plots are drawn from, and their score axis with its people."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pandas_dif._arrays import Floats
from pandas_dif.plots import style
from pandas_dif.plots.text import wrap
from pandas_dif.results.wording import Sides

#: The share of an Axes' height that the score distributions get.
_STRIP = 0.16
#: The share of people at either end who may lie beyond the axis.
_TAIL = 0.01


@dataclass(frozen=True)
class Picture:
    """Frames in the form that ``curves`` gives, and the words around them."""

    item: Any
    sides: Sides
    #: What the horizontal axis is, and the item's scores.
    axis: str
    scores: Floats
    #: Means or category shares, observed and fitted. A frame may be empty.
    observed: pd.DataFrame
    observed_shares: pd.DataFrame
    fitted: pd.DataFrame
    fitted_shares: pd.DataFrame
    #: The score distributions, in the column ``people``.
    people: pd.DataFrame
    fit: str = ""
    #: What the mean of an item scored 0 or 1 is called.
    share: str = "Share scoring 1"
    #: The answer option that scores 1, if the picture is of one.
    option: str = ""

    @property
    def looks(self) -> dict[str, style.Look]:
        """How each role is drawn."""
        return style.THIRDS if self.sides.continuous else style.GROUPS

    def label(self, role: str) -> str:
        if self.sides.continuous:
            value = self.fitted["level"][self.fitted["role"] == role].max()
            return f"{wrap(self.sides.group, 20)} = {value:.4g} ({role})"
        who = self.sides.who(role)
        return wrap(who, 24, 2) + f" ({role})" * (role not in who)

    @property
    def means(self) -> pd.DataFrame:
        """The observed means or, without those, the fitted ones."""
        return self.observed if len(self.observed) else self.fitted


def _edges(frame: pd.DataFrame) -> tuple[Floats, Floats]:
    """The scores that have people, and the edges of a bar around each."""
    points = frame.drop_duplicates("score").sort_values("score")
    score = points["score"].to_numpy()
    low, high = (
        points[end].fillna(points["score"]).to_numpy()
        for end in ("score_low", "score_high")
    )
    gaps = low[1:] - high[:-1]
    half = gaps.min() / 2 if len(gaps) else 0.5
    return score, np.concatenate(
        [low[:1] - half, high[:-1] + gaps / 2, high[-1:] + half]
    )


def set_span(ax: Axes, picture: Picture) -> None:
    """Span every curve, and all people but a thin tail beyond the curves."""
    score, edges = _edges(picture.people)
    people = picture.people.groupby("score")["people"].sum().to_numpy()
    below = np.r_[0, people.cumsum()] / (people.sum() or 1)
    first, last = (
        np.searchsorted(below, [_TAIL, 1 - _TAIL]) if people.any() else (1, len(score))
    )
    # An outer bin may stretch far beyond its people. It is cut about their mean.
    low = max(edges[first - 1], 2 * score[first - 1] - edges[first])
    high = min(edges[last], 2 * score[last - 1] - edges[last - 1])
    drawn = np.r_[picture.observed["score"], picture.fitted["score"]]
    half = np.diff(edges).min() / 2
    ends = np.r_[low, high, drawn - half, drawn + half]
    margin = 0.01 * np.ptp(ends)
    ax.set_xlim(ends.min() - margin, ends.max() + margin)
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=4)
    )


def distributions(
    ax: Axes, picture: Picture, roles: list[str], low: float, high: float
) -> None:
    """Show ``low`` to ``high``, and in a strip under that, where the people are."""
    set_span(ax, picture)
    span = high - low
    ticks = np.array(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    ax.set_yticks(ticks[np.abs(ticks - (low + high) / 2) <= 0.501 * span])
    frame = picture.people
    strip_height = _STRIP * frame["people"].notna().any()
    ax.set_ylim(
        low - span * (0.04 + 1.08 * strip_height / (1 - _STRIP)), high + 0.04 * span
    )
    if not strip_height:
        return
    strip = ax.inset_axes((0, 0, 1, _STRIP), sharex=ax, facecolor="white")
    score, edges = _edges(frame)
    # Ties can make a bin of no width.
    widths = np.maximum(np.diff(edges), np.ptp(edges) / max(4 * len(score), 60))
    for role in roles:
        rows, look = frame[frame["role"] == role], style.GROUPS[role]
        people = (
            rows.set_index("score")["people"].reindex(score, fill_value=0).to_numpy()
        )
        density = people / (people.sum() or 1) / widths
        strip.stairs(density, edges, fill=True, color=look.color, alpha=0.15, lw=0)
        strip.stairs(density, edges, color=look.color, ls=look.line, lw=1, label=role)
    strip.set_ylim(0, 1.1 * strip.get_ylim()[1])
    strip.spines[:].set_visible(False)
    strip.spines["top"].set(visible=True, color=style.FAINT)
    strip.xaxis.set_visible(False)
    strip.set_yticks([])
    strip.grid(False)
    strip.set_zorder(2.4)
    who = "People" if len(roles) > 1 else "Focal"
    strip.yaxis.set_label_position("right")
    strip.set_ylabel(who, size=style.SIZE - 1, color=style.MUTED)
