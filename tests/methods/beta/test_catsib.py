"""CATSIB and its kernel-smoothed form, through the public interface."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pandas_dif
from pandas_dif import DIFError, DIFWarning
from pandas_dif.methods.beta import ability_intervals as _intervals
from tests.methods.beta import literal
from tests.support import (
    LONG,
    assert_same,
    check_columns,
    check_result,
    items_of,
    quietly,
    simulate,
    to_long,
)

NUMBERS = ["beta", "std_error", "n_matched"]
both = pytest.mark.parametrize("method", ["catsib", "kernel_catsib"])


def scored(seed=0, people=300, items=3, **options):
    frame = simulate(seed, people, items, **options)
    return frame.assign(se=np.random.default_rng(seed).uniform(0.2, 0.6, people))


def call(method, frame, **options):
    given = {"group": "g", "match": "theta", "se": "se", "item": items_of(frame)}
    result = getattr(pandas_dif, method)(frame, **{**given, **options})
    check_result(result, by=[options["by"]] if "by" in options else ())
    return result


def with_star(frame, within=None, **options):
    frame = frame.assign(focal=frame.g == "M", star=0.0, rho=0.0)
    for _, block in frame.groupby(within) if within else [(None, frame)]:
        given = (block[name].to_numpy() for name in ("theta", "se", "focal"))
        frame.loc[block.index, ["star", "rho"]] = np.column_stack(
            literal.corrected(*given, **options)
        )
    return frame


def arrays(frame, item):
    return [frame.dropna(subset=item)[c].to_numpy() for c in ("star", "focal", item)]


@settings(max_examples=20)
@given(
    seed=st.integers(0, 1000),
    people=st.sampled_from([150, 500, 2500]),
    categories=st.sampled_from([2, 4]),
    gaps=st.sampled_from([0, 0.3]),
    reliability=st.sampled_from(["examinee", "group"]),
    slope=st.sampled_from(["reliability", "sqrt"]),
    scale=st.sampled_from(["ability", "percentile"]),
    min_bins=st.sampled_from([4, 10, 20]),
    within=st.sampled_from([None, "form"]),
)
def test_catsib_equals_the_literal_version(
    seed, people, categories, gaps, reliability, slope, scale, min_bins, within
):
    frame = scored(seed, people, 2, categories=categories, gaps=gaps)
    options = {"reliability": reliability, "slope": slope, "within": within}
    result = quietly(call, "catsib", frame, scale=scale, min_bins=min_bins, **options)
    frame = with_star(frame, **options)
    for row, item in enumerate(items_of(frame)):
        block = frame.dropna(subset=item)[within].to_numpy() if within else None
        want = literal.catsib(*arrays(frame, item), scale, min_bins, block)
        found = result.loc[row, [*NUMBERS, "intervals", "intervals_used"]]
        assert_allclose(found.astype(float), want)
    found = result.loc[0, ["reliability_reference", "reliability_focal"]]
    assert_allclose(found.astype(float), frame.groupby("focal").rho.mean())


@pytest.mark.parametrize("scale", ["ability", "percentile"])
def test_tied_abilities_stay_together(scale):
    frame = scored(1, 600).assign(se=0.0)
    frame["theta"] = (frame.theta * 4).round().clip(-8, 8) / 10
    result = call("catsib", frame, scale=scale)
    y, focal = frame.q1.to_numpy(), (frame.g == "M").to_numpy()
    want = literal.catsib((frame.theta * 10).round().to_numpy(), focal, y, scale)
    assert_allclose(result.loc[0, NUMBERS].astype(float), want[:3])


def test_percentile_intervals_are_those_of_qcut():
    frame = scored(2, 602).assign(se=0)
    result = call("catsib", frame, scale="percentile").iloc[0]
    cells = frame.groupby(
        [pd.qcut(frame.theta, int(result.intervals)), "g"], observed=False
    ).q1
    n, mean = cells.size().unstack(), cells.mean().unstack()
    used = n.min(axis=1) >= 3
    want = np.average((mean.F - mean.M)[used], weights=n.sum(axis=1)[used])
    assert result.beta == pytest.approx(want)


@both
def test_a_low_reliability_gives_a_note_and_a_beta_in_range(method):
    result = call(method, scored(3, 2000).assign(se=0.85))
    assert result.note.str.contains("reliability is under 0.5").all()
    assert (result.beta.abs() < 1).all()


def test_the_search_gives_the_same_in_batches(monkeypatch):
    frame = scored(2, 500, 5, gaps=0.3)
    whole = call("catsib", frame)
    monkeypatch.setattr(_intervals, "_CELLS", 8000)
    assert whole.intervals.nunique() > 1
    assert_same(call("catsib", frame), whole)


@pytest.mark.parametrize("reliability", ["examinee", "group"])
@pytest.mark.parametrize(
    ("options", "constant"),
    [
        ({}, 0.35),
        ({"boundary": "rice"}, 0.7),
        ({"boundary": "none"}, 0.7),
        ({"bandwidth": 0.5}, 0.5),
    ],
)
def test_kernel_equals_the_literal_version(reliability, options, constant):
    frame = scored(3, 140, 2, categories=[2, 4], gaps=0.1)
    result = call("kernel_catsib", frame, reliability=reliability, **options)
    frame = with_star(frame, reliability=reliability)
    boundary = options.get("boundary", "local_linear")
    want = [
        literal.kernel_beta(*arrays(frame, q), boundary, constant) for q in ("q1", "q2")
    ]
    assert_allclose(result[NUMBERS], want)


def test_kernel_pools_within_cells_by_their_people():
    frame = scored(4)
    cells = call("kernel_catsib", frame, item="q1", by="form")
    share = cells.n_matched / cells.n_matched.sum()
    want = (
        share @ cells.beta,
        np.sqrt(share**2 @ cells.std_error**2),
        cells.n_matched.sum(),
    )
    assert_allclose(
        call("kernel_catsib", frame, item="q1", within="form")[NUMBERS], [want]
    )


def curves(frame, **options):
    given = {"item": "q1", "group": "g", "match": "theta", "se": "se", **options}
    return frame.dif.curves(method="kernel_catsib", **given)


def test_local_dif_and_its_bands_equal_the_literal_version():
    frame = scored(5, 200)
    points = curves(frame, alpha=0.1, options={"bandwidth": 0.5})
    check_columns(points)
    star, focal, y = arrays(with_star(frame), "q1")
    grid = np.linspace(0.01, 0.99, 50)
    gaps, squares = literal.kernel_parts(star, focal, y, "local_linear", 0.5, at=grid)
    weights, points = np.array(list(gaps.values())), points[points.role == "focal"]
    assert_allclose(points.score, np.quantile(star, grid[list(gaps)], method="hazen"))
    assert_allclose(points.difference, -weights @ y)
    reach = 1.6448536 * np.sqrt(weights**2 @ squares)
    assert_allclose(points.difference_high - points.difference, reach)
    assert_allclose(points.difference - points.difference_low, reach)


def test_local_dif_is_given_for_each_within_cell():
    frame = scored(6)
    assert_same(curves(frame, within="form"), curves(frame, by="form"))


@pytest.mark.parametrize(
    ("method", "options"),
    [("catsib", {}), ("catsib", {"scale": "percentile"}), ("kernel_catsib", {})],
)
@pytest.mark.parametrize("missing", ["omit", "wrong", "drop"])
def test_long_and_weighted_data_agree_with_wide(method, options, missing):
    # Able people answer more items, so moments over rows would differ.
    frame = scored(7, 500, 4, categories=3)
    frame.loc[frame.theta < 0, "q2"] = np.nan
    frame.loc[frame.theta < -0.5, "q3"] = np.nan
    options = {**options, "missing": missing, "within": "form"}
    repeated = quietly(
        call, method, frame.loc[frame.index.repeat(frame["count"])], **options
    )
    assert repeated.beta.notna().all()
    options["freq_weights"] = "count"
    assert_same(quietly(call, method, frame, **options), repeated)
    log = to_long(frame).dropna().sample(frac=1, random_state=0)
    assert_same(quietly(call, method, log, **LONG, **options), repeated)
    some = quietly(call, method, log, **LONG, **options, studied=["q3", "q1"])
    if missing != "drop":
        assert_same(some, repeated.iloc[[2, 0]])


@both
def test_the_scale_of_ability_and_the_form_of_its_error_do_not_matter(method):
    frame = scored(8)
    plain = call(method, frame)
    assert_same(call(method, frame, se=None, information=frame.se**-2), plain)
    moved = frame.assign(theta=1e6 + 100 * frame.theta, se=100 * frame.se)
    assert_same(call(method, moved), plain, rtol=1e-7)
    assert_allclose(call(method, frame, reference="M").beta, -plain.beta)
    options = {"item": items_of(frame), "group": "g", "match": "theta"}
    assert_same(frame.dif.compare(**options, methods={method: {"se": "se"}}), plain)


@both
def test_the_correction_removes_dif_that_is_only_a_gap_in_ability(method):
    random = np.random.default_rng(9)
    focal = np.arange(40_000) % 2
    true = random.normal(0.5 - focal)
    frame = pd.DataFrame({"g": focal, "theta": random.normal(true, 0.6), "se": 0.6})
    frame["q1"] = (true + random.logistic(size=len(true)) / 1.7 > 0).astype(int)
    assert call(method, frame.assign(se=0)).beta[0] > 0.05
    assert abs(call(method, frame).beta[0]) < 0.015


@both
def test_people_without_a_finite_ability_or_error_are_counted_and_left_out(method):
    frame = scored(10)
    want = call(method, frame[6:])
    frame.loc[:2, "theta"] = np.inf, -np.inf, np.nan
    frame.loc[3:5, "se"] = np.inf, np.nan, np.nan
    for data, options in (frame, {}), (to_long(frame), LONG):
        with pytest.warns(
            DIFWarning, match="2 people with an infinite match.*2 people with no se"
        ):
            assert_same(call(method, data, **options), want)


@both
def test_no_information_is_an_infinite_error(method):
    frame = scored(10)
    want = call(method, frame[4:])
    frame["info"] = frame.se**-2 * (frame.index >= 4)
    for data, options in (frame, {}), (to_long(frame), LONG):
        with pytest.warns(DIFWarning, match="4 people with 0") as caught:
            assert_same(
                call(method, data, se=None, information="info", **options), want
            )
        assert len(caught) == 1


@both
@pytest.mark.parametrize("reliability", ["examinee", "group"])
def test_extreme_errors_leak_no_warning(method, reliability):
    frame = scored(11)
    frame.loc[:2, "se"] = 1e300, 1e-160, 1e-300
    assert call(method, frame, reliability=reliability).beta.notna().all()


@both
@pytest.mark.parametrize("reliability", ["examinee", "group"])
def test_a_reliability_at_or_below_zero_gives_a_note(method, reliability):
    frame = scored(12)
    frame.loc[frame.g == "M", "se"] *= 10
    result = call(method, frame, reliability=reliability)
    assert result.beta.isna().all()
    assert result.note.str.contains("reliability is at or below 0").all()
    with pytest.warns(DIFWarning, match="No curves.*reliability"):
        assert curves(frame).empty


@both
def test_doubtful_errors_give_a_note(method):
    frame = scored(13, 600)
    noisy = call(method, frame.assign(se=frame.se.mask(frame.id % 4 == 0, 5)))
    assert noisy.note.str.contains(r"at or below 0 for \d\d% of the focal").all()
    exact = frame.assign(se=frame.se.mask(frame.index == 0, 0))
    assert (
        call(method, exact, reliability="group").note.str.contains("error of 0").all()
    )
    assert (call(method, exact).note == "").all()


@both
@pytest.mark.parametrize(("gap", "tested"), [(3.5, True), (30, False)])
def test_groups_that_barely_overlap_give_a_note(method, gap, tested):
    frame = scored(14, 1000)
    result = call(method, frame.assign(theta=frame.theta - gap * (frame.g == "M")))
    assert result.note.str.contains("barely overlap").all()
    assert (result.beta.notna() == tested).all()


@both
def test_items_that_were_chosen_adaptively_get_a_note(method):
    pretest = pd.DataFrame({"item": ["new"], "a": 1.0, "b": 0.0})
    log = pandas_dif.simulate.adaptive_test(pretest, long=True, seed=0)
    log = log[~log.pretest | (log.person % 3 == 0)]
    layout = {"item": "item", "response": "response", "person": "person"}
    seen = log.groupby("item").theta.agg(["size", "std"]).query("size > 200")
    result = call(method, log, **layout, group="group", studied=seen.index)
    noted = result.set_index("item").note.str.contains("chosen adaptively")
    assert not noted["new"]
    assert (seen["std"] < 0.6).sum() > 10
    assert noted[seen["std"] < 0.6].all()


def test_catsib_says_when_its_search_ends_with_too_many_dropped():
    first = call("catsib", scored(15, 300), min_bins=50).iloc[0]
    assert first.intervals == 50
    assert "of the focal group were dropped" in first.note


def test_an_outlier_that_stretches_the_intervals_gives_a_note():
    frame = scored(16, 600)
    frame.loc[0, "theta"] = 500
    with pytest.warns(DIFWarning, match="holds 500"):
        assert call("catsib", frame).note.str.contains("One interval holds").all()
    assert (quietly(call, "catsib", frame, scale="percentile").note == "").all()


@both
def test_troubled_items_keep_their_rows(method):
    frame = scored(17, 400, 5).assign(q2=1, q3=np.nan)
    frame = frame.assign(q4=frame.q4.where(frame.g == "F"), q5=(frame.g == "F") * 1)
    result = quietly(call, method, frame)
    assert result.p_value.isna().tolist() == [False, True, True, True, True]
    assert "constant" in result.note[1]
    assert result.beta[4] == pytest.approx(1)
    assert "no standard error" in result.note[4]
    assert result.category[1:].isna().all()


@pytest.mark.parametrize(
    ("method", "options"),
    [("catsib", {}), ("catsib", {"scale": "percentile"}), ("kernel_catsib", {})],
)
@pytest.mark.parametrize("long", [False, True])
def test_a_by_cell_may_be_tiny_or_lack_a_group(method, options, long):
    frame = scored(18, 450, groups="FMX")
    frame["site"] = np.where(frame.g == "X", 3, 1)
    frame.loc[frame[frame.g == "F"].index[:9], "site"] = 2
    frame.loc[frame[frame.site == 1].groupby("g").head(1).index, "site"] = 4
    data, layout = (to_long(frame), LONG) if long else (frame, {})
    result = call(method, data, by="site", focal="M", **layout, **options)
    assert result.beta.notna().equals(result.site == 1)


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"se": None}, "needs the error"),
        ({"information": "se"}, "not both"),
        ({"match": None}, "match is required"),
        ({"se": "negative"}, "se .*'negative'.* cannot be negative.* -9"),
        ({"se": None, "information": "negative"}, "cannot be negative"),
        ({"se": "sem"}, "sem"),
        ({"se": "form"}, "form"),
        ({"reliability": "E"}, "reliability='E'"),
    ],
)
def test_bad_input(method, options, message):
    frame = scored()
    with pytest.raises(DIFError, match=message):
        call(
            method,
            frame.assign(negative=frame.se.mask(frame.index == 5, -9)),
            **options,
        )


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        ("catsib", "slope", 0.5),
        ("catsib", "scale", "rank"),
        ("catsib", "min_bins", 0),
        ("catsib", "min_bins", 81),
        ("kernel_catsib", "boundary", None),
        ("kernel_catsib", "bandwidth", 0),
        ("kernel_catsib", "bandwidth", "auto"),
    ],
)
def test_bad_options(method, name, value):
    with pytest.raises(DIFError, match=name):
        call(method, scored(), **{name: value})


@both
@pytest.mark.parametrize("column", ["theta", "se"])
@pytest.mark.parametrize("value", [0.123, np.nan])
def test_an_ability_or_error_may_not_change_within_a_person(method, column, value):
    log = to_long(scored())
    log.loc[7, column] = value
    with pytest.raises(DIFError, match="1007"):
        call(method, log, **LONG)


@both
def test_a_log_needs_its_people(method):
    with pytest.raises(DIFError, match="needs person"):
        call(method, to_long(scored()), **{**LONG, "person": None})


def test_kernel_catsib_refuses_thousands_of_cells_and_catsib_takes_them():
    frame = scored(3, 24_000).assign(site=np.arange(24_000) // 20)
    with pytest.raises(DIFError, match=r"1,200 cells.*Use catsib"):
        call("kernel_catsib", frame, within="site")
    assert (call("catsib", frame, within="site").intervals == 10).all()
