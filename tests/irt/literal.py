"""The two-group models, written slowly and literally, to test against."""

import numpy as np
from scipy import optimize, special, stats

THETA = np.linspace(-6, 6, 61)


def category_chances(a, b, theta=THETA, model="graded"):
    """Category × point. In the 3PL, ``b`` is the difficulty and then ``c``."""
    if model in ("gpcm", "pcm"):
        terms = np.exp(np.cumsum([0 * theta, *(a * (theta - step) for step in b)], 0))
        return terms / terms.sum(axis=0)
    at_least = [special.expit(a * (theta - threshold)) for threshold in b]
    if model == "3pl":
        at_least = [b[1] + (1 - b[1]) * at_least[0]]
    return -np.diff([np.ones_like(theta), *at_least, np.zeros_like(theta)], axis=0)


def truth(models):
    """Parameters for a test of these models."""
    items = []
    for j, model in enumerate(models):
        a = 1.2 if model in ("rasch", "pcm") else 1 + j % 3 / 3
        b = j / len(models) - 0.5
        items.append([a + 0.5, b, 0.2] if model == "3pl" else [a, b - 0.6, b + 0.6])
    return items


def draw(items, models, theta, rng):
    """People × items, each of ``items`` being (a, b1, b2, ...)."""
    below = (
        category_chances(a, b, theta, model).cumsum(axis=0)[:-1]
        for (a, *b), model in zip(items, models, strict=True)
    )
    return np.column_stack([(rng.random(len(theta)) > p).sum(axis=0) for p in below])


def tabulate(responses):
    """The distinct rows of people × items, with -1 for a gap, and their counts."""
    codes = np.nan_to_num(np.asarray(responses, float), nan=-1).astype(int)
    return np.unique(codes, axis=0, return_counts=True)


def joint(responses, items, mean=0.0, variance=1.0, models=None):
    """Pattern × point. Each of ``items`` is (a, b1, b2, ...), and -1 is a gap."""
    prior = np.exp(-((THETA - mean) ** 2) / (2 * variance))
    found = np.tile(prior / prior.sum(), (len(responses), 1))
    models = models or ["graded"] * len(items)
    for column, (a, *b), model in zip(responses.T, items, models, strict=True):
        chances = category_chances(a, b, model=model)
        found *= np.vstack([chances, np.ones_like(THETA)])[column]
    return found


def log_likelihood(table, *model):
    """``table`` is from ``tabulate``, and the rest as for ``joint``."""
    return table[1] @ np.log(np.maximum(joint(table[0], *model).sum(axis=1), 1e-300))


def impact(reference, focal, mean, variance, power=lambda gap: gap):
    theta = np.linspace(-10, 10, 4001)
    scores = np.arange(len(reference))
    gap = scores @ (
        category_chances(reference[0], reference[1:], theta)
        - category_chances(focal[0], focal[1:], theta)
    )
    return power(gap) @ stats.norm.pdf(theta, mean, np.sqrt(variance)) * 0.005


def hessian(function, x, step=1e-3):
    units = np.eye(len(x)) * step
    out = np.empty((len(x), len(x)))
    for i, j in zip(*np.triu_indices(len(x)), strict=True):
        both, apart = units[i] + units[j], units[i] - units[j]
        out[i, j] = out[j, i] = (
            function(x + both)
            + function(x - both)
            - function(x + apart)
            - function(x - apart)
        ) / (4 * step**2)
    return out


class Literal:
    """A model in slopes and thresholds, with the items in ``free`` freed."""

    def __init__(self, frame, items, free=(), rasch=False, equal_variance=False):
        self.groups = [tabulate(frame.loc[frame.g == g, items]) for g in "FM"]
        self.items, self.free, self.rasch = items, free, rasch
        self.starts = {"mean": 0.0} | ({} if equal_variance else {"variance": 1.0})
        for item in items:
            cuts = np.arange(frame[item].max())
            for group in (0, 1):
                for k, start in enumerate([1.0, *(cuts - cuts.mean())]):
                    self.starts[self.name(item, group, k)] = start
        self.sizes = {item: int(frame[item].max()) + 1 for item in items}

    def name(self, item, group, k):
        return "a" if self.rasch and k == 0 else (item, group * (item in self.free), k)

    def item(self, x, item, group):
        named = dict(zip(self.starts, x, strict=True))
        return [named[self.name(item, group, k)] for k in range(self.sizes[item])]

    def focal(self, x):
        return x[0], x[1] if "variance" in self.starts else 1.0

    def value(self, x):
        reference, focal = ([self.item(x, i, g) for i in self.items] for g in (0, 1))
        return log_likelihood(self.groups[0], reference) + log_likelihood(
            self.groups[1], focal, *self.focal(x)
        )

    def fit(self):
        found = optimize.minimize(
            lambda x: -self.value(x) / 100,
            list(self.starts.values()),
            method="SLSQP",
            bounds=[
                (0.1, 9) if name == "variance" else (-9, 9) for name in self.starts
            ],
            options={"ftol": 1e-11, "maxiter": 500},
        )
        assert found.success
        self.x, self.best = found.x, self.value(found.x)
        return self
