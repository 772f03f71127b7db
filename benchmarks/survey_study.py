"""Whether design-based standard errors are the right size, on simulated samples.

Run ``python -m benchmarks.survey_study``. No item has DIF in the population. In the
clustered samples each school has its own gap between the groups on each item.
"""

import argparse

import numpy as np
import pandas as pd
from tqdm import tqdm

import pandas_dif

ITEMS = [f"q{number}" for number in range(1, 21)]
ZONES = 25
#: Pupils in a school, and the SD in logits of a school's gap on an item.
SAMPLES = {
    "unclustered, 300": (6, 0),
    "unclustered, 1,500": (30, 0),
    "clustered, 1,500": (30, 0.6),
}
DESIGNS = {
    "none": None,
    "weight": pandas_dif.Survey("weight"),
    "jk2": pandas_dif.Survey("weight", zone="zone", half="half"),
}
METHODS = ["mantel_haenszel", "mantel", "logistic"]


def draw(pupils: int, spread: float, rng: np.random.Generator) -> pd.DataFrame:
    """Rasch items, groups of equal ability, and weights unrelated to either."""
    school = np.repeat(np.arange(2 * ZONES), pupils)
    n = len(school)
    group = rng.integers(0, 2, n)
    gaps = rng.normal(0, spread, (2 * ZONES, len(ITEMS)))[school] * (
        group[:, None] - 0.5
    )
    logits = rng.normal(size=(n, 1)) - np.linspace(-1.5, 1.5, len(ITEMS)) + gaps
    frame = pd.DataFrame(1 * (logits > rng.logistic(size=logits.shape)), columns=ITEMS)
    weight = rng.lognormal(0, 0.5, n)
    return frame.assign(group=group, weight=weight, zone=school // 2, half=school % 2)


def study(replications: int) -> pd.DataFrame:
    rng, results = np.random.default_rng(0), []
    for sample, shape in SAMPLES.items():
        for _ in tqdm(range(replications), sample, disable=None):
            frame = draw(*shape, rng)
            for method in METHODS:
                for design, survey in DESIGNS.items():
                    call = getattr(frame.dif, method)
                    result = call(item=ITEMS, group="group", survey=survey)
                    results.append(result.assign(sample=sample, design=design))
    rows = pd.concat(results).groupby(["sample", "method", "design"], sort=False)
    return rows[["estimate", "std_error", "p_value", "significant"]].apply(summarise)


def summarise(rows: pd.DataFrame) -> pd.Series:
    tested = rows.dropna()
    ratio = np.sqrt((tested.std_error**2).mean() / (tested.estimate**2).mean())
    size, share = tested.significant.mean(), len(tested) / len(rows)
    return pd.Series({"SE / SD": ratio, "Type I error": size, "tested": share})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=100)
    print(study(parser.parse_args().replications).round(3).to_string())
