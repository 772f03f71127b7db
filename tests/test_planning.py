"""Planning formulas, against statsmodels and simulated tables."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.contingency_tables import StratifiedTable

from pandas_dif import planning
from pandas_dif._errors import DIFError

P = np.array([0.3, 0.5, 0.7, 0.9])
REFERENCE = np.array([100, 200, 300, 200])
FOCAL = np.array([120, 90, 60, 30])
STRATA = {"p_correct": P, "reference_shares": REFERENCE, "focal_shares": FOCAL}


def test_equation_8_is_the_usual_error_of_the_expected_table():
    # Footnote 3 of the paper.
    table = np.array([[n * P, n * (1 - P)] for n in (REFERENCE, FOCAL)])
    wanted = 2.35 * StratifiedTable(table).logodds_pooled_se
    assert planning.std_error(800, 300, **STRATA) == pytest.approx(wanted)


def test_correlation_equals_strata_with_that_correlation():
    correlation = P.std() / np.sqrt(P.mean() * (1 - P.mean()))
    overall = planning.std_error(500, 80, p_correct=P.mean(), correlation=correlation)
    assert overall == pytest.approx(planning.std_error(500, 80, p_correct=P))


def test_no_information_gives_an_infinite_error_and_no_power():
    assert planning.std_error(100, [0, 100]).tolist() == [
        np.inf,
        pytest.approx(0.66468),
    ]
    apart = {"reference_shares": [1, 0], "focal_shares": [0, 1]}
    assert planning.power(2, 100, 100, **apart) == 0


@pytest.mark.parametrize("d_dif", [0.0, -1.0, 1.0, -1.8, 1.8])
@pytest.mark.parametrize("correction", [True, False])
def test_power_matches_simulated_tables(d_dif, correction):
    rng = np.random.default_rng(0)
    total, odds = REFERENCE + FOCAL, np.exp(d_dif / 2.35) * P / (1 - P)
    a = rng.binomial(REFERENCE, P, (20_000, 4))
    c = rng.binomial(FOCAL, odds / (1 + odds), (20_000, 4))
    b, d = REFERENCE - a, FOCAL - c
    r, s = (a * d / total).sum(1), (b * c / total).sum(1)
    spread = (REFERENCE * FOCAL * (a + c) * (b + d) / total**2 / (total - 1)).sum(1)
    significant = (abs(r - s) - correction / 2) / np.sqrt(spread) > 1.96
    odds_ratio = (r / s)[:, None]
    terms = (a * d + odds_ratio * b * c) * (a + d + odds_ratio * (b + c)) / total**2
    size, se = abs(2.35 * np.log(r / s)), 2.35 * np.sqrt(terms.sum(1) / 2) / r
    flagged = {
        "significant": significant,
        "B": significant & (size >= 1),
        "C": significant & (size >= 1.5) & (size - 1 > 1.645 * se),
    }
    for flag, seen in flagged.items():
        options = {"flag": flag, "correction": correction, **STRATA}
        planned = planning.power(d_dif, 800, 300, **options)
        assert planned == pytest.approx(seen.mean(), abs=0.03)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.floats(1.55, 3),
    st.floats(0.3, 0.99),
    st.sampled_from(["significant", "B", "C"]),
    st.sampled_from([1, 4]),
)
def test_sample_size_is_the_smallest_that_reaches_the_power(d, wanted, flag, ratio):
    n = planning.sample_size(-d, power=wanted, flag=flag, reference_per_focal=ratio)
    assert n.n_reference == ratio * n.n_focal
    focal = np.array([n.n_focal - 1, n.n_focal])
    below, reached = planning.power(-d, ratio * focal, focal, flag=flag)
    assert below < wanted <= reached


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: planning.std_error(-1, 5), "n_reference takes counts"),
        (lambda: planning.std_error(5, "many"), "n_focal takes counts"),
        (lambda: planning.std_error([1, 2], [1, 2, 3]), "matching shapes"),
        (lambda: planning.std_error(5, 5, p_correct=70), "proportions"),
        (lambda: planning.std_error(5, 5, p_correct=P, focal_shares=[1]), "a stratum"),
        (lambda: planning.std_error(5, 5, focal_shares=[0, 0]), "above 0"),
        (lambda: planning.std_error(5, 5, p_correct=P, correlation=0.3), "Drop"),
        (lambda: planning.power(np.nan, 5, 5), "d_dif takes"),
        (lambda: planning.power(1, 5, 5, flag="A"), "Choose from"),
        (lambda: planning.sample_size(0), "larger than 0"),
        (lambda: planning.sample_size(1.2, flag="C"), "larger than 1.5"),
        (lambda: planning.sample_size(1, power=80), "power must be"),
        (lambda: planning.sample_size(1, n_reference=30), "the most is 0.1"),
        (lambda: planning.sample_size(1, n_reference=9, reference_per_focal=2), "both"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(DIFError, match=message):
        call()
