"""Plan a Mantel-Haenszel study: standard error, power and sample size.

All three rest on equation 8 of Zwick (1994, ETS RR-94-44): the variance of the log odds
ratio is ``1 / sum(n_R * n_F / (n_R + n_F) * p * (1 - p))`` over the strata. It is
derived for a Rasch item without DIF, and is an approximation for any other.
"""

from __future__ import annotations

import bisect
import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, check_choice, check_number, listing, shown
from pandas_dif.stats.counts.mantel_haenszel import ETS_B, ETS_C
from pandas_dif.stats.counts.power import Strata

__all__ = ["power", "sample_size", "std_error"]

_FLAGS = {"significant": 0.0, "B": ETS_B, "C": ETS_C}
_MOST_PEOPLE = 10**9


class SampleSize(NamedTuple):
    n_reference: int
    n_focal: int


def std_error(
    n_reference: ArrayLike,
    n_focal: ArrayLike,
    *,
    p_correct: ArrayLike = 0.5,
    correlation: float = 0.0,
    reference_shares: ArrayLike | None = None,
    focal_shares: ArrayLike | None = None,
) -> Any:
    """The expected standard error of MH D-DIF.

    The defaults are the best case, which an adaptive test comes near: everyone has an
    even chance, and the groups have the same scores. Describe any other item with
    ``p_correct`` and ``correlation``, or stratum by stratum from pilot data.

    Parameters
    ----------
    n_reference, n_focal : number or array
        People of each group who answer the item. Arrays broadcast.
    p_correct : float or sequence, default 0.5
        The proportion right: one number for the item, or one for each stratum.
    correlation : float, default 0
        With one ``p_correct``, the item's correlation with the matching score. Matching
        removes its square from the item's variance.
    reference_shares, focal_shares : sequence, optional
        How each group is spread over the strata, as counts or shares. One that is left
        out equals the other; with neither, the strata are equally large.

    Returns
    -------
    float or ndarray
        Infinite if no stratum has both groups and both answers.

    Examples
    --------
    >>> from pandas_dif import planning
    >>> round(planning.std_error(900, 100), 2)
    0.5
    >>> planning.std_error(900, [100, 300], p_correct=0.8, correlation=0.4).round(2)
    array([0.68, 0.43])
    """
    strata = _read_strata(p_correct, correlation, reference_shares, focal_shares)
    return _plain(strata.std_error(*_read_sizes(n_reference, n_focal)))


def power(
    d_dif: ArrayLike,
    n_reference: ArrayLike,
    n_focal: ArrayLike,
    *,
    flag: Literal["significant", "B", "C"] = "significant",
    alpha: float = 0.05,
    correction: bool = True,
    p_correct: ArrayLike = 0.5,
    correlation: float = 0.0,
    reference_shares: ArrayLike | None = None,
    focal_shares: ArrayLike | None = None,
) -> Any:
    """The chance that Mantel-Haenszel flags an item, in either direction.

    Parameters
    ----------
    d_dif : number or array
        The item's true D-DIF, negative against the focal group. The sign matters: an
        easy item shows DIF against the focal group more readily than DIF for it.
    n_reference, n_focal : number or array
        People of each group who answer the item. Arrays broadcast.
    flag : {"significant", "B", "C"}, default "significant"
        What counts: a significant test, ETS class B or C, or class C.
    alpha : float, default 0.05
        The level of the test.
    correction : bool, default True
        Whether the test uses the continuity correction, as ``mantel_haenszel`` does.
    p_correct, correlation, reference_shares, focal_shares
        The item without its DIF, and the strata, as in :func:`std_error`.

    Returns
    -------
    float or ndarray
        Never NaN; 0 where the standard error is infinite.

    Examples
    --------
    >>> from pandas_dif import planning
    >>> round(planning.power(-1.5, 900, 100), 2)
    0.82
    >>> round(planning.power(-1.5, 900, 100, flag="C"), 2)
    0.25
    """
    _check_test(flag, alpha, correction)
    strata = _read_strata(p_correct, correlation, reference_shares, focal_shares)
    sizes = _read_sizes(n_reference, n_focal)
    size = _read("d_dif", d_dif, "finite numbers", -np.inf)
    _check_shapes("d_dif and the sample sizes", size, *sizes)
    return _plain(strata.power(size, *sizes, flag, alpha, correction))


def sample_size(
    d_dif: float,
    *,
    power: float = 0.8,
    reference_per_focal: float | None = None,
    n_reference: int | None = None,
    flag: Literal["significant", "B", "C"] = "significant",
    alpha: float = 0.05,
    correction: bool = True,
    p_correct: ArrayLike = 0.5,
    correlation: float = 0.0,
    reference_shares: ArrayLike | None = None,
    focal_shares: ArrayLike | None = None,
) -> SampleSize:
    """The smallest sample that flags an item with a given power.

    Parameters
    ----------
    d_dif : float
        The true D-DIF to detect, negative against the focal group.
    power : float, default 0.8
        The chance of a flag to reach.
    reference_per_focal : float, optional
        Reference people for each focal person. By default the groups are equal.
    n_reference : int, optional
        Instead, a reference group of fixed size.
    flag, alpha, correction
        The decision, as in :func:`power`.
    p_correct, correlation, reference_shares, focal_shares
        The item without its DIF, and the strata, as in :func:`std_error`.

    Returns
    -------
    named tuple
        ``n_reference`` and ``n_focal``: people who answer the item. A power that no
        sample reaches is a ``DIFError``, never NaN.

    Examples
    --------
    >>> from pandas_dif import planning
    >>> tuple(planning.sample_size(-1.5))
    (173, 173)
    >>> planning.sample_size(-1.5, n_reference=5000, p_correct=0.8).n_focal
    105
    """
    _check_test(flag, alpha, correction)
    check_number("d_dif", d_dif)
    check_number("power", power, above=alpha, below=1)
    if abs(d_dif) <= _FLAGS[flag]:
        raise DIFError(
            f"With flag={flag!r}, d_dif must be larger than {_FLAGS[flag]:g} in size, "
            f"not {shown(d_dif)}: a large sample flags no smaller item reliably."
        )
    if n_reference is not None and reference_per_focal is not None:
        raise DIFError("Give n_reference or reference_per_focal, not both.")
    if n_reference is not None:
        check_number("n_reference", n_reference, at_least=1, whole=True)
    if reference_per_focal is not None:
        check_number("reference_per_focal", reference_per_focal, above=0)
    strata = _read_strata(p_correct, correlation, reference_shares, focal_shares)

    def sizes(n_focal: int) -> SampleSize:
        matching = math.ceil(round(n_focal * (reference_per_focal or 1), 6))
        return SampleSize(int(n_reference or matching), n_focal)

    def reached(n_focal: int) -> float:
        size, reference, focal = np.array([d_dif, *sizes(n_focal)], float)
        return float(strata.power(size, reference, focal, flag, alpha, correction))

    if (most := reached(_MOST_PEOPLE)) < power:
        raise DIFError(
            f"No focal group gives power={shown(power)}: the most is {most:.3f}. "
            "Raise n_reference or d_dif, or lower power."
        )
    return sizes(bisect.bisect_left(range(_MOST_PEOPLE), power, lo=1, key=reached))


def _check_test(flag: str, alpha: float, correction: bool) -> None:
    check_choice("flag", flag, list(_FLAGS))
    check_number("alpha", alpha, above=0, below=1)
    check_choice("correction", correction, [True, False])


def _read(
    argument: str, given: ArrayLike, wanted: str, low: float, high: float = np.inf
) -> Floats:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise DIFError(f"{argument} takes {wanted}, not {shown(given)}.") from None
    wrong = ~np.isfinite(values) | (values < low) | (values > high)
    if wrong.any():
        raise DIFError(f"{argument} takes {wanted}, not {listing(values[wrong])}.")
    return values


def _check_shapes(names: str, *arrays: Floats) -> None:
    shapes = [array.shape for array in arrays]
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        raise DIFError(
            f"{names} must have matching shapes, not {listing(shapes)}."
        ) from None


def _read_sizes(n_reference: ArrayLike, n_focal: ArrayLike) -> tuple[Floats, Floats]:
    reference = _read("n_reference", n_reference, "counts of at least 0", 0)
    focal = _read("n_focal", n_focal, "counts of at least 0", 0)
    _check_shapes("n_reference and n_focal", reference, focal)
    return reference, focal


def _read_strata(
    p_correct: ArrayLike,
    correlation: float,
    reference_shares: ArrayLike | None,
    focal_shares: ArrayLike | None,
) -> Strata:
    p = _read("p_correct", p_correct, "proportions from 0 to 1", 0, 1)
    check_number("correlation", correlation, above=-1, below=1)
    if correlation and p.size > 1:
        raise DIFError(
            "A p_correct for each stratum already holds the item's correlation with "
            "the score. Drop correlation."
        )
    given = {"reference_shares": reference_shares, "focal_shares": focal_shares}
    shares = [
        _read(argument, value, "counts or shares of at least 0", 0)
        for argument, value in given.items()
        if value is not None
    ] or [np.ones(p.shape)]
    shape = shares[0].shape
    if len(shape) > 1 or shares[-1].shape != shape or p.shape not in ((), shape):
        raise DIFError(
            "p_correct, reference_shares and focal_shares take one value a stratum, "
            f"but have the shapes {listing(x.shape for x in (p, *shares))}."
        )
    if not all(x.any() for x in shares):
        raise DIFError("reference_shares and focal_shares need a stratum above 0.")
    reference, focal = (
        np.ravel(x / x.sum()) * (1 - correlation**2) for x in (shares[0], shares[-1])
    )
    return Strata(np.full(shape, p).ravel(), reference, focal)


def _plain(values: Floats) -> Any:
    return values if values.ndim else float(values)
