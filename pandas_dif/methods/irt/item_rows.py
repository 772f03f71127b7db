"""One item's likelihood ratio or Wald test, as the numbers and notes of its row."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.item_curves import FOCAL_WEIGHTS
from pandas_dif.irt.item_tests import ItemTest
from pandas_dif.irt.marginal.model import is_steep, mean_and_variance
from pandas_dif.methods.irt.fitting import (
    NOT_CONVERGED,
    ROLES,
    UNDETERMINED,
    Fitting,
    Slope,
    spread_note,
)
from pandas_dif.stats.impact import impact_indices
from pandas_dif.stats.tails import chi2_p

LOG_LIKELIHOODS = ("compact_log_likelihood", "augmented_log_likelihood")
FOCAL_ABILITY = ("focal_mean", "focal_variance")


def parameter_columns(n_thresholds: int, guessing: bool) -> tuple[str, ...]:
    names = ["a", *(f"b{k + 1}" for k in range(n_thresholds))]
    parameters = (
        f"{name}_{role}{ending}"
        for name in names
        for role in ROLES
        for ending in ("", "_std_error")
    )
    return (*parameters, *("c", "c_std_error") * guessing)


def numbers(fitting: Fitting, item: int, test: ItemTest) -> dict[str, float]:
    """The row's numbers by column, with all of the item's thresholds."""
    values = {
        **dict(zip(LOG_LIKELIHOODS, test.log_likelihoods, strict=False)),
        "statistic": test.statistic,
        "df": test.df or np.nan,
        "p_value": chi2_p(test.statistic, test.df),
        "score_range": np.ptp(fitting.sample.scores[fitting.items[item]]),
    }
    if not (curves := test.curves):
        return values
    n_focal = fitting.calibration.counts[1, item].sum()
    values |= impact_indices(curves.gap(), FOCAL_WEIGHTS, n_focal)
    values |= zip(FOCAL_ABILITY, curves.focal, strict=True)
    values |= {"estimate": -values["impact"], "std_error": curves.impact_error()}
    names = ["a", *(f"b{k}" for k in _thresholds(fitting, item))]
    for role, estimate in zip(ROLES, test.estimates, strict=True):
        own = [*(f"{name}_{role}" for name in names), "c"]
        values |= zip(own, estimate.values, strict=False)
        values |= zip((f"{n}_std_error" for n in own), estimate.errors, strict=False)
    return values


def _thresholds(fitting: Fitting, item: int) -> Ints:
    """The number of each modeled threshold among the item's own, from 1."""
    return np.flatnonzero(np.diff(fitting.calibration.categories.lookup[item])) + 1


def verdict(
    fitting: Fitting, item: int, test: ItemTest, n_thresholds: int
) -> tuple[list[str], bool]:
    """The row's notes, and whether its numbers are sound enough for a class."""
    spread, lost = _spread(fitting, test.values)
    steep = is_steep(
        test.values[:, fitting.calibration.setup.layout.slopes[item]]
    ).any()
    undetermined = test.curves and (
        np.isnan(test.curves.covariance).any()
        or not all(estimate.determined for estimate in test.estimates)
    )
    # An anchor item that sorts the groups can draw the whole scale onto itself.
    hijacked = (
        test.steep_anchors.any() and _spread(fitting, fitting.base.point.values)[1]
    )
    sound = test.converged and not (lost or steep or undetermined or hijacked)
    sentences = [
        "" if test.converged else NOT_CONVERGED,
        UNDETERMINED if undetermined else "",
        spread,
        *fitting.slope_notes(item, _slopes(fitting, item, test)),
        *fitting.doubts(test.steep_anchors),
        "" if sound or not test.curves else "The item gets no class.",
        *_unused(fitting, item, test),
    ]
    last = _thresholds(fitting, item)[-1]
    if test.curves and last > n_thresholds > 0:
        sentences.append(
            f"Only {n_thresholds} of {last} thresholds are shown: give "
            f"n_thresholds={last}, or see irt_parameters."
        )
    return [sentence for sentence in sentences if sentence], sound


def _spread(fitting: Fitting, values: Floats) -> tuple[str, bool]:
    """The worst doubt about a group's ability."""
    found = [
        spread_note(*mean_and_variance(own[-2:]), fitting.group_name(group))
        for group, own in enumerate(values)
    ]
    return max(found, key=lambda doubt: (doubt[1], bool(doubt[0])))


def _slopes(fitting: Fitting, item: int, test: ItemTest) -> dict[int, Slope]:
    if test.estimates:
        return {g: (e.values[0], e.errors[0]) for g, e in enumerate(test.estimates)}
    setup = fitting.calibration.setup
    varies = np.flatnonzero(np.count_nonzero(setup.counts[:, item], axis=1) > 1)
    return {int(g): (test.values[g, setup.layout.slopes[item]], np.nan) for g in varies}


def _unused(fitting: Fitting, item: int, test: ItemTest) -> Iterator[str]:
    """Say what was done about the categories that a group never uses."""
    counts = fitting.calibration.counts[:, item]
    merged = fitting.calibration.categories.merged[item]
    unused = (counts == 0) & counts.any(axis=0) & counts.any(axis=1, keepdims=True)
    kept = "p and the standard error are rough."
    if not test.log_likelihoods:
        kept = "the test may miss that difference: see irt_likelihood_ratio."
    outcomes = (
        (merged, ", so it was merged with a neighbor in all groups, which lowers df."),
        (~merged, f". Its chance there is fitted as 0, so {kept}"),
    )
    for which, outcome in outcomes:
        groups = np.flatnonzero((unused & which).any(axis=1)).tolist()
        for group in groups[:2]:
            name, scores = fitting.group_name(group), unused[group] & which
            more = f" (likewise {len(groups) - 2} more)" * (group in groups[1:][:-1])
            yield (
                f"{name[0].upper()}{name[1:]} never uses category "
                f"{fitting.scores(item, scores)}{more}{outcome}"
            )
