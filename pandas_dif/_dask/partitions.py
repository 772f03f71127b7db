"""A Dask frame's roles and partitions, and refusing what cannot run there."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import dask.dataframe as dd
import pandas as pd

from pandas_dif._dask import unavailable
from pandas_dif._dask.parts import OnDask
from pandas_dif._dask.persons import whole_persons
from pandas_dif._errors import DIFError, shown
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Needs, Options
from pandas_dif.inputs.call.roles import Roles, assign
from pandas_dif.inputs.reading.levels import joint_order
from pandas_dif.inputs.samples.rows import Parts


def partitioned(
    frame: Any, options: Options, needs: Needs
) -> tuple[Roles, Parts[pd.DataFrame]]:
    if needs.continuous:
        raise unavailable("A continuous group needs the rows")
    given = [(field.name, getattr(options, field.name)) for field in fields(options)]
    for argument, value in [*given, *needs.numbers]:
        for values in value if isinstance(value, list) else [value]:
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
    if not roles.persons or frame.npartitions == 1:
        return roles, OnDask(frame.to_delayed())
    labels = [column.name for column in (*roles.groups, *roles.by, *roles.items)]
    ids = [column.name for column in roles.persons]
    return roles, OnDask(whole_persons(_with_known_order(frame, labels), ids))


def _with_known_order(frame: Any, labels: list[Any]) -> Any:
    """Settle the order of unknown categories: moving rows would leave it to chance."""
    unknown = [
        label
        for label in labels
        if isinstance(frame[label].dtype, pd.CategoricalDtype)
        and not frame[label].cat.known
    ]
    if not unknown:
        return frame
    orders = OnDask[pd.DataFrame](frame[unknown].to_delayed()).reduce(
        lambda part: [part[label].cat.categories.tolist() for label in unknown],
        lambda a, b: list(map(joint_order, a, b)),
    )
    frame = frame.copy()
    for label, order in zip(unknown, orders, strict=True):
        frame[label] = frame[label].cat.set_categories(order)
    return frame


def _not_a_column(argument: str, name: object) -> DIFError:
    wanted = "name a column"
    way_out = "Add it with ddf.assign(...), and name that."
    if argument in ("studied", "anchor"):
        wanted, way_out = "list the items", "Compute their ids first."
    return DIFError(
        f"On a Dask frame, {argument} must {wanted}, and {shown(name)} is a Series or "
        f"a formula term. {way_out}"
    )
