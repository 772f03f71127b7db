"""A small run of the two studies, so that they keep working."""

import pytest

from benchmarks import adaptive_versus_fixed, testlet_study

pytestmark = pytest.mark.slow


def test_shrinking_helps_most_on_the_hard_items():
    tables = testlet_study.tables(testlet_study.run(share=0.007))
    hard = tables["Table 10. RMSR of the hard items in condition 4"]["50%"]["4"]
    assert hard["MH"] > 1 > 0.6 > hard["EB"]
    assert tables["Table 6. RMSR with no DIF"]["50%"]["no DIF, 1,000", "EB"] < 0.2


def test_adaptive_items_have_the_smaller_errors():
    figures = adaptive_versus_fixed.run(replications=1)
    assert (figures.loc["fixed / adaptive SE: median"] > 1).all()
    planned = figures.loc["adaptive: mean SE by the planning formula"].tolist()
    assert figures.loc["adaptive: mean SE"].tolist() == pytest.approx(planned, rel=0.05)
