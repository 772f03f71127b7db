"""One item's likelihood ratio test, as the numbers and notes of its row."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pandas_dif._arrays import Ints
from pandas_dif.irt.item_curves import FOCAL_WEIGHTS
from pandas_dif.irt.likelihood_ratio import ItemTest
from pandas_dif.irt.model import mean_and_variance
from pandas_dif.methods.irt.fitting import (
    NOT_CONVERGED,
    ROLES,
    UNDETERMINED,
    Fitting,
    spread_note,
)
from pandas_dif.stats.impact import IMPACT_COLUMNS, impact_indices
from pandas_dif.stats.tails import chi2_p

_MODEL_COLUMNS = (
    "compact_log_likelihood",
    "augmented_log_likelihood",
    "focal_mean",
    "focal_variance",
)


def own_columns(n_thresholds: int) -> tuple[str, ...]:
    names = ["a", *(f"b{k + 1}" for k in range(n_thresholds))]
    parameters = (
        f"{name}_{role}{ending}"
        for name in names
        for role in ROLES
        for ending in ("", "_std_error")
    )
    return (*IMPACT_COLUMNS, *_MODEL_COLUMNS, *parameters)


def numbers(fitting: Fitting, item: int, test: ItemTest) -> dict[str, float]:
    """The row's numbers by column, with all of the item's thresholds."""
    curves, n_focal = test.curves, fitting.calibration.counts[1, item].sum()
    indices = impact_indices(curves.gap(), FOCAL_WEIGHTS, n_focal)
    model = (test.compact, test.augmented, *curves.focal)
    values = {
        **indices,
        **dict(zip(_MODEL_COLUMNS, model, strict=True)),
        "estimate": -indices["impact"],
        "std_error": curves.impact_error(),
        "statistic": test.statistic,
        "df": test.df,
        "p_value": chi2_p(test.statistic, test.df),
        "score_range": np.ptp(fitting.sample.scores[fitting.items[item]]),
    }
    names = ["a", *(f"b{k}" for k in _thresholds(fitting, item))]
    for role, estimate in zip(ROLES, test.estimates, strict=True):
        for name, value, error in zip(
            names, estimate.values, estimate.errors, strict=True
        ):
            values[f"{name}_{role}"], values[f"{name}_{role}_std_error"] = value, error
    return values


def _thresholds(fitting: Fitting, item: int) -> Ints:
    """The number of each modelled threshold among the item's own, from 1."""
    return np.flatnonzero(np.diff(fitting.calibration.categories.lookup[item])) + 1


def verdict(
    fitting: Fitting, item: int, test: ItemTest, n_thresholds: int
) -> tuple[list[str], bool]:
    """The row's notes, and whether its numbers are sound enough for a class."""
    spread, lost = spread_note(*test.curves.focal)
    steep = any(estimate.steep for estimate in test.estimates)
    undetermined = np.isnan(test.curves.covariance).any() or not all(
        estimate.determined for estimate in test.estimates
    )
    # An anchor item that sorts the groups can draw the whole scale onto itself.
    base = mean_and_variance(fitting.base.point.values[1, -2:])
    hijacked = test.steep_anchors.any() and spread_note(*base)[1]
    sound = test.converged and not (lost or steep or undetermined or hijacked)
    sentences = [
        "" if test.converged else NOT_CONVERGED,
        UNDETERMINED if undetermined else "",
        spread,
        *fitting.slope_notes(item, dict(zip(ROLES, test.estimates, strict=True))),
        *fitting.doubts(test.steep_anchors),
        "" if sound else "The item gets no class.",
        *_unused(fitting, item),
    ]
    last = _thresholds(fitting, item)[-1]
    if last > n_thresholds > 0:
        sentences.append(
            f"Only {n_thresholds} of {last} thresholds are shown: give "
            f"n_thresholds={last}, or see irt_parameters."
        )
    return [sentence for sentence in sentences if sentence], sound


def _unused(fitting: Fitting, item: int) -> Iterator[str]:
    """Say what was done about each category that a group never uses."""
    counts = fitting.calibration.counts[:, item]
    merged = fitting.calibration.categories.merged[item]
    for role, unused in zip(ROLES, (counts == 0) & counts.any(axis=0), strict=True):
        start = f"The {role} group never uses category"
        if (unused & merged).any():
            yield (
                f"{start} {fitting.scores(item, unused & merged)}, so it was merged "
                "with a neighbour in both groups, which lowers df."
            )
        if (unused & ~merged).any():
            yield (
                f"{start} {fitting.scores(item, unused & ~merged)}. Its chance there "
                "is fitted as 0, so p and the standard error are rough."
            )
