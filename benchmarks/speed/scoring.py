"""Ability estimates, and the calls that rest on one fit with an anchor."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.speed.harness import (
    Case,
    Peer,
    baseline,
    exam,
    items_of,
    matrix,
    parameters_of,
)

ITEMS = 60
FITTED: dict[int, pd.DataFrame] = {}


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


def on_twenty_anchors(method: str, frame: pd.DataFrame, **options) -> pd.DataFrame:
    items = items_of(frame)
    return getattr(frame.dif, method)(
        item=items, group="group", anchor=items[40:], **options
    )


def by_group(people: int) -> pd.DataFrame:
    """The exam, with each group's parameters from a part of it."""
    frame = exam(people, ITEMS)
    FITTED[people] = on_twenty_anchors("irt_parameters", frame[:5000], progress=False)
    return frame


FIT = partial(on_twenty_anchors, "irt_parameters", progress=False)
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
CASES += [
    Case(
        "irt_wald, 60 binary items",
        (10_000, 100_000),
        partial(exam, items=ITEMS),
        partial(on_twenty_anchors, "irt_wald", progress=False),
        [baseline("its fit", FIT)],
    ),
    Case(
        "ability by group, ML, 60 binary items",
        (100_000, 1_000_000),
        by_group,
        lambda frame: frame.dif.ability(parameters=FITTED[len(frame)], group="group"),
        [baseline("one set of parameters", partial(ability, method="ml"))],
    ),
    Case(
        "dtf with a cut, 60 binary items",
        (10_000, 100_000),
        partial(exam, items=ITEMS),
        partial(on_twenty_anchors, "dtf", cut=30, progress=False),
        [baseline("its fit", FIT)],
    ),
]
