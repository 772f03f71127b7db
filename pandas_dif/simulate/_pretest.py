"""Pretest items: from a chosen β to each group's difficulty."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, check_number, listing, warn
from pandas_dif.inputs.stored.foreign_parameters import unused_parameters
from pandas_dif.inputs.stored.parameters import item_ids, model_names, numbers
from pandas_dif.irt.known.adaptive import SCALING
from pandas_dif.irt.known.items import Items, probability

_DEFAULTS = {"a": None, "b": None, "c": 0.17, "beta": 0.0}
_LAYOUT = "It takes one row an item, with 'a', 'b' and optionally 'beta' and 'c'."
_WIDEST_GAP = 100.0


def group_means(n_reference: int, n_focal: int, difference: float) -> Floats:
    """The two means that lie ``difference`` apart and average to 0 over everyone."""
    check_number("n_reference", n_reference, at_least=1, whole=True)
    check_number("n_focal", n_focal, at_least=1, whole=True)
    check_number("group_difference", difference)
    step = difference / (n_reference + n_focal)
    return np.array([step * n_focal, -step * n_reference])


def read_pretest(
    pretest: pd.DataFrame | None, n_reference: int, n_focal: int, difference: float
) -> pd.DataFrame:
    """Check the pretest items, and add ``b_reference`` and ``b_focal``."""
    means = group_means(n_reference, n_focal, difference)
    table = _checked(pd.DataFrame({"a": [], "b": []}) if pretest is None else pretest)
    a, b, c, beta = (table[name].to_numpy() for name in _DEFAULTS)
    shares = np.array([n_reference, n_focal]) / (n_reference + n_focal)
    z = np.linspace(-7, 7, 561)
    theta = (means[:, None] + z).reshape(-1, 1)
    density = np.outer(shares, np.exp(-(z**2) / 2)).ravel()

    items = Items.of(SCALING * a, np.zeros(len(b)), c)

    def difficulties(gap: Floats) -> tuple[Floats, Floats]:
        return b - gap * shares[1], b + gap * shares[0]

    def beta_at(gap: Floats) -> Floats:
        reference, focal = probability(
            items, theta - np.array(difficulties(gap))[:, None]
        )
        return np.asarray(density @ (reference - focal) / density.sum())

    gap, step = np.zeros(len(b)), _WIDEST_GAP / 2
    for _ in range(45):  # β rises with the gap, so all items are bisected at once
        gap, step = gap + step * np.sign(beta - beta_at(gap)), step / 2
    if (missed := np.abs(beta_at(gap) - beta) > 1e-8).any():
        raise DIFError(
            f"In pretest, no difficulties give item {listing(table['item'][missed])} "
            f"its beta of {listing(beta[missed])}. Keep its size well under 1 − c."
        )
    table["b_reference"], table["b_focal"] = difficulties(gap)
    return table


def _checked(pretest: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(pretest, pd.DataFrame):
        raise DIFError(
            f"pretest must be a DataFrame, not {type(pretest).__name__}. {_LAYOUT}"
        )
    table = pd.DataFrame({"item": item_ids(pretest, "pretest")})
    if doubts := unused_parameters(pretest, ["item", *_DEFAULTS], SCALING, "pretest"):
        warn(doubts)
    if not np.isin(model_names(pretest, "pretest"), ["", "3pl"]).all():
        warn("Column 'model' of pretest was not used: its items all follow the 3PL.")
    for name, default in _DEFAULTS.items():
        if name in pretest:
            table[name] = numbers(pretest, name, "pretest")
        elif default is None:
            raise DIFError(f"pretest has no column {name!r}. {_LAYOUT}")
        else:
            table[name] = default
    rules: dict[str, Any] = {
        "'a', 'b', 'c' and 'beta' must be finite": np.isfinite(
            table[list(_DEFAULTS)]
        ).all(axis=1),
        "'a' must be above 0": table["a"] > 0,
        "'c' must be at least 0 and below 1": table["c"].between(0, 1, "left"),
    }
    for rule, kept in rules.items():
        if not kept.all():
            raise DIFError(
                f"In pretest, {rule}. See item {listing(table['item'][~kept])}."
            )
    return table
