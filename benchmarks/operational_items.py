"""DIF in the items that count in a simulated adaptive test, by three methods.

Run ``python -m benchmarks.operational_items``.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np
import pandas as pd
from tqdm import tqdm

from pandas_dif import DIFWarning, simulate

LONG = {"item": "item", "response": "response", "person": "person", "group": "group"}
#: Every tenth item of the pool is this much harder for the focal group.
SHIFTS = {f"op{number:04d}": -0.5 for number in range(10, 1001, 10)}
#: Items are judged if this many people of each group saw them.
FEWEST = 100


def analyze(log: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and item that enough people saw."""
    bank = log.drop_duplicates("item")
    model = {
        "parameters": bank[["item", "a", "b", "c"]],
        "scaling": 1.7,
        "progress": False,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DIFWarning)
        results = {
            "irt_score_test": log.dif.irt_score_test(**LONG, **model),
            "irt_score_test, purified": log.dif.irt_score_test(
                **LONG, **model, purify="significant"
            ),
            "catsib": log.dif.catsib(**LONG, match="theta", se="se"),
            "mantel_haenszel": log.dif.mantel_haenszel(**LONG, match="theta"),
        }
    columns = ["item", "n_reference", "n_focal", "significant"]
    rows = pd.concat(
        {k: result[columns] for k, result in results.items()}, names=["name"]
    )
    rows = rows.reset_index("name").merge(bank[["item", "d"]])
    return rows[rows[["n_reference", "n_focal"]].min(axis=1) >= FEWEST]


def run(replications: int = 10, seed: int = 0, people: int = 5000) -> pd.DataFrame:
    """The percentage of items flagged, and their number."""
    random, tables = np.random.default_rng(seed), {}
    for gap in (0, 1):
        for name, dif in {"no DIF": {}, "a tenth shifted": SHIFTS}.items():
            design = {"n_reference": people, "n_focal": people, "group_difference": gap}
            rows = pd.concat(
                analyze(
                    simulate.adaptive_test(**design, dif=dif, long=True, seed=random)
                )
                for _ in tqdm(range(replications), leave=False, disable=None)
            )
            for d, own in rows.groupby("d"):
                flagged = own.groupby("name", sort=False)["significant"]
                rates = {**(100 * flagged.mean()), "items": flagged.size().max()}
                tables[gap, name, "power" if d else "false flags"] = rates
    return pd.DataFrame(tables).T.rename_axis(["gap", "design", "rate"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(run(arguments.replications, arguments.seed).round(1).to_string())


if __name__ == "__main__":
    main()
