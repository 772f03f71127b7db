"""The report's pictures, as SVG in data addresses. pyplot never hears of them."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure

from pandas_dif.plots import forest, heatmap, item, rows, style
from pandas_dif.plots.picture import Picture
from pandas_dif.plots.text import FOR_BROWSER, width

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "pandas_dif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}
#: In inches, at the size of text in the plots: the page's width, and an item's plot.
_WIDTH, _ITEM = 9.0, (3.9, 2.05)
#: The most items that are named, and the most forest plots in a row.
_NAMED, _ACROSS = 48, 3


@contextmanager
def for_browser() -> Iterator[None]:
    """Draw in matplotlib's default style, leaving text for the browser to set."""
    token = FOR_BROWSER.set(True)
    try:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph .* missing from|Matplotlib currently does not support"
            )
            yield
    finally:
        FOR_BROWSER.reset(token)


def _address(figure: Figure) -> str:
    buffer, nothing = io.BytesIO(), dict.fromkeys(("Date", "Creator", "Type", "Format"))
    figure.savefig(buffer, format="svg", metadata=nothing)
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def forests(panels: Sequence[rows.Panel]) -> list[str]:
    """The methods of one comparison, a few side by side in each picture."""
    across = 2 if len(panels) == _ACROSS + 1 else _ACROSS
    starts = range(0, len(panels), across)
    return [_forest(panels[at : at + across], len(panels) > 1) for at in starts]


def _forest(panels: Sequence[rows.Panel], titled: bool) -> str:
    layout = rows.arrange(panels, forest.size, None, most=_NAMED)
    tall = max(layout.height, 9) * 0.16 + 0.9 + 0.4 * titled
    figure = Figure(figsize=(_WIDTH, tall), layout="constrained")
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for ax, panel in zip(forest.forest(panels, axes, layout), panels, strict=True):
        ax.set_title(panel.method * titled, size=style.SIZE + 1)
        ax.tick_params(axis="y", labelleft=ax is axes[0])
    return _address(figure)


def overview(panels: Sequence[rows.Panel]) -> str:
    """One method's results in all comparisons."""
    count = min(max(len(panel.frame) for panel in panels), _NAMED)
    labels = min(max(width(panel.sides.focal) for panel in panels), 28) * style.LETTER
    figure = Figure(figsize=(_WIDTH, count * 0.17 + 1.7 + labels), layout="constrained")
    heatmap.heatmap(panels, figure.subplots())
    return _address(figure)


def curves(picture: Picture) -> str:
    """An item's curves. The page has the legend of two groups."""
    figure = Figure(figsize=_ITEM, layout="constrained")
    entries = item.panel(figure.subplots(), picture, "curves", "", _ITEM[0] - 0.5)
    if picture.sides.continuous:
        style.legend(figure.axes[0], entries)
    return _address(figure)
