"""A group that is no group is named, and the default reference never moves."""

import numpy as np
import pandas as pd
import pytest

from pandas_dif import DIFWarning
from tests.inputs.reading.checks.test_odd_scores import BINARY, ITEMS, ROW, said
from tests.support import LONG, to_long

NUMBERED = BINARY.g.map({"F": 1, "M": 2})
RNG = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("groups", "junk", "people"),
    [(NUMBERED, v, n) for v, n in [(-1, 120), (-2, 40), (-9, 6), (0, 12), (0.5, 1)]]
    + [(NUMBERED - 1, -1, 40)]
    + [
        (BINARY.g, v, n)
        for v, n in [
            ("Are you ...", 1),
            ("-99", 90),
            (0, 90),
            ("Don't know", 90),
            ("D", 9),
        ]
    ],
)
@pytest.mark.parametrize("focal", [False, True])
def test_junk_as_the_default_reference_warns_and_stays(groups, junk, people, focal):
    frame = BINARY.assign(g=groups.astype(object).mask(people > ROW, junk))
    call = {"item": ITEMS, "group": "g", "focal": groups.max() if focal else None}
    for data, layout in ((frame, {}), (to_long(frame), LONG)):
        with pytest.warns(DIFWarning, match="in 'g'.*reference=") as caught:
            result = data.dif.mantel_haenszel(**call | layout)
        assert set(result.reference) == {junk}
        assert sum("in 'g'" in str(w.message) for w in caught) == 1
    assert not said(frame, reference=groups.min(), focal=groups.max())


def test_a_handful_as_the_first_of_two_levels():
    frame = BINARY.assign(g=np.where(ROW < 3, "A", "B"))
    assert "that is 'A' in 'g', with 3 people" in said(frame)
    assert not said(frame, focal="A")
    assert not said(frame, focal="B")


@pytest.mark.parametrize("call", [{}, {"focal": "ELL"}, {"reference": "Never ELL"}])
def test_a_level_may_be_named_like_its_column(call):
    levels = np.repeat(["ELL", "Former ELL", "Never ELL"], [30, 70, 500])
    assert not said(BINARY.assign(ELL=levels), group="ELL", **call)


def test_one_person_who_is_named_is_no_header_or_total():
    frame = BINARY.assign(g=BINARY.g.mask(ROW == 0, "Total"))
    assert not said(frame, focal="Total")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", RNG.integers(18, 70, 600)),
        ("x", RNG.integers(1990, 2008, 600)),
        ("x", RNG.geometric(0.2, 600)),
        ("x", RNG.normal(size=600).round(1)),
        ("x", RNG.integers(0, 100, 600) * 500),
        ("years_taught", RNG.integers(0, 15, 600)),
    ],
)
def test_a_measure_as_the_group_points_to_logistic(name, values):
    frame = BINARY.assign(**{name: values})
    for data, layout in ((frame, {}), (to_long(frame), LONG)):
        assert "logistic(continuous=True)" in said(data, group=name, **layout)
    assert "continuous" not in said(frame.astype({name: "category"}), group=name)


@pytest.mark.parametrize(
    "levels",
    [
        range(1, 21),
        [36, 40, 56, 124, 203, 208, 246, 250, 276, 300, 348, 372],
        [8, 9, 10, 11],
        [-1, 0, 1],
    ],
)
def test_numbered_groups_are_groups(levels):
    assert not said(BINARY.assign(g=pd.Series(np.resize(levels, 600))))
