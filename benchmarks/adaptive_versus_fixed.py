"""Standard errors of D-DIF under adaptive and fixed administration (Zwick, 1994).

Run ``python -m benchmarks.adaptive_versus_fixed``. In both arms each simulated item is
analyzed on exactly 900 reference and 100 focal people, and has no DIF.
"""

from __future__ import annotations

import argparse

import numpy as np
import pandas as pd
from tqdm import tqdm

from pandas_dif import datasets, planning, simulate

SIZES = {"reference": 900, "focal": 100}
SAMPLE = {f"n_{group}": n for group, n in SIZES.items()}
#: So many times the sample take the adaptive test, since each sees few of the items.
SURPLUS = 14
LONG = {"item": "item", "response": "response"}


def equal_samples(log: pd.DataFrame) -> pd.DataFrame:
    """Each item's first 900 and 100 people, for the items that have as many."""
    wanted = log["group"].map(SIZES).astype(int)
    log = log[log.groupby(["item", "group"], observed=True).cumcount() < wanted]
    sizes = log.groupby("item", observed=True)["response"].transform("size")
    return log[sizes == sum(SIZES.values())]


def analyze(log: pd.DataFrame, match: str, width: float) -> pd.DataFrame:
    log = equal_samples(log)
    result = log.dif.mantel_haenszel(
        **LONG, group="group", match=match, bin_width=width
    )
    right = log.groupby("item", observed=True)["response"].mean()
    return result.set_index("item").assign(from_half=(right - 0.5).abs())


def by_item(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The most informative item each time, against the same items given to everyone."""
    larger = {name: SURPLUS * n for name, n in SAMPLE.items()}
    log = simulate.adaptive_test(**larger, long=True, seed=random)
    adaptive = analyze(log, "theta", 0.25)
    items = log.drop_duplicates("item")[["item", "a", "b", "c"]].astype({"item": str})
    items = items[items["item"].isin(adaptive.index)]
    items["item"] = "fixed " + items["item"]
    log = simulate.adaptive_test(items, **SAMPLE, long=True, seed=random)
    fixed = analyze(log[log["pretest"]], "theta", 0.25)
    return {"adaptive": adaptive, "fixed": fixed.rename(index=lambda name: name[6:])}


def by_testlet(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Five adaptive testlets, against the same pool dealt into forms of 25 items."""
    pool = datasets.zwick_thayer_pool()
    larger = {name: SURPLUS * n for name, n in SAMPLE.items()}
    forms = [
        simulate.fixed_form(pool.iloc[rows], **SAMPLE, scaling=1.7, seed=random)
        .assign(person=lambda df, number=number: df["person"] + 1000 * number)
        .melt(["person", "group", "true_theta"], var_name="item", value_name="response")
        .astype({"item": int})
        for number, rows in enumerate(random.permutation(150).reshape(6, 25))
    ]
    logs = {
        "adaptive": simulate.adaptive_testlets(
            pool, **larger, scaling=1.7, seed=random
        ),
        "fixed": pd.concat(forms, ignore_index=True),
    }
    scoring = {**LONG, "person": "person", "parameters": pool, "scaling": 1.7}
    return {
        arm: analyze(log.merge(log.dif.ability(**scoring)), "true_score", 2)
        for arm, log in logs.items()
    }


def summarise(pairs: pd.DataFrame) -> pd.Series:
    """One design's figures, from a row for each item and replication."""
    adaptive, fixed = pairs["adaptive"], pairs["fixed"]
    figures = {"pairs": len(pairs)}
    for name, arm in {"adaptive": adaptive, "fixed": fixed}.items():
        figures |= {
            f"{name}: mean SE": arm["std_error"].mean(),
            f"{name}: SD of D-DIF": arm["estimate"].std(),
            f"{name}: mean SE by the planning formula": arm["rasch_std_error"].mean(),
            f"{name}: mean |p - 0.5|": arm["from_half"].mean(),
        }
    quotient = fixed["std_error"] / adaptive["std_error"]
    figures["fixed / adaptive SE: mean"] = quotient.mean()
    figures["fixed / adaptive SE: median"] = quotient.median()
    figures["share with the larger SE when fixed"] = (quotient > 1).mean()
    return pd.Series(figures)


def run(replications: int = 20, seed: int = 0) -> pd.DataFrame:
    random, figures = np.random.default_rng(seed), {}
    for design in (by_item, by_testlet):
        pairs = pd.concat(
            pd.concat(design(random), axis=1, join="inner")
            for _ in tqdm(range(replications), desc=design.__name__)
        )
        finite = np.isfinite(pairs.xs("estimate", axis=1, level=1)).all(axis=1)
        figures[design.__name__] = summarise(pairs[finite])
        figures[design.__name__]["pairs left out as infinite"] = (~finite).sum()
    return pd.DataFrame(figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(run(arguments.replications, arguments.seed).round(3))
    print(f"\nThe least planned SE: {planning.std_error(900, 100):.3f}")


if __name__ == "__main__":
    main()
