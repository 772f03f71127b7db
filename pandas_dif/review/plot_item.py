"""A picture of one item in two groups."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

import pandas as pd

from pandas_dif._errors import DIFError, check_choice, check_number
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.run import only_sample
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Selector,
    Values,
)
from pandas_dif.plots import require
from pandas_dif.review.curves import Fit, read_for_fit
from pandas_dif.review.item_pictures import pictures

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind = Literal["curves", "difference", "impact", "categories", "boundaries", "all"]


@documented
def plot_item(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Label = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    match: Values = None,
    anchor: Selector = None,
    within: Labels = None,
    bins: Bins = None,
    bin_width: float | None = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    alpha: float = 0.05,
    kind: Kind = "curves",
    method: Fit = "observed",
    se: Values = None,
    information: Values = None,
    options: Mapping[str, Any] | None = None,
    min_people: int | None = None,
    ax: Axes | Iterable[Axes] | None = None,
) -> Any:
    """Draw one item's curves in one comparison, with matplotlib.

    Name the item in `item`, and give the test's items as `anchor` or a score as
    `match`. :func:`curves` gives the numbers behind the picture.

    Parameters
    ----------
    %(shared)s
    alpha : float, default 0.05
        Bars and bands cover 1 - `alpha`, point by point.
    kind : str, default "curves"
        ``"curves"``: each group's mean item score, over the groups' score
        distributions. ``"difference"``: the gap between those curves. ``"impact"``:
        the gap weighted by the focal group's distribution, which adds up to ``impact``.
        ``"categories"``: the share with each item score. ``"boundaries"``: the share
        with each score or more. ``"all"``: a panel for each, the last two only for an
        item with more than two scores.
    method : {"observed", "logistic", "kernel_catsib", "irt_likelihood_ratio"}
        Add the curves that a method fits. IRT curves are drawn alone, since they are on
        the scale of ability, where nobody's place is observed.
    se : label or Series, optional
        For ``"kernel_catsib"``: the standard errors of `match`.
    information : label or Series, optional
        For ``"kernel_catsib"``: the test information, in place of `se`.
    options : dict, optional
        The fitting method's own arguments, such as ``{"model": "rasch"}``.
    min_people : int, optional
        Merge neighbouring strata until each observed point has this many people of each
        group. The matching is kept: in a point, the reference group is weighted to the
        focal group's spread over the strata. So are `within` cells, always. By default
        nothing else is merged if bins were asked for or there are up to 30 whole
        scores; otherwise there are up to 15 points, of about 20 people or more.
    ax : Axes or sequence of Axes, optional
        Where to draw: one for each panel. Default: a new figure.

    Returns
    -------
    Axes or ndarray of Axes
        What was drawn on: an array for ``kind="all"``. A score at which a group has
        nobody has no point, and an item with no curves at all says so.

    Examples
    --------
    >>> import pandas_dif
    >>> from matplotlib.figure import Figure
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> ax = Figure(layout="constrained").subplots()
    >>> exam.dif.plot_item("q7 ~ gender | total", focal="F", ax=ax).get_title()
    'Item q7'
    """
    shared = Options.of(locals())
    require("plot_item", "matplotlib")
    from pandas_dif.plots.item import KINDS, draw
    from pandas_dif.plots.style import finish

    check_choice("kind", kind, get_args(Kind))
    if min_people is not None:
        check_number("min_people", min_people, at_least=0, whole=True)
    checked, fitter = read_for_fit(data, shared, method, se, information, options)
    (picture,) = pictures(only_sample(checked, "plot_item"), fitter, [0], min_people)
    kinds = [str(kind)]
    if kind == "all":
        kinds = list(KINDS)[: 3 if len(picture.scores) <= 2 else None]
    no_shares = len(picture.fitted) and picture.fitted_shares.empty
    if no_shares and kind in ("categories", "boundaries"):
        raise DIFError(
            f'{method} fits no category curves: drop method or kind="{kind}".'
        )
    return finish(draw(picture, kinds, ax))
