"""A level against the rest, and pooled references, equal recoding by hand."""

import dask.dataframe as dd
import pytest

from pandas_dif import DIFError, Survey
from pandas_dif.inputs.samples import matching
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

FRAME = simulate(people=600, categories=[2, 3, 2, 2, 4, 2], groups="ABCD", gaps=0.05)
FRAME = FRAME.assign(se=0.3, w=1 + FRAME.id % 3, zone=FRAME.id % 7, half=FRAME.id % 2)
FRAME["q3"] = FRAME.q3.where(FRAME.g != "D")
FRAME["q5"] = FRAME.q5.clip(lower=1 * (FRAME.g != "B"))
ITEMS = items_of(FRAME)
CALLS = [
    ("mantel", {}),
    ("mantel", {"bins": 4, "purify": "significant"}),
    ("mantel", {"match": "theta"}),
    ("mantel", {"within": "form", "missing": "prorate"}),
    ("mantel", {"missing": "drop", "by": "form"}),
    ("standardization", {"survey": Survey("w", zone="zone", half="half")}),
    ("generalized_mantel_haenszel", {"missing": "wrong", "purify": "robust"}),
    ("logistic", {}),
    ("sibtest", {}),
    ("catsib", {"match": "theta", "se": "se"}),
    ("tables", {}),
    ("diagnose", {}),
]


def run(frame, method, **options):
    return quietly(getattr(frame.dif, method), item=ITEMS, group="g", **options)


@pytest.mark.parametrize(("method", "options"), CALLS)
def test_each_level_against_the_rest(method, options):
    result = run(FRAME, method, versus="rest", **options)
    assert result.focal.unique().tolist() == list("ABCD")
    for level in "AD":
        recoded = FRAME.assign(g=FRAME.g.where(FRAME.g == level, "rest"))
        expected = run(recoded, method, reference="rest", **options)
        assert_same(result[result.focal == level], expected)


@pytest.mark.parametrize(("method", "options"), CALLS)
def test_a_pooled_reference(method, options):
    result = run(FRAME, method, reference=["A", "B"], **options)
    for level in "CD":
        recoded = FRAME[FRAME.g.isin(["A", "B", level])]
        recoded = recoded.assign(g=recoded.g.where(recoded.g == level, "A, B"))
        assert_same(result[result.focal == level], run(recoded, method, **options))


def test_the_rest_is_everyone_else_in_any_layout():
    call = {"group": "g", "versus": "rest"}
    every = FRAME.dif.mantel(item=ITEMS, **call)
    assert_same(FRAME.dif.mantel(item=ITEMS, **call, focal="B"), every[6:12])
    assert_same(to_long(FRAME).dif.mantel(**LONG, **call), every)
    assert_same(dd.from_pandas(FRAME, 3).dif.mantel(item=ITEMS, **call), every)


@pytest.mark.parametrize("options", [{"versus": "rest"}, {"reference": ["A", "B"]}, {}])
def test_the_rows_are_counted_once(monkeypatch, options):
    passes, count = [], matching._count
    monkeypatch.setattr(matching, "_count", lambda *a: passes.append(1) or count(*a))
    run(simulate(groups="ABCD"), "mantel_haenszel", **options)
    assert len(passes) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"versus": "rest", "reference": "A"}, "no reference"),
        ({"versus": "rest", "omnibus": True}, "all groups at once"),
        ({"versus": "others"}, "'reference', 'rest'"),
        ({"reference": list("ABCD")}, "One must be left as focal"),
        ({"reference": ["A", "B"], "focal": "B"}, "both reference and focal"),
        ({"reference": []}, "must name some"),
    ],
)
def test_mistakes(options, words):
    with pytest.raises(DIFError, match=words):
        run(FRAME, "generalized_mantel_haenszel", **options)
