"""Odd frames and calls on them, each made from one seed."""

import inspect
import re

import numpy as np
import pandas as pd

import pandas_dif
from tests.support import LONG, items_of, simulate, to_long


def cells(column, rng, *odd, share=0.1):
    """Put odd values in some of the cells."""
    out = column.astype(object)
    for row in np.flatnonzero(rng.random(len(out)) < share):
        out.iloc[row] = odd[rng.integers(len(odd))]
    return out.infer_objects()


def one(rng, *choices):
    return choices[rng.integers(len(choices))]


#: Each gives a column another dtype or spelling, or spoils it.
ANY_COLUMN = [
    lambda x, rng: x.astype(object),
    lambda x, rng: x.map(str),
    lambda x, rng: x.astype("category"),
    lambda x, rng: pd.Categorical(x, ordered=True),
    lambda x, rng: x.convert_dtypes(),
    lambda x, rng: x.convert_dtypes(dtype_backend="pyarrow"),
    lambda x, rng: pd.arrays.SparseArray(x.to_numpy()),
    lambda x, rng: cells(x, rng, None, share=one(rng, 0.1, 0.6, 1)),
    lambda x, rng: cells(x, rng, "", " ", "NA", pd.NA),
    lambda x, rng: x.iloc[0],
]
NUMBERS = [
    lambda x, rng: x > 0,
    lambda x, rng: x * one(rng, -1, 0.5, 0.1, 7, 1e-9, 1e8) + one(rng, 0, 1, -3),
    lambda x, rng: x.astype(one(rng, "float32", "float16")),
    lambda x, rng: x.fillna(0).abs().astype(one(rng, "uint8", "int8", "uint64")),
    lambda x, rng: x.map(str).str.replace(".", ","),
    lambda x, rng: cells(x, rng, one(rng, 0, -1, 99, 1e12, 1e300, np.inf), share=0.03),
]
LABELS = [
    lambda x, rng: cells(x, rng, "f", " M", "x ", 1, 2.5, True),
    lambda x, rng: pd.factorize(x)[0] * one(rng, 1, -1, 0.5, 10**12),
    lambda x, rng: pd.to_datetime(pd.factorize(x)[0], unit="D"),
    lambda x, rng: pd.cut(pd.factorize(x)[0], 3),
    lambda x, rng: x == x.iloc[0],
    lambda x, rng: x.map("=<b>$\\{}$".format),
]
BROKEN = [lambda x, rng: cells(x, rng, [1], "text", b"1", pd.Timestamp(0), 1j)]
#: Each makes an item that no statistic likes.
ITEMS = [
    lambda f, q: (f.g == "F") * 1,
    lambda f, q: f[q].where(f.g == "F"),
    lambda f, q: f[q].where(f.g == "F", 0),
    lambda f, q: (f.theta > 0) * 1,
    lambda f, q: (f.index == 0) * 1,
    lambda f, q: f[q].where(f.form == "x"),
    lambda f, q: f.q1,
    lambda f, q: 1 - f.q1,
]
ROWS = [
    lambda f, rng: f.set_axis([0] * len(f)),
    lambda f, rng: f.set_axis(pd.MultiIndex.from_arrays([f.index % 2, f.index % 3])),
    lambda f, rng: f.reindex(range(-1, len(f) + 1)),
    lambda f, rng: f.sample(frac=one(rng, 1, 0.7, 0.3, 0), random_state=0),
]
SURVEYS = [
    {},
    {"zone": "zone", "half": "half"},
    {"replicates": ["r1", "r2", "r3"], "method": "jk1"},
]
#: Values for the arguments that a call has. Each is given now and then.
OPTIONS = {
    "match": ["theta", "total"],
    "within": ["form", ["form", "half"]],
    "by": ["form", ["form", "half"]],
    "freq_weights": ["count"],
    "bins": [1, 3, [-np.inf, 0, np.inf]],
    "missing": ["wrong", "drop", "prorate", "prorate"],
    "purify": [True, "ets", "significant", "robust", "robust"],
    "p_adjust": ["holm", "fdr_bh"],
    "min_n": [10],
    "exact": [True],
    "omnibus": [True],
    "variance": ["multinomial"],
    "covariates": ["form", "se", "np.log(se) + C(form)"],
    "test": ["uniform", "nonuniform"],
    "reliability": ["group"],
    "scale": ["percentile"],
    "boundary": ["none", "rice"],
    "equal_variance": [True],
    "versus": ["rest"],
    "cut": [2],
}


def odd_frame(rng, graded):
    """A frame, wide or long, and the arguments that name its items."""
    n_items = one(rng, 2, 3, 4, 5)
    frame = simulate(
        rng.integers(1000),
        people=one(rng, 2, 5, 12, 40, 40, 150, 150),
        items=n_items,
        categories=rng.integers(2, 5, n_items) if graded and rng.random() < 0.5 else 2,
        groups=one(rng, "FM", "FM", "FMX"),
        gaps=one(rng, 0, 0, 0.1, 0.5),
    )
    items, row = items_of(frame), frame.index
    for item in items:
        if rng.random() < 0.12:
            frame[item] = one(rng, *ITEMS)(frame, item)
    weight = rng.uniform(0.5, 3, len(frame))
    frame = frame.assign(
        total=frame[items].sum(axis=1),
        se=rng.uniform(0.2, 0.5, len(frame)),
        weight=weight,
        zone=row // 2 % 5,
        half=row % 2,
        **{f"r{k + 1}": 1.5 * weight * (row % 3 != k) for k in range(3)},
    )
    layout = {"item": one(rng, items, slice("q1", items[-1]), re.compile("^q"))}
    if rng.random() < 0.3:
        frame, layout = to_long(frame), dict(LONG)
    for name, column in frame.items():
        if rng.random() < 0.12:
            kinds = LABELS if name in ("g", "form", "id", "question") else NUMBERS
            frame[name] = one(rng, *ANY_COLUMN, *kinds, *kinds, *BROKEN)(column, rng)
    if rng.random() < 0.3:
        frame = one(rng, *ROWS)(frame, rng)
    return frame, layout, items


def odd_call(name, seed):
    """A frame and arguments for one of the public calls."""
    rng = np.random.default_rng([seed, *name.encode()])
    known = inspect.signature(getattr(pandas_dif, name)).parameters
    binary = name in ("mantel_haenszel", "stratified_table", "crosscheck")
    frame, arguments, items = odd_frame(rng, graded=not binary and name != "ability")
    if name == "score":
        arguments.pop("person", None)
        rules = [{"key": dict.fromkeys(items, 1)}, {"scores": {0: 1, 1: 2}}, {}]
        codes = [{"missing": 99}, {"omitted": ["", -1]}, {"reverse": True}]
        return frame, {**arguments, **one(rng, *rules), **one(rng, *codes)}

    for option, values in OPTIONS.items():
        if option in known and rng.random() < 0.15:
            arguments[option] = one(rng, *values)
    if "group" in known and name != "ability":
        arguments["group"] = "g" if rng.random() < 0.9 else ["g", "half"]
    if "survey" in known and rng.random() < 0.4:
        arguments["survey"] = pandas_dif.Survey(weight="weight", **one(rng, *SURVEYS))
        arguments.pop("freq_weights", None)
    if name.startswith(("irt", "dtf")):
        arguments["model"] = one(rng, "graded", "graded", "rasch", "gpcm", "pcm", "3pl")
    if name == "logistic" and rng.random() < 0.2:
        arguments.update(group="weight", continuous=True)
    if name == "distractors":
        arguments["key"] = dict.fromkeys(items, 1)
    if name == "curves":
        methods = ("observed", "logistic", "kernel_catsib", "irt_likelihood_ratio")
        arguments["method"] = one(rng, *methods)
    if name == "crosscheck":
        arguments["method"] = one(rng, "mantel_haenszel", "logistic")
    if "catsib" in name or arguments.get("method") == "kernel_catsib":
        arguments.update(match="theta", se="se")
    if "match" in arguments:
        arguments.pop("purify", None)
    if name == "ability":
        arguments["parameters"] = pd.DataFrame({"item": items, "a": 1.2, "b": 0.3})
        arguments["method"] = one(rng, "ml", "map", "eap")
    if name in ("stratified_table", "logistic_model", "plot_item"):
        _narrow(arguments, items)
    if "progress" in known:
        arguments["progress"] = False
    return frame, arguments


def _narrow(arguments, items):
    """One item and one comparison."""
    arguments.pop("by", None)
    arguments.pop("versus", None)
    arguments.update(group="g", focal="M", reference="F")
    arguments["studied" if "response" in arguments else "item"] = "q1"
    if "match" not in arguments and "response" not in arguments:
        arguments["anchor"] = items
