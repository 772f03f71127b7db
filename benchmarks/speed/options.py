"""What the options and checks add to Mantel-Haenszel on the same frame."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.speed.count_tables import BINARY, USUAL, on_items
from benchmarks.speed.harness import Case, baseline, items_of
from pandas_dif import Survey


def with_blanks(people: int) -> pd.DataFrame:
    frame = BINARY(people)
    answers = frame[items_of(frame)]
    blank = np.random.default_rng(1).random(answers.shape) < 0.05
    return answers.mask(blank).assign(group=frame["group"])


def twenty_groups(people: int) -> pd.DataFrame:
    return BINARY(people).assign(group=np.arange(people) % 20)


def sampled(people: int) -> pd.DataFrame:
    school = np.arange(people) % 150
    weight = np.random.default_rng(1).lognormal(0, 0.5, people)
    return BINARY(people).assign(weight=weight, zone=school // 2, half=school % 2)


def ours(frame: pd.DataFrame, **options) -> pd.DataFrame:
    return frame.dif.mantel_haenszel(item=items_of(frame), group="group", **options)


PLAIN = [baseline("plain call", ours)]
OPTIONS = {
    "prorated, 5% blanks": (with_blanks, {"missing": "prorate"}),
    "robust anchor": (BINARY, {"purify": "robust"}),
    "20 groups against the rest": (twenty_groups, {"versus": "rest"}),
    "jackknife of 75 zones": (
        sampled,
        {"survey": Survey("weight", zone="zone", half="half")},
    ),
}
CASES = [
    Case(f"mantel_haenszel, {name}", USUAL, make, partial(ours, **options), PLAIN)
    for name, (make, options) in OPTIONS.items()
]
CASES.append(Case("diagnose, 60 items", USUAL, BINARY, on_items("diagnose"), PLAIN))
