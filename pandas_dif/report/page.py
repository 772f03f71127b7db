"""From a result, its pictures and its settings to one HTML page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2
import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pandas_dif.plots import forest, item, rows
from pandas_dif.plots.picture import Picture
from pandas_dif.plots.text import FOR_BROWSER
from pandas_dif.report import sentences
from pandas_dif.results import wording
from pandas_dif.results.classes import CATEGORIES

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "pandas_dif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}
#: The page's width in inches, at the size of text in the plots.
_WIDTH = 8.6


@dataclass(frozen=True)
class Analysis:
    """One method on one comparison."""

    panel: rows.Panel
    #: People in the reference and the focal group, if that is known.
    people: Sequence[float]
    #: The bands that hold for all of its estimates, unless they are D-DIF.
    bands: forest.Cuts
    #: The flagged rows' pictures, by place in the panel. A bundle has none.
    pictures: Mapping[int, Picture]
    flagged: Sequence[int]


@dataclass(frozen=True)
class Contents:
    title: str
    analyses: Sequence[Analysis]
    summary: pd.DataFrame
    settings: Mapping[str, str]
    left_out: Sequence[str]
    doubts: Sequence[str]
    alpha: float
    adjusted: bool
    weighted: bool


def render(contents: Contents) -> str:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.filters["count"] = "{:,.0f}".format
    files = resources.files(__package__)
    template, css = (
        files.joinpath(name).read_text("utf-8") for name in ("page.html", "page.css")
    )
    with _for_browser():
        sections = [_section(a, contents.alpha) for a in contents.analyses]
    flagged = {row["label"] for section in sections for row in section["flagged"]}
    items = {row["label"] for section in sections for row in section["rows"]}
    return environment.from_string(template).render(
        vars(contents),
        css=css,
        sections=sections,
        counts=contents.summary.to_dict("records"),
        classes=CATEGORIES,
        several_methods=len({section["method"] for section in sections}) > 1,
        coverage=sentences.coverage(contents.alpha),
        n_flagged=len(flagged),
        n_items=len(items),
        n_untested=sum(section["untested"] for section in sections),
    )


def _printable(value: Any) -> Any:
    return wording.name(value) if type(value) is str else value


@contextmanager
def _for_browser() -> Iterator[None]:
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


def _image(
    size: tuple[float, float], count: int, draw: Callable[[list[Axes]], Any]
) -> str:
    """An SVG picture as a data address. pyplot never hears of its figure."""
    figure = Figure(figsize=size, layout="constrained")
    draw(list(figure.subplots(1, count, squeeze=False)[0]))
    buffer = io.BytesIO()
    figure.savefig(
        buffer,
        format="svg",
        metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")),
    )
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def _section(analysis: Analysis, alpha: float) -> dict[str, Any]:
    panel = analysis.panel
    records = panel.frame.to_dict("records")
    table = [_row(record) for record in records]
    for place in analysis.flagged:
        picture = analysis.pictures.get(place)
        scores = np.empty(0) if picture is None else picture.scores
        table[place] |= {
            "flagged": True,
            "sentence": sentences.finding(records[place], panel.sides, scores, alpha),
            "figures": sentences.figures(records[place], alpha),
            "image": picture and _item_image(picture),
        }
    flagged = [table[place] for place in analysis.flagged]
    answered = panel["n_reference"] + panel["n_focal"]
    gaps, unmatched = sum(analysis.people) - answered, answered - panel["n_matched"]
    return {
        "title": panel.sides.title,
        "method": panel.method,
        "measure": wording.MEASURES.get(panel.measure),
        "people": analysis.people,
        "gaps": _spread(gaps) if analysis.people else "unknown",
        "unmatched": _spread(unmatched),
        "untested": int(
            (np.isnan(panel["p_value"]) & panel.frame["category"].isna()).sum()
        ),
        "forest": _forest_image(analysis),
        "flagged": flagged,
        "rows": flagged + [row for row in table if not row["flagged"]],
    }


def _spread(counts: Any) -> str:
    return " to ".join(dict.fromkeys(f"{x:,.0f}" for x in (counts.min(), counts.max())))


def _row(record: Mapping[Any, Any]) -> dict[str, Any]:
    category = record["category"]
    return {
        "label": record["item"],
        "item": wording.name(record["item"]),
        "category": "" if wording.is_missing(category) else category,
        "estimate": wording.number(record["estimate"], record["measure"]),
        "interval": sentences.interval(record) or "–",
        "p": wording.p_value(record["p_adjusted"]),
        "people": [record[n] for n in ("n_reference", "n_focal", "n_matched")],
        "anchor": record.get("in_anchor"),
        "note": record["note"],
        "flagged": False,
    }


def _forest_image(analysis: Analysis) -> str:
    panels = [analysis.panel]
    layout = rows.arrange(panels, forest.size, None, most=40)
    return _image(
        (_WIDTH, layout.inches[1] - 0.3),
        1,
        lambda axes: forest.forest(panels, axes, analysis.bands, layout)[0].set_title(
            ""
        ),
    )


def _item_image(picture: Picture) -> str:
    kinds = ["curves", "difference"]
    return _image(
        (_WIDTH, 3.1), 2, lambda axes: item.draw(picture, kinds, axes, titled=False)
    )
