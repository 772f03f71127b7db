"""The frames behind an item's plot, from the sample behind its numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pandas_dif.inputs.sample import Sample
from pandas_dif.methods._corrected import CorrectedMethod
from pandas_dif.methods._method import Method
from pandas_dif.methods._observed import observed_points, one_item
from pandas_dif.methods.curves import curve_block, curve_frame
from pandas_dif.results.wording import Sides, name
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
    seen = observed_points(sample, method, places, min_people, smooth)
    for place, points in zip(places, seen, strict=True):
        one = replace(sample, studied=sample.studied[place : place + 1])
        item = int(one.studied[0])
        yield Picture(
            sample.book.items[item],
            sides_of(sample),
            _axis(sample, method),
            np.unique(sample.scores[item]),
            *_frames(one, points, "observed"),
            *_frames(one, fitted and one_item(fitted, place), fit),
            fit,
        )


def _frames(
    sample: Sample, found: Curves | None, method: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The means and the category shares, with no rows for what is not there."""
    nothing = Curves(
        np.empty((1, 0)), np.empty((1, 0, 2)), shares=np.empty((1, 0, 2, 1))
    )
    means = found or nothing
    shares = nothing if means.shares is None else means
    blocks = (
        curve_block(sample, means, method, False),
        curve_block(sample, shares, method, True),
    )
    return curve_frame([blocks[0]], False), curve_frame([blocks[1]], True)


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
