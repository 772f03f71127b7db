"""plot_dtf draws the curves behind dtf's numbers."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from pandas_dif import DIFError, datasets
from tests.review import drawing

EXAM = datasets.simulated_exam()
CALL = {"item": slice("q5", "q14"), "group": "gender", "focal": "F", "cut": 6}


def test_the_difference_is_that_of_the_totals_and_averages_to_the_estimate():
    left, right = EXAM.dif.plot_dtf(**CALL, ax=Figure().subplots(1, 2))
    row = EXAM.dif.dtf(**CALL).iloc[0]
    drawn = {line.get_label(): line for line in [*left.lines, *right.lines]}
    theta, difference = drawn["difference"].get_data()
    totals = [drawn[role].get_ydata() for role in ("reference", "focal")]
    np.testing.assert_allclose(difference, totals[1] - totals[0])
    weights = stats.norm.pdf(theta, row.focal_mean, row.focal_variance**0.5)
    assert np.average(difference, weights=weights) == pytest.approx(row.estimate, 0.01)
    at_cut = right.lines[-1].get_xdata()[0]
    assert np.interp(at_cut, theta, totals[0]) == pytest.approx(6)
    assert f"pass rate {row.pass_rate:.1%}" in left.get_title()


def test_one_axes_gets_the_difference_and_labels_stay_text():
    exam = EXAM.replace({"gender": {"M": r"$\bad$"}})
    ax = Figure().subplots()
    assert exam.dif.plot_dtf(**CALL, ax=ax, favors="higher in") is ax
    ax.figure.draw_without_rendering()
    assert r"↓ higher in $\bad$" in [text.get_text() for text in ax.texts]


def test_a_result_plots_with_a_row_for_each_comparison():
    call = CALL | {"group": "language", "focal": None, "anchor": slice("q9", "q14")}
    result = EXAM.dif.dtf(**call, versus="rest")
    ax = result.dif.plot(ax=drawing.new_axes())
    rows = drawing.rows_of(ax)
    assert {rows[y]: x for _, x, y, _ in drawing.points(ax)} == {
        f"language: {x.focal} vs the rest": x.estimate for x in result.itertuples()
    }
    with pytest.raises(DIFError, match="result of dtf has none"):
        result.dif.summary()


def test_a_comparison_with_no_fit_says_why():
    exam = EXAM.assign(site=(EXAM.gender == "F") & (EXAM.person > 1800))
    axes = exam.dif.plot_dtf(
        **CALL, by="site", ax=Figure(figsize=(9, 8)).subplots(2, 2)
    )
    assert "nobody" in axes[2].texts[0].get_text()
