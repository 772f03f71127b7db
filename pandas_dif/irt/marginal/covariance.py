"""The covariance of the estimates: the inverse of the observed information.

An estimate that is fixed, or held at a bound, counts as known. One that the data do not
determine gets NaN.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.item_models import GUESSING_PRIOR
from pandas_dif.irt.marginal.fit import Fit, Point, information_of
from pandas_dif.irt.marginal.information import information_along, observed_information

#: The whole matrix costs patterns × parameters². It is formed up to the first of these
#: costs, and up to the second if an estimate is ``_FAR`` from the search's information.
_CHEAP, _DEAR = 2e6, 2e8
_FAR = 0.4


def covariance_of(fit: Fit, places: Ints) -> Floats:
    """The covariance of a few estimates."""
    model = fit.point.model
    patterns = sum(len(b.people) for d in model.setup.designs for b in d.blocks)
    borrowed = np.stack([group.values for group in fit.curvature.groups])
    far = np.abs(fit.point.values - borrowed).max() > _FAR
    if patterns * model.setup.layout.size**2 <= (_DEAR if far else _CHEAP):
        return np.asarray(whole(fit.point)[np.ix_(places, places)])
    return projected(fit, places)


def whole(point: Point, matrices: Iterable[Floats] | None = None) -> Floats:
    """The covariance of all estimates, with zeros last for the fixed places.

    ``matrices`` are the groups' information, if it is at hand.
    """
    matrices = matrices or map(observed_information, point.groups)
    moving = np.flatnonzero(~point.held)
    information = information_of(point.model, matrices)[np.ix_(moving, moving)]
    return inverse(information, np.eye(point.model.size + 1)[:, moving])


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
    guessing = directions[model.guessing]
    information = guessing.T @ guessing / GUESSING_PRIOR[1]
    for number, group in enumerate(point.groups):
        changes = model.spread_changes(directions, number)
        moved = changes.any(axis=0)
        information[np.ix_(moved, moved)] += information_along(group, changes[:, moved])
    return inverse(information, directions[places] * moving[places, None])


def _rescalings(point: Point) -> Floats:
    """The changes in the items that stretch and that shift the ability scale.

    The likelihood is flattest along these, so they matter most.
    """
    model = point.model
    moves = np.stack([model.setup.layout.rescalings(own) for own in point.values], 1)
    moves[..., -2:] = 0
    ties = model.gather(np.ones_like(point.values))
    return np.column_stack([model.gather(move) / ties for move in moves])


def inverse(information: Floats, rows: Floats) -> Floats:
    """``rows @ inverse @ rows.T``; NaN for a row that leans on a flat direction."""
    scale = np.maximum(np.abs(information.diagonal()), 1e-12) ** -0.5
    roots, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    firm = roots > 1e-5
    loads = (rows * scale) @ vectors
    covariance = (loads[:, firm] / roots[firm]) @ loads[:, firm].T
    loose = (loads[:, ~firm] ** 2).sum(axis=1) > 1e-6 * (loads**2).sum(axis=1)
    covariance[loose], covariance[:, loose] = np.nan, np.nan
    return np.asarray(covariance)
