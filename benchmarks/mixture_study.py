"""Empirical Bayes under a normal and a heavy-tailed prior, on simulated data.

Run ``python -m benchmarks.mixture_study``. It prints how often a lone C item is called
A, what each prior costs in error, and how often the normal prior's two warnings come.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit

import pandas_dif

PRIORS = ("moments", "reml", "mixture")
Truth = Callable[[np.random.Generator, int], np.ndarray]


def lone(size: float) -> Truth:
    return lambda random, items: np.append(size, np.zeros(items - 1))


def normal(sd: float) -> Truth:
    return lambda random, items: random.normal(0, sd, items)


def few_large(random: np.random.Generator, items: int) -> np.ndarray:
    large = np.arange(items) < 0.05 * items
    return np.where(large, random.choice([-2, 2], items), random.normal(0, 0.1, items))


#: The true D-DIF, the items, and the people in the reference and focal groups.
DESIGNS = {
    "one item at -2": (lone(-2), 100, 1000, 1000),
    "one item at -1.75": (lone(-1.75), 100, 1000, 1000),
    "one item at -1.5": (lone(-1.5), 100, 1000, 1000),
    "one item at -2, 20 items": (lone(-2), 20, 1000, 1000),
    "one item at -2, 900 + 100": (lone(-2), 100, 900, 100),
    "5% at 2 or -2": (few_large, 100, 1000, 1000),
    "normal, SD 0.8": (normal(0.8), 100, 1000, 1000),
    "normal, SD 0.4": (normal(0.4), 100, 1000, 1000),
    "normal, SD 0.4, 20 items": (normal(0.4), 20, 1000, 1000),
    "normal, SD 0.8, 900 + 100": (normal(0.8), 100, 900, 100),
    "no DIF, 900 + 100": (normal(0), 100, 900, 100),
}


def administer(
    random: np.random.Generator, truth: np.ndarray, reference: int, focal: int
) -> pd.DataFrame:
    """Mantel-Haenszel on Rasch items, whose D-DIF is 2.35 times their shift."""
    group = np.repeat([0, 1], [reference, focal])
    logit = random.normal(size=(len(group), 1)) - random.normal(size=len(truth))
    logit += np.outer(group, truth / 2.35)
    answers = pd.DataFrame((random.random(logit.shape) < expit(logit)).astype(np.int8))
    return answers.assign(group=group).dif.mantel_haenszel(
        item=list(answers), group="group"
    )


def outcome(result: pd.DataFrame, truth: np.ndarray, prior: str) -> dict[str, float]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        shrunk = result.dif.empirical_bayes(prior=prior)
    said = " ".join(str(warning.message) for warning in caught)
    hidden = shrunk["category"][0] == "A" if is_lone(truth) else np.nan
    return {
        "called A": float(hidden),
        "A, no warning": hidden * (not said),
        "RMSE": np.mean((shrunk["estimate"] - truth) ** 2),
        "coverage": np.mean(
            shrunk["conf_low"].le(truth) & shrunk["conf_high"].ge(truth)
        ),
        "variance 0": "variance is 0" in said,
        "far outside": "far outside" in said,
    }


def is_lone(truth: np.ndarray) -> bool:
    return np.count_nonzero(truth) == 1


def study(runs: int, seed: int = 1) -> pd.DataFrame:
    random, rows = np.random.default_rng(seed), []
    for design, (draw, items, *people) in DESIGNS.items():
        for _ in range(runs):
            truth = draw(random, items)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pandas_dif.DIFWarning)
                result = administer(random, truth, *people)
            rows += [
                {"design": design, "prior": prior, **outcome(result, truth, prior)}
                for prior in PRIORS
            ]
    table = pd.DataFrame(rows).groupby(["design", "prior"], sort=False).mean()
    return table.assign(RMSE=np.sqrt(table["RMSE"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300, help="for each design")
    print(study(parser.parse_args().runs).round(3).to_string(na_rep=""))
