"""A sampling design, as the user describes it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import get_args

from pandas_dif._errors import DIFError, check_choice, check_number, listing
from pandas_dif.inputs.call.options import Needs, Selector, Values
from pandas_dif.stats.survey import Scheme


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


# Pickles then name the public class, wherever its code lives.
Survey.__module__ = "pandas_dif"


def survey_needs(survey: Survey, needs: Needs) -> Needs:
    """Add the design's columns to what a method reads."""
    numbers = [(name, getattr(survey, name)) for name in ("weight", "zone", "half")]
    given = tuple(pair for pair in numbers if pair[1] is not None)
    return replace(needs, numbers=needs.numbers + given, replicates=survey.replicates)
