"""Empirical Bayes shrinkage of Mantel-Haenszel D-DIF."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Floats, ratio
from pandas_dif._errors import DIFError, check_number
from pandas_dif.inputs.call.options import Label, Labels
from pandas_dif.inputs.stored.estimates import (
    Estimates,
    item_labels,
    read_estimates,
)
from pandas_dif.inputs.stored.parameters import read_pair
from pandas_dif.methods.bayes.priors import Shrunk, shrink
from pandas_dif.results import classes
from pandas_dif.results.frame import Block, Pick, tidy
from pandas_dif.results.glossary.bayes import BANDS, FUTURE, POOLED, POSTERIOR
from pandas_dif.results.glossary.shared import LEADING, TRAILING
from pandas_dif.stats.bayes import normal_prior
from pandas_dif.stats.bayes.posteriors import Posterior

Estimator = Literal["moments", "reml", "mixture"]

_COUNTS = ("n_reference", "n_focal", "n_matched")


def empirical_bayes(
    result: pd.DataFrame,
    *,
    prior: Estimator | tuple[float, float] | pd.DataFrame = "moments",
    future_n: int | tuple[int, int] | None = None,
    alpha: float = 0.05,
    estimate: Label = None,
    std_error: Label = None,
    by: Labels = None,
) -> pd.DataFrame:
    """Shrink Mantel-Haenszel D-DIF toward a prior, and give each class a probability.

    In a small sample most of a large D-DIF is noise. Each item is pulled toward the
    mean of all items, the more so the larger its standard error.

    Parameters
    ----------
    result : DataFrame
        A result of :func:`mantel_haenszel`, which may have been filtered, merged or
        read from a file. Or any frame of D-DIF values: see ``estimate``. The prior
        comes from the rows given, so do not keep only the flagged items.
    prior : "moments", "reml", "mixture", (mean, variance) or DataFrame
        The distribution of true D-DIF. The first three estimate one for each comparison
        and ``by`` cell, from at least three items. ``"moments"``, the default, and
        ``"reml"`` are normal, and can hide a lone bad item. ``"mixture"`` has heavy
        tails, and does not. A frame is an earlier result of this function, whose
        evidence on each item is added to the new.
    future_n : int or (int, int), optional
        Also give the chance of each ETS class when this many people of each group, or
        ``(reference, focal)`` people, answer the item in a new sample.
    alpha : float, default 0.05
        The interval holds ``1 - alpha`` of the posterior. Also the level of the future
        sample's tests.
    estimate, std_error : column label, optional
        The columns of D-DIF, negative against the focal group, and of its standard
        error, in a frame that is not a result. Items are named by a column ``item`` or
        else by the index.
    by : column label or list, optional
        Columns that, with the comparison, split the rows into cells of one prior each;
        ``[]`` for none. By default, those that the result names in ``by_columns``.

    Returns
    -------
    DataFrame
        One row for each row of ``result``, in its order. ``estimate`` and ``std_error``
        are the posterior's mean and SD, and ``category`` is the band that holds the
        mean. ``prob_c_minus`` to ``prob_c_plus`` are the chances of each band, and
        ``future_prob_c_minus`` and so on come with ``future_n``.

        An infinite D-DIF stays out of the prior, and gets a finite posterior from its
        counts. A missing one gives NaN, unless the item has an earlier posterior, which
        it keeps. With a prior variance of 0 every item gets the prior's mean,
        ``p_value`` is NaN and nothing is ``significant``. ``note`` marks all three.

    Warns
    -----
    DIFWarning
        If a normal prior's variance comes out 0, or an item lies far outside it.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_dif import empirical_bayes
    >>> item = pd.DataFrame({"d": [4.71], "se": [2.22]})
    >>> eb = empirical_bayes(item, estimate="d", std_error="se", prior=(0.156, 0.654))
    >>> eb[["estimate", "std_error", "category", "prob_a", "prob_c_plus"]].round(2)
       estimate  std_error category  prob_a  prob_c_plus
    0      0.69       0.76        A    0.65         0.14
    """
    check_number("alpha", alpha, above=0, below=1)
    given = read_estimates(result, estimate, std_error, by)
    d, se = _evidence(given)
    future = None if future_n is None else _future_se(given, se, future_n)
    shrunk = shrink(given, d, se, prior)
    after = shrunk.posterior
    values: dict[str, Any] = {
        **_copied(given),
        **_summary(after, alpha),
        "mh_d_dif": given.d,
        "mh_std_error": given.se,
        "prior_mean": shrunk.prior.mean,
        "prior_variance": shrunk.prior.variance,
        **_by_class("prob", after.classes()),
    }
    withheld = np.zeros(len(d), bool)
    if "category" in given.frame:  # a class that min_n withheld stays withheld
        withheld = given.frame["category"].isna().to_numpy() & given.usable
    values["category"] = np.where(withheld, -1, values["category"])
    values["note"] = _notes(given, se, shrunk, withheld)
    if shrunk.pooled:
        values |= dict(zip(POOLED, shrunk.pooled, strict=True))
    if future is not None:
        values["future_std_error"] = future
        values |= _by_class("future_prob", after.future_classes(future, alpha))
    own = [name for name in (*POSTERIOR, *POOLED, *FUTURE) if name in values]
    block = Block(len(d), values, {key: _pick(given.frame[key]) for key in given.by})
    return tidy([block], [*LEADING, *own, *TRAILING])


def _evidence(given: Estimates) -> tuple[Floats, Floats]:
    """Each row's normal likelihood. Its SE is inf if flat, NaN if there is none."""
    infinite, rasch = np.isinf(given.d), given.numbers("rasch_std_error")
    with np.errstate(invalid="ignore"):
        step = normal_prior.one_step(given.numbers("focal_excess"), rasch)
    counted = infinite & np.isfinite(step) & (np.sign(step) == np.sign(given.d))
    se = np.select([given.usable, counted, infinite], [given.se, rasch, np.inf], np.nan)
    return np.select([given.usable, counted], [given.d, step], 0.0), se


def _summary(after: Posterior, alpha: float) -> dict[str, Any]:
    mean, sd, p = after.mean, after.sd, after.p_value()
    low, high = after.interval(alpha)
    severity = classes.by_size(np.abs(mean), (classes.ETS_B, classes.ETS_C))
    return {
        "method": "empirical_bayes",
        "measure": "eb_d_dif",
        "estimate": mean,
        "std_error": sd,
        "conf_low": low,
        "conf_high": high,
        "statistic": ratio(mean, sd),
        "p_value": p,
        "p_adjusted": p,
        "significant": p < alpha,
        "category": classes.signed(severity, mean),
        "favors": classes.favored(mean),
    }


def _by_class(prefix: str, areas: Iterable[Floats]) -> dict[str, Floats]:
    return {f"{prefix}_{name}": area for name, area in zip(BANDS, areas, strict=True)}


def _pick(labels: pd.Series[Any] | pd.Index[Any]) -> Pick:
    return Pick(labels.tolist(), np.arange(len(labels)))


def _copied(given: Estimates) -> dict[str, Any]:
    """The columns that say what a row is about. Unknown counts are 0."""
    frame = given.frame
    return {
        "item": _pick(item_labels(frame)),
        **{
            name: _pick(frame[name]) if name in frame else Pick([None])
            for name in ("group", "reference", "focal")
        },
        **{name: np.nan_to_num(given.numbers(name)) for name in _COUNTS},
    }


def _future_se(given: Estimates, se: Floats, future_n: object) -> Floats:
    """Scale today's errors to other group sizes, by the root of 1/n_R + 1/n_F."""
    pair = (future_n, future_n) if np.isscalar(future_n) else future_n
    sizes = read_pair("future_n", pair, "(n_reference, n_focal)")
    for size in sizes:
        check_number("future_n", size, at_least=1, whole=True)
    now = ratio(1, given.numbers("n_reference")) + ratio(1, given.numbers("n_focal"))
    if np.isnan(now).all():
        raise DIFError(
            "future_n needs the present sample sizes. Add the columns 'n_reference' "
            "and 'n_focal' to the frame."
        )
    known = np.where(np.isinf(se), np.nan, se)
    return np.asarray(known * np.sqrt((1 / sizes[0] + 1 / sizes[1]) / now))


def _notes(given: Estimates, se: Floats, shrunk: Shrunk, withheld: Bools) -> list[str]:
    """At most a sentence on the item, and one on its prior."""
    carried, lacking, infinite = shrunk.carried, np.isnan(se), np.isinf(given.d)
    old = given.frame["note"].tolist() if "note" in given.frame else [""] * len(se)
    on_item = {
        "With no new D-DIF, the earlier evidence is kept.": lacking & carried,
        "There is no D-DIF to shrink.": lacking,
        "The D-DIF is infinite and its counts are unknown, so it was not used.": (
            np.isinf(se)
        ),
        "The D-DIF is infinite, so a one-step estimate stands in for it.": infinite,
        "The item has no earlier posterior.": carried.any() & ~carried,
    }
    flat, estimated = shrunk.prior.variance == 0, carried | ~lacking
    on_prior = {
        "Noise swamps the prior variance, which came out 0: there is no test.": (
            flat & shrunk.shaky & estimated
        ),
        "The prior variance is 0: there is no test.": flat & estimated,
        'Noise swamps the prior variance: compare with prior="mixture".': (
            shrunk.shaky & estimated
        ),
    }
    first, second = (
        np.select(list(x.values()), list(x), "").tolist() for x in (on_item, on_prior)
    )
    # Only the reason for a missing number or class matters here too.
    for row in np.flatnonzero(withheld | (np.isnan(given.d) & ~carried)):
        said = (
            re.split(r"(?<=\.) (?=[A-Z])", old[row])
            if isinstance(old[row], str)
            else []
        )
        reasons = [x for x in said if ("min_n" in x) == withheld[row] and x]
        first[row] = reasons[0] if reasons else first[row] or "The class was withheld."
    return [f"{a} {b}".strip() for a, b in zip(first, second, strict=True)]
