"""The frames behind an item's plot, from the sample behind its numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_dif._errors import DIFError
from pandas_dif.counting import Tables
from pandas_dif.driver.method import Method
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.wording import FAVORS, fit_name, name
from pandas_dif.review.curves import curve_block, curve_frame, fits_curves, fitted
from pandas_dif.review.pictures.naming import axis_of, sides_of
from pandas_dif.review.pictures.points import observed_points, points
from pandas_dif.stats.curves import Curves

if TYPE_CHECKING:
    from pandas_dif.plots.picture import Picture


def pictures(
    sample: Sample,
    method: Method,
    places: Sequence[int],
    min_people: float | None,
    *,
    in_report: bool = False,
    favors: str = FAVORS,
) -> Iterator[Picture]:
    """A picture of each of some places in ``sample.studied``.

    If ``min_people`` is None, thin strata are merged where they are many or,
    ``in_report``, always. There, a method that can draw no curves is no error.
    """
    sample = method.grouped(replace(sample, studied=sample.studied[list(places)]))
    model = None
    with suppress(*[DIFError] * in_report):
        model = fitted(sample, method) if fits_curves(type(method)) else None
    fit = fit_name(method.name) if model else ""
    if model and model.within is not None and sample.book.roles.within:
        fit += " of each cell"
    sides = sides_of(sample, favors)
    words = {"sides": sides, "axis": axis_of(sample, method, sides), "fit": fit}
    for row, seen in enumerate(observed_points(sample, method, min_people, in_report)):
        yield _picture(sample, row, seen, model and model.of_item(row), words)


def option_pictures(
    sample: Sample, tables: Tables, options: list[list[Any]], min_people: float | None
) -> Iterator[Picture]:
    """A picture of each answer option of each studied item, the key first."""
    sides, coded = sides_of(sample), np.tile([0.0, 1.0], (len(sample.scores), 1))
    words = {"sides": sides, "axis": axis_of(sample, None, sides)}
    words["share"] = "Share choosing it"
    everyone = tables.counts.sum(axis=3)
    for place, labels in enumerate(options):
        for code, label in enumerate(labels):
            chose = tables.counts[..., code]
            counts = np.stack([everyone - chose, chose], axis=3)
            own = replace(tables, counts=counts, scores=coded[sample.studied])
            seen = points(sample, own, None, place, min_people, smooth=True)
            words["option"] = f": option {name(label)}" + " (key)" * (code == 0)
            yield _picture(replace(sample, scores=coded), place, seen, None, words)


def _picture(
    sample: Sample,
    place: int,
    seen: tuple[Curves, Curves] | None,
    model: Curves | None,
    words: Mapping[str, Any],
) -> Picture:
    """One item's observed points over their score distribution, and its model."""
    from pandas_dif.plots.picture import Picture

    one = replace(sample, studied=sample.studied[place : place + 1])
    item, (observed, people) = int(one.studied[0]), seen or (None, model)
    return Picture(
        item=sample.book.items[item],
        scores=np.unique(sample.scores[item]),
        observed=_frame(one, observed),
        observed_shares=_frame(one, observed, categories=True),
        fitted=_frame(one, model),
        fitted_shares=_frame(one, model, categories=True),
        people=_frame(one, people),
        **words,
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
