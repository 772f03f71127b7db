"""One item's wrong options against its key, in three nested multinomial logits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from pandas_dif._arrays import Bools, Floats, ratio
from pandas_dif.stats.regression.design import Design, orthonormal

#: An option that a group never chose is fitted only if so many of it were expected to.
FEW = 5
#: A fit ends when a step promises less than this, and fails after so many steps.
_SETTLED, _STEPS = 1e-9, 100
#: A coefficient with a larger variance is infinite, or as good as.
_UNBOUNDED = 100


@dataclass(frozen=True)
class Multinomial:
    #: For each wrong option, whether it is in the models, and the group's coefficient
    #: in the second: NaN if that is not finite.
    fitted: Bools
    coefficient: Floats
    std_error: Floats
    #: Wald's test of it or, where it is infinite, the limit of the likelihood ratio.
    statistic: Floats
    #: The third model's likelihood ratio against the first. NaN if there is none.
    item_statistic: float = np.nan
    item_df: float = np.nan


def multinomial(people: Floats, columns: Floats) -> Multinomial:
    """Fit option × cell people, the key first.

    ``columns`` is column × cell: the first model's, beginning with the intercept; then
    the group; then its product with the score.
    """
    by_group = people @ np.stack([1 - columns[-2], columns[-2]], axis=1)
    chosen = by_group.sum(axis=1)
    expected = np.outer(chosen, ratio(by_group.sum(axis=0), chosen.sum(), 0))
    kept = ((by_group > 0) | (expected >= FEW)).all(axis=1)
    kept[0], found = True, np.full((3, len(people) - 1), np.nan)
    people, weight = people[kept], people[kept].sum(axis=0)
    if len(people) < 2 or not chosen[0]:
        return Multinomial(kept[1:], *found)
    basis = orthonormal(Design(columns, 0, np.zeros(1, np.intp)), weight)
    added = basis.kept(len(columns) - 2, len(columns))
    if not added[0]:
        return Multinomial(kept[1:], *found)

    unit, group = basis.unit.columns[basis.reach > 0], (basis.reach[:-2] > 0).sum()
    place = np.tile(np.arange(len(unit)), (len(people) - 1, 1))
    beta = (place == 0) * np.log(chosen[kept][1:, None] / chosen[0]) / unit[0, 0]
    first, start, _ = _maximise(people, unit, beta, place < group)
    second, beta, variance = _maximise(people, unit, start, place <= group)
    third, _, _ = _maximise(people, unit, beta, place >= 0)

    scale = basis.reader(len(columns) - 2, len(columns) - 1)[0, 0]
    coefficient, variance = scale * beta[:, group], scale**2 * variance[:, group]
    finite, statistic = variance < _UNBOUNDED, coefficient**2 / variance
    for option in np.flatnonzero(variance >= _UNBOUNDED):
        free = place <= group
        free[option, group] = False
        statistic[option] = max(
            2 * (second - _maximise(people, unit, start, free)[0]), 0
        )
    found[:2, kept[1:]] = np.where(finite, [coefficient, np.sqrt(variance)], np.nan)
    found[2, kept[1:]] = statistic
    gain = float(np.maximum(2 * (third - first), 0))
    df = np.nan if np.isnan(gain) else added.sum() * len(beta)
    return Multinomial(kept[1:], found[0], found[1], found[2], gain, df)


def _maximise(
    people: Floats, unit: Floats, beta: Floats, free: Bools
) -> tuple[float, Floats, Floats]:
    """The highest log likelihood or its limit, the coefficients, and their variances.

    Only the ``free`` ones of the option × column coefficients move. NaN on failure.
    """
    total, variance, promised = people.sum(axis=0), np.full(beta.shape, np.nan), np.inf
    value, shares = _likelihood(people, beta @ unit)
    for _ in range(_STEPS):
        gradient = ((people[1:] - total * shares) @ unit.T)[free]
        spread = shares[:, None] * unit
        flat, weighted = spread.reshape(beta.size, -1), spread * total
        information = -weighted.reshape(flat.shape) @ flat.T
        blocks = np.einsum("jajb->jab", information.reshape(beta.shape * 2))
        blocks += weighted @ unit.T
        values, vectors = np.linalg.eigh(information[free.ravel()][:, free.ravel()])
        inverse = vectors / np.maximum(values, 1e-15) @ vectors.T
        if promised < _SETTLED * (1 + 1e-4 * total.sum()):
            variance[free] = np.diag(inverse)
            return value, beta, variance
        step = np.zeros(beta.shape)
        step[free] = inverse @ gradient
        promised = step[free] @ gradient
        # A long leap would land where the curvature is lost in rounding.
        leaps = np.abs(step @ unit) / (4 + np.abs(beta @ unit))
        step /= np.max(leaps, where=total > 0, initial=1)
        for _ in range(30):
            new, shares = _likelihood(people, (beta + step) @ unit)
            if new >= value + step[free] @ gradient / 10 - 1e-12 * total.sum():
                break
            step /= 2
        value, beta = new, beta + step
    return np.nan, beta, variance


def _likelihood(people: Floats, eta: Floats) -> tuple[float, Floats]:
    """The log likelihood, and the wrong options' chances."""
    logs = special.log_softmax(np.vstack([np.zeros(eta.shape[1]), eta]), axis=0)
    return float(np.vdot(people, logs)), np.exp(logs[1:])
