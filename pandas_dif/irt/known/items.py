"""Items of any mix of models, with known parameters.

Every function broadcasts ``theta`` against the items. ``theta[:, None]`` gives people
by items; ``items.take(index)`` with a ``theta`` of that shape gives one value a pair.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.item_models import MODELS, ItemModel

_MODELS = list(MODELS.values())


@dataclass(frozen=True)
class Items:
    """Item parameters in the logistic metric: any 1.7 is already inside ``a``."""

    a: Floats
    #: Thresholds on the last axis. One that an item lacks is out of reach: infinite.
    b: Floats
    c: Floats
    #: What each category is worth, on the last axis. Padding repeats the top score.
    scores: Floats
    #: The place of each item's model in ``MODELS``.
    form: Ints

    @classmethod
    def of(
        cls,
        a: ArrayLike,
        b: ArrayLike,
        c: ArrayLike = 0.0,
        scores: ArrayLike | None = None,
        model: ArrayLike = "",
    ) -> Items:
        """Build from ``b`` of shape (items,) or, padded with NaN, (items, cuts).

        An item with no ``model`` is a 3PL item if it has a ``c``, and else graded.
        """
        cuts = np.asarray(b, dtype=float)
        cuts = cuts[:, None] if cuts.ndim == 1 else cuts
        slope, floor = (np.full(len(cuts), x, dtype=float) for x in (a, c))
        absent = np.isnan(cuts)
        worth = np.full(
            (len(cuts), cuts.shape[1] + 1),
            np.arange(cuts.shape[1] + 1) if scores is None else scores,
            dtype=float,
        )
        worth[:, 1:][absent] = np.nan
        cuts = np.where(absent, np.copysign(np.inf, slope)[:, None], cuts)
        usual = np.where(floor > 0, "3pl", "graded")
        names = np.where(np.asarray(model) == "", usual, model)
        form = (names[:, None] == list(MODELS)).argmax(axis=1)
        return cls(slope, cuts, floor, np.fmax.accumulate(worth, axis=1), form)

    def take(self, index: Ints) -> Items:
        """The items at ``index``, which may have any shape."""
        parts = (getattr(self, field.name) for field in fields(self))
        return Items(*(part.take(index, axis=0) for part in parts))

    @property
    def steepness(self) -> Floats:
        """A bound on how fast theta changes each item's log chances."""
        cumulative = np.array([model.cumulative for model in _MODELS])[self.form]
        return np.asarray(
            np.abs(self.a) * np.where(cumulative, 1, self.n_categories - 1)
        )

    @property
    def model(self) -> NDArray[np.str_]:
        """The name of each item's model."""
        return np.array(list(MODELS))[self.form]

    @property
    def n_categories(self) -> Ints:
        """How many categories each item has."""
        return np.asarray(np.isfinite(self.b).sum(axis=-1) + 1)


def _by_model(
    items: Items,
    theta: ArrayLike,
    compute: Callable[[ItemModel, Floats, Floats], Floats],
    width: int,
    padding: float,
) -> Floats:
    """Compute from each model, its values and theta; pad the last axis to ``width``."""
    theta, most = np.asarray(theta), items.b.shape[-1] + 1
    shape = np.broadcast_shapes(theta.shape, items.a.shape)
    kind = items.form * most + items.n_categories - 1
    kinds = np.flatnonzero(np.bincount(kind.ravel())).tolist()
    out = np.full((*shape, width), padding)
    for one in kinds:
        model, n_cuts = _MODELS[one // most], one % most
        own: Any = ... if len(kinds) == 1 else kind == one
        at = (...,) if len(kinds) == 1 else (..., own)
        b = items.b[own][..., :n_cuts]
        values = model.from_thresholds(items.a[own], b, items.c[own])
        found = compute(model, values, np.broadcast_to(theta, shape)[at])
        out[(*at, slice(found.shape[-1]))] = found
    return out


def at_least(items: Items, theta: ArrayLike) -> Floats:
    """The chance of category 1 or above, 2 or above, ..., on the last axis."""
    return _by_model(items, theta, ItemModel.passing, items.b.shape[-1], 0.0)


def probability(items: Items, theta: ArrayLike) -> Floats:
    """The chance of a right answer to binary items."""
    return at_least(items, theta)[..., 0]


def log_probabilities(items: Items, theta: ArrayLike) -> Floats:
    """The log chance of each category, on the last axis; exact far in the tails."""
    width = items.scores.shape[-1]
    return _by_model(items, theta, ItemModel.log_probabilities, width, -np.inf)


def expected_score(items: Items, theta: ArrayLike) -> Floats:
    """The mean score on each item."""
    steps = at_least(items, theta) * np.diff(items.scores)
    return np.asarray(items.scores[..., 0] + steps.sum(axis=-1))


def information(items: Items, theta: ArrayLike) -> Floats:
    """Fisher's information about theta in each item."""
    return _by_model(items, theta, _information, 1, 0.0)[..., 0]


def _information(model: ItemModel, values: Floats, theta: Floats) -> Floats:
    by_cut = model.gradients(values, theta)[..., 1 : 1 + model.n_cuts(values)]
    slopes = values[..., :1] * by_cut.sum(axis=-1)
    terms = model.probabilities(values, theta) * slopes**2
    return np.asarray(terms.sum(axis=-1, keepdims=True))


def draw(items: Items, theta: ArrayLike, uniform: Floats) -> NDArray[np.uint8]:
    """Turn uniform random numbers, one a response, into category codes."""
    reached = uniform[..., None] < at_least(items, theta)
    codes: NDArray[Any] = reached.sum(axis=-1, dtype=np.uint8)
    return codes


def true_score(items: Items, theta: Floats) -> Floats:
    """The expected total over all the items, for each theta; NaN for NaN.

    With many people the curve is read from a spline, which is within 1e-9 an item.
    """
    known, out = np.isfinite(theta), np.full(len(theta), np.nan)
    seen = theta[known]
    if seen.size:
        low, high = seen.min() - 0.1, seen.max() + 0.1
        n_knots = 4 + int((high - low) * items.steepness.max() * 50)
        if seen.size > 4 * n_knots:
            from scipy.interpolate import CubicSpline

            knots = np.linspace(low, high, n_knots)
            out[known] = CubicSpline(knots, _total(items, knots))(seen)
        else:
            out[known] = _total(items, seen)
    return out


def _total(items: Items, theta: Floats) -> Floats:
    parts = np.array_split(theta, 1 + theta.size * items.b.size // 2**18)
    return np.concatenate([expected_score(items, t[:, None]).sum(1) for t in parts])
