"""Binding the methods to Dask frames, and refusing what cannot run there."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import dask.dataframe as dd
import pandas as pd
from dask.dataframe.extensions import register_dataframe_accessor

from pandas_dif._dask.parts import OnDask, unavailable
from pandas_dif._dask.persons import whole_persons
from pandas_dif._errors import DIFError, shown
from pandas_dif.accessor import DIFAccessor
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Needs, Options
from pandas_dif.inputs.call.roles import Roles, assign
from pandas_dif.inputs.reading.frame import partitioned
from pandas_dif.inputs.samples.rows import Parts

_COVERED = (
    "mantel_haenszel",
    "mantel",
    "generalized_mantel_haenszel",
    "standardization",
    "logistic",
    "catsib",
    "compare",
    "tables",
)


class DaskDIFAccessor(DIFAccessor):
    """The methods that need only sums over rows. Each returns a pandas frame."""


def _refusal(name: str) -> Callable[..., NoReturn]:
    def method(self: DaskDIFAccessor, /, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available on a Dask frame."""
        raise unavailable(f"{name} is not one of {', '.join(_COVERED)}")

    return method


for _name in vars(DIFAccessor):
    if not _name.startswith("_") and _name not in _COVERED:
        setattr(DaskDIFAccessor, _name, _refusal(_name))
register_dataframe_accessor("dif")(DaskDIFAccessor)


@partitioned.register(dd.DataFrame)
def _partitioned(
    frame: Any, options: Options, needs: Needs
) -> tuple[Roles, Parts[pd.DataFrame]]:
    given = [("match", options.match), ("freq_weights", options.freq_weights)]
    for argument, values in [*given, *needs.numbers]:
        if isinstance(values, dd.Series):
            raise _not_a_column(argument, values.name)
    roles = assign(column_names(pd.DataFrame(columns=frame.columns)), options, needs)
    for column in roles.items + roles.others:
        # A term such as center(x) would be computed anew in each partition.
        if column.compute:
            raise _not_a_column(column.argument, column.name)
    if roles.carried or any(
        c.argument not in ("se", "information") for c in roles.numbers
    ):
        raise unavailable("Covariates, model terms and survey designs need the rows")
    frame = frame[roles.sources]
    if roles.person:
        return roles, OnDask(whole_persons(frame, roles.person.name))
    return roles, OnDask(frame.to_delayed())


def _not_a_column(argument: str, name: object) -> DIFError:
    return DIFError(
        f"On a Dask frame, {argument} must name a column, and {shown(name)} is a "
        "Series or a formula term. Add it with ddf.assign(...), and name that."
    )
