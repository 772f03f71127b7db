"""The indices of standardized impact (Kim, 2000, equations 26 to 41)."""

from __future__ import annotations

from pandas_dif._arrays import Floats

IMPACT_COLUMNS = (
    "impact",
    "total_impact",
    "squared_impact",
    "total_squared_impact",
    "absolute_impact",
)


def impact_indices(gap: Floats, weight: Floats, n_focal: Floats) -> dict[str, Floats]:
    """The five indices by name, summed over the last axis of scores or abilities.

    ``gap`` is the reference group's expected item score minus the focal group's, and
    ``weight`` the focal group's distribution. Equation 41 is printed with weights
    over both groups' size; here it has the same weights as the others.
    """
    mean, squared, absolute = (
        (weight * g).sum(axis=-1) for g in (gap, gap**2, abs(gap))
    )
    values = (mean, n_focal * mean, squared, n_focal * squared, absolute)
    return dict(zip(IMPACT_COLUMNS, values, strict=True))
