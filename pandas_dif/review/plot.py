"""Pictures of a result."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError, check_choice, check_number, listing
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Labels
from pandas_dif.inputs.stored.results import Saved, read_roots, read_saved
from pandas_dif.plots import require
from pandas_dif.results.classes import ETS_B, ETS_C, check_cuts
from pandas_dif.results.glossary.bayes import BANDS
from pandas_dif.results.wording import D_DIF, Sides, is_missing, name
from pandas_dif.review.pictures.naming import check_favors
from pandas_dif.review.pictures.scales import alpha_of, with_default_bands
from pandas_dif.review.summary import check_has_items

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.axes import Axes

    from pandas_dif.plots.rows import Panel

Kind = Literal[
    "forest", "heatmap", "shrinkage", "probabilities", "pie", "methods", "scree"
]

_TESTED = ("estimate", "p_adjusted", "significant")
_CHANCES = tuple(f"prob_{band}" for band in BANDS)
#: The numbers that each kind draws.
_NUMBERS = {
    "forest": (*_TESTED, "conf_low", "conf_high"),
    "heatmap": _TESTED,
    "methods": _TESTED,
    "shrinkage": ("estimate", "mh_d_dif"),
    "probabilities": _CHANCES,
    "pie": _CHANCES,
}


def plot(
    result: pd.DataFrame,
    kind: Kind | None = None,
    *,
    by: Labels = None,
    cuts: tuple[float, float] | None = None,
    alpha: float | None = None,
    favors: str = "favors",
    ax: Axes | Iterable[Axes] | None = None,
) -> Any:
    """Draw a result with matplotlib.

    Each comparison, ``by`` cell and method gets a panel. Items are named in the order
    of the rows. Where there are too many for that, they are sorted by their estimates:
    the most severe are named, and the others drawn close together. An infinite
    estimate is an arrowhead at the edge, and a missing one says so in words.

    Parameters
    ----------
    result : DataFrame
        A result of any method, of :func:`dtf` or of :func:`latent_roots`. It may have
        been filtered, sorted, merged, stacked with others or read from a file.
    kind : str, optional
        ``"forest"`` (the default): estimates, intervals and classes; p-values for a
        test with no estimate. ``"heatmap"`` (the default for over 24 panels): items by
        comparisons, colored by the estimate. ``"methods"``: a grid of the class that
        each method of :func:`compare` gives each item.
        For :func:`empirical_bayes`, ``"shrinkage"``:
        each D-DIF before and after; ``"probabilities"``: the chance of each class, as
        stacked bars, or for one item as a ``"pie"``. ``"scree"`` is the default for
        :func:`latent_roots`.
    by : label or list of labels, optional
        The columns whose cells get panels of their own; ``[]`` for none. By default
        the result's own ``by`` columns are recognised.
    cuts : pair of float, optional
        In a forest plot, shade the bands that begin at these absolute estimates. D-DIF
        always has the ETS bands, at 1 and 1.5. Other measures have those of their
        method's default cuts, if the result's classes bear them out.
    alpha : float, optional
        The level at which the result was tested, for the line among p-values and the
        marks of nonuniform DIF. By default it is read from the intervals, or is the
        most usual level that agrees with ``significant``.
    favors : str, default "favors"
        The words before the group that scores higher: ``"higher in"`` suits symptoms.
    ax : Axes or sequence of Axes, optional
        Where to draw: one for each panel. One Axes also takes several comparisons of
        one method, as further rows. Default: a new figure of a size to fit.

    Returns
    -------
    Axes or ndarray of Axes
        What was drawn on: an array if there are several panels.

    Examples
    --------
    >>> import pandas_dif
    >>> from matplotlib.figure import Figure
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.mantel_haenszel(item=slice("q1", "q20"), group="gender")
    >>> ax = result.dif.plot(ax=Figure(layout="constrained").subplots())
    >>> ax.get_title()
    'gender: M vs F'
    """
    require("plot", "matplotlib")
    from pandas_dif.plots.rows import stacked
    from pandas_dif.plots.scree import scree
    from pandas_dif.plots.style import MOST_PANELS, finish

    column_names(result)
    check_favors(favors)
    if alpha is not None:
        check_number("alpha", alpha, above=0, below=1)
    free = kind is None and cuts is None and ax is None
    kind = kind or ("scree" if "eigenvalue" in result else "forest")
    check_choice("kind", kind, get_args(Kind))
    if cuts is not None and kind != "forest":
        raise DIFError(f'cuts is for kind="forest", not "{kind}". Drop it.')
    cuts = None if cuts is None else check_cuts(cuts)
    if kind == "scree":
        return finish(scree(read_roots(result, by), ax))
    if kind not in ("forest", "heatmap", "methods"):
        _check_bayes(result, kind)
    numbers = [*_NUMBERS[kind], *(["nonuniform_p"] * ("nonuniform_p" in result))]
    totals = "item" not in result and "unsigned" in result
    result = result.assign(item="") if totals else result
    check_has_items(result, "plot")
    saved = read_saved(_by_option(result), by, "plot", numbers, labels=["measure"])
    panels = _panels(saved, cuts, alpha, favors)
    panels = [stacked(panels)] if totals and kind == "forest" else panels
    kind = "heatmap" if free and len(panels) > MOST_PANELS else kind
    return finish(_draw(panels, kind, ax))


def _by_option(result: pd.DataFrame) -> pd.DataFrame:
    """Make each wrong option of ``distractors`` an item of its own."""
    if not {"item", "option", "method"} <= set(result.columns):
        return result
    rows = zip(result["item"], result["option"], result["method"], strict=True)
    items = [
        f"{name(item)}: {name(option)}"
        if str(method) == "distractors" and not is_missing(option)
        else item
        for item, option, method in rows
    ]
    return result.assign(item=items) if items != list(result["item"]) else result


def _panels(
    saved: Saved,
    cuts: tuple[float, float] | None,
    alpha: float | None,
    favors: str,
) -> list[Panel]:
    """Each analysis, with the methods of one comparison next to each other."""
    from pandas_dif.plots.rows import Panel

    frame = saved.frame.drop(columns=["cut_b", "cut_c"], errors="ignore")
    scaled = ~frame["measure"].astype(object).fillna("").isin(["", *D_DIF])
    if cuts is None:
        frame = pd.concat(
            with_default_bands(rows)
            for _, rows in frame.groupby("method", observed=True)
        ).sort_index()
    else:
        _check_one_scale(frame["method"][scaled].unique())
        frame["cut_b"] = np.where(scaled, cuts[0], ETS_B)
        frame["cut_c"] = np.where(scaled, cuts[1], ETS_C)
    panels = [
        Panel(
            rows,
            Sides.of(rows.iloc[0].to_dict(), saved.by, favors),
            alpha or alpha_of(rows),
        )
        for rows in replace(saved, frame=frame).analyses()
    ]
    order = list(dict.fromkeys(panel.sides for panel in panels))
    return sorted(panels, key=lambda panel: order.index(panel.sides))


def _check_bayes(result: pd.DataFrame, kind: str) -> None:
    methods = result["method"].dropna().unique() if "method" in result else []
    if others := [method for method in methods if method != "empirical_bayes"]:
        raise DIFError(
            f'kind="{kind}" draws a result of empirical_bayes, not of '
            f"{listing(others)}. Call .dif.empirical_bayes() on a Mantel-Haenszel "
            "result first."
        )


def _draw(panels: list[Panel], kind: str, ax: Any) -> list[Axes]:
    from matplotlib.axes import Axes

    from pandas_dif.plots import agreement, forest, heatmap, probabilities, rows

    if kind == "heatmap":
        return heatmap.heatmap(panels, ax)
    if kind == "methods":
        return agreement.agreement(panels, ax)
    one_method = len({panel.method for panel in panels}) == 1
    if isinstance(ax, Axes) and len(panels) > 1 and one_method and kind != "pie":
        panels = [rows.stacked(panels)]
    if kind == "forest":
        return forest.forest(panels, ax)
    if kind == "shrinkage":
        return forest.shrinkage(panels, ax)
    if all(len(panel.frame) == 1 for panel in panels):
        return probabilities.pies(panels, ax)
    if kind == "pie":
        raise DIFError(
            'kind="pie" draws one item. Keep its rows, as in result[result.item == '
            '"q7"], or use kind="probabilities".'
        )
    return probabilities.bars(panels, ax)


def _check_one_scale(methods: Any) -> None:
    if len(methods) != 1:
        raise DIFError(
            "cuts needs exactly one method whose estimates are not D-DIF, which has "
            f"the ETS bands; this result has {listing(sorted(methods)) or 'none'}. "
            "Keep one method's rows, or drop cuts."
        )
