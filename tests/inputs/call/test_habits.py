"""Arguments as users of R and pandas write them."""

import re

import numpy as np
import pandas as pd
import pytest

import pandas_dif
from pandas_dif import DIFError, DIFWarning
from tests.support import LONG, assert_same, items_of, simulate, to_long

FRAME = simulate(3, people=300, items=6).assign(se=0.3)
ITEMS = items_of(FRAME)
LOG = to_long(FRAME)
RESTARTED = to_long(FRAME.assign(id=FRAME.groupby(["g", "form"]).cumcount()))
CALLS = [
    *("mantel_haenszel", "logistic", "sibtest", "catsib", "irt_likelihood_ratio"),
    *("compare", "tables", "curves", "item_statistics", "diagnose"),
]


def mh(frame=FRAME, **arguments):
    layout = LONG if "answer" in frame else {"item": ITEMS}
    return frame.dif.mantel_haenszel(**{**layout, "group": "g", **arguments})


def own(name):
    return {"match": "theta", "se": "se"} if name == "catsib" else {}


@pytest.mark.parametrize("name", CALLS)
def test_a_series_as_the_group_is_aligned(name):
    call, arguments = getattr(pandas_dif, name), {"item": ITEMS, **own(name)}
    found = call(FRAME.drop(columns="g"), group=FRAME.g[::-1], **arguments)
    assert_same(found, call(FRAME, group="g", **arguments))


@pytest.mark.parametrize("convert", [np.array, list, pd.Categorical, pd.Index])
def test_values_as_the_group_go_by_position(convert):
    found = mh(FRAME.set_axis(FRAME.index[::-1]), group=convert(FRAME.g))
    assert_same(found.drop(columns="group"), mh().drop(columns="group"))


def test_series_beside_labels_and_as_by_or_within():
    assert_same(mh(group=[FRAME.g, "form"]), mh(group=["g", "form"]))
    assert_same(mh(group=pd.Series(["g", "form"])), mh(group=["g", "form"]))
    assert_same(mh(group=FRAME.g, focal={"g": "F"}), mh(focal="F"))
    assert_same(mh(LOG, group=LOG.g, person=LOG.id), mh())
    assert_same(mh(FRAME[["g", *ITEMS]], item=slice(None), group=FRAME.g), mh())
    for role in ("by", "within"):
        found = mh(FRAME.drop(columns="form"), **{role: FRAME.form})
        assert_same(found, mh(**{role: "form"}))


def test_values_that_do_not_line_up():
    with pytest.raises(DIFError, match="item must name columns"):
        mh(item=FRAME.q1, match="theta")
    with pytest.raises(DIFError, match=r"299,.*300 rows"):
        mh(group=FRAME.g.to_numpy()[1:])
    with pytest.raises(DIFError, match="cannot be aligned"):
        mh(group=FRAME.g.set_axis(FRAME.index + 1000))
    with pytest.warns(DIFWarning, match="100 people with no group"):
        assert_same(mh(group=FRAME.g[100:]), mh(FRAME[100:]))


@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("argument", ["studied", "anchor"])
def test_a_mask_picks_items_of_a_log(numbered, argument):
    ids = list(range(6)) if numbered else ITEMS
    log = LOG.assign(question=LOG.question.map(dict(zip(ITEMS, ids, strict=True))))
    log = log.sample(frac=1, random_state=0)
    rows, wanted = log.question.isin(ids[2:5]), mh(log, **{argument: ids[2:5]})
    by_id = pd.Series([False, False, True, True, True, False], ids)[::-1]
    for mask in (
        rows,
        rows.sort_index(),
        rows.to_numpy(),
        list(rows),
        rows.astype("boolean"),
        by_id,
    ):
        assert_same(mh(log, **{argument: mask}), wanted)


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        (LOG.g == "F", "only some rows of 'q1'"),
        ([True, False] * 2, "List the ids"),
        (pd.Series([True, False] * 3), "List the ids"),
        ((LOG.question == "q1").astype("boolean").shift(), "fillna"),
        (LOG.question == "q9", "selects no item"),
    ],
)
def test_a_mask_that_picks_no_whole_items(mask, message):
    with pytest.raises(DIFError, match=message):
        mh(LOG, studied=mask)


def test_a_bare_mask_over_the_ids_needs_their_order_to_be_plain():
    assert_same(mh(LOG, studied=[True, False] * 3), mh(LOG, studied=ITEMS[::2]))
    with pytest.raises(DIFError, match="List the ids"):
        mh(LOG[::-1], studied=[True, False] * 3)


def test_a_mask_picks_columns():
    assert_same(mh(item=FRAME.columns.str.startswith("q")), mh())
    fair = pd.Series([False, True, True, True, True, False])
    for mask in (fair, list(fair), fair.set_axis(ITEMS)[::-1]):
        assert_same(mh(anchor=mask), mh(anchor=ITEMS[1:5]))


@pytest.mark.parametrize("name", CALLS)
def test_several_columns_identify_a_person(name):
    call, arguments = getattr(pandas_dif, name), {**LONG, "group": "g", **own(name)}
    found = call(RESTARTED, **arguments | {"person": ["g", "form", "id"]})
    assert_same(found, call(LOG, **arguments), rtol=1e-6)


def test_a_part_of_an_id_may_be_spelled_in_two_ways():
    log = RESTARTED.assign(
        form=RESTARTED.form.mask(LOG.index % 7 == 0, LOG.form.str.upper())
    )
    with pytest.warns(DIFWarning, match="taken as one person each"):
        assert_same(mh(log, person=["g", "form", "id"]), mh())


def test_ids_that_restart_are_not_called_duplicates():
    with pytest.raises(DIFError, match=re.escape("person=['g', 'id']")):
        mh(RESTARTED)
    with pytest.raises(DIFError, match=re.escape("person=[..., 'g', 'id']")) as caught:
        mh(RESTARTED, person=["g", "id"])
    assert "drop" not in str(caught.value)


@pytest.mark.parametrize("ids", [LOG.question, LOG.question.str[1:].astype(int)])
@pytest.mark.parametrize(
    "arguments", [{}, {"match": "theta"}, {"person": "id"}, {"studied": "q1"}]
)
@pytest.mark.parametrize("name", ["mantel_haenszel", "mantel", "logistic"])
def test_a_log_without_response(ids, arguments, name):
    with pytest.raises((DIFError, DIFWarning), match="response="):
        getattr(LOG.assign(question=ids).dif, name)(
            item="question", group="g", **arguments
        )


@pytest.mark.parametrize("anchor", [[], (), pd.Index([]), iter([]), [False] * 6])
@pytest.mark.parametrize(
    "name", ["mantel", "sibtest", "irt_likelihood_ratio", "irt_parameters", "diagnose"]
)
def test_an_empty_anchor(name, anchor):
    for frame, layout in ((FRAME, {"item": ITEMS}), (LOG, LONG)):
        with pytest.raises(DIFError, match="anchor"):
            getattr(frame.dif, name)(**layout, group="g", anchor=anchor)


@pytest.mark.parametrize(
    ("data", "way_out"),
    [
        (type("DataFrame", (), {"to_pandas": None}), r"\.to_pandas\(\)"),
        (type("DataFrame", (), {"toPandas": None}), r"\.toPandas\(\)"),
        (lambda: FRAME.groupby("form"), "by="),
        (lambda: "exam.csv", "read_csv"),
        (FRAME.to_dict, r"pd\.DataFrame"),
    ],
)
def test_what_is_no_pandas_frame(data, way_out):
    for call in (pandas_dif.mantel, pandas_dif.score, pandas_dif.item_statistics):
        with pytest.raises(DIFError, match=f"from pandas.*{way_out}"):
            call(data(), item=ITEMS)
