"""The covariance of the estimates: the inverse of the observed information.

An estimate that is fixed, or held at a bound, counts as known. One that the data do not
determine gets NaN.
"""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.fit import Fit, Point
from pandas_dif.irt.information import information_along, observed_information

#: With more estimates than this, the whole matrix is too dear to form for every item.
_SMALL = 200


def covariance_of(fit: Fit, places: Ints) -> Floats:
    """The covariance of a few estimates."""
    if fit.point.model.size <= _SMALL:
        return np.asarray(whole(fit.point)[np.ix_(places, places)])
    return projected(fit, places)


def whole(point: Point) -> Floats:
    """The covariance of all estimates, with zeros last for the fixed places."""
    observed = [observed_information(group) for group in point.groups]
    moving = np.flatnonzero(~point.held)
    information = point.model.gather_matrices(observed)[np.ix_(moving, moving)]
    rows = np.eye(point.model.size + 1)[:, moving]
    return _inverse(information, rows)


def projected(fit: Fit, places: Ints) -> Floats:
    """The covariance of a few estimates, from the information along a few directions.

    The search's approximate inverse says how the other estimates move with these. The
    exact information along those directions then gives an answer whose error is of
    second order, at a small part of the cost.
    """
    point, model = fit.point, fit.point.model
    moving = np.append(~point.held, False)
    wanted = np.unique(places[moving[places]])
    units = (np.arange(model.size)[:, None] == wanted).astype(float)
    others = np.hstack([fit.solve(units), _rescalings(point)]) * moving[:-1, None]
    others[wanted] = 0
    others /= np.maximum(np.linalg.norm(others, axis=0), 1e-300)
    basis, sizes, _ = np.linalg.svd(others, full_matrices=False)
    directions = np.hstack([units, basis[:, sizes > 1e-2]])
    pairs = zip(point.groups, model.spread_changes(directions), strict=True)
    information = sum(information_along(group, part) for group, part in pairs)
    return _inverse(np.asarray(information), directions[places] * moving[places, None])


def _rescalings(point: Point) -> Floats:
    """The changes in the items that stretch and that shift the ability scale.

    The likelihood is flattest along these, so they matter most.
    """
    layout = point.model.setup.layout
    stretch, shift = np.zeros((2, *point.values.shape))
    stretch[:, : layout.n_items] = point.values[:, : layout.n_items]
    shift[:, layout.n_items : -2] = point.values[:, layout.item]
    ties = point.model.gather(np.ones_like(shift))
    return np.column_stack([point.model.gather(v) / ties for v in (stretch, shift)])


def _inverse(information: Floats, rows: Floats) -> Floats:
    """``rows @ inverse @ rows.T``; NaN for a row that leans on a flat direction."""
    scale = np.maximum(np.abs(information.diagonal()), 1e-12) ** -0.5
    roots, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    firm = roots > 1e-5
    loads = (rows * scale) @ vectors
    covariance = (loads[:, firm] / roots[firm]) @ loads[:, firm].T
    loose = (loads[:, ~firm] ** 2).sum(axis=1) > 1e-6 * (loads**2).sum(axis=1)
    covariance[loose], covariance[:, loose] = np.nan, np.nan
    return np.asarray(covariance)
