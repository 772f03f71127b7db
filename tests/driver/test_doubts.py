"""Each check finds its problem in every method, and keeps quiet on sound data."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from benchmarks.trust_study import blanked, exam, items_of
from pandas_dif import DIFWarning
from pandas_dif.driver.checks import CHECKS
from tests.support import assert_same, quietly

pytestmark = pytest.mark.filterwarnings("error")
ON_TOTALS = [
    "mantel_haenszel",
    "mantel",
    "generalized_mantel_haenszel",
    "standardization",
    "logistic",
    "sibtest",
    "compare",
]


def drawn(items=12, **design):
    return exam(np.random.default_rng(0), items, **design)


def run(frame, method="diagnose", **options):
    options = {"item": items_of(frame), "group": "g", "focal": "F", **options}
    return getattr(frame.dif, method)(**options)


def checks(frame, **options):
    return run(frame, **options).set_index("check")


SOUND = drawn()
SPOILED = {
    "blanks": (blanked(SOUND, np.random.default_rng(1), 0.15, 0), "prorate"),
    "one_group_items": (SOUND.assign(q0=SOUND.q0.where(SOUND.g == "R")), "'q0'"),
    "reversed_items": (SOUND.assign(q4=1 - SOUND.q4), "'q4'.*reverse="),
    "short_total": (SOUND[["q0", "q1", "q2", "g"]], "only 3 items.*anchor="),
    "one_sided_dif": (drawn(harder=[0.7] * 4), 'focal group. Pass purify="robust"'),
    "overlap": (drawn(gap=4), "overlap by"),
}


def test_the_frame_has_a_row_for_each_comparison_and_check():
    result = run(SOUND.assign(year=SOUND.index % 2), by="year")
    assert list(result)[:9] == [
        *("year", "group", "reference", "focal"),
        *("check", "status", "value", "items", "message"),
    ]
    assert result.check.tolist() == [*CHECKS] * 2
    assert list(result.status.cat.categories) == ["ok", "caution", "problem"]
    assert (result.status < "problem").all()


@pytest.mark.parametrize("method", ON_TOTALS)
@pytest.mark.parametrize("check", SPOILED)
def test_every_method_gives_one_warning_at_the_users_line(check, method):
    frame, words = SPOILED[check]
    with pytest.warns(DIFWarning, match=words) as caught:
        result = run(frame, method)
    assert [one.filename for one in caught] == [__file__]
    found = checks(frame)
    assert found.index[found.status == "problem"].tolist() == [check]
    assert found.message[check] in str(caught[0].message)
    assert not result.note.str.contains(words).any()


@pytest.mark.parametrize("method", [*ON_TOTALS, "irt_likelihood_ratio"])
def test_sound_data_with_equal_blanks_get_no_warning(method):
    frame = blanked(SOUND, np.random.default_rng(1), 0.15, 0.15)
    assert (run(frame, method).note == "").all()


@pytest.mark.parametrize(
    ("check", "way_out"),
    [("blanks", {"missing": "prorate"}), ("one_sided_dif", {"purify": "robust"})],
)
def test_the_way_out_works(check, way_out):
    fair = run(SPOILED[check][0], "mantel_haenszel", **way_out)[4:]
    assert abs(fair.estimate.mean()) < 0.15


@pytest.mark.parametrize("method", ["mantel", "logistic", "catsib", "kernel_catsib"])
def test_overlap_is_doubted_on_a_given_score_too(method):
    rng = np.random.default_rng(0)
    theta = rng.normal(np.repeat([1.5, -1.5], 9000))
    frame = exam(rng, 30, 9000, theta=theta).assign(theta=theta, se=0.2)
    with pytest.warns(DIFWarning, match="overlap by 1[2-5]%"):
        run(frame, method, match="theta", **({"se": "se"} if "sib" in method else {}))


def test_the_figures_are_those_of_the_plain_formulas():
    found, items = checks(SOUND), items_of(SOUND)
    centered = SOUND[items] - SOUND.groupby("g")[items].transform("mean")
    total = centered.sum(axis=1)
    lowest = min(centered[item].corr(total - centered[item]) for item in items)
    assert found.value["reversed_items"] == pytest.approx(lowest)
    alpha = 12 / 11 * (1 - centered.var().sum() / total.var())
    assert f"{alpha:.2f}" in found.message["short_total"]
    shares = pd.crosstab(SOUND[items].sum(axis=1), SOUND.g, normalize="columns")
    gap = (shares.F - shares.R).cumsum().abs().max()
    assert found.value["overlap"] == pytest.approx(1 - gap)
    assert found.value["group_size"] == 1000


@pytest.mark.parametrize("check", SPOILED)
def test_layout_and_partitions_change_no_check(check):
    frame = SPOILED[check][0]
    wide = run(frame)
    log = frame.reset_index().melt(["index", "g"]).dropna()
    long = {"item": "variable", "response": "value", "person": "index"}
    assert_same(log.dif.diagnose(**long, group="g", focal="F"), wide)
    counted = frame.value_counts(dropna=False).reset_index()
    assert_same(run(counted, freq_weights="count"), wide)
    assert_same(run(dd.from_pandas(frame, npartitions=3)), wide)


def test_booklets_need_within_and_absent_people_are_no_blanks():
    frame = SOUND.assign(book=SOUND.index % 2)
    frame.loc[frame.book == 0, items_of(frame)[:6]] = np.nan
    frame.loc[frame.book == 1, items_of(frame)[6:]] = np.nan
    with pytest.warns(DIFWarning, match="which items they took.*within="):
        run(frame, "mantel")
    run(frame, "mantel", within="book")
    absent = SOUND.astype(dict.fromkeys(items_of(SOUND), float))
    absent.loc[1500:, items_of(absent)] = np.nan
    run(absent, "mantel")


def test_two_equal_clusters_are_ambiguous():
    frame = drawn(harder=[0.8] * 6)
    with pytest.warns(DIFWarning, match="each set as anchor="):
        run(frame, "mantel", purify="robust")
    assert checks(frame).status["ambiguous_anchor"] == "ok"


def test_cautions_are_no_warnings():
    for frame, check in [
        (drawn(people=60), "group_size"),
        (drawn(20, people=8000, gap=1), "ability_gap"),
        (drawn(5), "short_total"),
    ]:
        assert checks(frame).status[check] == "caution"
        run(frame, "mantel_haenszel")


def test_a_model_on_few_people_says_so():
    result = quietly(run, drawn(6, people=30), "irt_likelihood_ratio")
    assert result.note.str.contains("Only 30 of one group").all()


def test_many_comparisons_make_one_warning_that_says_where():
    frame = SPOILED["reversed_items"][0].assign(site=SOUND.index % 3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(frame, "mantel", by="site")
    (one,) = caught
    assert "In 3 of 3 analyses, first ('site': 0; 'g': 'R', 'F')" in str(one.message)


def test_half_of_the_items_reversed_is_a_problem_though_each_is_near_zero():
    frame = SOUND.assign(**1 - SOUND[items_of(SOUND)[:6]])
    assert checks(frame).status["reversed_items"] == "problem"


@pytest.mark.parametrize(("items", "turned"), [(5, 2), (10, 4), (12, 8)])
def test_the_smaller_side_is_named_when_many_items_are_reversed(items, turned):
    frame = drawn(items)
    names = items_of(frame)
    frame = frame.assign(**1 - frame[names[:turned]])
    smaller = min(names[:turned], names[turned:], key=len)
    assert checks(frame)["items"]["reversed_items"] == ", ".join(smaller)


def test_a_total_that_purification_shortened_says_so():
    with pytest.warns(DIFWarning, match="has only .*Purification shortened"):
        run(drawn(5, harder=[1.0], gap=0), "mantel", purify="robust")
