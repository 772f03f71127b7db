"""The CATSIB-E study and the kernel-smoothed CATSIB study, on simulated data.

Run ``python -m benchmarks.catsib_study``. It prints Type I error and power over the
216 conditions of the first, bias over the 16 items of the second, and how the defaults
fare when the groups are 1 SD apart.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from tqdm import tqdm

from pandas_dif import simulate

TYPES = [(0.4, -1.5), (0.4, 1.5), (0.8, 0.0), (1.0, -1.5), (1.4, -1.5), (1.4, 1.5)]
#: The first paper's 24 items, in its order.
ITEMS = pd.DataFrame(
    [(a, b, beta) for beta in (0, 0.05, 0.10, 0.15) for a, b in TYPES],
    columns=["a", "b", "beta"],
    index=pd.RangeIndex(1, 25, name="item"),
)
#: The second paper's 16: it gives the easy, steep item no DIF.
KERNEL_ITEMS = ITEMS.query("beta == 0 or (beta <= 0.1 and not (a == 1.4 and b < 0))")
SIZES = [(250, 250), (500, 250), (500, 500)]
#: Each batch of replications has an item pool of its own.
BATCH = 50

G, E = ("catsib", {"reliability": "group"}), ("catsib", {})
DEFAULTS = {"catsib": E, "kernel_catsib": ("kernel_catsib", {})}
CORRECTIONS = {
    "no correction": ("catsib", {"se": "no_error"}),
    "G": G,
    "E": E,
    "G, square root": ("catsib", {"reliability": "group", "slope": "sqrt"}),
    "E, square root": ("catsib", {"slope": "sqrt"}),
}
BOUNDARIES = {
    "CATSIB-G": G,
    **{
        rule: ("kernel_catsib", {"reliability": "group", "boundary": rule})
        for rule in ("none", "rice", "local_linear")
    },
}


class Study:
    """Runs designs from one stream of random numbers."""

    def __init__(self, share: float, seed: int) -> None:
        self.share, self.random = share, np.random.default_rng(seed)

    def count(self, replications: int) -> int:
        return BATCH * max(round(replications * self.share / BATCH), 1)

    def batches(
        self, items: pd.DataFrame, replications: int, sizes=(500, 250), **design
    ) -> Iterator[pd.DataFrame]:
        design = {"n_reference": sizes[0], "n_focal": sizes[1], **design}
        design.setdefault("group_difference", 1)
        for done in tqdm(
            range(0, self.count(replications), BATCH), leave=False, disable=None
        ):
            df = simulate.adaptive_test(
                items, replications=BATCH, seed=self.random, **design
            )
            yield df.assign(replication=df["replication"] + done, no_error=0.0)

    def run(
        self, items: pd.DataFrame, methods: dict, replications: int, **design
    ) -> pd.DataFrame:
        """A row for each method, replication and item."""
        results = [
            getattr(df.dif, method)(**{**roles(items), **options}).assign(name=name)
            for df in self.batches(items, replications, **design)
            for name, (method, options) in methods.items()
        ]
        rows = pd.concat(results).join(
            items.rename(columns={"beta": "true"}), on="item"
        )
        assert rows["p_value"].notna().all()
        return rows.assign(
            bias=rows["beta"] - rows["true"], flagged=100.0 * rows["significant"]
        )


def roles(items: pd.DataFrame) -> dict:
    return {
        "item": items.index,
        "group": "group",
        "match": "theta",
        "se": "se",
        "by": "replication",
    }


def show(title: str, table: pd.DataFrame | pd.Series, decimals: int | dict = 1) -> None:
    print(f"\n{title}\n{table.round(decimals).to_string()}", flush=True)


def mean_of(rows: pd.DataFrame, values: str, index, columns) -> pd.DataFrame:
    return rows.pivot_table(values, index, columns, sort=False)


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """By method: bias and Type I error without DIF, and power at beta = .05."""
    null = rows[rows["true"] == 0].groupby("name", sort=False)
    spread = null.apply(
        lambda own: own.groupby("item")["beta"].var().mean() ** 0.5,
        include_groups=False,
    )
    return pd.DataFrame(
        {
            "bias": null["bias"].mean(),
            "SE / SD": null["std_error"].agg(lambda se: (se**2).mean() ** 0.5) / spread,
            "Type I %": null["flagged"].mean(),
            "power %": rows[rows["true"] == 0.05].groupby("name")["flagged"].mean(),
        }
    ).loc[rows["name"].unique()]


DECIMALS = {"bias": 4, "SE / SD": 2, "Type I %": 1, "power %": 1}


def examinee_paper(study: Study) -> None:
    rows = pd.concat(
        study.run(
            ITEMS, {"G": G, "E": E}, 200, sizes=sizes, group_difference=gap
        ).assign(people="{} + {}".format(*sizes), gap=gap)
        for sizes, gap in product(SIZES, (0, 0.5, 1))
    )
    print(f"\nThe CATSIB-E paper: 216 conditions, {study.count(200)} replications each")
    for people, own in rows.groupby("people"):
        table = mean_of(own, "flagged", ["item", "true", "a", "b"], ["gap", "name"])
        show(f"Percent flagged, {people} people (its Tables 2 and 4)", table, 0)
    table = mean_of(rows, "flagged", ["true", "people"], ["gap", "name"])
    show("Means over the six types of item (its Tables 3 and 5)", table.sort_index())
    table = mean_of(rows[rows["true"] > 0], "flagged", ["a", "b"], "name")
    show("Power by type of item (its Table 6)", table)
    rows = study.run(ITEMS[:12], CORRECTIONS, 1000, sizes=(500, 500))
    title = f"Corrections, 500 + 500 people 1 SD apart, {study.count(1000)} times"
    show(title, summary(rows), DECIMALS)


def kernel_paper(study: Study) -> None:
    for method in ("map", "ml"):
        rows = study.run(KERNEL_ITEMS, BOUNDARIES, 400, method=method)
        print(f"\nThe kernel paper: {method.upper()} scores, {study.count(400)} times")
        table = mean_of(rows, "bias", ["a", "b", "true"], "name").sort_index()
        show("Bias by item (its Tables 2 and 3)", table, 4)
        table = summary(rows).assign(bias=table.mean())
        show("Bias over all 16 items, and error rates", table, DECIMALS)


def show_gain(rows: pd.DataFrame) -> None:
    power = mean_of(rows, "flagged", "replication", "name")
    gain = power["kernel_catsib"] - power["catsib"]
    print(f"The kernel's gain in power: {gain.mean():+.2f} (SE {gain.sem():.2f})")


def defaults(study: Study) -> None:
    print("\nThe defaults, 500 + 250 people 1 SD apart")
    for method, count in ("eap", 400), ("map", 400), ("ml", 2000):
        rows = study.run(ITEMS[:12], DEFAULTS, count, method=method)
        title = f"{method.upper()} scores, {study.count(count)} replications"
        show(title, summary(rows), DECIMALS)
    show_gain(rows[rows["true"] == 0.05])
    null = rows[rows["true"] == 0]
    show("Type I error by type of item", mean_of(null, "flagged", ["a", "b"], "name"))


def other_direction(study: Study) -> None:
    """Bias toward the reference group adds to power one way, and takes from it here."""
    rows = study.run(ITEMS[:6].assign(beta=-0.05), DEFAULTS, 2000)
    title = f"The defaults' power at beta = -.05, {study.count(2000)} replications"
    show(title, rows.groupby("name")["flagged"].mean())
    show_gain(rows)


def small_groups(study: Study) -> None:
    for sizes in (100, 100), (250, 125):
        rows = study.run(ITEMS[:6], DEFAULTS, 500, sizes=sizes)
        title = "Type I error, {} + {} people 1 SD apart, {} replications"
        rates = rows.groupby("name")["flagged"].mean()
        show(title.format(*sizes, study.count(500)), rates)


def bands(study: Study) -> None:
    items = ITEMS[:6]
    points = pd.concat(
        df.dif.curves(method="kernel_catsib", **roles(items))
        for df in study.batches(items, 200)
    ).query("role == 'focal'")
    covers = (points["difference_low"] <= 1e-9) & (points["difference_high"] >= -1e-9)
    table = items[["a", "b"]].assign(
        covered=100 * covers.groupby(points["item"]).mean()
    )
    title = f"Percent of 95% bands that hold 0, no DIF, {study.count(200)} times"
    show(title, table)


def sibtest_by_length(study: Study) -> None:
    rates = {}
    for length, gap in product((6, 20, 40), (0, 1)):
        form = pd.DataFrame({"a": 1.36, "b": np.linspace(-1.5, 1.5, length)})
        df = simulate.fixed_form(
            form, focal_mean=-gap, replications=study.count(200), seed=study.random
        )
        result = df.dif.sibtest(item=form.index, group="group", by="replication")
        rates[length, gap] = 100 * result["significant"].mean()
    table = pd.Series(rates).rename_axis(["items", "gap"]).unstack()
    show(
        f"SIBTEST's Type I error, 1,000 + 1,000 people, {study.count(200)} times",
        table,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1.0, help="of the replications")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    study, start = Study(arguments.share, arguments.seed), time.perf_counter()
    for part in (
        defaults,
        examinee_paper,
        kernel_paper,
        bands,
        sibtest_by_length,
        small_groups,
        other_direction,
    ):
        part(study)
    print(f"\n{time.perf_counter() - start:.0f} s, {time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
