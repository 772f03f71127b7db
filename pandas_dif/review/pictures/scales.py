"""Where a result's classes begin on the scale of its estimates, and its ``alpha``."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, ratio
from pandas_dif.driver.method import METHODS, Method
from pandas_dif.methods.beta.beta_test import CUTS, BetaMethod
from pandas_dif.results import classes
from pandas_dif.results.wording import D_DIF, IN_POINTS
from pandas_dif.stats.tails import chi2_p

#: The score ranges that are tried on a result, which does not record its items' own.
_RANGES = range(1, 11)
_ENOUGH_ROWS, _BINARY_SD = 10, 0.55
_USUAL_ALPHAS = (0.05, 0.01, 0.1, 0.001, 0.005, 0.025, 0.02, 0.2)


def cuts_of(method: Method | type[Method]) -> tuple[float, float] | None:
    """A method's cuts, or those that its class has by default."""
    kind = method if isinstance(method, type) else type(method)
    cuts = getattr(method, "cuts", CUTS if issubclass(kind, BetaMethod) else None)
    return None if cuts is None else classes.check_cuts(cuts)


def with_bands(
    rows: pd.DataFrame, cuts: tuple[float, float] | None, spans: Floats | float
) -> pd.DataFrame:
    """One method's rows with ``cut_b`` and ``cut_c``, if estimates decide classes.

    ``cuts`` are shares of each item's SD, if the rows give that, or else of ``spans``.
    """
    measure = str(rows["measure"].iloc[0])
    if measure in D_DIF:
        return rows.assign(cut_b=classes.ETS_B, cut_c=classes.ETS_C)
    if cuts is None or measure not in IN_POINTS:
        return rows
    unit = _sd(rows) if _by_sd(rows) else np.where(np.greater(spans, 0), spans, np.nan)
    return rows.assign(cut_b=cuts[0] * unit, cut_c=cuts[1] * unit)


def with_default_bands(rows: pd.DataFrame) -> pd.DataFrame:
    """One method's rows with the bands of its default cuts, if they bear those out.

    The cuts must give every row's class, and under one score range only; or under a
    range of 1, if the standard errors are those of items scored 0 or 1.
    """
    kind = METHODS.get(rows["method"].iloc[0])
    cuts = None if kind is None else cuts_of(kind)
    tried = (with_bands(rows, cuts, s) for s in ([1] if _by_sd(rows) else _RANGES))
    if _binary(rows) and _gives_classes(banded := with_bands(rows, cuts, 1)):
        return banded
    fitting = [banded for banded in tried if _gives_classes(banded)]
    return fitting[0] if len(fitting) == 1 else with_bands(rows, None, np.nan)


def _binary(rows: pd.DataFrame) -> bool:
    """Whether no SD behind an error is much over 0.5, in enough rows to tell."""
    sizes = sum(ratio(1, _numbers(rows, n)) for n in ("n_reference", "n_focal"))
    spread = ratio(_numbers(rows, "std_error"), np.sqrt(sizes))
    spread = spread[np.isfinite(spread)]
    return bool(len(spread) >= _ENOUGH_ROWS and spread.max() < _BINARY_SD)


def _numbers(rows: pd.DataFrame, column: str) -> Floats:
    if column not in rows:
        return np.full(len(rows), np.nan)
    return pd.to_numeric(rows[column], errors="coerce").to_numpy(float, na_value=np.nan)


def _by_sd(rows: pd.DataFrame) -> bool:
    return bool(np.isfinite(_numbers(rows, "effect_size")).any())


def _sd(rows: pd.DataFrame) -> Floats:
    return ratio(_numbers(rows, "estimate"), _numbers(rows, "effect_size"))


def _gives_classes(rows: pd.DataFrame) -> bool:
    size, place = np.abs(_numbers(rows, "estimate")), rows["category"].cat.codes
    severity = np.abs(place.to_numpy() - 2)
    # An item that is not significant may be A at any size.
    telling = (place >= 0) & ((severity > 0) | (_numbers(rows, "significant") > 0))
    found = sum(size >= _numbers(rows, cut) for cut in ("cut_b", "cut_c"))
    return "cut_b" in rows and bool(np.equal(found, severity)[telling].all())


def alpha_of(rows: pd.DataFrame) -> float:
    """The level of a result's intervals, or else the likeliest that its tests allow."""
    p, significant = _numbers(rows, "p_adjusted"), _numbers(rows, "significant") > 0
    half = _numbers(rows, "conf_high") - np.nan_to_num(_numbers(rows, "estimate"))
    z = ratio(half, _numbers(rows, "std_error"))
    normal = np.isfinite(z) & np.isnan(_numbers(rows, "design_df"))
    stated = [float(f"{x:.3g}") for x in chi2_p(z[normal][:1] ** 2, 1)]
    allowed = (a for a in (*stated, *_USUAL_ALPHAS) if ((p < a) == significant).all())
    return next(allowed, np.nan)
