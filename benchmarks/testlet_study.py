"""Zwick and Thayer's study of empirical Bayes DIF in an adaptive testlet design.

Run ``python -m benchmarks.testlet_study``. It prints their Tables 6 and 8 to 12 and
the calibration of the class probabilities, from simulated data.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

import pandas_dif
from pandas_dif import datasets, simulate


class Condition(NamedTuple):
    name: str
    n: int
    focal_mean: float
    dif: str | None
    replications: int


CONDITIONS = [
    Condition("no DIF, 1,000", 1000, 0, None, 600),
    Condition("no DIF, 3,000", 3000, 0, None, 200),
    Condition("1", 3000, 0, "d", 200),
    Condition("2", 3000, -1, "d", 200),
    Condition("3", 1000, 0, "d", 600),
    Condition("4", 1000, -1, "d", 600),
]
ESTIMATES = ["MH", "EB", "EB (REML)"]
CLASSES = ["c_minus", "b_minus", "a", "b_plus", "c_plus"]
PEOPLE_AT_A_TIME = 60_000
POOL = datasets.zwick_thayer_pool()


def replicate(
    condition: Condition, count: int, random: np.random.Generator
) -> pd.DataFrame:
    """Simulate, score and analyze some replications: a row for each item in each."""
    log = simulate.adaptive_testlets(
        POOL,
        n_reference=condition.n,
        n_focal=condition.n,
        focal_mean=condition.focal_mean,
        dif=condition.dif,
        scaling=1.7,
        replications=count,
        seed=random,
    )
    long = {"item": "item", "response": "response"}
    scores = log.dif.ability(**long, person="person", parameters=POOL, scaling=1.7)
    match = log["person"].map(scores.set_index("person")["true_score"])
    mh = log.dif.mantel_haenszel(
        **long, group="group", match=match, bin_width=2, by="replication"
    )
    with warnings.catch_warnings():  # The study is of the normal priors.
        warnings.filterwarnings("ignore", '.*prior="mixture"')
        eb, reml = (
            pandas_dif.empirical_bayes(mh, prior=p) for p in ("moments", "reml")
        )
    eb["MH"] = mh["estimate"].where(np.isfinite(mh["estimate"]))
    eb["EB"] = eb["estimate"]
    eb["EB (REML)"] = reml["estimate"]
    return eb


def run(share: float = 1.0, seed: int = 0) -> pd.DataFrame:
    """Every condition, at a share of the paper's replications."""
    random, parts = np.random.default_rng(seed), []
    counts = [max(round(c.replications * share), 2) for c in CONDITIONS]
    people = sum(2 * c.n * count for c, count in zip(CONDITIONS, counts, strict=True))
    with tqdm(total=people, unit=" people", unit_scale=True) as bar:
        for condition, count in zip(CONDITIONS, counts, strict=True):
            truth = simulate.true_dif(POOL, dif=condition.dif, scaling=1.7)
            batch = PEOPLE_AT_A_TIME // (2 * condition.n)
            for done in range(0, count, batch):
                size = min(batch, count - done)
                part = replicate(condition, size, random)
                part["replication"] += done
                part["truth"] = part["item"].map(truth)
                parts.append(part.assign(condition=condition.name))
                bar.update(2 * condition.n * size)
    return pd.concat(parts, ignore_index=True)


def item_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """Each item's RMSR, variance and squared bias, for each estimate."""
    errors = rows[ESTIMATES].sub(rows["truth"], axis=0)
    keys = [rows["condition"], rows["item"]]
    return pd.concat(
        {
            "RMSR": (errors**2).groupby(keys).mean() ** 0.5,
            "variance": errors.groupby(keys).var(ddof=0),
            "squared bias": errors.groupby(keys).mean() ** 2,
        },
        axis=1,
    )


def spread(values: pd.DataFrame, points: Iterable[float]) -> pd.DataFrame:
    """Percentiles within each condition: a row for each condition and column."""
    table = pd.concat(
        {
            name: part.quantile(list(points)).T
            for name, part in values.groupby(level="condition")
        }
    )
    return table.rename(columns="{:.0%}".format)


def rmsr_table(rmsr: pd.DataFrame) -> pd.DataFrame:
    table = spread(rmsr, [0.25, 0.5, 0.75])
    table["above 1"] = (rmsr > 1).groupby(level="condition").sum().to_numpy().ravel()
    return table


def correlations(rows: pd.DataFrame) -> pd.DataFrame:
    each = rows.groupby(["condition", "replication"])[["MH", "EB", "truth"]].corr()
    pairs = [("MH", "truth"), ("EB", "truth"), ("EB", "MH")]
    table = pd.DataFrame({f"{x} with {y}": each.xs(x, level=2)[y] for x, y in pairs})
    return table.groupby(level="condition").median()


def contamination(rows: pd.DataFrame) -> pd.DataFrame:
    """How an item's MH bias goes with the true DIF of the others in its testlet."""
    bias = (
        (rows["MH"] - rows["truth"]).groupby([rows["item"], rows["condition"]]).mean()
    )
    pool = POOL.set_index("item")
    others = pool.groupby(["level", "testlet"])["true_dif"].transform("sum")
    return bias.unstack().corrwith(others - pool["true_dif"]).to_frame("correlation")


def calibration(rows: pd.DataFrame) -> pd.DataFrame:
    """How often a class is the true one, by the probability stated for it."""
    true_class = np.searchsorted([-1.5, -1, 1, 1.5], rows["truth"])
    stated = pd.concat(
        pd.DataFrame(
            {
                "condition": rows["condition"],
                "class": label,
                "stated": rows[f"prob_{name}"],
                "true": true_class == place,
            }
        )
        for place, (name, label) in enumerate(
            zip(CLASSES, rows["category"].cat.categories, strict=True)
        )
    ).dropna()
    stated["from"] = np.minimum(stated["stated"] * 20 // 1, 19) / 20
    return stated.groupby(["condition", "class", "from"]).agg(
        stated=("stated", "mean"), true=("true", "mean"), n=("true", "size")
    )


def tables(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The paper's tables, by title."""
    has_dif = ~rows["condition"].str.startswith("no DIF")
    main, errors = rows[has_dif], item_errors(rows[has_dif])
    hard = errors.loc[(["4"], POOL.loc[POOL["level"] == "hard", "item"].tolist()), :]
    priors = main.groupby(["condition", "replication"])[
        ["prior_mean", "prior_variance"]
    ]
    bins = calibration(main)
    gaps = (bins["stated"] - bins["true"]).abs() * bins["n"]
    cells = ["condition", "class"]
    five = [0, 0.25, 0.5, 0.75, 1]
    return {
        "Table 6. RMSR with no DIF": rmsr_table(item_errors(rows[~has_dif])["RMSR"]),
        "Table 8. The prior": spread(priors.first(), [0.25, 0.5, 0.75]),
        "Table 9. RMSR": rmsr_table(errors["RMSR"]),
        "Table 10. RMSR of the hard items in condition 4": rmsr_table(hard["RMSR"]),
        "Table 11. Variance": spread(errors["variance"], five),
        "Table 11. Squared bias": spread(errors["squared bias"], five),
        "Table 12. Median correlations": correlations(main),
        "MH bias against the DIF of the rest of the testlet": contamination(main),
        "Calibration in condition 4: how often the class is the true one, by its "
        "stated probability (bins of at least 50)": bins.loc["4"]
        .query("n >= 50")["true"]
        .unstack("class", sort=True)
        .reindex(columns=rows["category"].cat.categories),
        "Calibration: mean gap between stated and true": (
            gaps.groupby(cells).sum() / bins["n"].groupby(cells).sum()
        ).unstack()[rows["category"].cat.categories],
        "MH values that are infinite or missing, and left out of its figures": (
            rows["MH"].isna().groupby(rows["condition"]).agg(["sum", "size"])
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--share", type=float, default=1.0, help="of the paper's replications"
    )
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    start = time.perf_counter()
    for title, table in tables(run(arguments.share, arguments.seed)).items():
        print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format, na_rep='')}")
    print(f"\n{time.perf_counter() - start:.0f} s; {time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
