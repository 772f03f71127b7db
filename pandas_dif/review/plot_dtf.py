"""The picture of differential test functioning."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.irt.total.expected import WEIGHTS, Totals
from pandas_dif.methods.irt.docstrings import documented
from pandas_dif.methods.irt.dtf import dtf_frame, effects
from pandas_dif.methods.irt.fitting import ModelOption, Settings
from pandas_dif.plots import require
from pandas_dif.review.pictures.naming import check_favors, sides_of
from pandas_dif.stats.tails import normal_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Curves span this many of the focal group's SDs on each side of its mean.
_REACH = 3.25


@documented
def plot_dtf(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    versus: Versus = "reference",
    anchor: Selector = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    alpha: float = 0.05,
    cut: float | None = None,
    model: ModelOption = "graded",
    equal_variance: bool = False,
    quadrature_points: int = 61,
    progress: bool = True,
    favors: str = "favors",
    ax: Axes | Iterable[Axes] | None = None,
) -> Any:
    """Draw two groups' expected totals and their difference, with matplotlib.

    :func:`dtf` gives the numbers. Like them, the picture rests on a fair anchor.

    Parameters
    ----------
    %(shared)s
    anchor : label, list of labels, slice or compiled regex, optional
        The items taken to be fair. Default: the robust anchor, as in :func:`dtf`.
    alpha : float, default 0.05
        The band covers 1 - `alpha`, point by point.
    cut : float, optional
        The lowest total that passes. It is marked, and the title gives the pass rates.
    favors : str, default "favors"
        The words for a higher total, as in :func:`plot_item`.
    ax : Axes or sequence of Axes, optional
        Where to draw: two for each comparison. A single Axes gets the difference alone.
        Default: a new figure.

    Returns
    -------
    Axes or ndarray of Axes
        For each comparison, the totals and then their difference, both over the focal
        group's distribution of ability. A comparison with no fit says why.

    Examples
    --------
    >>> import pandas_dif
    >>> from matplotlib.figure import Figure
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> axes = Figure(layout="constrained").subplots(1, 2)
    >>> roles = {"item": slice("q1", "q20"), "group": "gender", "focal": "F"}
    >>> exam.dif.plot_dtf(**roles, cut=12, ax=axes)[0].get_ylabel()
    'Expected total'
    """
    options = Options.of(locals())
    require("plot_dtf", "matplotlib")
    from pandas_dif.plots.style import finish
    from pandas_dif.plots.total import TotalPicture, draw

    check_favors(favors)
    settings = Settings(model, equal_variance, quadrature_points, progress)
    found = effects(data, options, settings, cut)
    rows = dtf_frame(found, cut).to_dict("records")
    pictures = [
        TotalPicture(
            sides_of(one.sample, favors), row, _curves(one.totals, alpha), 1 - alpha
        )
        for row, one in zip(rows, found, strict=True)
    ]
    return finish(draw(pictures, ax))


def _curves(totals: Totals | None, alpha: float) -> pd.DataFrame:
    if totals is None:
        return pd.DataFrame()
    reach = normal_quantile(1 - alpha / 2) * totals.difference_errors
    curves = {
        "theta": totals.theta,
        "reference": totals.expected[0],
        "focal": totals.expected[1],
        "difference": totals.difference,
        "low": totals.difference - reach,
        "high": totals.difference + reach,
        "density": WEIGHTS,
    }
    near = np.abs(totals.theta - totals.mean) <= _REACH * np.sqrt(totals.variance)
    return pd.DataFrame({name: values[near] for name, values in curves.items()})
