"""A sampling design: what the user says of it, and the weights that follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import get_args

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, check_choice, check_number, listing, warn
from pandas_dif.inputs.call.options import Needs, Selector, Values
from pandas_dif.inputs.samples.rows import Parts, Rows, Weigh
from pandas_dif.stats.survey import Scheme, multiplier

#: Each zone costs a pass over the data.
_MOST_ZONES = 1000


@dataclass(frozen=True, eq=False)
class Survey:
    """A sampling design, for the ``survey`` argument of the methods.

    `mantel_haenszel`, `mantel`, `standardization` and `logistic` take one. Their
    estimates are then weighted, and their standard errors, tests, intervals and classes
    come from the design. ``n_reference``, ``n_focal`` and ``n_matched`` still count
    people. The scale of the weights makes no difference.

    Parameters
    ----------
    weight : label or Series
        The sampling weights. Given alone, they are taken to be those of people drawn
        one by one, and the variance is a linearised (sandwich) one. That is too small
        if whole schools or classes were drawn: give `replicates`, or `zone` and `half`.
    replicates : list of labels, slice or compiled regex, optional
        Columns of replicate weights: full weights, not factors. They need `method`.
    zone : label or Series, optional
        Numbered jackknife zones, as JKZONE in TIMSS and PIRLS.
    half : label or Series, optional
        With `zone`: 1 for those whose weight is doubled in their zone's replicate, and
        0 for those who are dropped from it, as JKREP.
    method : {"jk1", "jk2", "jk2_full", "brr", "fay"}, optional
        How the replicates were made: dropping one cluster each ("jk1"); one for each
        zone ("jk2", as in NAEP, and in TIMSS up to 2011); one for each half of each
        zone ("jk2_full", as in TIMSS since 2015); balanced half samples ("brr"); or
        Fay's variant of those ("fay", as in PISA). With `zone` the default is "jk2".
    fay : float, optional
        With ``method="fay"``: the factor of the down-weighted half. Default 0.5.

    Notes
    -----
    An item whose estimate is infinite or NaN in any replicate has NaN for its standard
    error and test, and a ``note``.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> row = exam.index
    >>> exam = exam.assign(weight=1 + row % 3, zone=row // 2 % 40, half=row % 2)
    >>> design = pandas_dif.Survey(weight="weight", zone="zone", half="half")
    >>> result = exam.dif.mantel_haenszel(
    ...     "q7 ~ gender | total", focal="F", survey=design
    ... )
    >>> result[["estimate", "std_error", "design_df", "category"]].round(2)
       estimate  std_error  design_df category
    0     -2.16        0.3       40.0       C-
    """

    weight: Values
    _: KW_ONLY
    replicates: Selector = None
    zone: Values = None
    half: Values = None
    method: Scheme | None = None
    fay: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.replicates, Iterator):
            object.__setattr__(self, "replicates", list(self.replicates))
        zoned, replicated = self.zone is not None, self.replicates is not None
        mistakes = {
            "weight is required: name the column of sampling weights.": (
                self.weight is None
            ),
            "zone and half go together: give both.": zoned != (self.half is not None),
            "give replicates, or zone and half, not both.": zoned and replicated,
            "replicates need method=, which sets the variance: one of "
            f"{listing(get_args(Scheme))}.": replicated and self.method is None,
            "method describes replicates: give replicates, or zone and half.": (
                self.method is not None and not (zoned or replicated)
            ),
            'fay is for method="fay".': self.fay is not None and self.method != "fay",
        }
        for message, made in mistakes.items():
            if made:
                raise DIFError(f"Survey: {message}")
        if self.method is not None:
            schemes = ("jk2", "jk2_full") if zoned else get_args(Scheme)
            check_choice("method", self.method, schemes)
        if self.fay is not None:
            check_number("fay", self.fay, at_least=0, below=1)


def survey_needs(survey: Survey, needs: Needs) -> Needs:
    """Add the design's columns to what a method reads."""
    numbers = [(name, getattr(survey, name)) for name in ("weight", "zone", "half")]
    given = tuple(pair for pair in numbers if pair[1] is not None)
    return replace(needs, numbers=needs.numbers + given, replicates=survey.replicates)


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
