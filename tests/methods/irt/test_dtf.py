"""dtf: the fitted items' effect on the total, and the tests that have no total."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks import dtf_study
from pandas_dif import DIFError, DIFWarning, simulate
from pandas_dif.irt.marginal import fit
from tests.support import assert_same, quietly

ITEMS = [f"q{k}" for k in range(10)]
BANK = pd.DataFrame({"a": 1.5, "b": np.resize([0, 0.8, -0.8], 10)}, ITEMS)
DATA = simulate.fixed_form(BANK, focal_mean=-0.4, dif={"q0": -0.8, "q1": -0.6}, seed=0)
CALL = {"item": ITEMS, "group": "group", "anchor": ITEMS[4:], "cut": 5}


def dtf(frame=DATA, **options):
    return frame.dif.dtf(**{**CALL, **options})


@pytest.mark.parametrize("model", ["graded", "rasch", "gpcm", "pcm", "3pl"])
def test_figures_follow_from_the_fitted_parameters(model):
    frame = (
        DATA
        if model == "3pl"
        else DATA.assign(
            q0=DATA.q0
            + (DATA.true_theta > 0) * DATA.q1.sample(frac=1, random_state=0).to_numpy()
        )
    )
    row = dtf(frame, model=model).iloc[0]
    roles = {"item": ITEMS, "group": "group", "model": model}
    fitted = frame.dif.irt_parameters(**roles, anchor=ITEMS[4:])
    people = {
        "n_reference": 0,
        "n_focal": 100_000,
        "focal_mean": fitted.focal_mean[0],
        "focal_variance": fitted.focal_variance[0],
    }
    with_dif, without = (
        simulate.fixed_form(
            fitted[fitted.role != other].set_index("item").loc[ITEMS], **people, seed=0
        )[ITEMS].sum(axis=1)
        for other in ("reference", "focal")
    )
    change = with_dif - without
    assert row.estimate == pytest.approx(change.mean(), abs=4 * change.sem())
    assert row.estimate / row.standardized == pytest.approx(with_dif.std(), rel=0.01)
    rates = [row.pass_rate, row.pass_rate_without_dif]
    assert_allclose(rates, [(with_dif >= 5).mean(), (without >= 5).mean()], atol=0.005)
    assert row.focal_mean == pytest.approx(fitted.focal_mean[0])
    assert row.focal_mean_unadjusted == pytest.approx(
        frame.dif.irt_parameters(**roles).focal_mean[0]
    )
    assert (row.n_anchor, row.favors, row.significant) == (6, "reference", True)


def test_the_signed_effect_is_the_sum_of_the_items():
    items = DATA.dif.irt_wald(item=ITEMS, group="group", anchor=ITEMS[4:])
    assert dtf().estimate[0] == pytest.approx(items.estimate.sum(), abs=1e-6)
    one = DATA.dif.irt_wald(item=ITEMS, group="group", anchor=ITEMS[1:])
    assert_allclose(dtf(anchor=ITEMS[1:]).std_error, one.std_error, rtol=1e-5)


def test_the_study_recovers_a_known_effect():
    design = dtf_study.Design([0.5] * 2, items=8, people=20_000)
    true = dtf_study.run(design, replications=2, seed=0).loc["true"]
    assert true["true"] < -0.15
    assert abs(true["bias"]) < 0.04
    assert abs(true["pass: bias"]) < 0.008


def test_the_default_anchor_is_the_robust_one():
    found, named = dtf(anchor=None), dtf(anchor=ITEMS[2:])
    assert_same(found.drop(columns="p_adjusted"), named.drop(columns="p_adjusted"))


def test_items_that_leave_the_anchor_by_chance_are_not_significant():
    fair = simulate.fixed_form(
        BANK, n_reference=200, n_focal=200, replications=25, seed=0
    )
    found = quietly(dtf, fair, anchor=None, by="replication", cut=None)
    lucky = found[(found.p_value < 0.05) & ~found.significant]
    assert len(lucky) > found.significant.sum()
    assert lucky.note.str.contains("by chance").all()


def test_with_every_item_in_the_anchor_there_is_no_effect():
    with pytest.warns(DIFWarning, match="points one way"):
        row = dtf(anchor=ITEMS).iloc[0]
    assert (row[["estimate", "unsigned", "pass_rate_difference"]] == 0).all()
    assert row.filter(regex="_low|_high|error|p_value").isna().all()
    assert row.focal_mean == row.focal_mean_unadjusted
    assert "by construction" in row.note


def test_long_weighted_and_pooled_data_agree_with_wide():
    wide = dtf()
    log = DATA.melt(["person", "group"], ITEMS, "question")
    assert_same(dtf(log, item="question", response="value", person="person"), wide)
    counts = DATA.value_counts(["group", *ITEMS]).reset_index()
    assert_same(dtf(counts, freq_weights="count"), wide)
    land = np.where(DATA.group == "focal", "C", np.resize(["A", "B"], len(DATA)))
    rest = dtf(DATA.assign(group=land), versus="rest", focal="C")
    assert_same(rest.iloc[:, 3:], wide.iloc[:, 3:])


def test_scores_may_start_anywhere_and_a_constant_item_adds_its_points():
    frame = DATA.assign(**(DATA[ITEMS] / 2 + 1), extra=3)
    found = dtf(frame, item=[*ITEMS, "extra"], cut=15.3).iloc[0]
    wanted = dtf().iloc[0]
    assert found.estimate == pytest.approx(wanted.estimate / 2, abs=1e-5)
    assert found.pass_rate == pytest.approx(wanted.pass_rate, abs=1e-5)


def test_an_item_that_one_group_never_had_is_in_no_total():
    row = dtf(DATA.assign(q3=DATA.q3.where(DATA.group == "focal"))).iloc[0]
    wanted = dtf(item=ITEMS[:3]).iloc[0]
    assert row.pass_rate == pytest.approx(wanted.pass_rate, abs=0.005)
    assert "leaves out 'q3'" in row.note


def test_booklets_are_refused_or_taken_one_by_one():
    frame = DATA.assign(form=DATA.person % 2)
    frame = frame.assign(
        q2=frame.q2.where(frame.form == 0), q3=frame.q3.where(frame.form == 1)
    )
    with pytest.raises(DIFError, match=r"booklets.*by="):
        dtf(frame)
    first = dtf(frame[frame.form == 0], item=["q0", "q1", "q2"])
    assert_allclose(dtf(frame, by="form").pass_rate[:1], first.pass_rate, atol=1e-5)


def test_many_blanks_at_random_are_no_booklets():
    blank = stats.bernoulli.rvs(0.35, size=(2000, 10), random_state=0) > 0
    row = dtf(DATA.assign(**DATA[ITEMS].mask(blank))).iloc[0]
    assert row.conf_low < dtf().estimate[0] < row.conf_high


def test_a_fit_that_fails_gives_no_number(monkeypatch):
    monkeypatch.setattr(fit, "_MOST_STEPS", 1)
    row = dtf().iloc[0]
    assert row[["estimate", "unsigned", "pass_rate"]].isna().all()
    assert "did not converge" in row.note


def test_a_by_cell_with_one_group_keeps_its_row():
    found = dtf(DATA.assign(site=DATA.person > 1500), by="site")
    assert found.estimate.notna().tolist() == [True, False]
    assert "nobody" in found.note[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cut": 60}, "pass nobody.*0 to 10"),
        ({"cut": 0}, "pass everyone"),
        ({"cut": "5"}, "cut must be a number"),
        ({"model": "2pl"}, "Choose from"),
        ({"group": None}, "group is required"),
    ],
)
def test_bad_calls(options, message):
    with pytest.raises(DIFError, match=message):
        dtf(**options)


def test_a_reversed_item_outside_the_anchor_is_doubted():
    with pytest.warns(DIFWarning, match="'q0' fall as"):
        dtf(DATA.assign(q0=1 - DATA.q0))
