"""Every figure and claim on a report's page, against plain pandas."""

import re
import sys

import numpy as np
import pandas as pd
import pytest

from pandas_dif import DIFWarning, Survey, _progress
from pandas_dif.review.reporting import effect
from tests.review.pages import cards, table, undrawn_pictures, words  # noqa: F401
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

pytestmark = pytest.mark.usefixtures("pictures")
ITEMS = [f"q{number}" for number in range(1, 21)]
CALL = {"item": ITEMS, "group": "gender", "focal": "F"}


def cronbach(scores):
    size = scores.shape[1]
    return size / (size - 1) * (1 - scores.var().sum() / scores.sum(axis=1).var())


def booklets(categories=2):
    """Form x has q1 to q9, and form y has q1, q2 and q7 to q12."""
    frame = simulate(people=1200, items=12, categories=categories, gaps=0.04, dif=1.5)
    frame.loc[frame.form == "x", "q10":"q12"] = np.nan
    frame.loc[frame.form == "y", "q3":"q6"] = np.nan
    return frame


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("missing", ["omit", "prorate", "wrong"])
def test_the_groups_of_a_test_in_booklets(long, missing):
    frame = booklets(categories=3)
    items = items_of(frame)
    frame[items] += 1
    data, call = (to_long(frame), LONG) if long else (frame, {"item": items})
    report = quietly(data.dif.report, **call, group="g", within="form", missing=missing)
    for row, (_, people) in zip(
        table(report, "sample"), frame.groupby("g"), strict=True
    ):
        forms = [x[items].dropna(axis=1, how="all") for _, x in people.groupby("form")]
        blanks = sum(x.isna().sum().sum() for x in forms) / sum(x.size for x in forms)
        forms = [x.fillna(1) for x in forms]
        mean = pd.concat([x.sum(axis=1) for x in forms]).mean()
        alpha = np.average(list(map(cronbach, forms)), weights=list(map(len, forms)))
        assert row[1:] == ["600", f"{mean:.2f}", f"{blanks:.1%}", f"{alpha:.2f}"]
    assert "were given, 8 to 9 of the 12, and only with" in words(report.html)


def test_items_not_given_are_not_called_blank():
    frame = simulate(people=1200, items=12)
    items = items_of(frame)
    frame[items] = frame[items].where(
        np.arange(12) % 3 == frame.id.to_numpy()[:, None] % 3
    )
    report = quietly(frame.dif.report, item=items, group="g")
    assert table(report, "sample")[0][3:] == ["–", "–"]
    assert "that they answered, about 4 of the 12" in words(report.html)
    log = to_long(frame).dropna()
    report = quietly(
        log.dif.report, item="question", response="answer", group="g", match="theta"
    )
    assert table(report, "sample")[0][1:] == ["–"] * 4


def test_weighted_figures_are_weighted_and_say_so():
    frame = booklets().assign(w=lambda f: 1 + 4 * (f.theta > 0))
    call = {"item": items_of(frame), "group": "g", "within": "form"}
    report = quietly(frame.dif.report, **call, survey=Survey("w"))
    repeated = frame.loc[frame.index.repeat(frame.w)]
    right = repeated.groupby("g").q1.mean()
    assert f"g=F {right.F:.0%} □ g=M {right.M:.0%}" in next(
        iter(cards(report).values())
    )
    means = repeated[call["item"]].sum(axis=1).groupby(repeated.g).mean()
    assert [x[1:3] for x in table(report, "sample")] == [
        ["600", f"{m:.2f}"] for m in means
    ]
    text = words(report.html)
    assert "percentages are weighted" in text
    assert not re.search("survey=|weight=|within=", text)
    assert "weighted" not in words(quietly(frame.dif.report, **call).html)


def test_purification_is_told_as_it_went(exam):
    fair = [item for item in ITEMS if item not in ("q7", "q12")]
    report = exam.dif.report(item=fair, group="gender", purify=True)
    assert "Taken out of the anchor: no item." in words(report.html)
    for purify in (True, "robust"):
        report = exam.dif.report(**CALL, purify=purify)
        out = ", ".join(report.result.item[~report.result.in_anchor])
        assert f"Taken out of the anchor: {out}." in words(report.html)
    assert "Taken out" not in words(exam.dif.report(**CALL).html)


def test_the_doubts_of_diagnose_come_first():
    frame = simulate(people=2080, items=14, groups="a" * 13 + "b" * 12 + "c", dif=0)
    items = items_of(frame)
    blank = np.random.default_rng(0).random((len(frame), 14)) < 0.15
    frame[items] = frame[items].mask(blank & (frame.g == "b").to_numpy()[:, None])
    with pytest.warns(DIFWarning, match="in doubt"):
        text = words(frame.dif.report(item=items, group="g").html)
    found = frame.dif.diagnose(item=items, group="g").query("status != 'ok'")
    assert set(found.status) == {"problem", "caution"}
    for row in found.itertuples():
        seen, advice = row.message.rsplit(". ", 1)
        said = f"{row.status.title()} (g: {row.focal} vs a): {seen}. "
        said += f"For the analyst: {advice}"
        assert text.count(said) == 1
        assert text.index(said) < text.index("flagged for review")
    assert text.index("Problem") < text.index("Caution")
    assert "df.dif" not in text


@pytest.mark.parametrize(
    ("call", "same"),
    [
        ({"purify": True}, {}),
        ({"item": "q7", "anchor": ITEMS}, {}),
        ({"anchor": ITEMS[:6]}, {"anchor": ITEMS[:6]}),
        ({"model": "rasch"}, {"model": "rasch"}),
    ],
)
def test_the_effect_on_scores_is_that_of_dtf(exam, call, same):
    row = exam.dif.dtf(**CALL, **same).iloc[0]
    side = "higher" if row.estimate > 0 else "lower"
    assert (
        f"gender=F scored {abs(row.estimate):.2f} points {side} in total than gender=M "
        f"(95% interval: from {-row.conf_low:.2f} lower to {abs(row.conf_high):.2f}"
    ) in words(exam.dif.report(**CALL | call).html)


def test_blanks_do_not_part_the_effect_from_that_of_dtf():
    frame = simulate(people=3000, items=16, dif=0.8, gaps=0.02)
    items, rng = items_of(frame), np.random.default_rng(0)
    tired = (frame.g == "M") & (rng.random(len(frame)) < 0.3)
    frame.loc[tired, items[-6:]] = np.nan
    call = {"item": items, "group": "g"}
    size = abs(quietly(frame.dif.dtf, **call).estimate[0])
    assert f"scored {size:.2f} points" in words(quietly(frame.dif.report, **call).html)


@pytest.mark.parametrize(
    ("frame", "call", "reason"),
    [
        (booklets(), {"within": "form"}, "no one total"),
        (booklets(), {}, "no one total"),
        (simulate(), {"match": "theta"}, "a score that was given"),
        (simulate(), {"survey": Survey("count")}, "cannot use sampling weights"),
        (simulate(items=2), {}, "needs at least three items"),
        (simulate(dif=0), {}, "no effect is found"),
    ],
)
def test_the_page_says_why_there_is_no_effect(frame, call, reason):
    report = quietly(frame.dif.report, item=items_of(frame), group="g", **call)
    assert reason in words(report.html)


def test_a_large_run_leaves_the_effect_out(exam, monkeypatch):
    monkeypatch.setattr(effect, "_MOST_RESPONSES", effect._EACH + 39_999)
    assert "a run of its own" in words(exam.dif.report(**CALL).html)


def test_the_bank_is_shown_as_text_and_counted(exam):
    bank = pd.DataFrame({"item": [item.upper() for item in ITEMS], "key": 2.0})
    bank["content"] = ["<b>sums</b>", "shapes"] * 10
    bank["text"] = "Is <script>" + bank.item + "\n{{ 1 + 1 }}?"
    bank.loc[1, ["content", "text"]] = None
    with pytest.warns(DIFWarning, match="no row for 'q1'"):
        report = exam.dif.report(**CALL, bank=bank.iloc[:0:-1].set_index("item"))
    assert not re.search("<script|<b>sums", report.html)
    assert next(iter(cards(report).values())).startswith(
        "C- q7 <b>sums</b> Key: 2 Is <script>Q7 {{ 1 + 1 }}?"
    )
    assert table(report, "areas") == [
        ["<b>sums</b>", "9", "1", "1", "0"],
        ["shapes", "9", "1", "0", "1"],
        ["(not given)", "2", "0", "0", "0"],
    ]
    assert ["Is <script>Q3 {{ 1 + 1 }}?"] in table(report, "items")


def test_each_link_leads_to_its_items_card(exam):
    report = exam.dif.report(item=ITEMS, group=["gender", "language"])
    targets = re.findall(' id="([^"]*)"', report.html)
    assert len(set(targets)) == len(targets)
    assert set(re.findall('href="#([^"]*)"', report.html)) == set(targets)
    links = re.findall('"dif-name"><a href="#([^"]*)">(q[0-9]+)<', report.html)
    assert len(links) == (report.result.category != "A").sum()
    assert all(cards(report)[target].split()[1] == item for target, item in links)


def test_methods_side_by_side_with_empirical_bayes(exam, pictures):
    methods = {"logistic": {"test": "uniform"}, "mantel_haenszel": {}}
    report = exam.dif.report(
        **CALL, method=methods | {"empirical_bayes": {"prior": "mixture"}}
    )
    compared = exam.dif.compare(**CALL, methods=methods)
    shrunk = exam.dif.mantel_haenszel(**CALL).dif.empirical_bayes(prior="mixture")
    assert_same(report.result[compared.columns][:40], compared)
    assert_same(report.result[shrunk.columns][40:], shrunk)
    q7 = report.result[report.result.item == "q7"]
    cells = [[x.category, f"−{-x.estimate:.2f}"] for x in q7.itertuples()]
    assert table(report, "items")[0][:7] == ["q7", *np.ravel(cells)]
    flagged = report.result.item[report.result.category != "A"].unique()
    assert sorted(picture.item for picture in pictures) == sorted(flagged)
    assert f"chance of B or C {1 - shrunk.prob_a[6]:.0%}" in words(report.html)


def test_the_most_severe_class_speaks_for_an_item(exam, pictures):
    methods = ["generalized_mantel_haenszel", "logistic", "mantel_haenszel", "sibtest"]
    report = exam.dif.report(**CALL, method=methods)
    assert next(iter(cards(report).values())).startswith("C- q7")
    assert (pictures[0].item, pictures[0].axis, pictures[0].fit) == (
        "q7",
        "Total score",
        "",
    )
    assert report.html.count('class="dif-forest"') == 2


def test_empirical_bayes_alone_decides_the_flags(exam):
    report = quietly(exam.head(400).dif.report, **CALL, method="empirical_bayes")
    raw = quietly(exam.head(400).dif.mantel_haenszel, **CALL)
    assert_same(report.result, quietly(raw.dif.empirical_bayes))
    flagged = (report.result.category != "A").sum()
    assert len(cards(report)) == flagged < (raw.category != "A").sum()


def test_a_symptom_scale_against_the_rest(exam):
    call = {"item": ITEMS, "group": "language", "versus": "rest"}
    report = exam.dif.report(**call, favors="higher in")
    assert_same(report.result, exam.dif.mantel_haenszel(**call))
    text = words(report.html)
    assert "Spanish scored lower than the rest" in text
    assert "Higher in focal" in text
    assert not re.search("[Ff]avors|Correct|got it right", text)


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_a_bar(exam, monkeypatch, capsys, progress):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(_progress, "DELAY", 0)
    exam.dif.report(**CALL, progress=progress)
    assert ("report" in capsys.readouterr().err) == progress
