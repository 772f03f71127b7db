"""One comparison's differential test functioning, or why it has none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pandas_dif._arrays import MISSING, Bools, Floats, Ints, chunks, ratio
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.samples.responses import Wide
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.marginal.model import is_steep, mean_and_variance
from pandas_dif.irt.total.expected import FittedItem, Totals
from pandas_dif.irt.total.passing import pass_rates
from pandas_dif.methods.irt.fitting import NOT_CONVERGED, Fitting, spread_note
from pandas_dif.results.classes import UNCLASSED, favored
from pandas_dif.stats.tails import chi2_p, normal_quantile

_UNCERTAINTY = ("_low", "_high", "std_error", "by_chance")


@dataclass(frozen=True)
class TotalEffect:
    """A row of ``dtf``, and the curves behind it if there are any."""

    #: With the anchor that was used.
    sample: Sample
    values: dict[str, Any]
    totals: Totals | None


def total_effect(fitting: Fitting, cut: float | None) -> TotalEffect:
    """Fit the model in which the groups share the anchor, and sum its items."""
    sample, setup = fitting.sample, fitting.calibration.setup
    people = np.rint(sample.people.coverage.people.sum(axis=0))
    values: dict[str, Any] = {
        "method": "dtf",
        "measure": "signed_dtf",
        "n_reference": people[0],
        "n_focal": people[1],
        "n_matched": 0,
        "n_anchor": np.count_nonzero(fitting.anchor & setup.links),
        "significant": False,
        "category": UNCLASSED,
        "favors": None,
        "cut": np.nan if cut is None else cut,
    }
    counted = np.asarray(setup.answered.all(axis=0))
    obstacle = fitting.obstacle() or _no_total(fitting, counted, cut)
    if obstacle := obstacle or _failure(fitting):
        return TotalEffect(sample, {**values, "note": obstacle}, None)
    totals = _totals(fitting, counted)
    values.update(_figures(totals, sample.options.alpha, cut), n_matched=people.sum())
    if not fitting.base.point.model.free.any():  # an assumed 0 is not a certain one
        values |= {name: np.nan for name in values if name.endswith(_UNCERTAINTY)}
    if (pooled := fitting.calibration.pooled).converged:
        density = pooled.point.values[1, -2:]
        values["focal_mean_unadjusted"] = mean_and_variance(density)[0]
    doubts = list(_doubts(fitting, counted, totals))
    by_chance = _by_chance(totals) if sample.options.anchor is None else 0
    values["p_adjusted"] = np.maximum(values.get("p_value", np.nan), by_chance)
    values["significant"] = values["p_adjusted"] < sample.options.alpha
    if by_chance >= sample.options.alpha:
        doubts.append(
            "The items outside the anchor stand out no more than some would by chance, "
            "so the interval overstates the evidence."
        )
    values["note"] = " ".join(filter(None, doubts))
    return TotalEffect(sample, values, totals)


def _by_chance(totals: Totals) -> float:
    """Bonferroni's p for the item with the clearest effect; 0 if none has one.

    Items leave an anchor that the data chose for looking extreme, and their sum would
    then seem significant.
    """
    free = [item for item in totals.items if (item.places[0] != item.places[1]).any()]
    alone = [replace(totals, items=[item]) for item in free]
    z = ratio([one.signed for one in alone], [one.signed_error for one in alone])
    if not np.isfinite(z).any():
        return 0.0
    return min(float(chi2_p(np.nanmax(z**2), 1)) * len(totals.items), 1)


def _no_total(fitting: Fitting, counted: Bools, cut: float | None) -> str:
    """Why there is no total to speak of: a DIFError, unless this is one of ``by``."""
    sample, scores = fitting.sample, fitting.calibration.categories.scores[counted]
    low, high = scores[:, 0].sum(), np.nanmax(scores, axis=1).sum()
    if _in_booklets(sample.rows, fitting.items[counted]):
        problem = (
            "People took different sets of items, as in booklets or an adaptive test, "
            "so there is no one total. Name the column of forms in by=, or keep one "
            "form's people and items."
        )
    elif cut is not None and not low < cut <= high + 1e-9:
        problem = (
            f"cut={shown(cut)} would pass {'everyone' if cut <= low else 'nobody'}: "
            f"the total runs from {low:g} to {high:g}. Give it in score points."
        )
    else:
        return ""
    if sample.book.roles.by:
        return problem
    raise DIFError(problem)


def _in_booklets(rows: Rows, items: Ints) -> bool:
    """Whether next to nobody answered all the items, and by design.

    Skipping one item goes with skipping others. In booklets, being given one item
    goes with not being given another.
    """
    answered = np.zeros(len(rows.group[rows.people]), np.int32)
    for item in items.tolist():
        who, _ = rows.responses.of(item)
        answered[who if rows.person is None else rows.person[who]] += 1
    n = np.count_nonzero(answered)
    if np.count_nonzero(answered == len(items)) >= 0.05 * n:
        return False
    if answered.sum() < 0.5 * n * len(items):
        return True
    together = _together(rows, items)
    share = together.diagonal() / n
    spread = np.sqrt(share * (1 - share) * n**0.5)
    apart = np.outer(share, share) * n - together
    return bool((apart > 6 * np.outer(spread, spread) + 1e-6).any())


def _together(rows: Rows, items: Ints) -> Floats:
    """The people who answered each pair of items."""
    responses = rows.responses
    if isinstance(responses, Wide):
        seen = responses.codes[items] != MISSING
    else:
        seen = np.zeros((len(items), len(rows.group[rows.people])), bool)
        for row, item in zip(seen, items.tolist(), strict=True):
            row[rows.person[responses.of(item)[0]]] = True  # type: ignore[index]
    parts = (seen[:, some].astype(float) for some in chunks(seen.shape[1], 4096))
    return np.asarray(sum(part @ part.T for part in parts))


def _failure(fitting: Fitting) -> str:
    if not fitting.base.converged:
        return NOT_CONVERGED
    sentence, fatal = spread_note(*mean_and_variance(fitting.base.point.values[1, -2:]))
    return sentence * fatal


def _totals(fitting: Fitting, counted: Bools) -> Totals:
    point, scores = fitting.base.point, fitting.calibration.categories.scores
    layout, place = point.model.setup.layout, point.model.place
    items = [
        FittedItem(
            layout.models[item],
            point.values[:, layout.places(item)],
            place[:, layout.places(item)],
            scores[item, : layout.n_cuts[item] + 1],
        )
        for item in np.flatnonzero(counted & (layout.n_cuts > 0)).tolist()
    ]
    constant = float(scores[counted & (layout.n_cuts == 0), 0].sum())
    mean, variance = mean_and_variance(point.values[1, -2:])
    return Totals(items, fitting.covariance, mean, variance, place[1, -2:], constant)


def _figures(totals: Totals, alpha: float, cut: float | None) -> dict[str, Any]:
    z, estimate, error = (
        normal_quantile(1 - alpha / 2),
        totals.signed,
        totals.signed_error,
    )
    found: dict[str, Any] = {
        "estimate": estimate,
        "std_error": error,
        "conf_low": estimate - z * error,
        "conf_high": estimate + z * error,
        "favors": favored(np.array([estimate])),
        "unsigned": totals.unsigned,
        "unsigned_by_chance": totals.unsigned_by_chance,
        "standardized": estimate / totals.focal_sd,
        "focal_mean": totals.mean,
        "focal_variance": totals.variance,
    }
    found["unsigned_low"], found["unsigned_high"] = totals.unsigned_interval(z)
    if error > 0:
        statistic = (estimate / error) ** 2
        found.update(statistic=statistic, df=1, p_value=float(chi2_p(statistic, 1)))
    if cut is not None:
        rates = pass_rates(totals, cut)
        change = rates.with_dif - rates.without_dif
        found.update(
            pass_rate=rates.with_dif,
            pass_rate_without_dif=rates.without_dif,
            pass_rate_difference=change,
            pass_rate_difference_low=change - z * rates.error,
            pass_rate_difference_high=change + z * rates.error,
        )
    return found


def _doubts(fitting: Fitting, counted: Bools, totals: Totals) -> Iterator[str]:
    point, setup = fitting.base.point, fitting.calibration.setup

    def named(which: Bools) -> str:
        items = fitting.sample.book.items
        return listing((items[item] for item in fitting.items[which]), most=4)

    if not point.model.free.any():
        yield (
            "Every item is in the anchor, so the effect is 0 by construction. To "
            "measure it, name fewer in anchor=."
        )
    if (uneven := setup.answered.any(axis=0) & ~counted).any():
        yield f"The total leaves out {named(uneven)}, which one group never had."
    if np.isnan(totals.signed_error):
        yield "The data do not determine every parameter, so there is no interval."
    elif (steep := point.model.free & is_steep(point.slopes).any(axis=0)).any():
        yield f"The slope of {named(steep)} has no finite estimate: errors are rough."
    yield spread_note(totals.mean, totals.variance)[0]
    yield from fitting.doubts(point.steep_anchors)
