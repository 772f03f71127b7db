"""Pictures of items in their groups."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

import pandas as pd

from pandas_dif._errors import DIFError, check_choice, check_number
from pandas_dif.driver.docstrings import documented
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.regression.chosen_options import read_chosen
from pandas_dif.plots import require
from pandas_dif.review.curves import Fit, read_for_fit
from pandas_dif.review.pictures.items import option_pictures, pictures
from pandas_dif.review.pictures.naming import check_favors

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pandas_dif.plots.picture import Picture

Kind = Literal["curves", "difference", "impact", "categories", "boundaries", "all"]


@documented
def plot_item(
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
    match: Values = None,
    anchor: Selector = None,
    within: Labels = None,
    bins: Bins = None,
    bin_width: float | None = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    alpha: float = 0.05,
    kind: Kind = "curves",
    method: Fit = "observed",
    model: str | Mapping[Any, str] | None = None,
    continuous: bool = False,
    survey: Survey | None = None,
    se: Values = None,
    information: Values = None,
    options: Mapping[str, Any] | None = None,
    key: Any = None,
    omitted: Any = None,
    exact: bool = False,
    min_people: int | None = None,
    favors: str = "favors",
    ax: Axes | Iterable[Axes] | None = None,
) -> Any:
    """Draw items' curves with matplotlib: a panel for each item and comparison.

    Name the items to draw in `item`, and give the test's items as `anchor` or a score
    as `match`. :func:`curves` gives the numbers behind the picture.

    Parameters
    ----------
    %(shared)s
    alpha : float, default 0.05
        Bars and bands cover 1 - `alpha`, point by point.
    kind : str, default "curves"
        ``"curves"``: each group's mean item score, over the groups' score
        distributions. ``"difference"``: focal minus reference. ``"impact"``: the same
        weighted by the focal group's distribution, which adds up to minus ``impact``.
        ``"categories"``: the share with each item score. ``"boundaries"``: the share
        with each score or more. ``"all"``: a panel for each, the last two only for
        items with more than two scores.
    method : str, default "observed"
        Add the curves that a method fits, as in :func:`curves`. IRT curves are drawn
        alone, since they are on the scale of ability, where nobody's place is observed.
    model : str or dict, optional
        An IRT model, as in :func:`irt_likelihood_ratio`, which is then the default.
    continuous : bool, default False
        Take `group` as a number, and draw :func:`logistic`'s curves at a low, a middle
        and a high value of it.
    survey : Survey, optional
        Weight the curves. They then have no intervals.
    se : label or Series, optional
        For ``"kernel_catsib"``: the standard errors of `match`.
    information : label or Series, optional
        For ``"kernel_catsib"``: the test information, in place of `se`.
    options : dict, optional
        The fitting method's own arguments, such as ``{"covariates": "age"}``.
    key : dict or Series by item, list or str, optional
        Take the items as raw answers with this key, as :func:`distractors` does, and
        draw a panel for each option: the share who chose it.
    omitted : value, list of values, or dict of these by item, optional
        With `key`: the codes that stand for no answer.
    exact : bool, default False
        With `key`: compare answers letter for letter.
    min_people : int, optional
        Merge neighboring strata until each observed point has this many people of each
        group. The matching is kept: in a point, the reference group is weighted to the
        focal group's spread over the strata. So are `within` cells, always. By default
        nothing else is merged if bins were asked for or there are up to 30 whole
        scores; otherwise there are up to 15 points, of about 20 people or more.
    favors : str, default "favors"
        The words before the group that scores higher: ``"higher in"`` suits symptoms.
    ax : Axes or sequence of Axes, optional
        Where to draw: one for each panel. Default: a new figure.

    Returns
    -------
    Axes or ndarray of Axes
        What was drawn on: a flat array, item by item, if there are several panels. A
        score at which a group has nobody has no point, and an item with no curves at
        all says so.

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
    from pandas_dif.plots.item import draw
    from pandas_dif.plots.style import finish

    check_choice("kind", kind, get_args(Kind))
    if min_people is not None:
        check_number("min_people", min_people, at_least=0, whole=True)
    check_favors(favors)
    if key is None:
        if omitted is not None or exact:
            raise DIFError("omitted and exact are for raw answers: give key= too.")
        checked, fitter = read_for_fit(data, shared, locals())
        drawn = _in_order(
            checked,
            lambda one: pictures(
                one, fitter, range(len(one.studied)), min_people, favors=favors
            ),
            ax,
        )
        return finish(draw(drawn, _kinds(kind, drawn, fitter.name), ax))
    others = (model, survey, se, information, options, continuous or None)
    if kind != "curves" or method != "observed" or any(x is not None for x in others):
        raise DIFError(
            "With key, the plot is of the options' observed shares: drop kind, method, "
            "survey and the methods' own arguments."
        )
    chosen = read_chosen(data, shared, key, omitted, exact)
    drawn = _in_order(
        chosen.data,
        lambda one: option_pictures(
            one, chosen.tables(one), chosen.options(one), min_people
        ),
        ax,
    )
    return finish(draw(drawn, ["curves"], ax))


def _in_order(
    data: Data, of_sample: Callable[[Sample], Iterable[Picture]], ax: Any
) -> list[Picture]:
    """Every comparison's pictures, item by item."""
    from pandas_dif.plots.item import MOST_PANELS

    count = sum(len(one.studied) for one in data.analyses())
    if count > MOST_PANELS and ax is None:
        raise DIFError(
            f"These items and comparisons make {count:,} panels, and {MOST_PANELS} is "
            "the most. Name fewer in item= (in long data, studied=) or focal=, and "
            "give the test's items as anchor=."
        )
    order = [data.book.items[item] for item in data.studied]
    found = [picture for sample in data.samples() for picture in of_sample(sample)]
    return sorted(found, key=lambda picture: order.index(picture.item))


def _kinds(kind: str, drawn: list[Picture], method: str) -> list[str]:
    gaps, shares = ["difference", "impact"], ["categories", "boundaries"]
    no_shares = any(len(one.fitted) and one.fitted_shares.empty for one in drawn)
    no_gaps = drawn[0].sides.continuous
    if kind == "all":
        graded = any(len(one.scores) > 2 for one in drawn)
        return ["curves", *gaps * (not no_gaps), *shares * graded]
    if no_shares and kind in shares:
        raise DIFError(
            f'{method} fits no category curves: drop method or kind="{kind}".'
        )
    if no_gaps and kind in gaps:
        raise DIFError(
            f'kind="{kind}" is the gap between two groups, and a continuous group has '
            'none. Use kind="curves".'
        )
    return [kind]
