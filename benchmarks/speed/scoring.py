"""Ability estimates from known item parameters."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.speed.harness import Case, Peer, exam, matrix, parameters_of

ITEMS = 60


def known() -> pd.DataFrame:
    return parameters_of(ITEMS, 2, np.random.default_rng(0))


def mirt_eap(frame: pd.DataFrame):
    import mirt

    model, parameters = mirt.TwoParameterLogistic(ITEMS), known()
    model.set_parameters(
        discrimination=parameters["a"].to_numpy(),
        difficulty=parameters["b1"].to_numpy(),
    )
    model._is_fitted = True  # it scores only a model that counts as fitted
    call = partial(mirt.fscores, model, matrix(frame)[0], "EAP", n_quadpts=201)
    return lambda: call().theta.ravel()


def ability(frame: pd.DataFrame, method: str) -> pd.DataFrame:
    return frame.dif.ability(parameters=known(), method=method)


CASES = [
    Case(
        f"ability, {method.upper()}, 60 binary items",
        (100_000, 1_000_000),
        partial(exam, items=ITEMS),
        partial(ability, method=method),
        peers,
        "theta",
    )
    for method, peers in {"ml": [], "eap": [Peer("mirt", mirt_eap, atol=1e-3)]}.items()
]
