"""A result's record of its by columns, and frames that have none."""

import io

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from pandas_dif import DIFError, DIFWarning
from pandas_dif.inputs.stored.results import read_roots
from tests.support import LONG, quietly, simulate, to_long

#: The same people answer every item of both subjects, so the counts tell nothing.
LOG = to_long(simulate(people=600, items=12, dif=1.5))
LOG["subject"] = LOG["question"].str[1:].astype(int).gt(6).map({False: "a", True: "b"})
SPLIT = quietly(LOG.dif.mantel_haenszel, **LONG, group="g", by="subject")
WHOLE = quietly(LOG.dif.mantel_haenszel, **LONG, group="g")
BANK = pd.DataFrame({"area": [*"xy"] * 6, "item": WHOLE["item"]})


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv()))


def through_parquet(frame):
    return pd.read_parquet(io.BytesIO(frame.rename(columns=str).to_parquet()))


def unrecorded(frame):
    return frame.drop(columns="by_columns")


def sizes(frame):
    return frame.dif.summary()["n_items"].tolist()


@pytest.mark.parametrize(
    "edit",
    [
        lambda r: r,
        through_csv,
        through_parquet,
        lambda r: BANK.merge(r),
        lambda r: BANK.iloc[:, ::-1].merge(r, how="outer"),
        lambda r: r.iloc[:, ::-1],
        lambda r: r.sort_values("estimate").set_index(list(r)[:2]),
        lambda r: pd.concat([r[7:], through_csv(r[:7])]),
    ],
)
def test_the_record_survives(edit):
    assert sizes(edit(SPLIT)) == [6, 6]
    assert sizes(edit(WHOLE)) == [12]
    found = quietly(edit(SPLIT).dif.empirical_bayes).set_index("item")
    assert set(found["by_columns"]) == {'["subject"]'}
    for _, rows in SPLIT.groupby("subject"):
        means = found.loc[rows["item"], "prior_mean"].tolist()
        assert means == pytest.approx([rows["estimate"].mean()] * 6)


@pytest.mark.parametrize(
    "label", [0, 2.5, ("test", 1), 'a "b", c', "école", "NA", pd.Timestamp("2024")]
)
@pytest.mark.parametrize("save", [lambda r: r, through_csv, through_parquet])
def test_any_label_is_recorded(label, save):
    log = LOG.set_axis(
        pd.Index([*LOG.columns[:-1], label], tupleize_cols=False), axis=1
    )
    result = quietly(log.dif.mantel_haenszel, **LONG, group="g", by=[label])
    assert sizes(save(result)) == [6, 6]


def test_results_split_in_different_ways_stack():
    assert sizes(pd.concat([WHOLE, SPLIT])) == [12, 6, 6]
    assert sizes(pd.concat([WHOLE, WHOLE], keys=[1, 2], names=["wave"])) == [12, 12]


def test_a_lost_column_is_not_pooled_in_silence():
    with pytest.warns(DIFWarning, match="split by 'subject', which is no longer"):
        assert sizes(SPLIT.drop(columns="subject")) == [12]
    with pytest.warns(DIFWarning, match=r"as with by=\['topic'\]"):
        assert sizes(SPLIT.rename(columns={"subject": "topic"})) == [6, 6]
    assert len(SPLIT.drop(columns="subject").dif.summary(by=[])) == 1


def test_without_a_record_a_guess_that_matters_warns():
    assert_frame_equal(
        through_csv(unrecorded(WHOLE)).dif.summary(), WHOLE.dif.summary()
    )
    with pytest.warns(DIFWarning, match=r"as with by=\['subject'\]"):
        assert_frame_equal(unrecorded(SPLIT).dif.summary(), SPLIT.dif.summary())
    with pytest.warns(DIFWarning, match=r"'area' came from.*as with by=\[\]"):
        assert sizes(BANK.merge(unrecorded(WHOLE))) == [12]
    by_form = quietly(LOG.dif.mantel_haenszel, **LONG, group="g", by="form")
    assert_frame_equal(unrecorded(by_form).dif.summary(), by_form.dif.summary())


@pytest.mark.parametrize("order", [1, -1])
def test_frames_with_and_without_a_record_stack(order):
    other = WHOLE.assign(group="h")
    assert sizes(pd.concat([unrecorded(other), SPLIT][::order])) == [12, 6, 6][::order]
    with pytest.warns(DIFWarning, match=r"as with by=\['subject'\]"):
        found = sizes(pd.concat([other, unrecorded(SPLIT)][::order]))
    assert found == [12, 6, 6][::order]


def test_a_level_is_one_however_a_file_spelled_it():
    numbered = WHOLE.assign(focal=[1] * 6 + ["1.0"] * 6, group=["g", " g"] * 6)
    assert sizes(numbered) == [12]


@pytest.mark.parametrize("call", ["brief", "summary", "empirical_bayes"])
def test_a_badly_read_result_says_why(call):
    with pytest.raises(DIFError, match="sep=';'"):
        getattr(pd.read_csv(io.StringIO(WHOLE.to_csv(sep=";"))).dif, call)()
    with pytest.raises(DIFError, match="as they were"):
        getattr(WHOLE.rename(columns=str.upper).dif, call)()


def test_latent_roots_record_their_cells():
    roots = LOG.dif.latent_roots(**LONG, by="subject")
    lines = read_roots(through_csv(roots).iloc[:, ::-1], None)
    assert list(lines) == ["subject = a", "subject = b"]
