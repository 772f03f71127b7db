"""A simulated sample of 12 zones of two schools. Run as a module, it prints a CSV."""

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

ZONES, PUPILS = 12, 30


def sample():
    rng = np.random.RandomState(7)
    school = np.repeat(np.arange(2 * ZONES), PUPILS)
    n, zone, half = len(school), school // 2, school % 2

    def by_school(sd):
        return rng.normal(0, sd, 2 * ZONES)[school]

    focal = rng.random_sample(n) < 0.45
    theta = by_school(0.5) + rng.normal(size=n) - 0.3 * focal
    weight = np.round(40 * np.exp(by_school(0.4) + rng.normal(0, 0.3, n)), 2)
    binary = theta - (0.6 + by_school(0.5)) * focal + rng.logistic(size=n)
    graded = theta * (1 + 0.5 * focal) + by_school(0.4) * focal + rng.logistic(size=n)
    columns = {
        "g": np.where(focal, "F", "A"),
        "score": np.digitize(theta, [-1, -0.3, 0.3, 1]),
        "theta": np.round(theta, 4),
        "q1": (binary > 0).astype(int),
        "q2": np.digitize(graded, [-1, 0.2, 1.2]),
        "weight": weight,
        "zone": zone + 1,
        "half": half,
    }
    for r in range(2 * ZONES):
        columns[f"jk1_{r}"] = weight * (school != r) * 2 * ZONES / (2 * ZONES - 1)
    for r in range(ZONES):
        columns[f"jk2_{r}"] = weight * np.where(zone == r, 2 * half, 1)
    for r, signs in enumerate(hadamard(16)[:, 1:]):
        side = signs[zone] * (2 * half - 1)
        columns[f"brr_{r}"] = weight * (1 + side)
        columns[f"fay_{r}"] = weight * (1 + 0.7 * side)
    return pd.DataFrame(columns)


if __name__ == "__main__":
    print(sample().to_csv(index=False), end="")
