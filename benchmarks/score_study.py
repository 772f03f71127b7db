"""The IRT score and Wald tests on simulated fixed forms.

python -m benchmarks.score_study [null] [agreement] [anchors] [clusters]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import pandas_dif
from benchmarks.irt_study import show

CALL = {"group": "group", "progress": False}


def bank(model: str, items: int, rng: np.random.Generator) -> pd.DataFrame:
    """Items q1, q2, ...: binary, or under "gpcm" with three categories."""
    b = rng.uniform(-1.5, 1.5, items)
    own = {"3pl": {"b": b, "c": 0.2}, "gpcm": {"b1": b - 0.5, "b2": b + 0.5}}
    return pd.DataFrame(
        {
            "item": [f"q{number + 1}" for number in range(items)],
            "a": 1.2 if model == "rasch" else rng.uniform(0.8, 1.8, items),
            **own.get(model, {"b": b}),
            "model": model,
        }
    )


def countries(
    items: pd.DataFrame, groups: int, size: int, booklets: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Groups whose means span 1 SD. A booklet holds two neighboring blocks of items."""
    block = np.arange(len(items)) * booklets // len(items)
    given = (block - np.arange(size)[:, None]) % booklets < 2
    frames = []
    for group, mean in enumerate(np.linspace(-0.5, 0.5, groups)):
        drawn = pandas_dif.simulate.fixed_form(
            items, n_reference=0, n_focal=size, focal_mean=mean, seed=rng
        )
        answers = drawn[items["item"]].astype("float32").where(given)
        frames.append(answers.assign(group=group))
    return pd.concat(frames, ignore_index=True)


def null() -> None:
    """Eight groups and 20 items without DIF, each group against the rest."""
    rng, rows = np.random.default_rng(0), []
    designs = [(model, 1000, 1) for model in ("graded", "rasch", "gpcm", "3pl")]
    for model, size, booklets in [*designs, ("graded", 200, 1), ("graded", 1000, 4)]:
        results = []
        for _ in range(30):
            items = bank(model, 20, rng)
            results.append(
                countries(items, 8, size, booklets, rng).dif.irt_score_test(
                    item=list(items["item"]), versus="rest", model=model, **CALL
                )
            )
        found = pd.concat(results)
        rates = found.groupby("focal")["significant"].mean()
        rows.append(
            {
                **{"model": model, "people": size, "booklets": booklets},
                "tests": found["p_value"].count(),
                "type_i_error": rates.mean(),
                "outer_groups": rates.iloc[[0, -1]].mean(),
                "cover": (found["conf_low"] * found["conf_high"] < 0).mean(),
            }
        )
    show("No DIF in eight groups", pd.DataFrame(rows))


def pair(items: pd.DataFrame, size: int, dif: dict, rng) -> pd.DataFrame:
    return pandas_dif.simulate.fixed_form(
        items, n_reference=size, n_focal=size, focal_mean=-0.5, dif=dif, seed=rng
    )


def agreement() -> None:
    """With the likelihood ratio, when four of 20 items have DIF of -1.5 to 1.5."""
    rng, rows = np.random.default_rng(1), []
    for model in ("graded", "rasch", "gpcm", "3pl"):
        score, ratio = [], []
        for _ in range(10):
            items = bank(model, 20, rng)
            dif = dict(zip(items["item"], rng.uniform(-1.5, 1.5, 4), strict=False))
            frame = pair(items, 1000, dif, rng)
            call = {"item": list(items["item"]), "model": model, **CALL}
            score.append(frame.dif.irt_score_test(**call))
            ratio.append(frame.dif.irt_likelihood_ratio(**call))
        ours, theirs = (pd.concat(one, ignore_index=True) for one in (score, ratio))
        rows.append(
            {
                "model": model,
                **{c: ours[c].corr(theirs[c]) for c in ("statistic", "estimate")},
                "largest_gap": (ours["estimate"] - theirs["estimate"]).abs().max(),
                "same_class": (ours["category"] == theirs["category"]).mean(),
            }
        )
    show("Correlation with the likelihood ratio test", pd.DataFrame(rows))


def anchors() -> None:
    """False flags and power, when four of 20 items are 0.6 harder for one group."""
    rng, found = np.random.default_rng(2), []
    for _ in range(100):
        items = bank("graded", 20, rng)
        names = list(items["item"])
        frame = pair(items, 1000, dict.fromkeys(names[:4], -0.6), rng)
        calls = {
            "score": ("irt_score_test", {}),
            "score, purified": ("irt_score_test", {"purify": "significant"}),
            "score, robust": ("irt_score_test", {"purify": "robust"}),
            "wald, five fair anchors": ("irt_wald", {"anchor": names[-5:]}),
            "wald, default": ("irt_wald", {}),
        }
        for name, (method, options) in calls.items():
            result = getattr(frame.dif, method)(item=names, **options, **CALL)
            flagged = result["item"][result["significant"]].isin(names[:4])
            fair = len(names) - 4 - len(options.get("anchor", ()))
            found.append((name, (~flagged).sum() / fair, flagged.sum() / 4))
    table = pd.DataFrame(found, columns=["call", "false_flags", "power"])
    show("One-sided DIF", table.groupby("call", sort=False).mean().reset_index())


def clusters() -> None:
    """No DIF between two groups of 60 schools, in which items vary in difficulty."""
    rng, found = np.random.default_rng(3), []
    school = np.repeat(np.arange(120), 25)
    designs = {
        "none": None,
        "weight": pandas_dif.Survey("weight"),
        "jackknife": pandas_dif.Survey("weight", zone="zone", half="half"),
    }
    for spread in (0, 0.4):
        for _ in range(60):
            items = bank("graded", 20, rng)
            theta = rng.normal(0.5 * (school // 60), 1)[:, None]
            b = items["b"].to_numpy() + rng.normal(0, spread, (120, 20))[school]
            right = items["a"].to_numpy() * (theta - b) > rng.logistic(size=b.shape)
            frame = pd.DataFrame(right.astype(int), columns=list(items["item"])).assign(
                group=school // 60,
                zone=school // 2,
                half=school % 2,
                weight=rng.lognormal(0, 0.6, len(school)),
            )
            for name, survey in designs.items():
                result = frame.dif.irt_score_test(
                    item=list(items["item"]), survey=survey, **CALL
                )
                found.append((spread, name, result["significant"].mean()))
    table = pd.DataFrame(found, columns=["school_sd", "survey", "type_i_error"])
    means = table.groupby(["school_sd", "survey"], sort=False).mean()
    show("Sampling designs", means.reset_index())


if __name__ == "__main__":
    warnings.simplefilter("ignore", pandas_dif.DIFWarning)
    for part in (null, agreement, anchors, clusters):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            part()
