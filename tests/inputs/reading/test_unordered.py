"""Given a match, the generalized Mantel-Haenszel test takes labels in no order."""

import numpy as np
import pytest

from pandas_dif import DIFError, DIFWarning
from tests.support import LONG, assert_same, items_of, simulate, to_long

NUMBERS = simulate(4, people=400, items=3, categories=[4, 3, 4], gaps=0.03)
ITEMS = items_of(NUMBERS)
LETTERS = NUMBERS.assign(**{q: NUMBERS[q].map(dict(enumerate("CADB"))) for q in ITEMS})
CALL = {"item": ITEMS, "group": "g", "match": "theta", "bins": 4}


def gmh(frame, **arguments):
    return frame.dif.generalized_mantel_haenszel(**CALL | arguments)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_letters_give_what_any_numbers_for_them_give(dtype):
    wanted = gmh(NUMBERS)
    assert_same(gmh(LETTERS.astype(dict.fromkeys(ITEMS, dtype))), wanted)
    assert_same(gmh(LETTERS.assign(q2=NUMBERS.q2)), wanted)
    assert_same(gmh(to_long(LETTERS).astype({"answer": dtype}), **LONG), wanted)


def test_partitions_that_hold_different_letters():
    dd = pytest.importorskip("dask.dataframe")
    frame = LETTERS.sort_values("q1", ignore_index=True)
    assert_same(
        gmh(dd.from_pandas(frame, npartitions=5), bins=None, bin_width=1),
        gmh(NUMBERS, bins=None, bin_width=1),
    )


def test_two_spellings_of_a_letter_are_one_with_a_warning():
    q1 = LETTERS.q1.mask(np.arange(400) % 3 == 0, LETTERS.q1.str.lower())
    with pytest.warns(DIFWarning, match="'A', 'a' in 'q1'"):
        assert_same(gmh(LETTERS.assign(q1=q1)), gmh(NUMBERS))


def test_the_numbers_never_serve_as_scores():
    with pytest.raises(DIFError, match=r"dif\.score"):
        gmh(LETTERS, match=None)
    with pytest.raises(DIFError, match="labels in no order"):
        gmh(LETTERS, missing="wrong")
    with pytest.raises(DIFError, match=r"dif\.score"):
        LETTERS.dif.compare(**CALL, methods=["generalized_mantel_haenszel", "mantel"])
