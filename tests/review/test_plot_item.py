import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from pandas_dif import DIFError, Survey
from pandas_dif.stats.merged_curves import merged_curves
from tests.review import drawing
from tests.review.drawing import assert_readable, new_axes, no_figures_left  # noqa: F401
from tests.support import LONG, items_of, quietly, simulate, to_long

KIM = {"formula": "item10 ~ sex | total", "freq_weights": "count"}
ROLES = ("reference", "focal")


def test_curves_are_the_groups_means_over_their_distributions(exam):
    ax = exam.dif.plot_item("q7 ~ gender | total", focal="F")
    points = exam.dif.curves("q7 ~ gender | total", focal="F")
    for role, level in zip(ROLES, "MF", strict=True):
        people = exam[exam.gender == level].groupby("total").q7
        x, y = drawing.line(ax, f"observed {role} mean")
        assert_allclose([x, y], [people.mean().index, people.mean()])
        (stairs,) = (p for p in ax.child_axes[0].patches if p.get_label() == role)
        density, edges, _ = stairs.get_data()
        shares = density * np.diff(edges)
        assert_allclose(shares[shares > 0], people.size() / people.size().sum())
    bars = points.sort_values("role", ascending=False, kind="stable")
    assert_allclose(drawing.segments(ax)[:, :, 1], bars[["mean_low", "mean_high"]])
    assert drawing.legend(ax) == ["gender=M (reference)", "gender=F (focal)"]


def test_kims_figure_3(kim):
    axes = kim.dif.plot_item(**KIM, kind="all")
    _, difference, impact, categories, boundaries = axes
    table = kim.pivot_table("count", ["sex", "total"], "item10", "sum")
    shares = table.div(table.sum(axis=1), axis=0)
    means = shares @ [0, 1, 2]
    gap = drawing.line(difference, "observed focal difference")[1]
    assert_allclose(gap, means["male"] - means["female"], atol=1e-12)
    assert drawing.texts(difference) == ["↑ favors male", "↓ favors female"]
    assert sum(bar.get_height() for bar in impact.patches) == pytest.approx(
        -0.14794, abs=5e-6
    )
    assert drawing.texts(impact) == drawing.texts(difference)

    def curves(ax, label):
        return np.transpose([x.get_ydata() for x in ax.lines if x.get_label() == label])

    assert_allclose(curves(categories, "observed focal share"), shares.loc["male"])
    at_least = 1 - shares.loc["female"].cumsum(axis=1).iloc[:, :2]
    drawn = curves(boundaries, "observed reference share_at_least")
    assert_allclose(drawn, at_least, atol=1e-12)
    assert_readable(axes)


@pytest.mark.parametrize(
    "method", ["logistic", "kernel_catsib", "irt_likelihood_ratio", "irt_wald"]
)
def test_fitted_curves_are_those_of_curves(method):
    frame = simulate(people=600).assign(se=0.3)
    call = {"item": "q1", "group": "g", "method": method, "anchor": items_of(frame)}
    if method == "irt_wald":
        call |= {"anchor": items_of(frame)[1:], "model": "rasch"}
    if method == "kernel_catsib":
        call |= {"anchor": None, "match": "theta", "se": "se"}
    ax = frame.dif.plot_item(**call, ax=new_axes())
    for role, rows in frame.dif.curves(**call).groupby("role"):
        drawn = drawing.line(ax, f"fitted {role} mean")
        assert_allclose(drawn, [rows.score, rows["mean"]])
    assert ("observed" in drawing.legend(ax)) != method.startswith("irt")


@pytest.mark.parametrize("model", ["graded", "gpcm"])
def test_categories_that_a_model_merged_have_one_curve(model):
    frame = simulate(people=600, categories=3)
    frame.loc[frame.index[(frame.g == "F") & (frame.q1 == 2)][:3], "q1"] = 3
    call = {"item": "q1", "anchor": items_of(frame), "group": "g", "model": model}
    shares = quietly(frame.dif.curves, **call, categories=True)
    assert set(zip(shares.response, shares.response_high, strict=True)) == {
        (0, 0),
        (1, 1),
        (2, 3),
    }
    assert_allclose(shares.groupby(["score", "role"]).share.sum(), 1)
    *_, categories, boundaries = quietly(frame.dif.plot_item, **call, kind="all")
    assert drawing.legend(categories)[2:] == [
        "score 0",
        "score 1",
        "scores 2–3, merged",
    ]
    assert drawing.legend(boundaries)[2:] == ["score ≥ 1", "score ≥ 2"]
    assert (len(categories.lines), len(boundaries.lines)) == (6, 4)


def test_a_grid_has_the_panels_of_single_calls(exam):
    call = {"anchor": slice("q1", "q20"), "group": "language"}
    axes = exam.dif.plot_item(item=["q9", "q2"], **call)
    pairs = [(item, focal) for item in ("q9", "q2") for focal in ("French", "Spanish")]
    for ax, (item, focal) in zip(axes, pairs, strict=True):
        alone = exam.dif.plot_item(item=item, focal=focal, **call, ax=new_axes())
        assert ax.get_title() == f"Item {item}\nlanguage: {focal} vs English"
        assert_allclose(drawing.segments(ax), drawing.segments(alone))
    assert len(axes[0].figure.legends) == 1
    assert_readable(axes)


def test_each_options_share_is_drawn_from_raw_answers():
    frame = simulate(people=900)
    items, rng = items_of(frame), np.random.default_rng(0)
    total = frame[items].sum(axis=1)
    for item, wrong in zip(items, [["A", "$_c"], *[["A", "C", "D"]] * 5], strict=True):
        frame[item] = np.where(frame[item], "B", rng.choice(wrong, len(frame)))
    call = {"anchor": items, "group": "g", "key": dict.fromkeys(items, "B")}
    axes = frame.dif.plot_item(item=["q1", "q2"], **call, min_people=0)
    titles = [f"Item q1: option {x}" for x in ("B (key)", "$_c", "A")]
    assert [ax.get_title() for ax in axes[:3]] == titles
    shares = pd.crosstab([frame.g, total], frame.q1, normalize="index").loc["M"]
    drawn = [drawing.line(ax, "observed focal mean")[1] for ax in axes[:3]]
    assert_allclose(np.transpose(drawn), shares[["B", "$_c", "A"]])
    assert len(axes) == 7
    assert_readable(axes)

    result = frame.dif.distractors(item=["q1", "q2"], **call)
    ax = result.dif.plot()
    assert list(drawing.rows_of(ax).values())[:3] == ["q1: $_c", "q1: A", "q2: A"]
    assert [x for _, x, _, _ in drawing.points(ax)] == result.estimate.tolist()
    assert "← draws g=M" in ax.get_xlabel()


def test_a_continuous_group_has_curves_at_three_values():
    frame = simulate(people=501)
    frame["age"] = 20 + 10 * (frame.g == "M") + frame.id % 11
    call = {"item": "q1", "anchor": items_of(frame), "group": "age", "continuous": True}
    ax, points = frame.dif.plot_item(**call), frame.dif.curves(**call)
    ages = frame.age.quantile([0.1, 0.5, 0.9])
    for role, age in zip(["low", "middle", "high"], ages, strict=True):
        assert f"age = {age:g} ({role})" in drawing.legend(ax)
        own = points[points.level == age]
        assert_allclose(drawing.line(ax, f"fitted {role} mean")[1], own["mean"])
    result = frame.dif.logistic(**call)
    assert len(points.merge(result[["item", "reference", "focal"]])) == len(points)
    assert "per unit of age" in result.dif.plot().get_xlabel()


def test_by_gives_each_cell_a_panel(exam):
    first, *_ = exam.dif.plot_item("q7 ~ gender | total", by="language")
    alone = exam[exam.language == "English"].dif.plot_item("q7 ~ gender | total")
    assert "language = English" in first.get_title()
    assert_allclose(drawing.segments(first), drawing.segments(alone))


def test_too_many_panels_are_refused_before_any_is_made():
    frame = simulate(items=31, groups="abc")
    with pytest.raises(DIFError, match="62 panels"):
        frame.dif.plot_item(item=items_of(frame), group="g")


def test_survey_weights_act_as_repeated_rows():
    frame = simulate(people=600, categories=3).assign(w=lambda f: 1 + 3 * f.q2)
    call = {"item": "q1", "anchor": items_of(frame), "group": "g"}
    for method in ("logistic", "observed"):
        found = frame.dif.curves(**call, method=method, survey=Survey("w"))
        repeated = frame.dif.curves(**call, method=method, freq_weights="w")
        columns = ["score", "mean", "difference", "impact_share"]
        assert_allclose(found[columns], repeated[columns], atol=1e-7)
        assert found.filter(regex="(mean|difference)_").isna().all(axis=None)
    assert_allclose(found.groupby("level").people.sum(), [300, 300])
    ax = frame.dif.plot_item(**call, survey=Survey("w"), kind="impact")
    result = frame.dif.standardization(**call, survey=Survey("w"))
    assert_allclose(sum(bar.get_height() for bar in ax.patches), result.estimate)


def test_long_data_give_the_same_picture():
    frame = simulate(categories=3, gaps=0.05)
    wide = frame.dif.plot_item(item="q2", anchor=items_of(frame), group="g")
    long = to_long(frame).dif.plot_item(**LONG, studied="q2", group="g")
    assert_allclose(drawing.segments(wide), drawing.segments(long))


def test_within_cells_do_not_make_a_gap_where_there_is_none():
    """The groups do equally well in each form, but one mostly took the hard form."""
    rows = [
        (form, group, total, answer, n * (share if answer else 10 - share))
        for form, share, sizes in (("easy", 8, (9, 1)), ("hard", 2, (1, 9)))
        for group, n in zip("ab", sizes, strict=True)
        for total in (1, 2)
        for answer in (0, 1)
    ]
    frame = pd.DataFrame(rows, columns=["form", "g", "total", "q", "n"])
    gaps = [
        drawing.line(
            frame.dif.plot_item(formula, freq_weights="n", kind="difference"),
            "observed focal difference",
        )[1]
        for formula in ("q ~ g | total", "q ~ g | total + form")
    ]
    assert_allclose(gaps, [[-0.48, -0.48], [0, 0]], atol=1e-12)


@pytest.mark.parametrize("min_people", [None, 0, 40, 10_000])
def test_merging_keeps_the_impact(min_people):
    frame = simulate(categories=4, items=12)
    call = {"item": "q1", "anchor": items_of(frame), "group": "g", "within": "form"}
    ax = frame.dif.plot_item(**call, kind="impact", min_people=min_people)
    heights = [bar.get_height() for bar in ax.patches]
    assert sum(heights) == pytest.approx(frame.dif.standardization(**call).estimate[0])
    assert len(heights) <= max(200 // (min_people or 1), 1)


@given(arrays(float, (8, 2, 3), elements=st.integers(0, 6)), st.integers(0, 30))
def test_merged_points_against_the_definition(counts, least):
    counts[0] += 1
    score, scores = np.tile(np.arange(4.0), 2), np.array([0.0, 1, 3])
    found = merged_curves(counts, counts, np.tile(score, (3, 1)), scores, least, 0.05)
    n = counts.sum(axis=2)
    assert_allclose(found.people[0].sum(axis=0), n.sum(axis=0))
    for low, high, mean in zip(
        found.score_low[0], found.score_high[0], found.mean[0], strict=True
    ):
        own = (low <= score) & (score <= high) & n.all(axis=1)
        assert len(found.mean[0]) == 1 or n[own].sum(axis=0).min() >= least
        means = counts[own] @ scores / n[own]
        assert_allclose(mean, np.average(means, 0, n[own, 1]), atol=1e-12)


def test_labels_stay_text(exam):
    frame = exam.rename(columns={"q7": "$x_1$", "total": "$t^$"})
    frame["gender"] = frame.gender.map({"F": "_first", "M": r"$\nonsense{$"})
    ax = frame.dif.plot_item(item="$x_1$", group="gender", match="$t^$")
    assert (ax.get_title(), ax.get_xlabel()) == ("Item $x_1$", "$t^$")
    assert drawing.legend(ax) == [r"$\nonsense{$ (reference)", "_first (focal)"]
    assert_readable(ax)


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.assign(q7=1),
        lambda f: f.assign(total=3),
        lambda f: f.assign(total=f.total + 30 * (f.gender == "F")),
        lambda f: f.assign(q7=f.q7.where(f.gender == "F")),
    ],
)
def test_degenerate_items_are_drawn(exam, change):
    axes = change(exam).dif.plot_item("q7 ~ gender | total", kind="all")
    assert len(axes) == 3
    assert np.isfinite([ax.axis() for ax in axes]).all()
    assert len(drawing.line(axes[0], "observed reference mean")[0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"formula": "q1 ~ gender + language | total", "ax": new_axes()}, "3 panels"),
        ({"method": "logistic", "model": "rasch"}, "not an option of logistic"),
        ({"key": "A", "kind": "impact"}, "drop kind"),
        ({"omitted": 9}, "give key="),
        ({"survey": "total"}, "must be a pandas_dif.Survey"),
        ({"kind": "icc"}, "Choose from 'curves'"),
        ({"min_people": -1}, "min_people"),
        ({"method": "mantel"}, "not understood"),
        (
            {"method": "kernel_catsib", "se": "q2", "kind": "categories"},
            "no category curves",
        ),
    ],
)
def test_refusals(exam, arguments, message):
    with pytest.raises(DIFError, match=message):
        exam.assign(q2=0.5).dif.plot_item(
            **{"formula": "q1 ~ gender | total"} | arguments
        )
