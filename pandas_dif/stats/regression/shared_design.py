"""The nested models of many binary items whose rows share one design.

A pass over the rows is then three matrix products for all items together. This is plain
Newton with no safeguards: it gives up on any item that is not well behaved, and leaves
it to ``logistic``.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import MISSING, Bools, Codes, Floats, Ints, chunks, pick
from pandas_dif.stats.regression.batches import apart
from pandas_dif.stats.regression.design import Design, Standardised, orthonormal
from pandas_dif.stats.regression.nested_models import Logistic, crowded

_STEPS = 12
#: The most that the last step may move a predictor, and the least curvature.
_SETTLED, _FLAT = 1e-7, 1e-6
#: Past this many columns, the table of their products costs more than it saves.
_COLUMNS = 24


@dataclass(frozen=True)
class _Rows:
    #: Item × row.
    codes: Codes
    weight: Floats | None
    #: Orthonormal columns, the first of them constant.
    columns: Floats


def shared(
    codes: Codes, group: Ints, score: Floats, covariates: Floats, weight: Floats | None
) -> tuple[Logistic, Bools]:
    """Fit item × row codes of 0, 1 and ``MISSING``, and say which items were fitted.

    ``score`` and ``covariates`` are column × row.
    """
    n_items, n_scores = len(codes), len(score)
    result, good = Logistic.blank(n_items, n_scores), np.zeros(n_items, bool)
    people = np.ones(len(group)) if weight is None else weight * 1.0
    standard = Standardised.of(score)
    score, others = standard.columns, Standardised.of(covariates).columns
    raw = np.vstack([np.ones(len(group)), score, others, group, score * group])
    if len(raw) > _COLUMNS or apart(score[None], group, people[None]).any():
        return result, good
    basis = orthonormal(Design(raw[None], people[None], 0, np.zeros(1, np.intp)))
    if not basis.kept_common.all():
        return result, good
    rows = _Rows(codes, weight, basis.unit.columns[0])
    totals = np.array([[people @ (item == k) for k in (0, 1)] for item in codes])
    good = np.asarray(totals.all(axis=1))
    totals[~good] = 1
    n = totals.sum(axis=1)
    null = (totals * np.log(totals / n[:, None])).sum(axis=1)

    beta = np.zeros((n_items, len(raw)))
    beta[:, 0] = np.log(totals[:, 1] / totals[:, 0]) / rows.columns[0, 0]
    # Raw coefficients are those on the basis times the inverse of this.
    triangle = np.triu((rows.columns * people) @ raw.T)
    place, likelihoods, raws, informations = len(raw) - n_scores - 1, [null], [], []
    for size in (place, place + 1, len(raw)):
        model = replace(rows, columns=rows.columns[:size])
        likelihood, information, good = _newton(model, beta[:, :size], good)
        likelihoods.append(likelihood)
        informations.append(information)
        raws.append(np.linalg.solve(triangle[:size, :size], beta[:, :size].T)[place:])
    variance = np.linalg.inv(informations[1])[:, -1, -1] / triangle[place, place] ** 2
    result = replace(
        result,
        coefficients=standard.restore(np.vstack(raws).T),
        std_error=np.sqrt(variance),
        people=n,
        crowded=crowded(n, len(raw)),
        null=null,
        gain=np.diff(likelihoods, axis=0).T,
        df=np.tile([1.0, n_scores, 1 + n_scores], (n_items, 1)),
    )
    return result, good


def _newton(rows: _Rows, beta: Floats, good: Bools) -> tuple[Floats, Floats, Bools]:
    """Move ``beta`` to the maximum; give likelihood, information and who reached it."""
    n_items, size = beta.shape
    likelihood, reached = np.zeros(n_items), np.zeros(n_items, bool)
    information = np.tile(np.eye(size), (n_items, 1, 1))
    widest, items = np.abs(rows.columns).max(axis=1), np.flatnonzero(good)
    for _ in range(_STEPS):
        if not len(items):
            break
        value, gradient, curvature = _evaluate(rows, items, beta[items])
        curved = np.linalg.eigvalsh(curvature)[:, 0] > _FLAT
        items, gradient = items[curved], gradient[curved]
        likelihood[items], information[items] = value[curved], curvature[curved]
        step = np.linalg.solve(information[items], gradient[:, :, None])[:, :, 0]
        beta[items] += step
        reached[items] = np.abs(step) @ widest < _SETTLED
        items = items[~reached[items]]
    # Past this, ``_evaluate`` may have clipped a predictor.
    return likelihood, information, reached & (np.abs(beta) @ widest < 700)


def _evaluate(rows: _Rows, items: Ints, beta: Floats) -> tuple[Floats, Floats, Floats]:
    """Log likelihoods, gradients and information matrices."""
    size = beta.shape[1]
    left, right = np.triu_indices(size)
    value, gradient = np.zeros(len(items)), np.zeros(beta.shape)
    upper = np.zeros((len(items), len(left)))
    clip = bool((np.abs(beta).sum(axis=1) * np.abs(rows.columns).max() > 700).any())
    for part in chunks(rows.codes.shape[1], max(256, min(8192, 32768 // len(items)))):
        columns, codes = rows.columns[:, part], rows.codes[items, part]
        weight = pick(rows.weight, part)
        weighted = columns if weight is None else columns * weight
        given = codes != MISSING if codes.max() == MISSING else None
        eta = beta @ columns
        if clip:
            np.clip(eta, -700, 700, out=eta)
        odds = np.exp(eta, out=eta)
        if given is not None:
            odds *= given
        total = odds + 1
        chance = np.divide(odds, total, out=odds)
        logs = np.log(total)
        right_answers = (codes == 1).astype(float) @ weighted.T
        value += (right_answers * beta).sum(axis=1)
        value -= logs.sum(axis=1) if weight is None else logs @ weight
        gradient += right_answers - chance @ weighted.T
        upper += (
            np.divide(chance, total, out=total) @ (columns[left] * weighted[right]).T
        )
    curvature = np.empty((len(items), size, size))
    curvature[:, left, right] = curvature[:, right, left] = upper
    return value, gradient, curvature
