"""The weights that follow from a sampling design."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, listing, warn
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.samples.rows import Parts, Rows, Weigh
from pandas_dif.stats.survey import Scheme, multiplier

#: Each zone costs a pass over the data.
_MOST_ZONES = 1000


@dataclass(frozen=True)
class Weights:
    """The ways to weigh some rows. Each is a plain function of the rows."""

    full: Weigh
    squared: Weigh
    replicates: list[Weigh]
    #: None with a weight alone.
    scheme: Scheme | None
    fay: float


def design_weights(survey: Survey, parts: Parts[Rows]) -> Weights:
    """The weights of a design, on a scale at which the largest full one is 1."""
    unit = parts.reduce(lambda rows: float(rows.numbers["weight"].max(initial=0)), max)
    weigh = partial(_weigh, unit=unit or 1.0)
    scheme, replicates = survey.method, list[Weigh]()
    if survey.zone is not None:
        scheme = scheme or "jk2"
        replicates = [
            partial(weigh, zone=zone, half=half)
            for zone in _distinct(parts, "zone")
            for half in ((1, 0) if scheme == "jk2_full" else (1,))
        ]
    elif scheme:
        replicates = [partial(weigh, column=name) for name in _replicate_names(parts)]
    fay = 0.5 if survey.fay is None else survey.fay
    return Weights(weigh, partial(weigh, power=2), replicates, scheme, fay)


def _weigh(
    rows: Rows,
    *,
    unit: float,
    column: str = "weight",
    power: int = 1,
    zone: float | None = None,
    half: int = 1,
) -> Floats:
    weight: Floats = (rows.numbers[column] / unit) ** power
    if zone is not None:
        kept = 2.0 * (rows.numbers["half"] == half)
        weight *= np.where(rows.numbers["zone"] == zone, kept, 1)
    return weight if rows.weight is None else weight * rows.weight


def _distinct(parts: Parts[Rows], column: str) -> Floats:
    return parts.reduce(lambda rows: np.unique(rows.numbers[column]), np.union1d)


def _replicate_names(parts: Parts[Rows]) -> list[str]:
    names = parts.reduce(lambda rows: list(rows.numbers), max)
    return [name for name in names if name.startswith("replicates[")]


def check_survey(survey: Survey, parts: Parts[Rows], labels: dict[str, str]) -> None:
    """Refuse values that no design has. ``labels`` describes each column."""
    names = _replicate_names(parts)
    for name in ("weight", *names):
        _check_weights(parts, name, labels[name])
    if survey.zone is not None:
        halves, zones = _distinct(parts, "half"), len(_distinct(parts, "zone"))
        if halves.tolist() != [0, 1]:
            raise DIFError(
                f"The {labels['half']} must hold 0 and 1, but it holds "
                f"{listing(halves)}. Recode the two halves of each zone to 0 and 1."
            )
        if not 2 <= zones <= _MOST_ZONES:
            raise DIFError(
                f"The {labels['zone']} must hold 2 to {_MOST_ZONES:,} zones, not "
                f"{zones:,}. Is it the right column?"
            )
    elif survey.replicates is not None:
        if len(names) < 2:
            raise DIFError(
                f"replicates must name two or more columns, not {len(names)}."
            )
        _check_spread(design_weights(survey, parts), parts)


def _check_weights(parts: Parts[Rows], name: str, label: str) -> None:
    lowest = parts.reduce(lambda rows: float(rows.numbers[name].min(initial=0)), min)
    if lowest < 0:
        raise DIFError(
            f"The {label} holds {listing([lowest])}, but weights cannot be negative. "
            "If that is a missing code, blank it."
        )
    if name == "weight" and not parts.reduce(lambda r: r.numbers[name].any(), max):
        raise DIFError(f"The {label} is 0 for everyone. Is it the right column?")


def _check_spread(weights: Weights, parts: Parts[Rows]) -> None:
    """Under every scheme, replicates give a person's own weight a variance of w²."""
    assert weights.scheme

    def sums(rows: Rows) -> Floats:
        rows = replace(rows, weight=None)
        full, each = weights.full(rows), (weigh(rows) for weigh in weights.replicates)
        products = [(r.sum(), full.sum(), r @ r, r @ full, full @ full) for r in each]
        return np.asarray(np.sum(products, axis=0))

    replicate_total, total, own, cross, full = parts.reduce(sums)
    scale, count = total / (replicate_total or 1), len(weights.replicates)
    spread = count * (scale**2 * own - 2 * scale * cross + full) / full
    spread *= multiplier(weights.scheme, count, weights.fay)
    if not 0.6 < spread < 1.6:
        warn(
            f"The replicate weights vary {abs(spread):.3g} times as much as those of "
            f"method={weights.scheme!r} do, so standard errors may be far off. Check "
            "method and fay, that all replicates are named, and that they are full "
            "weights and not factors."
        )
