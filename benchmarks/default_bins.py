"""Type I error of Mantel-Haenszel on a continuous score, with the default bins.

``python -m benchmarks.default_bins``. Simulated items have no DIF, the groups are one
SD apart, and ``match`` is the true ability, so any excess comes from the bins alone.
"""

import numpy as np
import pandas as pd
from tqdm import trange

import pandas_dif

#: People, and replications of the 40 items.
SIZES = {1_000: 500, 200_000: 100}
RULES = {
    "default": {},
    "default, correction=False": {"correction": False},
    "bins=10": {"bins": 10},
}


def main() -> None:
    rng = np.random.default_rng(0)
    items = pd.DataFrame(
        {"item": range(40), "a": rng.uniform(0.8, 2.4, 40), "b": rng.uniform(-2, 1, 40)}
    )
    for people, replications in SIZES.items():
        flagged = {rule: [] for rule in RULES}
        for _ in trange(replications, leave=False, disable=None):
            frame = pandas_dif.simulate.fixed_form(
                items,
                n_reference=people // 2,
                n_focal=people // 2,
                focal_mean=-1,
                seed=rng,
            )
            for rule, options in RULES.items():
                result = frame.dif.mantel_haenszel(
                    item=items["item"], group="group", match="true_theta", **options
                )
                flagged[rule].append(result["significant"].mean())
        for rule, rates in flagged.items():
            error = np.std(rates, ddof=1) / np.sqrt(replications)
            print(f"{people:,} people, {rule}: {np.mean(rates):.1%} ± {error:.1%}")


if __name__ == "__main__":
    main()
