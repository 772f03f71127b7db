"""A group column that holds amounts, such as age, and not levels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pandas_dif._arrays import Floats, pick
from pandas_dif._errors import DIFError
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.samples.missing_responses import People
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats.binning import order_statistics


def check_no_levels(options: Options) -> None:
    named = {"reference": options.reference, "focal": options.focal}
    given = [name for name, level in named.items() if level is not None]
    if given := given + ["versus"] * (options.versus != "reference"):
        raise DIFError(
            f"With continuous=True the group has no levels to compare, so drop "
            f"{' and '.join(given)}. To reverse the sign, negate the column."
        )


def amounts(sample: Sample, rows: Rows) -> Floats:
    return rows.numbers[f"group[{sample.comparison.column}]"]


def quantiles(sample: Sample, shares: list[float]) -> Floats:
    """The amounts below which some shares of the people lie."""
    rows = sample.rows
    if not len(rows):
        return np.zeros(len(shares))
    values, weight = amounts(sample, rows)[rows.people], pick(rows.weight, rows.people)
    ranks = np.floor(np.multiply(shares, rows.n_people - 1))
    return order_statistics(values, weight, ranks)


def halves(sample: Sample) -> Sample:
    """The same people split at the median, for the checks and the robust anchor."""
    if sample.n_groups == 2:
        return sample
    median, highest = quantiles(sample, [0.5, 1])
    above = np.greater if median < highest else np.greater_equal

    def split(rows: Rows) -> Rows:
        return replace(rows, group=above(amounts(sample, rows), median).astype(np.int8))

    people = People(sample.people.parts.map(split), sample.book, 2)
    left = people.coverage.one_group if sample.book.roles.totals else np.False_
    name = sample.comparison.name
    return replace(
        sample,
        comparison=replace(sample.comparison, levels=(f"low {name}", f"high {name}")),
        parts=sample.parts.map(split),
        people=people,
        anchor=sample.anchor & ~left,
        memo={},
    )
