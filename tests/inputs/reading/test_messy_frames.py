"""Labels, names and stray rows or columns change nothing, or are named."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pandas_dif import DIFError, DIFWarning
from tests.support import (
    LONG,
    assert_same,
    items_of,
    quietly,
    simulate,
    to_long,
    unsplit,
)

CLEAN = simulate(1, people=200, items=8).drop(columns=["theta", "form", "count"])
ITEMS = items_of(CLEAN)
TEST = CLEAN.drop(columns="id")
TOTAL = CLEAN[ITEMS].sum(axis=1)
LOG = to_long(CLEAN)
EVERY_THIRD = np.arange(200) % 3 == 0


def mantel(frame, **arguments):
    return frame.dif.mantel(**{"item": ITEMS, "group": "g", **arguments})


RESULT = mantel(CLEAN)


def assert_same_numbers(result):
    assert_same(*(r.loc[:, "method":] for r in (result, RESULT)))


def mixed(column, respell, where=EVERY_THIRD):
    cells = [respell(x) if odd else x for x, odd in zip(column, where, strict=True)]
    return pd.Series(cells, dtype=object)


@pytest.mark.parametrize(
    "respell", [str.lower, " {}\x00 ".format, "\ufeff{}\xa0".format]
)
@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_spellings_of_a_group_are_one_group(respell, dtype):
    frame = CLEAN.assign(g=mixed(CLEAN.g, respell).astype(dtype))
    with pytest.warns(DIFWarning, match="were taken as one") as caught:
        assert_same(mantel(frame, focal="m"), RESULT)
    assert len(caught) == 1


@pytest.mark.parametrize("focal", [1, 1.0, "1", True])
@pytest.mark.parametrize("respell", [float, str, "{}.0".format])
def test_numbers_name_the_same_level_in_any_type(focal, respell):
    frame = CLEAN.assign(g=mixed((CLEAN.g == "M") * 1, respell))
    assert_same_numbers(quietly(mantel, frame, focal=focal))


@pytest.mark.parametrize("blank", ["", "  ", None, "nan", "<NA>", "#N/A", "n/a"])
def test_a_blank_group_is_missing(blank):
    frame = CLEAN.assign(g=mixed(CLEAN.g, lambda _: blank))
    with pytest.warns(DIFWarning, match=r"67 people with no group \('g'\)"):
        assert_same(mantel(frame), mantel(CLEAN[~EVERY_THIRD]))


@pytest.mark.parametrize("level", ["NA", ".", "-", "missing", "Total"])
def test_a_level_that_may_be_a_code_is_kept_with_a_warning(level):
    frame = CLEAN.assign(g=mixed(CLEAN.g, lambda _: level))
    with pytest.warns(DIFWarning, match="look like missing codes, totals"):
        assert len(mantel(frame)) == 16
    assert set(mantel(frame, focal=level).n_focal) == {67}


@pytest.mark.parametrize("slip", ["femle", "**female**", "<b>male</b>", "male\tmore"])
def test_a_slip_in_a_group_label_warns(slip):
    g = CLEAN.g.map({"F": "female", "M": "male"})
    with pytest.warns(DIFWarning, match=re.escape(f"{slip!r} in 'g'")):
        mantel(CLEAN.assign(g=g.mask(g.index == 0, slip)))
    assert len(mantel(CLEAN.assign(g=g.mask(g.index == 0, "other")))) == 16


def test_a_numeric_code_for_a_group_warns():
    frame = CLEAN.assign(g=np.where(EVERY_THIRD, -99, CLEAN.g == "M"))
    with pytest.warns(DIFWarning, match="-99 in 'g'"):
        mantel(frame)


@pytest.mark.parametrize(
    "levels", [["EU", "NA", "SA"], ["Braille", "None", "Time"], [7, 8, 9]]
)
def test_levels_that_only_resemble_codes(levels):
    result = mantel(CLEAN.assign(g=np.resize(levels, 200)))
    assert result.focal.unique().tolist() == levels[1:]


def test_unused_categories_and_the_order_of_an_arrow_dictionary():
    g = pd.Categorical(CLEAN.g, ["X", "M", "F", "Y"])
    for values in (g, pd.arrays.ArrowExtensionArray(pa.array(g))):
        assert_same(mantel(CLEAN.assign(g=values)), mantel(CLEAN, reference="M"))


@pytest.mark.parametrize("dtype", [pd.ArrowDtype(pa.string()), pd.SparseDtype(object)])
def test_labels_in_other_dtypes(dtype):
    log = LOG.assign(id=LOG.id.map("p{}".format))
    log = log.astype(dict.fromkeys(["id", "g", "question"], dtype))
    assert_same(mantel(log, **LONG), RESULT)


@pytest.mark.parametrize("blank", [np.nan, "", " "])
def test_empty_rows_change_nothing(blank):
    for frame, layout in ((CLEAN, {}), (LOG, LONG)):
        empty = pd.DataFrame(blank, range(2), frame.columns)
        assert_same(mantel(pd.concat([empty, frame, empty]), **layout), RESULT)


@pytest.mark.parametrize(
    "index", [[0] * 200, pd.MultiIndex.from_arrays([CLEAN.g, TOTAL], names=["g", "q1"])]
)
def test_the_index_changes_nothing(index):
    assert_same(mantel(CLEAN.set_axis(index)), RESULT)
    assert_same(mantel(CLEAN.set_axis(index), match=TOTAL.set_axis(index)), RESULT)


@pytest.mark.parametrize("names", [range(8), [f"Größe {k} (é)" for k in range(8)]])
def test_odd_column_names(names):
    frame = TEST.set_axis(["g", *names], axis=1)
    for result in (mantel(frame, item=list(names)), frame.dif.mantel(". ~ g")):
        assert result.item.tolist() == list(names)
        assert_same_numbers(result)


@pytest.mark.parametrize("spell", [" {}", "{} ", "\ufeff{}", "ï»¿{}", "{}\xa0"])
@pytest.mark.parametrize("item", [ITEMS, slice("q1", "q8"), re.compile(r"^q\d$")])
def test_stray_spaces_and_marks_in_column_names(spell, item):
    frame = CLEAN.rename(columns={name: spell.format(name) for name in ("g", "q1")})
    assert_same_numbers(mantel(frame, item=item, focal={"g": "M"}))
    assert_same_numbers(frame.dif.mantel(". - id ~ g"))


def test_a_formula_term_finds_a_column_with_stray_spaces():
    frame = CLEAN.rename(columns={"g": " g"})
    assert_same_numbers(frame.dif.mantel(". - id ~ I(g == 'M')"))
    clean, formula = CLEAN.assign(total=TOTAL), "q1 ~ g | bs(total, df=3)"
    spaced = clean.rename(columns={"total": "total "})
    assert_same(spaced.dif.logistic(formula), clean.dif.logistic(formula))


@pytest.mark.parametrize("dtype", [object, "category"])
def test_spellings_of_a_covariate_are_one_level(dtype):
    clean = CLEAN.assign(site=np.resize(["north", "south", "south", "north"], 200))
    frame = clean.assign(site=mixed(clean.site, str.upper).astype(dtype))
    call = {"item": "q1", "anchor": ITEMS, "group": "g", "covariates": "site"}
    with pytest.warns(DIFWarning, match="'NORTH', 'north' in 'site'"):
        assert_same(frame.dif.logistic(**call), clean.dif.logistic(**call))


@pytest.mark.parametrize("method", ["compare", "irt_likelihood_ratio"])
def test_an_argument_may_be_an_iterator(method):
    call, listed = getattr(CLEAN.dif, method), {"group": "g", "item": ITEMS[:4]}
    assert_same(
        call(item=iter(ITEMS[:4]), group=iter("g"), focal=iter("M")), call(**listed)
    )


@pytest.mark.parametrize("method", ["mantel", "compare", "sibtest", "item_statistics"])
def test_a_cell_of_long_data_has_only_its_own_items(method):
    log = to_long(simulate(2, items=6, categories=[2, 2, 2, 2, 2, 3]))
    log = log[log.question != log.form.map({"x": "q1", "y": "q6"})]
    result = getattr(log.dif, method)(**LONG, group="g", by="form")
    for form, part in log.groupby("form"):
        alone = getattr(part.dif, method)(**LONG, group="g")
        assert_same(unsplit(result[result.form == form], "form")[alone.columns], alone)
    named = mantel(log, **LONG, by="form", studied="q1")
    assert named.estimate.isna().tolist() == [True, False]


def test_names_that_cannot_be_told_apart():
    with pytest.raises(DIFError, match="'g' could be any of ' g', 'g '"):
        mantel(CLEAN.rename(columns={"id": " g", "g": "g "}))
    with pytest.raises(DIFError, match="2 columns share the duplicate label 'q1'"):
        mantel(CLEAN.rename(columns={"id": "q1"}))


@pytest.mark.parametrize(
    "item", ["answer", ITEMS, [("answer", q) for q in ITEMS], re.compile(r"^q\d$")]
)
@pytest.mark.parametrize("group", ["g", ("g", "")])
def test_columns_from_a_pivot(item, group):
    frame = LOG.pivot(index=["id", "g"], columns="question").reset_index()
    result = mantel(frame, item=item, group=group)
    assert result.item.tolist() == [("answer", q) for q in ITEMS]
    assert_same_numbers(result)
    scored = frame.dif.score(item=item, key="1" * 8)
    assert_same(mantel(scored, item=item, group=group), result)


ROWS = np.arange(len(LOG)) % 7 == 0


@pytest.mark.parametrize(
    "ids",
    [
        mixed(LOG.id, str, ROWS),
        mixed(LOG.id.astype(float), "{:06.0f}".format, ROWS),
        mixed(LOG.id.map("p{}".format), str.upper, ROWS),
    ],
    ids=["text", "zeros", "case"],
)
def test_one_person_in_two_spellings_is_one_person(ids):
    with pytest.warns(DIFWarning, match="taken as one person each") as caught:
        assert_same(mantel(LOG.assign(id=ids), **LONG), RESULT)
    assert len(caught) == 1


def test_spaces_around_a_person_id_do_not_matter():
    ids = mixed(LOG.id.map(str), " {} ".format, ROWS)
    assert_same(mantel(LOG.assign(id=ids), **LONG), RESULT)


def test_two_people_whose_ids_differ_in_case_stay_two():
    ids = LOG.id.map(lambda n: f"{'aA'[n % 2]}{n // 2}")
    with pytest.warns(DIFWarning, match="such as 'a500', 'A500'.*kept apart"):
        assert_same(mantel(LOG.assign(id=ids), **LONG), RESULT)


def test_one_item_in_two_spellings_is_one_item():
    numbered = LOG.question.str[1:].astype(int)
    for ids in (mixed(LOG.question, str.upper, ROWS), mixed(numbered, str, ROWS)):
        with pytest.warns(DIFWarning, match="in 'question'"):
            assert_same_numbers(mantel(LOG.assign(question=ids), **LONG))
    one = mantel(LOG.assign(question=numbered), **LONG, studied="2")
    assert one.item.tolist() == [2]


def test_item_ids_that_differ_in_a_trailing_zero_stay_two():
    ids = LOG.question.replace({"q1": "1.1", "q2": "1.10"})
    assert_same_numbers(mantel(LOG.assign(question=ids), **LONG))


def with_row(frame, **cells):
    return pd.concat([frame, pd.DataFrame([cells], ["last"])])


def test_a_repeated_header_is_named():
    for frame, layout in ((CLEAN, {}), (LOG, LONG)):
        with pytest.raises(DIFError, match="header seems to be repeated"):
            mantel(with_row(frame, **{name: name for name in frame}), **layout)
    numbered = TEST.set_axis(["g", *range(2, 10)], axis=1)
    repeated = pd.concat([numbered, numbered.columns.to_frame().T])
    with pytest.raises(DIFError, match="'g', which looks like a repeated header"):
        mantel(repeated, item=slice(2, 9))


@pytest.mark.parametrize("summary", ["sum", "mean"])
def test_a_row_of_totals_is_refused_or_left_out(summary):
    cells = CLEAN[ITEMS].agg(summary)
    with pytest.raises(DIFError, match=r"Row 'last' .* a row of totals or means"):
        mantel(with_row(CLEAN, g="all", **cells))
    with pytest.raises(DIFError, match=r"Row 'last' .* a row of totals or means"):
        with_row(CLEAN, **cells).dif.item_statistics(item=ITEMS)
    with pytest.raises(DIFError, match="'Total', which looks like a row of totals"):
        mantel(with_row(CLEAN, g="Total", **cells), item="q1", match="q2")
    with pytest.warns(DIFWarning, match="1 person with no group"):
        assert_same(mantel(with_row(CLEAN, **cells)), RESULT)


STRAYS = {
    "id": np.arange(200),
    "Unnamed: 0": np.arange(200),
    "q0": np.arange(200) + 1000,
    "total": TOTAL,
    "x": TOTAL,
    "q9": TOTAL + 10,
    "result": TOTAL / 8 * 100,
    "meanScore": TOTAL / 8,
    "sum_a": CLEAN[ITEMS[:3]].sum(axis=1),
    "q_total": CLEAN[ITEMS[:5]].sum(axis=1),
    "age": np.arange(200) % 40 + 18,
    "born": np.arange(200) % 3 + 2001,
}


@pytest.mark.parametrize("name", STRAYS)
def test_an_id_or_total_is_not_swept_into_the_score(name):
    frame = TEST.assign(**{name: STRAYS[name]})
    with pytest.raises(DIFError, match=repr(name)):
        frame.dif.mantel(". ~ g")
    with pytest.raises(DIFError, match=repr(name)):
        mantel(frame, item=slice("q1", None))
    assert_same(frame.dif.mantel(f". - Q({name!r}) ~ g"), RESULT)


def test_an_id_is_caught_in_a_tiny_frame_and_a_total_in_a_list_or_a_log():
    with pytest.raises(DIFError, match="took in 'nr'"):
        TEST[:8].assign(nr=range(8)).dif.mantel(". ~ g")
    frame = CLEAN.assign(q9=TOTAL)
    with pytest.warns(DIFWarning, match="'q9' is the sum of the other items"):
        mantel(frame, item=[*ITEMS, "q9"])
    with pytest.raises(DIFError, match="'q9' is the sum of the other items"):
        mantel(to_long(frame), **LONG)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("sex", EVERY_THIRD),
        ("mood", np.arange(200) % 4),
        ("anger", np.arange(200) % 30),
        ("q1.1", CLEAN.q1),
    ],
)
def test_a_doubtful_column_warns(name, values):
    with pytest.warns(DIFWarning, match=f"took in {name!r}, which was scored"):
        TEST.assign(**{name: values}).dif.mantel(". ~ g")


@pytest.mark.parametrize("name", ["q9", "essay", "Essay score"])
@pytest.mark.parametrize("top", [10, 20, 100])
@pytest.mark.parametrize("people", [24, 200])
def test_an_essay_among_binary_items_is_an_item(name, top, people):
    noise = np.random.default_rng(top).normal(0, 1.5, 200)
    essay = ((TOTAL + noise).clip(0, 8) * top / 8).round()
    frame = TEST.assign(**{name: essay})[:people]
    listed = mantel(frame, item=[*ITEMS, name])
    assert_same(frame.dif.mantel(". ~ g"), listed)
    assert_same(mantel(frame, item=re.compile("^(q|[Ee]ssay)")), listed)


def test_tiny_frames_and_matched_pairs_are_not_refused():
    tiny = pd.DataFrame({"g": [*"FMFM"], "a": [0, 1, 2, 3], "b": [0, 1, 1, 0], "c": 1})
    assert len(tiny.assign(a=[0, 3, 1, 1]).dif.mantel(". ~ g")) == 3
    assert len(mantel(tiny, item=["a", "b"])) == 2
    pairs = CLEAN.assign(pair=CLEAN.groupby("g").cumcount(), all=0)
    result = mantel(pairs, match="all", within="pair")
    assert set(result.n_matched) == {200}
    assert_same(mantel(to_long(pairs), **LONG, match="all", within="pair"), result)
