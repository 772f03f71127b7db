"""The likelihood ratio test on data simulated from Kim (2000).

Kim, S.-H. (2000). An investigation of the likelihood ratio test, the Mantel test, and
the generalized Mantel-Haenszel test of DIF. ERIC document ED 441 007.

    python -m benchmarks.irt_study [recovery] [finding] [roots] [null]
"""

import functools
import sys

import numpy as np
import pandas as pd

import pandas_dif

ITEMS = [f"item{number}" for number in range(1, 11)]
NAMES = ["a", "b1", "b2"]
FOCAL_MEAN = -0.14
#: The paper's four samples: girls are the reference group and boys the focal.
SIZES = [(50_714, 55_017), (5_000, 5_000), (500, 500), (50, 50)]

#: The compact model.
TABLE_5 = [
    (1.51, -1.33, 1.27),
    (1.42, -1.45, 0.52),
    (1.36, -1.16, 2.92),
    (2.75, -0.71, 1.39),
    (0.93, -1.82, 0.61),
    (1.81, -2.17, -1.46),
    (2.61, -0.94, 0.08),
    (1.71, -1.30, 0.53),
    (1.16, -2.84, -0.77),
    (1.09, -1.51, 0.96),
]
#: Each item's augmented model, reference then focal. Item 6's lost signs are restored.
TABLE_6 = [
    (1.48, -1.43, 1.29, 1.54, -1.26, 1.25),
    (1.43, -1.49, 0.47, 1.40, -1.41, 0.59),
    (1.37, -1.31, 2.85, 1.33, -1.04, 3.06),
    (2.82, -0.72, 1.40, 2.70, -0.70, 1.38),
    (0.96, -1.81, 0.65, 0.91, -1.82, 0.57),
    (1.80, -2.16, -1.44, 1.83, -2.17, -1.48),
    (2.70, -0.90, 0.17, 2.65, -0.99, -0.03),
    (1.77, -1.23, 0.56, 1.69, -1.35, 0.50),
    (1.23, -2.71, -0.75, 1.11, -2.95, -0.78),
    (1.14, -1.76, 0.70, 1.01, -1.32, 1.32),
]
#: G² of the 105,731 children, from Table 7.
PAPER_G2 = [116.9, 77.3, 474.6, 19.7, 118.0, 26.3, 901.2, 146.1, 38.0, 2101.0]
CALL = {"item": ITEMS, "group": "group", "by": "replication", "progress": False}


def draw(
    size, replications, *, gaps=0.0, focal_mean=FOCAL_MEAN, seed=0
) -> pd.DataFrame:
    """Table 5's items, with each group's parameters half of ``gaps`` to one side."""
    reference, focal = (
        pd.DataFrame(np.array(TABLE_5) + half * gaps, columns=NAMES).assign(item=ITEMS)
        for half in (-0.5, 0.5)
    )
    return pandas_dif.simulate.fixed_form(
        reference,
        focal_parameters=focal,
        n_reference=size[0],
        n_focal=size[1],
        focal_mean=focal_mean,
        replications=replications,
        seed=size[0] + seed,
    )


@functools.cache
def true_gaps() -> np.ndarray:
    """Focal less reference parameters for which the test gives back Table 6's.

    Table 6 measures each item against the other nine, which have DIF of their own. Its
    differences, all put into one sample, would come out up to a quarter too large.
    """
    reference, focal = np.hsplit(np.array(TABLE_6), 2)
    gaps = focal - reference
    for step in range(3):
        frame = draw((1_000_000, 1_000_000), 1, gaps=gaps, seed=step)
        result = frame.dif.irt_likelihood_ratio(**CALL, equal_variance=True)
        found = [
            result[f"{name}_focal"] - result[f"{name}_reference"] for name in NAMES
        ]
        gaps = gaps + 0.8 * (focal - reference - np.transpose(found))
    return gaps


def recovery() -> None:
    """Error of the compact model's estimates, and the cover of 95% intervals."""
    rows = []
    for size, replications in zip(SIZES, (10, 50, 200, 200), strict=True):
        found = draw(size, replications).dif.irt_parameters(**CALL, equal_variance=True)
        errors = found[NAMES].to_numpy() - np.tile(TABLE_5, (replications, 1))
        reach = 1.96 * found[[f"{name}_std_error" for name in NAMES]].to_numpy()
        known = ~np.isnan(reach)
        rows.append(
            {
                "people": sum(size),
                "samples": replications,
                "a_rmse": np.sqrt(np.nanmean(errors[:, 0] ** 2)),
                "b_rmse": np.sqrt(np.nanmean(errors[:, 1:] ** 2)),
                "b_median_error": np.nanmedian(np.abs(errors[:, 1:])),
                "focal_mean": found["focal_mean"].mean(),
                "cover": (np.abs(errors) < reach)[known].mean(),
                "no_error": 1 - known.mean(),
            }
        )
    show("Recovery", pd.DataFrame(rows))


def finding() -> None:
    """Significance grows with the sample, and impact does not."""
    rows = []
    for size, replications in zip(SIZES, (10, 20, 50, 50), strict=True):
        frame = draw(size, replications, gaps=true_gaps(), seed=1)
        result = frame.dif.irt_likelihood_ratio(**CALL, equal_variance=True, alpha=0.01)
        result["flagged"] = result["category"].notna() & (result["category"] != "A")
        shares = result.groupby("item", sort=False)[["significant", "flagged"]].mean()
        rows.append(
            {
                "people": sum(size),
                "samples": replications,
                "items_significant": shares["significant"].sum(),
                "item10_significant": shares["significant"].iloc[-1],
                "item10_flagged": shares["flagged"].iloc[-1],
                "others_flagged": shares["flagged"].iloc[:-1].sum(),
            }
        )
        if size == SIZES[0]:
            columns = [
                "statistic",
                "significant",
                "impact",
                "squared_impact",
                "flagged",
            ]
            means = result.groupby("item", sort=False)[columns].mean()
            show("105,731 people", means.assign(paper_g2=PAPER_G2).reset_index())
    show("Significant at 0.01, and in class B or C", pd.DataFrame(rows))


def roots() -> None:
    """The paper's preliminary checks."""
    frame = draw(SIZES[0], None, gaps=true_gaps(), seed=1)
    found = frame.dif.latent_roots(item=ITEMS)[["root", "eigenvalue"]]
    found["pearson"] = np.linalg.eigvalsh(frame[ITEMS].corr())[::-1]
    show("Latent roots", found.head(3))
    table = frame.dif.item_statistics(item=ITEMS)
    show("Item statistics", table.drop(columns="note"))


def null() -> None:
    """Type I error at 0.05 with 1,000 people, and the cover of impact's interval."""
    rows = []
    for focal_mean, equal_variance in ((FOCAL_MEAN, True), (-1.0, False)):
        result = draw(SIZES[2], 500, focal_mean=focal_mean).dif.irt_likelihood_ratio(
            **CALL, equal_variance=equal_variance
        )
        rates = result.groupby("replication")["significant"].mean()
        rows.append(
            {
                "focal_mean": focal_mean,
                "equal_variance": equal_variance,
                "tests": len(result),
                "type_i_error": rates.mean(),
                "its_error": rates.sem(),
                "cover": (result["conf_low"] * result["conf_high"] < 0).mean(),
                "unclassed": result["category"].isna().sum(),
            }
        )
    show("No DIF", pd.DataFrame(rows))


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(4).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    for part in (recovery, finding, roots, null):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            part()
