import io
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose

from pandas_dif import DIFError, datasets, empirical_bayes
from pandas_dif.plots.text import width, wrap
from tests.review import drawing
from tests.review.drawing import ODD, assert_readable, new_axes, no_figures_left  # noqa: F401

ITEMS = [f"q{number}" for number in range(1, 21)]
EXAM = datasets.simulated_exam()
CALL = {"item": ITEMS, "group": "gender", "focal": "F"}
MH = EXAM.dif.mantel_haenszel(**CALL)
EB = MH.dif.empirical_bayes(prior="mixture")
ETS = [("size of B", -1), ("size of B", 1), ("size of C", -1.5), ("size of C", 1.5)]
CHANCES = ["prob_c_minus", "prob_b_minus", "prob_a", "prob_b_plus", "prob_c_plus"]


def drawn_estimates(ax):
    rows = drawing.rows_of(ax)
    return {rows[y]: x for _, x, y, _ in drawing.points(ax)}


def estimates(result):
    return dict(zip(result.item, result.estimate, strict=True))


def cells(count):
    return pd.concat([MH.assign(k=k) for k in range(count)])


def test_forest_draws_the_result():
    settings = dict(mpl.rcParams)
    ax = MH.dif.plot()
    rows = drawing.rows_of(ax)
    assert list(rows.values()) == ITEMS
    assert ax.yaxis_inverted()
    assert {rows[y]: (c, x, full) for c, x, y, full in drawing.points(ax)} == {
        r.item: (r.category, r.estimate, r.significant) for r in MH.itertuples()
    }
    bars = drawing.segments(ax)
    assert_allclose(bars[:, :, 0], MH[["conf_low", "conf_high"]])
    assert bars[:, 0, 1].tolist() == list(rows)
    assert drawing.bands(ax) == ETS
    assert " ".join(ax.get_xlabel().split()) == (
        "MH D-DIF ← favors gender=M favors gender=F →"
    )
    assert_readable(ax)
    assert dict(mpl.rcParams) == settings


def test_given_axes_are_used_and_no_figure_is_opened():
    ax = new_axes()
    assert MH.dif.plot(ax=ax) is ax
    assert not pyplot.get_fignums()


def test_labels_fit_in_a_figure_with_no_layout_engine():
    result = MH.assign(item="a fairly long name " + MH.item)
    assert_readable(result.dif.plot(ax=pyplot.subplots()[1]))
    axes = pyplot.subplots(1, 2, figsize=(12, 5))[1]
    result.dif.plot(ax=axes[0])
    assert_readable(EXAM.dif.plot_item("q7 ~ gender | total", ax=axes[1]))


def test_infinite_and_missing_estimates_are_shown(exam):
    exam["q1"], exam["q2"] = 1, exam.q2 * (exam.gender == "M")
    ax = exam.dif.mantel_haenszel(**CALL).dif.plot()
    rows = drawing.rows_of(ax)
    said = {t.get_text(): getattr(t, "xy", t.get_position()) for t in ax.texts}
    assert {text: rows[y] for text, (_, y) in said.items()} == {
        "no estimate": "q1",
        "−∞": "q2",
    }
    assert ax.get_xlim()[0] < said["−∞"][0] < min(drawn_estimates(ax).values())


def test_bands_are_drawn_only_where_they_are_true():
    usual = EXAM.dif.standardization(**CALL)
    assert [x for _, x in drawing.bands(usual.dif.plot())] == [-0.05, 0.05, -0.1, 0.1]
    doubled = EXAM.assign(**{item: 2 * EXAM[item] for item in ITEMS})
    doubled = doubled.dif.standardization(**CALL)
    assert drawing.bands(doubled.dif.plot()) == []  # a range of 2 or 3 gives these
    doubled.loc[doubled.category == "B+", "estimate"] = 0.11  # and only 2 gives this
    assert [x for _, x in drawing.bands(doubled.dif.plot())] == [-0.1, 0.1, -0.2, 0.2]
    assert len(drawing.bands(usual.query("category == 'A'").dif.plot())) == 4
    assert drawing.bands(usual.head(3).dif.plot()) == []  # any range makes these A
    result = EXAM.dif.standardization(**CALL, cuts=(0.02, 0.2))
    assert drawing.bands(result.dif.plot(ax=new_axes())) == []
    shaded = drawing.bands(result.dif.plot(cuts=(0.02, 0.2), ax=new_axes()))
    assert [edge for _, edge in shaded] == [-0.02, 0.02, -0.2, 0.2]
    assert drawing.bands(EB.dif.plot(ax=new_axes())) == ETS


def test_cells_get_panels_after_a_merge_and_a_file():
    result = EXAM.dif.mantel_haenszel(**CALL, by="language")
    bank = pd.DataFrame({"topic": ["x", "y"] * 10, "item": ITEMS})
    saved = pd.read_csv(io.StringIO(bank.merge(result, on="item").to_csv()))
    axes = saved.dif.plot()
    for ax, (language, rows) in zip(axes, result.groupby("language"), strict=True):
        assert ax.get_title().startswith(f"language = {language}")
        assert drawn_estimates(ax) == pytest.approx(estimates(rows))
    assert len({ax.get_xlim() for ax in axes}) == 1


def test_one_axes_takes_several_comparisons():
    result = EXAM.dif.mantel_haenszel(item=ITEMS[:3], group="language")
    drawn = drawn_estimates(result.dif.plot(ax=new_axes()))
    assert drawn["q2 (language: Spanish vs English)"] == result.estimate[4]
    assert len(drawn) == 6


def test_methods_side_by_side():
    methods = ["mantel_haenszel", "generalized_mantel_haenszel", "standardization"]
    result = EXAM.dif.compare(**CALL, methods=methods)
    mh, gmh, smd = result.dif.plot()
    assert drawn_estimates(mh) == estimates(MH)
    assert drawn_estimates(smd) == estimates(result.iloc[40:])
    assert (drawing.bands(mh), drawing.bands(smd)[1]) == (ETS, ("size of B", 0.05))
    p = result.p_adjusted[20:40].clip(lower=1e-10)
    assert list(drawn_estimates(gmh).values()) == p.tolist()

    ax = result.dif.plot("methods")
    rows, said = drawing.rows_of(ax), {}
    for text in ax.texts:
        x, y = text.get_position()
        said.setdefault((rows[y], round(x)), []).append(text.get_text())
    assert len(said) == 60
    assert said["q7", 0] == ["C-", "−2.17", "*"]
    assert said["q7", 1] == ["p < 0.001", "*"]
    assert said["q2", 2] == ["A", f"{result.estimate[41]:.3f}"]


def test_five_hundred_items_are_all_drawn_and_the_worst_named():
    d = np.random.default_rng(0).normal(0, 0.7, 500)
    frame = pd.DataFrame({"item": [f"item {k}" for k in range(500)], "d": d, "se": 0.1})
    frame.loc[:2, "d"] = np.nan
    result = empirical_bayes(frame, estimate="d", std_error="se")
    ax = result.dif.plot()
    assert sorted(x for _, x, _, _ in drawing.points(ax)) == sorted(result.estimate[3:])
    rows, known = drawing.rows_of(ax), estimates(result)
    named = {rows[y]: x for _, x, y, _ in drawing.points(ax) if rows.get(y) in known}
    worst = result.loc[result.estimate.abs().nlargest(len(named)).index]
    assert named == estimates(worst)
    flagged = (result.category.dropna() != "A").sum()
    others = f"{500 - len(named)} other items\n({flagged - len(named)} in B or C)"
    assert others in rows.values()
    assert "3 with no estimate" in drawing.texts(ax)
    assert ax.figure.get_figheight() < 12
    assert_readable(ax)


def test_mantel_has_bands_from_each_items_spread():
    ax = EXAM.dif.mantel(**CALL).dif.plot()
    starts = [bar.get_x() for bar in ax.containers[1]]
    assert_allclose(starts, 0.17 * EXAM[ITEMS].std())


@pytest.mark.parametrize("count", [2, 1])
def test_fifty_items_are_named_however_long_their_names(count):
    names = [f"{k} " + "a long stem " * 6 * (count - 1) + "end" for k in range(50)]
    ax = cells(3).head(50).assign(item=names).drop(columns="k").dif.plot()
    shown = [label.split()[0] for label in drawing.rows_of(ax).values()]
    assert shown == list(map(str, range(50)))


@pytest.mark.parametrize("kind", ["forest", "methods"])
def test_ten_comparisons_fit_a_page(kind):
    wide = pd.concat([cells(10).assign(item=lambda f, x=x: f.item + x) for x in "abc"])
    axes = wide.dif.plot(kind, by="k")
    assert len(axes) == 10
    assert max(axes[0].figure.get_size_inches()) <= 14


def test_a_heatmap_of_sixty_items_by_thirty_groups():
    rng = np.random.default_rng(0)
    grid = pd.MultiIndex.from_product([range(30), range(60)], names=["focal", "item"])
    frame = grid.to_frame(index=False).assign(group="land", reference="rest", se=0.1)
    frame["d"] = np.r_[np.nan, rng.normal(0, 0.5, 1799)]
    result = empirical_bayes(frame, estimate="d", std_error="se").drop(index=70)
    ax = result.dif.plot()
    table = result.pivot_table("estimate", "item", "focal")
    assert_allclose(ax.collections[0].get_array().filled(np.nan), table)
    assert list(drawing.rows_of(ax).values()) == list(map(str, range(60)))
    assert [x.get_text() for x in ax.get_xticklabels()] == list(map(str, range(30)))
    flagged = result[result.category.notna() & (result.category != "A")]
    assert {(*text.get_position(), text.get_text()) for text in ax.texts} == {
        (row.focal, row.item + 0.5, row.category[0]) for row in flagged.itertuples()
    }
    assert ax.get_title() == "land: each group vs the rest"
    assert max(ax.figure.get_size_inches()) <= 14
    assert_readable(ax)


def test_a_heatmap_for_each_method():
    methods = ["mantel_haenszel", "generalized_mantel_haenszel"]
    result = EXAM.dif.compare(item=ITEMS, group=["gender", "language"], methods=methods)
    sizes, tests = result.assign(focal="$_" + result.focal).dif.plot("heatmap")
    assert_allclose(sizes.collections[0].get_array().T.ravel(), result.estimate[:60])
    digits = tests.collections[0].get_array().T.ravel()
    assert_allclose(10**-digits, result.p_adjusted[60:])
    assert drawing.texts(tests).count("*") == result.significant[60:].sum()
    assert sizes.get_xticklabels()[0].get_text() == "gender: $_M vs F"
    assert_readable(sizes)


def test_nonuniform_dif_is_marked():
    exam = EXAM.assign(q3=EXAM.q3.where(EXAM.gender == "M", EXAM.index % 2))
    result = exam.dif.logistic(**CALL, alpha=0.003)
    ax = result.dif.plot()
    marked = [drawing.rows_of(ax)[y] for y in drawing.line(ax, "nonuniform")[1]]
    assert marked == result.item[result.nonuniform_p < 0.003].tolist()
    assert "q3" in marked
    assert "nonuniform DIF\n(p < 0.003)" in drawing.legend(ax)


@pytest.mark.parametrize(("alpha", "told"), [(0.05, None), (0.01, None), (0.3, 0.3)])
def test_the_p_value_plot_shows_alpha(alpha, told):
    result = EXAM.dif.generalized_mantel_haenszel(**CALL, alpha=alpha)
    assert drawing.line(result.dif.plot(alpha=told), "alpha")[0][0] == alpha


@pytest.mark.parametrize("kind", ["forest", "heatmap", "methods", "probabilities"])
def test_favors_can_be_reworded(kind):
    ax = EB.dif.plot(kind, favors="higher in")
    label = (ax.child_axes or [ax])[0].get_xlabel()
    assert "higher in gender=F" in label
    assert "favors" not in label


def test_shrinkage_joins_the_two_estimates():
    ax = EB.dif.plot("shrinkage")
    assert_allclose(drawing.segments(ax)[:, :, 0], np.c_[MH.estimate, EB.estimate])
    raw = [x for label, x, _, _ in drawing.points(ax) if label == "Mantel-Haenszel"]
    assert raw == MH.estimate.tolist()


def test_probabilities_are_stacked():
    ax = EB.dif.plot("probabilities")
    widths = [[bar.get_width() for bar in bars] for bars in ax.containers]
    assert_allclose(np.transpose(widths), EB[CHANCES], atol=1e-12)
    assert_allclose([bar.get_x() + bar.get_width() for bar in ax.containers[-1]], 1)


@pytest.mark.parametrize("kind", ["probabilities", "pie"])
def test_the_pie_of_zwick_and_thayers_figure_4(kind):
    item = pd.DataFrame({"item": [138], "d": [4.71], "se": [2.22]})
    result = empirical_bayes(item, estimate="d", std_error="se", prior=(0.156, 0.654))
    ax = result.dif.plot(kind)
    shares = [(wedge.theta2 - wedge.theta1) / 360 for wedge in ax.patches]
    assert_allclose(shares[2:], [0.645, 0.198, 0.143], atol=1e-3)
    assert drawing.legend(ax)[3] == "B+  19.8%, favors the focal group"
    assert_readable(ax)


def test_scree():
    roots = EXAM.dif.latent_roots(item=ITEMS[:5], group="gender", by="language")
    ax = pd.read_csv(io.StringIO(roots.to_csv())).dif.plot()
    assert drawing.legend(ax)[1] == "language = English\ngender = M"
    drawn = np.concatenate([line.get_xydata() for line in ax.lines[:6]])
    assert_allclose(drawn, roots[["root", "eigenvalue"]])


def test_labels_stay_text():
    labels = [*ODD, "日本語", "Ελληνικά", "a long stem " * 30 + "ends here"]
    result = MH.head(len(labels)).assign(item=labels, reference="$a^$", focal="_b")
    ax = result.dif.plot()
    shown = list(drawing.rows_of(ax).values())
    assert shown[: len(ODD)] == ODD
    assert shown[-3] in ("日本語", r"\u65e5\u672c\u8a9e")
    assert shown[-2] == "Ελληνικά"
    assert shown[-1].startswith("a long stem")
    assert shown[-1].endswith("ends here")
    assert_readable(ax)
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert ">$x_1$</text>" in svg.getvalue()


@given(st.text("ab _-日", max_size=80), st.integers(6, 30), st.integers(1, 3))
def test_wrapping_fits_and_says_when_it_cuts(text, room, lines):
    wrapped = wrap(text, room, lines)
    assert width(wrapped) <= room
    assert wrapped.count("\n") < lines
    assert "…" in wrapped or "".join(wrapped.split()) == "".join(text.split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MH.dif.plot("bar"), "Choose from 'forest'"),
        (lambda: MH.dif.plot("shrinkage"), "empirical_bayes"),
        (lambda: MH.dif.plot("scree"), "latent_roots"),
        (lambda: EB.dif.plot("pie"), "draws one item"),
        (lambda: MH.dif.plot(cuts=(1, 2)), "ETS bands"),
        (lambda: MH.dif.plot(cuts=0), "two rising sizes"),
        (lambda: MH.dif.plot("methods", cuts=(1, 2)), "cuts is for"),
        (lambda: MH.dif.plot(ax="left"), "must be matplotlib Axes"),
        (lambda: MH.dif.plot(ax=new_axes(2)), "1 panel, and ax holds 2"),
        (lambda: MH.drop(columns="conf_low").dif.plot(), "'conf_low'"),
        (lambda: EXAM.dif.plot(), "a method's result"),
        (lambda: cells(25).dif.plot("forest", by="k"), "25 panels.*heatmap"),
        (lambda: MH.dif.plot(alpha=5), "alpha must be"),
        (lambda: MH.dif.plot(favors=None), "favors must be"),
    ],
)
def test_refusals_leave_no_figure(call, message):
    with pytest.raises(DIFError, match=message):
        call()
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("package", "call"),
    [
        ("matplotlib", MH.dif.plot),
        ("matplotlib", lambda: EXAM.dif.plot_item("q7 ~ gender | total")),
        ("jinja2", lambda: EXAM.dif.report(**CALL)),
    ],
)
def test_without_the_extra_the_error_says_how_to_install(package, call, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"needs {package}.*pip install"):
        call()
