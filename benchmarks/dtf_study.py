"""Coverage and bias of ``dtf``, on simulated tests whose true effect is known.

Run ``python -m benchmarks.dtf_study``.
"""

from __future__ import annotations

import argparse
import warnings
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pandas as pd
from scipy import special, stats
from tqdm import tqdm

from pandas_dif import DIFWarning, simulate

FOCAL_MEAN = -0.5


@dataclass(frozen=True)
class Design:
    """The first items have DIF; the true anchor is the second half of the test."""

    shifts: list[float]
    slopes: list[float] = field(default_factory=list)
    model: str = "graded"
    items: int = 20
    categories: int = 2
    people: int = 1000

    @property
    def cut(self) -> int:
        return self.items * (self.categories - 1) // 2

    def parameters(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The reference group's items and the focal group's."""
        middle = np.resize([-0.3, 0.6, -1.2, 0.0, 1.0, -0.7, 0.3], self.items)
        cuts = np.arange(1, self.categories) - self.categories / 2
        ours = pd.DataFrame(middle[:, None] + cuts).rename(
            columns=lambda k: f"b{k + 1}"
        )
        theirs = ours.add(
            np.pad(self.shifts, (0, self.items - len(self.shifts))), axis=0
        )
        a = np.resize(
            1.3 if self.model in ("rasch", "pcm") else [1, 1.6, 1.3], self.items
        )
        times = np.append(self.slopes, np.ones(self.items - len(self.slopes)))
        shared = {"c": 0.2 * (self.model == "3pl"), "model": self.model}
        return ours.assign(a=a, **shared), theirs.assign(a=a * times, **shared)


DESIGNS = {
    "no DIF": Design([0]),
    "4 items harder": Design([0.5] * 4),
    "2 harder, 2 easier": Design([0.5, 0.5, -0.5, -0.5]),
    "4 flatter": Design([0], slopes=[0.5] * 4),
    "4 harder, 250 a group": Design([0.5] * 4, people=250),
    "4 harder, 3PL": Design([0.5] * 4, model="3pl"),
    "2 of 10 harder, GPCM": Design([0.4] * 2, model="gpcm", items=10, categories=4),
    "2 of 10 harder, PCM": Design([0.4] * 2, model="pcm", items=10, categories=4),
    "2 of 10 harder, graded": Design([0.4] * 2, items=10, categories=4),
    "4 harder, Rasch": Design([0.5] * 4, model="rasch"),
}


def chances(item: pd.Series, theta: float) -> np.ndarray:
    logits = item["a"] * (theta - item.filter(regex=r"b\d").to_numpy(float))
    if item["model"] in ("gpcm", "pcm"):
        return special.softmax(np.cumsum([0, *logits]))
    return -np.diff([1, *(item["c"] + (1 - item["c"]) * special.expit(logits)), 0])


def truth(design: Design) -> dict[str, float]:
    """The true figures, from each ability's distribution of totals."""
    z = np.linspace(-5, 5, 101)
    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    ours, theirs = (
        np.array(
            [
                reduce(np.convolve, [chances(i, FOCAL_MEAN + t) for i in items])
                for t in z
            ]
        )
        for items in ([row for _, row in x.iterrows()] for x in design.parameters())
    )
    gap = (theirs - ours) @ np.arange(ours.shape[1])
    return {
        "estimate": weights @ gap,
        "unsigned": weights @ np.abs(gap),
        "pass_rate_difference": (weights @ (theirs - ours))[design.cut :].sum(),
    }


def figures(result: pd.DataFrame, true: dict[str, float]) -> dict[str, float]:
    def covers(name: str, stem: str) -> float:
        """An effect that is 0 by construction has no interval, and stands for one."""
        low, high = (
            result[f"{stem}_{x}"].fillna(result[name]) for x in ("low", "high")
        )
        return 100 * ((low - 1e-9 <= true[name]) & (true[name] <= high + 1e-9)).mean()

    change = result["pass_rate_difference"]
    return {
        "true": true["estimate"],
        "bias": result["estimate"].mean() - true["estimate"],
        "covered": covers("estimate", "conf"),
        "significant": 100 * result["significant"].mean(),
        "unsigned: true": true["unsigned"],
        "unsigned: mean": result["unsigned"].mean(),
        "unsigned: by chance": result["unsigned_by_chance"].mean(),
        "unsigned: covered": covers("unsigned", "unsigned"),
        "pass: true": true["pass_rate_difference"],
        "pass: bias": change.mean() - true["pass_rate_difference"],
        "pass: its error": change.sem(),
        "pass: covered": covers("pass_rate_difference", "pass_rate_difference"),
        "no interval": result["std_error"].isna().sum(),
    }


def run(design: Design, replications: int, seed: int) -> pd.DataFrame:
    ours, theirs = design.parameters()
    df = simulate.fixed_form(
        ours,
        focal_parameters=theirs,
        n_reference=design.people,
        n_focal=design.people,
        focal_mean=FOCAL_MEAN,
        replications=replications,
        seed=seed,
    )
    call = {"item": ours.index, "group": "group", "by": "replication"}
    call |= {"model": design.model, "cut": design.cut, "progress": False}
    anchors, true = {"true": ours.index[design.items // 2 :]}, truth(design)
    if design.model == "graded":
        anchors["robust"] = None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DIFWarning)
        return pd.DataFrame(
            {
                name: figures(df.dif.dtf(**call, anchor=anchor), true)
                for name, anchor in anchors.items()
            }
        ).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    tables = {
        name: run(design, arguments.replications, arguments.seed + number)
        for number, (name, design) in enumerate(tqdm(DESIGNS.items(), disable=None))
    }
    print(pd.concat(tables, names=["design", "anchor"]).round(4).to_string())


if __name__ == "__main__":
    main()
