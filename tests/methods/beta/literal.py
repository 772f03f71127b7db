"""Slow, literal SIBTEST, CATSIB and kernel CATSIB, sharing no code with the package."""

import numpy as np
from scipy import integrate, stats


def kernel(v):
    return np.maximum(1 - v**2, 0)


def rice_ratio(u):
    top = integrate.fixed_quad(lambda v: v * kernel(v), -1, u)[0]
    return top / integrate.fixed_quad(kernel, -1, u)[0]


def smoothing_weights(points, x, h, boundary):
    """Each response's weight in the curve at x; None with an empty window."""
    k = kernel((points - x) / h)
    if k.sum() == 0:
        return None
    plain = k / k.sum()
    if boundary == "local_linear":
        center = plain @ points
        sd = np.sqrt(plain @ (points - center) ** 2)
        if sd > 1e-6 and abs(x - center) < 4 * sd:
            design = np.column_stack([np.ones(len(points)), points - x])
            return np.linalg.solve(design.T * k @ design, design.T * k)[0]
    rho = min(x, 1 - x) / h
    if boundary == "rice" and rho < 1:
        a = 2 - rho
        b = rice_ratio(rho) / (a * rice_ratio(rho / a) - rice_ratio(rho))
        return plain + b * (plain - smoothing_weights(points, x, a * h, "none"))
    return plain


def kernel_parts(ability, focal, y, boundary, constant, at=None):
    """At each place that is covered: the gap's weights. Also the squared residuals."""
    u = (stats.rankdata(ability) - 0.5) / len(ability)
    squares = np.empty(len(u))
    groups = [(rows, constant * rows.sum() ** -0.2) for rows in (~focal, focal)]
    for rows, h in groups:
        for own, i in enumerate(np.flatnonzero(rows)):
            w = smoothing_weights(u[rows], u[i], h, boundary)
            if w[own] < 0.9:
                squares[i] = (y[i] - w @ y[rows]) ** 2 / (1 - w[own])
            else:
                squares[i] = y[rows].var(ddof=1)
    gaps = {}
    for i, x in enumerate(u if at is None else at):
        each = [smoothing_weights(u[rows], x, h, boundary) for rows, h in groups]
        inside = all(
            min((u[rows] <= x).sum(), (u[rows] >= x).sum()) >= 3 for rows, _ in groups
        )
        if all(w is not None for w in each) and (inside or boundary != "local_linear"):
            gaps[i] = np.zeros(len(u))
            gaps[i][~focal], gaps[i][focal] = each[0], -each[1]
    return gaps, squares


def kernel_beta(ability, focal, y, boundary, constant):
    """Beta, its standard error and the people matched."""
    gaps, squares = kernel_parts(ability, focal, y, boundary, constant)
    weights = np.mean(list(gaps.values()), axis=0)
    return weights @ y, np.sqrt(weights**2 @ squares), len(gaps)


def corrected(theta, se, focal, reliability="examinee", slope="reliability"):
    """The corrected abilities and each person's reliability."""
    star, rho = np.empty((2, len(theta)))
    for rows in (~focal, focal):
        own, errors = theta[rows], se[rows] ** 2
        if reliability == "group":
            errors = 1 / np.mean(1 / errors)
        rho[rows] = np.clip(1 - errors / own.var(ddof=1), 0, 1)
        factor = rho[rows] ** (0.5 if slope == "sqrt" else 1)
        star[rows] = own.mean() + factor * (own - own.mean())
    return star, rho


def pooled(strata):
    """Beta, its error and the people, from (reference y, focal y, gap) a stratum."""
    people = sum(len(r) + len(f) for r, f, _ in strata)
    beta = variance = 0
    for r, f, gap in strata:
        share = (len(r) + len(f)) / people
        beta += share * gap
        variance += share**2 * (r.var(ddof=1) / len(r) + f.var(ddof=1) / len(f))
    return beta, np.sqrt(variance), people


def catsib(star, focal, y, scale="ability", min_bins=10, block=None):
    """Beta, its error, the people matched, the intervals cut and those used."""
    block = 0 if block is None else np.unique(block, return_inverse=True)[1]
    for count in range(80, min_bins - 1, -1):
        if scale == "percentile":
            edges = np.sort(star)[(len(star) - 1) * np.arange(1, count) // count]
            interval = np.digitize(star, edges, right=True)
        else:
            interval = np.digitize(
                star, np.linspace(star.min(), star.max(), count + 1)[1:-1]
            )
        strata = []
        cell = interval + count * block
        for k in np.unique(cell):
            inside = cell == k
            r, f = y[inside & ~focal], y[inside & focal]
            if min(len(r), len(f)) >= 3:
                strata.append((r, f, r.mean() - f.mean()))
        kept = [sum(len(stratum[g]) for stratum in strata) for g in (0, 1)]
        if kept[0] >= 0.925 * (~focal).sum() and kept[1] >= 0.925 * focal.sum():
            break
    return *pooled(strata), count, len(strata)


def cronbach(anchor):
    k = anchor.shape[1]
    return k / (k - 1) * (1 - anchor.var(0, ddof=1).sum() / anchor.sum(1).var(ddof=1))


def sibtest_strata(anchor, focal, y, min_cell=2):
    """The usable strata of one block, for `pooled`."""
    total = anchor.sum(axis=1)
    groups = [(rows, cronbach(anchor[rows])) for rows in (~focal, focal)]

    def true_score(group, score):
        rows, alpha = groups[group]
        return total[rows].mean() + alpha * (score - total[rows].mean())

    def adjusted(group, score):
        rows = groups[group][0]
        seen = np.unique(total[rows])
        low = max(seen[seen < score], default=score)
        high = min(seen[seen > score], default=score)
        rise = y[rows & (total == high)].mean() - y[rows & (total == low)].mean()
        slope = rise / (true_score(group, high) - true_score(group, low))
        target = (true_score(1, score) + true_score(0, score)) / 2
        shift = slope * (target - true_score(group, score))
        return y[rows & (total == score)].mean() + shift

    strata = []
    for score in np.unique(total)[1:-1]:
        r, f = y[(total == score) & ~focal], y[(total == score) & focal]
        if min(len(r), len(f)) >= min_cell and r.var() > 0 and f.var() > 0:
            strata.append((r, f, adjusted(0, score) - adjusted(1, score)))
    return strata
