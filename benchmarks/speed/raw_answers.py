"""Scoring letters against a key, beside the plain pandas that checks nothing."""

import numpy as np
import pandas as pd

from benchmarks.speed.harness import Case, Peer

KEY = "ABCD" * 15


def letters(people: int) -> pd.DataFrame:
    drawn = np.random.default_rng(0).integers(0, 4, (people, len(KEY)))
    names = [f"q{place + 1}" for place in range(len(KEY))]
    return pd.DataFrame(np.array([*"ABCD"], object)[drawn], columns=names)


def texts(people: int) -> pd.DataFrame:
    return pd.DataFrame({"text": ["".join(row) for row in letters(people).to_numpy()]})


def compared(frame: pd.DataFrame):
    return lambda: frame.eq(list(KEY)).astype(float)["q1"].to_numpy()


def sliced(frame: pd.DataFrame):
    return lambda: np.array(
        [
            frame["text"].str[place].eq(right).to_numpy(float)
            for place, right in enumerate(KEY)
        ]
    )[0]


CASES = [
    Case(
        "score, 60 columns of letters",
        (20_000, 200_000),
        letters,
        lambda frame: frame.dif.score(item=list(frame), key=KEY),
        [Peer("DataFrame.eq", compared)],
        "q1",
        pd.DataFrame.isna,
    ),
    Case(
        "score, 60 letters in one text",
        (20_000, 200_000),
        texts,
        lambda frame: frame.dif.score(response="text", key=KEY),
        [Peer("Series.str", sliced)],
        "q1",
        lambda frame: frame["text"].str.len(),
    ),
]
