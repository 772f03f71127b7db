"""The item response models: each gives category chances and their derivatives.

An item's ``values`` are its slope ``a``, an intercept ``d = -a * b`` for each threshold
and, in the 3PL, the logit of ``c``. A model sees them through its logits,
``a * theta + d`` and then the logit of ``c``, so the chain rule is written once.

Values, logits and categories lie on the last axes. All other axes broadcast against
``theta``. The items of one call have the same number of categories.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from pandas_dif._arrays import Floats, ratio

ModelName = Literal["graded", "rasch", "gpcm", "pcm", "3pl"]
#: The mean and variance of the normal prior on the logit of ``c``.
GUESSING_PRIOR = (-1.4, 1.0)


@dataclass(frozen=True)
class ItemModel(ABC):
    """A subclass gives four functions of the logits ``z``."""

    name: ModelName
    #: Whether a fit gives all such items one slope.
    one_slope: bool = False
    #: How many values follow the intercepts.
    n_guessing: ClassVar[int] = 0
    #: Whether a threshold parts all categories below from all above, or only two.
    cumulative: ClassVar[bool] = True

    @abstractmethod
    def _log_chances(self, z: Floats) -> Floats:
        """By category."""

    @abstractmethod
    def _passing(self, z: Floats) -> Floats:
        """The chance of category 1 or above, 2 or above, and so on."""

    @abstractmethod
    def _gradients(self, z: Floats) -> Floats:
        """Of the log chances, category × logit."""

    @abstractmethod
    def _curvature(self, z: Floats, counts: Floats) -> Floats:
        """Minus the second derivatives of the log chances, summed over ``counts``."""

    def n_cuts(self, values: Floats) -> int:
        return int(values.shape[-1]) - 1 - self.n_guessing

    def from_thresholds(self, a: ArrayLike, b: ArrayLike, c: ArrayLike = 0.0) -> Floats:
        """Values from a frame's parameters, with ``b1``, ``b2``, ... on a last axis."""
        slope, floor = (np.asarray(x, float)[..., None] for x in (a, c))
        intercepts = -slope * np.asarray(b, float)
        shape = intercepts.shape[:-1]
        with np.errstate(divide="ignore"):
            guessing = np.log(floor) - np.log1p(-floor)
        parts = [
            np.broadcast_to(slope, (*shape, 1)),
            intercepts,
            np.broadcast_to(guessing, (*shape, self.n_guessing)),
        ]
        return np.concatenate(parts, axis=-1)

    def to_thresholds(self, values: Floats) -> tuple[Floats, Floats]:
        """``a``, ``b1``, ``b2``, ... and any ``c``; and their Jacobian."""
        slope, cuts = values[..., :1], slice(1, 1 + self.n_cuts(values))
        b = ratio(-values[..., cuts], slope)
        c = _logistic(values[..., cuts.stop :])
        own = [np.ones_like(slope), ratio(-np.ones_like(b), slope), c * (1 - c)]
        jacobian = _diagonal(np.concatenate(own, axis=-1))
        jacobian[..., cuts, 0] = ratio(-b, slope)
        return np.concatenate([slope, b, c], axis=-1), jacobian

    def log_probabilities(self, values: Floats, theta: ArrayLike) -> Floats:
        """The log chance of each category; exact far in the tails."""
        return self._log_chances(self._logits(values, theta))

    def probabilities(self, values: Floats, theta: ArrayLike) -> Floats:
        return np.exp(self.log_probabilities(values, theta))

    def passing(self, values: Floats, theta: ArrayLike) -> Floats:
        """The chance of category 1 or above, 2 or above, and so on."""
        return self._passing(self._logits(values, theta))

    def gradients(self, values: Floats, theta: ArrayLike) -> Floats:
        """The derivatives of the log chances, category × value."""
        by_logit = self._gradients(self._logits(values, theta))
        return self._by_value(by_logit, self.n_cuts(values), theta)

    def information(self, values: Floats, theta: ArrayLike, counts: Floats) -> Floats:
        """Value × value: the observed information in ``counts`` by category."""
        n_cuts = self.n_cuts(values)
        by_logit = self._curvature(self._logits(values, theta), counts)
        half = self._by_value(by_logit, n_cuts, theta)
        return self._by_value(half.swapaxes(-1, -2), n_cuts, theta)

    def _logits(self, values: Floats, theta: ArrayLike) -> Floats:
        moves = np.arange(values.shape[-1] - 1) < self.n_cuts(values)
        rise = values[..., :1] * np.asarray(theta)[..., None]
        return np.asarray(values[..., 1:] + rise * moves)

    @staticmethod
    def _by_value(by_logit: Floats, n_cuts: int, theta: ArrayLike) -> Floats:
        by_slope = by_logit[..., :n_cuts].sum(axis=-1) * np.asarray(theta)[..., None]
        return np.concatenate([by_slope[..., None], by_logit], axis=-1)


class Graded(ItemModel):
    """Samejima's model: ``logistic(z[k])`` is the chance of passing threshold ``k``.

    A category's chance is that of passing the threshold below it, times that of
    failing the one above, times ``1 - exp(z[above] - z[below])``.
    """

    def _log_chances(self, z: Floats) -> Floats:
        out = np.zeros((*z.shape[:-1], z.shape[-1] + 1))
        out[..., 1:] = passing = _log_logistic(z)
        out[..., :-1] += passing - z
        with np.errstate(divide="ignore"):
            out[..., 1:-1] += np.log(-np.expm1(np.minimum(np.diff(z), 0)))
        return out

    def _passing(self, z: Floats) -> Floats:
        return _logistic(z)

    def _gradients(self, z: Floats) -> Floats:
        passing, cut = _logistic(z), np.arange(z.shape[-1])
        odds = self._odds(z)
        out = np.zeros((*z.shape[:-1], len(cut) + 1, len(cut)))
        out[..., cut, cut] = -passing
        out[..., cut + 1, cut] = 1 - passing
        out[..., cut[1:], cut[:-1]] += odds
        out[..., cut[1:], cut[1:]] -= odds
        return out

    def _curvature(self, z: Floats, counts: Floats) -> Floats:
        spread, cut = np.exp(2 * _log_logistic(z) - z), np.arange(z.shape[-1] - 1)
        out = _diagonal((counts[..., :-1] + counts[..., 1:]) * spread)
        odds = self._odds(z)
        stiff = counts[..., 1:-1] * odds * (1 + odds)
        for row, column in ((0, 0), (0, 1), (1, 0), (1, 1)):
            out[..., cut + row, cut + column] += stiff if row == column else -stiff
        return out

    @staticmethod
    def _odds(z: Floats) -> Floats:
        """The derivative of the last factor's log; 0 for a category with no width."""
        gap = np.minimum(np.diff(z), 0)
        return ratio(np.exp(gap), -np.expm1(gap), 0)


class PartialCredit(ItemModel):
    """Muraki's model: ``z[k]`` is the log odds of a category against the one below."""

    cumulative = False

    def _log_chances(self, z: Floats) -> Floats:
        out = np.zeros((*z.shape[:-1], z.shape[-1] + 1))
        np.cumsum(z, axis=-1, out=out[..., 1:])
        out -= out.max(axis=-1, keepdims=True)
        return np.asarray(out - np.log(np.exp(out).sum(axis=-1, keepdims=True)))

    def _gradients(self, z: Floats) -> Floats:
        passed = np.tri(z.shape[-1] + 1, z.shape[-1], -1)
        return np.asarray(passed - self._passing(z)[..., None, :])

    def _curvature(self, z: Floats, counts: Floats) -> Floats:
        passing = self._passing(z)
        rows, columns = passing[..., None], passing[..., None, :]
        covariance = np.minimum(rows, columns) - rows * columns
        return np.asarray(counts.sum(axis=-1)[..., None, None] * covariance)

    def _passing(self, z: Floats) -> Floats:
        chances = np.exp(self._log_chances(z))
        return np.cumsum(chances[..., :0:-1], axis=-1)[..., ::-1]


class Guessing(ItemModel):
    """Birnbaum's model: an answer is wrong if it is neither known nor guessed."""

    n_guessing = 1

    def _log_chances(self, z: Floats) -> Floats:
        yes, no = _log_logistic(z), _log_logistic(-z)
        right = np.logaddexp(yes[..., 1], no[..., 1] + yes[..., 0])
        return np.stack([no.sum(axis=-1), right], axis=-1)

    def _passing(self, z: Floats) -> Floats:
        yes = _logistic(z)
        return yes[..., 1:] + (1 - yes[..., 1:]) * yes[..., :1]

    def _gradients(self, z: Floats) -> Floats:
        yes, logs = _log_logistic(z), self._log_chances(z)
        right = np.exp(yes + logs[..., :1] - logs[..., 1:])
        return np.stack([-np.exp(yes), right], axis=-2)

    def _curvature(self, z: Floats, counts: Floats) -> Floats:
        gradients = self._gradients(z)
        yes, right = -gradients[..., 0, :], gradients[..., 1, :]
        own = (counts[..., :1] * yes - counts[..., 1:] * right) * (1 - yes)
        both = (counts[..., 1:] * right)[..., None] * (yes + right)[..., None, :]
        return np.asarray(_diagonal(own) + both)


MODELS: dict[str, ItemModel] = {
    model.name: model
    for model in (
        Graded("graded"),
        Graded("rasch", one_slope=True),
        PartialCredit("gpcm"),
        PartialCredit("pcm", one_slope=True),
        Guessing("3pl"),
    )
}


def _logistic(z: Floats) -> Floats:
    """A few times faster than scipy's ``expit``."""
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-z)))


def _log_logistic(z: Floats) -> Floats:
    return np.asarray(np.minimum(z, 0) - np.log1p(np.exp(-np.abs(z))))


def _diagonal(entries: Floats) -> Floats:
    return np.asarray(entries[..., None] * np.eye(entries.shape[-1]))
