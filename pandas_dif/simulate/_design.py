"""What every simulation starts from: each group's items, and the people."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints
from pandas_dif._errors import DIFError, check_number, listing, nearest, shown
from pandas_dif.inputs.stored.parameters import (
    Pool,
    item_ids,
    numbers,
    read_parameters,
    tidied,
)
from pandas_dif.irt.known.items import Items

Shifts: TypeAlias = "str | Mapping[Any, float] | pd.Series[Any] | None"
Seed: TypeAlias = "int | np.random.Generator | None"

GROUPS = ["reference", "focal"]


@dataclass(frozen=True)
class Bank:
    """The same items as each group meets them."""

    ids: pd.Index
    reference: Items
    focal: Items

    def both(self) -> Items:
        """The reference items, then the focal: item ``j + group * len(ids)``."""
        pair = (self.reference, self.focal)
        names = (field.name for field in fields(Items))
        return Items(*(np.concatenate([getattr(x, n) for x in pair]) for n in names))

    def require_binary(self, call: str) -> None:
        graded = self.ids[self.reference.n_categories > 2]
        if len(graded):
            raise DIFError(
                f"{call} takes binary items, but item {listing(graded)} in parameters "
                "has several thresholds. Drop it."
            )


@dataclass(frozen=True)
class People:
    """The simulated people, replication by replication, reference group first."""

    theta: Floats
    #: 0 for the reference group, 1 for the focal.
    group: Ints
    replication: Ints | None

    def columns(self, repeats: int = 1) -> dict[Hashable, Any]:
        """The columns that describe people, with ``repeats`` rows for each."""
        columns: dict[Hashable, Any] = {}
        if self.replication is not None:
            columns["replication"] = np.repeat(self.replication, repeats)
        columns["person"] = np.repeat(np.arange(1, len(self.theta) + 1), repeats)
        columns["group"] = pd.Categorical.from_codes(
            np.repeat(self.group, repeats), pd.Index(GROUPS)
        )
        columns["true_theta"] = np.repeat(self.theta, repeats)
        return columns


def generator(seed: Seed) -> np.random.Generator:
    """The source of random numbers for a ``seed``."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DIFError(
            "seed must be a whole number of at least 0, a numpy Generator or None, "
            f"not {shown(seed)}."
        ) from None


def draw_people(
    random: np.random.Generator,
    n_reference: int,
    n_focal: int,
    focal_mean: float,
    focal_variance: float,
    replications: int | None,
) -> People:
    """Draw abilities: standard normal in the reference group."""
    check_number("n_reference", n_reference, at_least=0, whole=True)
    check_number("n_focal", n_focal, at_least=0, whole=True)
    check_number("n_reference + n_focal", n_reference + n_focal, at_least=1)
    check_number("focal_mean", focal_mean)
    check_number("focal_variance", focal_variance, at_least=0)
    if replications is not None:
        check_number("replications", replications, at_least=1, whole=True)
    one = np.repeat(np.array([0, 1], np.int8), [int(n_reference), int(n_focal)])
    group = np.tile(one, int(replications or 1))
    z = random.standard_normal(len(group))
    theta = np.where(group == 1, focal_mean + np.sqrt(focal_variance) * z, z)
    number = None if replications is None else np.arange(len(group)) // len(one) + 1
    return People(theta, group, number)


def read_bank(
    parameters: pd.DataFrame,
    scaling: float,
    dif: Shifts,
    focal_parameters: pd.DataFrame | None,
) -> Bank:
    """Read the reference items, and apply both kinds of DIF to a focal copy."""
    parameters = tidied(parameters)
    shifts = [dif] if isinstance(dif, str) else []
    pool = _complete(parameters, scaling, "parameters", shifts)
    focal = pool.items
    if focal_parameters is not None:
        focal_parameters = tidied(focal_parameters)
        at = _positions(
            item_ids(focal_parameters, "focal_parameters"), pool.ids, "focal_parameters"
        )
        if "model" in parameters and "model" not in focal_parameters:
            focal_parameters = focal_parameters.assign(
                model=parameters["model"].to_numpy()[at]
            )
        changed = _complete(focal_parameters, scaling, "focal_parameters", shifts)
        focal = _replaced(pool, changed, at)
    if dif is not None:
        focal = replace(
            focal, b=focal.b - read_shifts(dif, parameters, pool.ids)[:, None]
        )
    return Bank(pool.ids, pool.items, focal)


def _complete(
    frame: pd.DataFrame, scaling: float, argument: str, also_used: list[str]
) -> Pool:
    pool = read_parameters(frame, scaling, argument, also_used)
    if len(pool.blank):
        raise DIFError(
            f"In {argument}, item {listing(pool.blank)} has no difficulty. "
            "Give it one or drop the row."
        )
    return pool


def _positions(named: pd.Index, ids: pd.Index, argument: str) -> Ints:
    at = ids.get_indexer(named)
    if (at < 0).any():
        unknown = named[at < 0]
        raise DIFError(
            f"{argument} names item {listing(unknown)}, which the test lacks. "
            + nearest(unknown[0], ids)
        )
    return at


def _replaced(pool: Pool, changed: Pool, at: Ints) -> Items:
    differs = changed.items.n_categories != pool.items.n_categories[at]
    if differs.any():
        raise DIFError(
            f"Item {listing(changed.ids[differs])} must have as many thresholds in "
            "focal_parameters as in parameters."
        )
    a, b, c = pool.items.a.copy(), pool.items.b.copy(), pool.items.c.copy()
    a[at], c[at] = changed.items.a, changed.items.c
    width = min(b.shape[1], changed.items.b.shape[1])
    b[at] = np.copysign(np.inf, changed.items.a)[:, None]
    b[at, :width] = changed.items.b[:, :width]
    form = pool.items.form.copy()
    form[at] = changed.items.form
    return Items(a, b, c, pool.items.scores, form)


def read_shifts(dif: Shifts, parameters: pd.DataFrame, ids: pd.Index) -> Floats:
    """Each item's ``d``: the focal group's difficulty is ``b - d``."""
    if isinstance(dif, str):
        if dif not in parameters:
            raise DIFError(
                f"dif={shown(dif)} is not a column of parameters. "
                + nearest(dif, parameters)
            )
        shifts = numbers(parameters, dif, "parameters")
    elif isinstance(dif, Mapping | pd.Series):
        given = pd.Series(dif).to_frame("dif")
        if given.index.has_duplicates:
            twice = given.index[given.index.duplicated()]
            raise DIFError(f"dif names item {listing(twice)} twice. Name it once.")
        shifts = np.zeros(len(ids))
        shifts[_positions(given.index, ids, "dif")] = numbers(given, "dif", "dif")
    else:
        raise DIFError(
            "dif must name a column of parameters or map items to shifts, such as "
            f"{{{shown(ids[0])}: -0.5}}, not {shown(dif)}."
        )
    if not np.isfinite(shifts).all():
        raise DIFError(
            f"dif is missing or infinite for item {listing(ids[~np.isfinite(shifts)])}."
            " Use 0 for no DIF."
        )
    return shifts
