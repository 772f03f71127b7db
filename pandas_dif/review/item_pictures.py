"""The frames behind an item's plot, from the sample behind its numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pandas_dif.driver.method import Method
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.beta.corrected_ability import CorrectedMethod
from pandas_dif.results.wording import Sides, name
from pandas_dif.review.curves import curve_block, curve_frame
from pandas_dif.review.observed_points import observed_points, one_item
from pandas_dif.stats.curves import Curves

if TYPE_CHECKING:
    from pandas_dif.plots.picture import Picture

#: What a legend calls the curves of each method that fits some.
FITS = {
    "logistic": "logistic fit",
    "kernel_catsib": "kernel fit",
    "irt_likelihood_ratio": "IRT fit",
}


def sides_of(sample: Sample) -> Sides:
    comparison, by = sample.comparison, [c.name for c in sample.book.roles.by]
    reference, focal = comparison.levels
    row = dict(zip(by, sample.cell, strict=True))
    row |= {"group": comparison.name, "reference": reference, "focal": focal}
    return Sides.of(row, by)


def pictures(
    sample: Sample,
    method: Method | None,
    places: Sequence[int],
    min_people: float | None,
    *,
    smooth: bool = False,
) -> Iterator[Picture]:
    """A picture of each of some places in ``sample.studied``.

    If ``min_people`` is None, thin strata are merged where they are many or, with
    ``smooth``, always.
    """
    from pandas_dif.plots.picture import Picture

    fit = FITS.get(method.name, "") if method else ""
    fitted = method.curves(sample) if method and fit else None
    if fitted and fitted.within is not None and sample.book.roles.within:
        fit += " of each cell"
    seen = observed_points(sample, method, places, min_people, smooth)
    for place, found in zip(places, seen, strict=True):
        one = replace(sample, studied=sample.studied[place : place + 1])
        item, model = int(one.studied[0]), fitted and one_item(fitted, place)
        points, people = found or (None, model)
        yield Picture(
            item=sample.book.items[item],
            sides=sides_of(sample),
            axis=_axis(sample, method),
            scores=np.unique(sample.scores[item]),
            observed=_frame(one, points),
            observed_shares=_frame(one, points, categories=True),
            fitted=_frame(one, model),
            fitted_shares=_frame(one, model, categories=True),
            people=_frame(one, people),
            fit=fit,
        )


def _frame(
    sample: Sample, found: Curves | None, *, categories: bool = False
) -> pd.DataFrame:
    """A frame as ``curves`` gives it, with no rows if there is nothing to give."""
    if found is None or (categories and found.shares is None):
        found = Curves(
            np.empty((1, 0)), np.empty((1, 0, 2)), shares=np.empty((1, 0, 2, 1))
        )
    block = curve_block(sample, found, "", categories)
    # A by or within column may have the name of one of the curves' own.
    keys = dict(enumerate(block.keys.values()))
    return curve_frame([replace(block, keys=keys)], categories)


def _axis(sample: Sample, method: Method | None) -> str:
    roles = sample.book.roles
    if roles.totals:
        text = "Total score" if sample.anchor.all() else "Total over the anchor"
        text += ", without this item" * bool(method and method.name == "sibtest")
    elif roles.match:
        text = "Matching score" if roles.match.name is None else name(roles.match.name)
        text += ", corrected for error" * isinstance(method, CorrectedMethod)
    else:
        return "Matching score" if roles.match_term else "Ability (θ), IRT fit"
    within = ", ".join(name(column.name) for column in roles.within)
    return text + f" (matched within {within})" * bool(within)
