"""Timing one call beside its peers, on the same simulated data in the same run."""

import gc
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

import pandas_dif


@dataclass(frozen=True)
class Peer:
    """Another way to the same statistic."""

    name: str
    #: From the frame to the call that is timed. Work done here is not timed.
    #: The call returns the statistic of the first items, or of all.
    prepare: Callable[[pd.DataFrame], Callable[[], np.ndarray]]
    #: How far its statistic may be from ours.
    rtol: float = 1e-6
    atol: float = 1e-6
    #: Whether it is also run at the larger size.
    scales: bool = True


def baseline(
    name: str, call: Callable[[pd.DataFrame], object], scales: bool = True
) -> Peer:
    """A call of our own to set the time against. Its values are not compared."""

    def run(frame: pd.DataFrame) -> np.ndarray:
        call(frame)
        return np.zeros(0)

    return Peer(name, lambda frame: partial(run, frame), scales=scales)


@dataclass(frozen=True)
class Case:
    """One row of the table for each size."""

    name: str
    people: Sequence[int]
    make: Callable[[int], pd.DataFrame]
    ours: Callable[[pd.DataFrame], pd.DataFrame]
    peers: Sequence[Peer] = ()
    #: The result column that the peers must reproduce.
    column: str = "statistic"
    #: The least that any method must do with the data.
    one_pass: Callable[[pd.DataFrame], object] = field(
        default=lambda frame: frame[items_of(frame)].sum(axis=1)
    )


def items_of(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if name[0] == "q" and name[1:].isdigit()]


def parameters_of(
    items: int, categories: int, rng: np.random.Generator
) -> pd.DataFrame:
    names = [f"q{number + 1}" for number in range(items)]
    parameters = pd.DataFrame({"item": names, "a": rng.uniform(0.8, 1.8, items)})
    middle = rng.uniform(-1.2, 1.2, items)
    for cut in range(categories - 1):
        parameters[f"b{cut + 1}"] = middle + cut - (categories - 2) / 2
    return parameters


def exam(people: int, items: int, categories: int = 2) -> pd.DataFrame:
    """int64 items q1, q2, ..., a text ``group`` ("A", "B"), ``theta`` and ``se``."""
    rng = np.random.default_rng(0)
    parameters = parameters_of(items, categories, rng)
    drawn = pandas_dif.simulate.fixed_form(
        parameters,
        n_reference=people // 2,
        n_focal=people // 2,
        focal_mean=-0.4,
        dif={"q1": -0.4},
        seed=rng,
    ).sample(frac=1, random_state=0, ignore_index=True)
    se = rng.uniform(0.25, 0.4, len(drawn))
    return pd.DataFrame(
        {
            **{name: drawn[name].to_numpy(np.int64) for name in parameters["item"]},
            "group": np.where(drawn["group"] == "focal", "B", "A"),
            "theta": drawn["true_theta"] + rng.normal(0, se),
            "se": se,
        }
    )


def matrix(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The people × items array and 0/1 group that array libraries are handed."""
    responses = np.ascontiguousarray(frame[items_of(frame)].to_numpy())
    return responses, (frame["group"] == "B").to_numpy(np.int64)


def timed(call: Callable[[], object], budget: float = 2.0) -> tuple[float, object]:
    """The median of up to 15 runs in about ``budget`` seconds, and the call's value.

    The best run would flatter short calls, which can dodge a shared machine's noise.
    """
    times: list[float] = []
    while len(times) < 15 and (
        sum(times) < budget or (len(times) < 3 and times[0] < 4)
    ):
        gc.collect()
        start = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), value


def peak_bytes(call: Callable[[], object]) -> int:
    """The most memory that Python and numpy held at once during a call."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
