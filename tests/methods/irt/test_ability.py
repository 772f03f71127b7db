"""ability: reading parameters and responses, and lining the scores up."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, special

from pandas_dif import DIFError, DIFWarning, ability, simulate

NAN = np.nan
ITEMS = ["easy", "guess", "rating", "reversed"]
PARAMETERS = pd.DataFrame(
    {
        "item": ITEMS,
        "a": [1.0, 1.4, 0.9, -1.1],
        "b1": [-1.0, 0.5, -0.8, 0.7],
        "b2": [NAN, NAN, 0.9, -0.6],
        "c": [0, 0.2, NAN, NAN],
    }
)
COLUMNS = ["theta", "theta_se", "true_score"]
LONG = {"item": "item", "response": "response", "person": "person"}
WIDE = simulate.fixed_form(PARAMETERS, n_reference=30, n_focal=30, seed=0)
WIDE[ITEMS] = WIDE[ITEMS].mask(np.random.default_rng(0).random((60, 4)) < 0.2)
WIDE.loc[3, ITEMS] = NAN
LOG = WIDE.melt("person", ITEMS, var_name="item", value_name="response")


def test_rasch_ml_solves_the_score_equation_over_the_items_answered():
    b = np.array([-1.0, 0.0, 0.5, 2.0])
    df = pd.DataFrame({"x": [1, 0], "y": [1, 1], "z": [0, NAN]})
    found = df.dif.ability(
        item=list("xyz"), parameters=pd.DataFrame({"b": b}, list("xyzw")), scaling=1.7
    )
    for row, n, right in [(0, 3, 2), (1, 2, 1)]:
        theta = optimize.brentq(
            lambda t, n=n, right=right: special.expit(1.7 * (t - b[:n])).sum() - right,
            -4,
            4,
        )
        p = special.expit(1.7 * (theta - b))
        se = 1 / 1.7 / np.sqrt((p * (1 - p))[:n].sum())
        assert_allclose(found.loc[row], [theta, se, p.sum()], atol=1e-8)


@pytest.mark.parametrize("method", ["ml", "map", "eap"])
def test_long_equals_wide_and_both_line_up(method):
    options = {"parameters": PARAMETERS, "method": method}
    df = WIDE.set_axis([5] * 60)
    wide = df.assign(**ability(df, item=ITEMS[::-1], **options))
    assert wide["theta"].isna().tolist() == WIDE[ITEMS].isna().all(axis=1).tolist()
    log = LOG.sample(frac=1, random_state=0)
    long = WIDE.merge(ability(log, **LONG, **options), on="person", validate="1:1")
    assert_allclose(long[COLUMNS], wide[COLUMNS], atol=1e-9)


@pytest.mark.parametrize(
    "convert",
    [
        lambda df: df.astype("Int8"),
        lambda df: df.astype("category"),
        lambda df: df.map(lambda x: "" if pd.isna(x) else f" {x:g}"),
        lambda df: df.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_response_dtypes(convert):
    found = ability(convert(WIDE[ITEMS]), parameters=PARAMETERS)
    assert_frame_equal(found, ability(WIDE, parameters=PARAMETERS))


@pytest.mark.parametrize(
    "convert",
    [
        lambda p: p.set_index("item"),
        lambda p: p[::-1].astype({"item": "category"}),
        lambda p: p.convert_dtypes(),
        lambda p: p.astype(str),
        lambda p: p.rename(columns=lambda name: f" {name.upper()}"),
        lambda p: p.reindex([0, 1, 9, 2, 3]),
        lambda p: p.assign(b3=NAN, note="", a_std_error=0.1),
        lambda p: p.assign(
            b=p["b1"].where(p["b2"].isna()), b1=p["b1"].mask(p["b2"].isna())
        ),
    ],
)
def test_parameter_layouts(convert):
    found = ability(WIDE, parameters=convert(PARAMETERS))
    assert_allclose(found, ability(WIDE, parameters=PARAMETERS), atol=1e-9)


def test_a_persons_score_does_not_depend_on_who_else_is_there():
    everyone = ability(WIDE, parameters=PARAMETERS, method="eap")
    for row in range(12):  # alone, a 2 is the only category that the data hold
        alone = ability(WIDE[row : row + 1], parameters=PARAMETERS, method="eap")
        assert_allclose(alone, everyone[row : row + 1], atol=1e-6)


def test_category_scores():
    parameters = PARAMETERS.assign(score0=1, score1=2, score2=[NAN, NAN, 3, 3])
    found = ability(WIDE[ITEMS] + 1, parameters=parameters)
    assert_allclose(found - [0, 0, 4], ability(WIDE, parameters=PARAMETERS))
    skipping = parameters.assign(score2=[NAN, NAN, 5, 5])
    found = ability((WIDE[ITEMS] + 1).replace(3, 5), parameters=skipping)
    assert_allclose(found["theta"], ability(WIDE, parameters=PARAMETERS)["theta"])


def test_scores_the_frame_that_irt_parameters_fitted():
    truth = pd.DataFrame({"a": [1.5] * 5 + [-1.5], "b1": [-1.0] * 5 + [1.0]})
    df = simulate.fixed_form(truth.assign(b2=-truth["b1"]), seed=0)
    items = list(range(6))
    coded = df[items].replace({0: 1, 1: 2, 2: 6})
    found = ability(
        coded, parameters=coded.dif.irt_parameters(item=items), method="eap"
    )
    wanted = ability(df, parameters=truth.assign(b2=-truth["b1"]), method="eap")
    assert_allclose(found["theta"], wanted["theta"], atol=0.15)
    assert found["true_score"].mean() == pytest.approx(
        coded.sum(axis=1).mean(), rel=0.02
    )


def test_ids_match_as_text_or_numbers():
    numbered = WIDE[ITEMS].set_axis(["1", "2", "3", "4"], axis=1)
    parameters = PARAMETERS.assign(item=[1.0, 2.0, 3.0, 4.0])
    wanted = ability(WIDE, parameters=PARAMETERS)
    assert_frame_equal(ability(numbered, parameters=parameters), wanted)
    found = ability(numbered, item=list(numbered), parameters=parameters)
    assert_frame_equal(found, wanted)


def test_studied_leaves_out_pretest_items():
    log = pd.concat([LOG, LOG[:60].assign(item="pretest")])
    with pytest.raises(DIFError, match=r"no row for item 'pretest'.*studied="):
        ability(log, **LONG, parameters=PARAMETERS)
    found = ability(log, **LONG, parameters=PARAMETERS, studied=ITEMS)
    assert_frame_equal(found, ability(LOG, **LONG, parameters=PARAMETERS))


def test_by_tells_sittings_apart_and_ids_keep_their_spelling():
    log = LOG.assign(sitting=LOG["person"] % 2, person=(LOG["person"] // 2).astype(str))
    log.loc[0, "person"] = " 0"
    log.loc[240] = [None, "easy", 1, 0]
    with pytest.warns(DIFWarning, match="1 row with no person"):
        scores = ability(log, **LONG, by="sitting", parameters=PARAMETERS)
    merged = log.merge(scores, on=["sitting", "person"], validate="m:1")
    wanted = ability(WIDE, parameters=PARAMETERS)["theta"]
    assert_allclose(merged["theta"], np.tile(wanted, 4), atol=1e-9)


def test_an_item_without_parameters_is_left_out_with_a_warning():
    parameters = pd.concat([PARAMETERS, pd.DataFrame({"item": ["constant"]})])
    with pytest.warns(DIFWarning, match="item 'constant'"):
        found = ability(
            WIDE.assign(constant=7), item=[*ITEMS, "constant"], parameters=parameters
        )
    assert_frame_equal(found, ability(WIDE, parameters=PARAMETERS))


@pytest.mark.parametrize("method", ["ml", "map", "eap"])
def test_a_reporting_scale(method):
    p = PARAMETERS
    scaled = p.assign(a=p["a"] / 100, b1=500 + 100 * p["b1"], b2=500 + 100 * p["b2"])
    with pytest.warns(DIFWarning, match="on the scale of the parameters"):
        ability(WIDE, parameters=scaled, method=method)
    found = ability(
        WIDE, parameters=scaled, method=method, bounds=(100, 900), prior=(500, 100**2)
    )
    wanted = ability(WIDE, parameters=p, method=method) * [100, 100, 1] + [500, 0, 0]
    assert_allclose(found, wanted, rtol=1e-7)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda p: p.to_dict(), "must be a DataFrame"),
        (lambda p: p[:0], "no item with a difficulty"),
        (lambda p: p.drop(columns="item"), "no row for item 'easy'"),
        (lambda p: pd.concat([p, p[:1]]), "several rows for item 'easy'"),
        (lambda p: p.drop(columns=["b1", "b2"]), "no column 'b' or 'b1'"),
        (lambda p: p.rename(columns={"b2": "b3"}), "without gaps"),
        (lambda p: p.rename(columns={"a": "a1"}), "'a1' but no 'a'"),
        (lambda p: p.rename(columns={"c": "Guessing"}), "'Guessing' but no 'c'"),
        (lambda p: p.assign(u=0.95), "4PL"),
        (lambda p: p.assign(b=0.0), "both 'b' and 'b1'"),
        (lambda p: p.assign(a=[1, NAN, 0, -1]), "item 'guess', 'rating'"),
        (lambda p: p.assign(a="steep"), "not numbers: 'steep'"),
        (lambda p: p.assign(a=1), "must ascend.*item 'reversed'"),
        (lambda p: p.assign(b1=[0, 0, NAN, 1]), "last thresholds"),
        (lambda p: p.assign(b1=[np.inf, 0, 0, 1]), "must be finite"),
        (lambda p: p.assign(c=20), "below 1"),
        (lambda p: p.assign(c=0.2), "graded item's 'c'"),
        (lambda p: p.assign(score0=0, score1=1), "one for each category"),
        (lambda p: p.drop(columns="b2"), "'rating' holds 2, but.*0, 1"),
    ],
)
def test_bad_parameters(edit, message):
    with pytest.raises(DIFError, match=message):
        ability(WIDE, item=ITEMS, parameters=edit(PARAMETERS))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (WIDE, {"method": "wle"}, "Choose from"),
        (WIDE, {"scaling": 0}, "scaling"),
        (WIDE, {"bounds": (4, -4)}, "upper end of bounds"),
        (WIDE, {"bounds": (-np.inf, np.inf)}, "bounds"),
        (WIDE, {"prior": (0, 0)}, "variance in prior"),
        (WIDE, {"prior": (0, 1e8), "method": "eap"}, "Narrow prior"),
        (WIDE, {"bounds": (-1e6, 1e6)}, "Narrow bounds"),
        (WIDE, {"by": "group"}, "by is for long data"),
        (LOG, {}, "No column is named like an item"),
        (WIDE.drop(columns="easy"), {}, "no column for item 'easy'"),
        (LOG, {**LONG, "person": None}, "person="),
        (pd.concat([LOG, LOG[:1]]), LONG, "more than one row"),
    ],
)
def test_bad_calls(data, options, message):
    with pytest.raises(DIFError, match=message):
        ability(data, parameters=PARAMETERS, **options)


def test_partial_credit_ml_matches_the_total_to_its_expectation():
    steps = np.array([[0.8, -0.5], [-1.0, 0.2], [0.0, 1.0]])
    parameters = pd.DataFrame(steps, list("xyz"), ["b1", "b2"]).assign(model="PCM")
    df = pd.DataFrame([[2, 0, 0], [0, 1, 1], [2, 2, 1]], columns=list("xyz"))
    found = ability(df, parameters=parameters)
    assert_allclose(found.true_score, [2, 2, 5])
    logits = np.cumsum(np.pad(found.theta[0] - steps, [(0, 0), (1, 0)]), axis=1)
    p = special.softmax(logits, axis=1)
    variance = (p @ [0, 1, 4] - (p @ [0, 1, 2]) ** 2).sum()
    assert_allclose([(p @ [0, 1, 2]).sum(), found.theta_se[0] ** -2], [2, variance])


def test_naming_the_models_that_a_frame_implies_changes_nothing():
    named = PARAMETERS.assign(model=["2PL", "3pl", "graded", None])
    assert_frame_equal(
        ability(WIDE, parameters=named), ability(WIDE, parameters=PARAMETERS)
    )


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("nominal", "holds 'nominal'"),
        ("graded", "only an item whose 'model' is '3pl'.*'guess'"),
        ("3pl", "has one difficulty"),
    ],
)
def test_a_model_that_does_not_fit_the_parameters(model, message):
    with pytest.raises(DIFError, match=message):
        ability(WIDE, parameters=PARAMETERS.assign(model=model))


def by_group(*levels):
    """As ``irt_parameters`` lays out one fit in which "easy" differs by group."""
    blocks = [
        pd.concat(
            [
                PARAMETERS.assign(role=["reference", "both", "both", "both"]),
                PARAMETERS[:1].assign(role="focal", b1=k + 1.0),
            ]
        ).assign(group="land", reference="A", focal=level)
        for k, level in enumerate(levels)
    ]
    return pd.concat(blocks, ignore_index=True)


LANDS = WIDE.assign(land=np.resize(["C", "A", "B"], 60))


@pytest.mark.parametrize("method", ["ml", "eap"])
def test_each_group_is_scored_with_its_own_parameters(method):
    options = {"parameters": by_group("B", "C"), "group": "land", "method": method}
    found = ability(LANDS, **options)
    for level, b in {"A": -1, "B": 1, "C": 2}.items():
        own = PARAMETERS.assign(b1=[b, *PARAMETERS.b1[1:]])
        wanted = ability(LANDS[LANDS.land == level], parameters=own, method=method)
        assert_frame_equal(found.loc[wanted.index], wanted)
    log = LOG.merge(LANDS[["person", "land"]]).sample(frac=1, random_state=0)
    long = LANDS[["person"]].merge(ability(log, **LONG, **options))
    assert_allclose(long[COLUMNS], found, atol=1e-9)


def test_a_person_with_no_group_gets_no_score():
    df = LANDS.assign(land=LANDS.land.mask(LANDS.index == 1))
    with pytest.warns(DIFWarning, match="Left out"):
        found = ability(df, parameters=by_group("B", "C"), group="land")
    wanted = ability(LANDS, parameters=by_group("B", "C"), group="land")
    assert_frame_equal(found, wanted.drop(1).reindex(df.index))


def test_a_category_that_only_one_group_uses():
    parameters = by_group("B", "C")
    rating = parameters[parameters["item"] == "rating"]
    parameters.loc[rating.index, "role"] = "reference"
    parameters = pd.concat([parameters, rating.assign(role="focal", b2=NAN)])
    with pytest.raises(DIFError, match="'rating' holds 2"):
        ability(LANDS, parameters=parameters, group="land")
    df = LANDS.assign(rating=LANDS.rating.where(LANDS.land == "A", 1))
    assert ability(df, parameters=parameters, group="land").theta.notna().sum() >= 59


@pytest.mark.parametrize(
    ("parameters", "group", "message"),
    [
        (by_group("B"), "land", "no rows for the group 'C'"),
        (by_group("B", "C").assign(a=lambda p: p.a + p.index / 99), "land", "omnibus"),
        (PARAMETERS, "land", "drop group="),
        (by_group("B"), None, "give group="),
        (by_group("B"), ["land", "group"], "one column"),
    ],
)
def test_bad_groups(parameters, group, message):
    with pytest.raises(DIFError, match=message):
        ability(LANDS, parameters=parameters, group=group)


def test_ids_may_restart_in_each_group():
    log = LOG.merge(LANDS[["person", "land"]]).assign(
        id=lambda df: (df.person - 1) // 3
    )
    options = {**LONG, "parameters": by_group("B", "C"), "group": "land"}
    found = ability(log, **{**options, "person": ["land", "id"]})
    assert found.columns.tolist() == ["land", "id", *COLUMNS]
    assert_frame_equal(found[COLUMNS], ability(log, **options)[COLUMNS])


@pytest.mark.parametrize("model", ["gpcm", "3pl"])
def test_groups_fitted_at_once_are_scored_on_one_scale(model):
    bank = pd.DataFrame({"a": 1.8, "b": np.resize([0, -1, 1], 9), "c": 0.1})
    df = simulate.fixed_form(bank, n_focal=2000, dif={0: -1.5, 1: -1.5}, seed=0)
    df["land"] = np.repeat(list("ABC"), 1000)
    roles = {"item": list(range(9)), "group": "land"}
    fitted = df.dif.irt_parameters(
        **roles, anchor=slice(2, 8), omnibus=True, model=model
    )
    fitted = pd.read_csv(io.StringIO(fitted.to_csv(index=False)))
    error = (
        ability(df, parameters=fitted, group="land", method="eap").theta - df.true_theta
    )
    assert np.ptp(error.groupby(df.land).mean()) < 0.08
