"""One item's fitted curves in two groups, and the impact of their difference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif.irt.item_models import ItemModel
from pandas_dif.irt.marginal.model import mean_and_variance

# Much finer than the fitting grid, because an absolute difference has corners.
_Z = np.linspace(-7, 7, 701)


def normal_weights(z: Floats) -> Floats:
    """The share of a standard normal at each of some evenly spaced points."""
    density = np.exp(((z**2).min() - z**2) / 2)
    return np.asarray(density / density.sum())


#: The focal group's share at each point of ``ItemCurves.gap``.
FOCAL_WEIGHTS = normal_weights(_Z)


@dataclass(frozen=True)
class ItemCurves:
    """An item with its own parameters in the reference and the focal group."""

    model: ItemModel
    #: Group × value.
    values: Floats
    #: The coefficients of the focal group's log density.
    density: Floats
    #: What each category is worth.
    scores: Floats
    #: Of the reference's ``values``, the focal's and then ``density``.
    covariance: Floats

    @property
    def focal(self) -> tuple[float, float]:
        """The mean and variance of the focal group's ability."""
        return mean_and_variance(self.density)

    def chances(self, theta: Floats) -> Floats:
        """Group × point × category."""
        return self.model.probabilities(self.values[:, None], theta)

    def true_scores(self, theta: Floats) -> Floats:
        """The expected item score, group × point."""
        return self.chances(theta) @ self.scores

    def gap(self) -> Floats:
        """The reference's true score less the focal's, across the focal group."""
        reference, focal = self.true_scores(self._focal_points)
        return np.asarray(reference - focal)

    def errors(self, theta: Floats, signs: tuple[int, int]) -> Floats:
        """The standard error, at each point, of a signed sum of the true scores."""
        gradients = self._gradients(theta, signs)
        variances = (gradients * (self.covariance[:-2, :-2] @ gradients)).sum(axis=0)
        return np.asarray(np.sqrt(np.maximum(variances, 0)))

    def impact_error(self) -> float:
        """The standard error of the mean gap, by the delta method; NaN if it has none.

        It counts the uncertainty of the focal distribution as well as the item's.
        """
        theta, gap = self._focal_points, self.gap()
        by_item = self._gradients(theta, (1, -1)) @ FOCAL_WEIGHTS
        centered = (gap - gap @ FOCAL_WEIGHTS) * FOCAL_WEIGHTS
        gradient = np.append(by_item, [theta @ centered, theta**2 @ centered])
        variance = gradient @ self.covariance @ gradient
        return float(np.sqrt(variance)) if variance > 1e-24 else np.nan

    @property
    def _focal_points(self) -> Floats:
        mean, variance = self.focal
        return np.asarray(mean + np.sqrt(variance) * _Z)

    def _gradients(self, theta: Floats, signs: tuple[int, int]) -> Floats:
        """Of a signed sum of the true scores, parameter × point."""
        worth = (
            self.chances(theta) * np.outer(signs, self.scores - self.scores[0])[:, None]
        )
        by_value = self.model.gradients(self.values[:, None], theta)
        rises: Floats = np.einsum("gqk,gqkv->gvq", worth, by_value)
        return rises.reshape(-1, len(theta))
