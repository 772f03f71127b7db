import base64
import datetime
import json
import os
import re
import shutil
import subprocess
import warnings
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pandas_dif
from pandas_dif import DIFError, DIFWarning, Survey, datasets
from pandas_dif.report import images
from tests.review.pages import table, undrawn_pictures, words  # noqa: F401
from tests.support import LONG, assert_same, check_result, items_of, simulate, to_long

ITEMS = [f"q{number}" for number in range(1, 21)]
CALL = {"item": ITEMS, "group": "gender", "focal": "F"}
SMALL = {"item": ["q1", "q2"], "group": "gender"}
SCRIPT = "<script>document.title='ran'</script>"


def picture_texts(report):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', report.html)
    trees = (ElementTree.fromstring(base64.b64decode(svg)) for svg in found)
    return [[node.text for node in tree.findall(".//{*}text")] for tree in trees]


@pytest.fixture(scope="module")
def odd():
    exam = datasets.simulated_exam()
    names = {"q7": SCRIPT, "q12": "$x_1$", "q1": "=A1", "q2": "日本語", "q3": "x" * 300}
    exam["gender"] = exam.gender.map({"F": '_"F"</body>', "M": "$M$\x01"})
    exam = exam.rename(columns=names)
    items = [names.get(item, item) for item in ITEMS]
    return exam.dif.report(item=items, group="gender", title="<i>A & B</i></head>")


def test_the_page_holds_the_result(exam, tmp_path):
    settings = dict(mpl.rcParams)
    report = exam.dif.report(**CALL, path=tmp_path / "dif.html")
    assert dict(mpl.rcParams) == settings
    assert not pyplot.get_fignums()
    assert [file.name for file in tmp_path.iterdir()] == ["dif.html"]
    assert (tmp_path / "dif.html").read_text("utf-8") == report.html
    result = exam.dif.mantel_haenszel(**CALL)
    assert_same(report.result, result)

    text = words(report.html)
    assert "2 of 20 items are flagged" in text
    assert "DIF calls for review, and is not proof of bias." in text
    assert "Nobody was left out" in text
    assert (
        "At the same score, gender=F got it right less often than gender=M, by "
        f"{-100 * exam.dif.standardization(**CALL).estimate[6]:.0f} percentage points "
        "on average. This is large DIF."
    ) in text
    assert f"{datetime.date.today()} with pandas_dif {pandas_dif.__version__}" in text
    assert text.count("Decision: Keep Revise Remove Reason:") == 2
    assert "Doubts" not in text
    assert table(report, "summary")[0][2:] == ["1", "0", "18", "1", "0", "0", "20"]
    rows = table(report, "items")
    rest = [item for item in ITEMS if item not in ("q7", "q12")]
    assert [row[0] for row in rows] == ["q7", "q12", *rest]
    low, high = -result.conf_low[6], -result.conf_high[6]
    assert rows[0][1:5] == ["C-", "−2.17", f"−{low:.2f} to −{high:.2f}", "< 0.001"]
    assert len(picture_texts(report)) == 3
    assert not re.search(r"<script|<link|url\(|@import|https?:", report.html)


def test_users_text_stays_text(odd):
    assert "<script" not in odd.html
    assert "<i>" not in odd.html
    labels = [SCRIPT, "$x_1$", "=A1", "日本語", "x" * 300]
    assert [row[0] for row in table(odd, "items")[:5]] == labels
    forest, first, _ = picture_texts(odd)
    assert {"$x_1$", "=A1", "日本語"} <= set(forest)
    assert "Total score" in first
    assert '_"F"</body> (focal)' in words(odd.html)


def test_a_notebook_gets_a_fragment_with_scoped_style(odd):
    fragment = odd._repr_html_()
    assert fragment.startswith("<style>")
    assert fragment.rstrip().endswith("</div>")
    assert "<body" not in fragment
    assert "mathjax_ignore" in fragment
    css = re.sub(r"/\*.*?\*/", "", fragment[7 : fragment.index("</style>")])
    for selectors in re.findall(r"([^{}]+)\{", css):
        for selector in selectors.split(","):
            assert selector.strip().startswith((".dif-report", "@"))


def test_who_was_left_out_is_on_the_page_and_still_warned_of(exam, pictures):
    exam.loc[:2, "language"] = None
    exam["q1"] = exam.q1.mask(
        exam.index.isin(exam.index[exam.language == "French"][:4])
    )
    call = {
        **SMALL,
        "anchor": ITEMS,
        "group": "language",
        "focal": "French",
        "missing": "drop",
    }
    with pytest.warns(DIFWarning) as caught:
        report = exam.dif.report(**call)
    assert [one.filename for one in caught] == [__file__] * 2
    text = words(report.html)
    assert "3 people with no group ('language')" in text
    assert "Left out: 4 people" in text
    assert "People whose language is 'Spanish' are in neither" in text
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DIFWarning)
        assert exam.dif.report(**call).html == report.html


def test_untested_items_are_told(pictures):
    frame = simulate().assign(q2=1)
    text = words(frame.dif.report(item=items_of(frame), group="g").html)
    assert "1 test could not be made" in text
    assert "q2 1 no class" in text
    assert "The item is constant" in text


@pytest.mark.parametrize(
    "more",
    [{"purify": True}, {"within": "form"}, {"bins": 4}, {"survey": Survey(weight="w")}],
)
def test_item_plots_are_matched_as_the_numbers_are(more, pictures):
    frame = simulate(people=1500, items=8, dif=1.5)
    frame["q2"] &= (frame.g == "F") | frame.q8
    frame["w"] = 1 + 5 * frame.q3 * (frame.theta > 0)
    call = {"item": items_of(frame), "group": "g", "method": "standardization"}
    result = frame.dif.report(**call, **more).result.set_index("item")
    plain = frame.dif.standardization(item=call["item"], group="g").set_index("item")
    assert len(pictures) == (result.category != "A").sum() > 1
    for picture in pictures:
        drawn = picture.observed.impact_share.sum()
        assert drawn == pytest.approx(result.impact[picture.item])
        assert drawn != pytest.approx(plain.impact[picture.item])
        assert picture.observed.mean_low.isna().all() == ("survey" in more)


def test_sibtest_and_catsib_plots_are_on_their_own_scores(pictures):
    frame = simulate(people=1000, dif=2).assign(se=0.7)
    frame.dif.report(item="q1", anchor=items_of(frame), group="g", method="sibtest")
    frame.dif.report("q1 ~ g | theta", method="catsib", options={"se": "se"})
    sibtest, catsib = (picture.people for picture in pictures)
    assert sibtest.score_high.max() == 5
    groups = frame.groupby("g").theta
    mean, rho = groups.transform("mean"), 1 - 0.49 / groups.transform("var")
    corrected = mean + rho * (frame.theta - mean)
    assert catsib.score_high.max() == pytest.approx(corrected.max(), rel=0.01)


def test_a_long_mixed_test_by_cells(pictures):
    frame = to_long(simulate(people=800, categories=[4, 2, 2, 3, 2, 2]))
    call = {**LONG, "group": "g", "by": "form"}
    report = frame.dif.report(**call)
    check_result(report.result, by=["form"])
    compared = frame.dif.compare(**call)
    compared = compared[compared.method.isin(["mantel_haenszel", "mantel"])]
    assert_same(report.result, compared[report.result.columns])
    assert [(row[0], row[1], row[-1]) for row in table(report, "summary")] == [
        (f"form = {form}; g: M vs F", *rest)
        for form in "xy"
        for rest in (("Mantel-Haenszel", "4"), ("Mantel test", "2"))
    ]
    people = frame[frame.form == "x"].groupby("g").id.nunique()
    assert [row[2] for row in table(report, "sample")[:2]] == people.astype(
        str
    ).tolist()
    assert "g=M scored lower than g=F" in words(report.html)


def test_a_cell_lists_only_the_items_of_its_log(pictures):
    log = to_long(simulate()).query("form == 'x' or question != 'q6'")
    report = log.dif.report(**LONG, group="g", by="form")
    assert_same(report.result, log.dif.mantel_haenszel(**LONG, group="g", by="form"))
    assert [row[-1] for row in table(report, "summary")] == ["6", "5"]


def test_labels_of_any_type_and_columns_of_any_name():
    frame = simulate(people=800, dif=2).rename(columns={"form": "level", "q1": 1})
    frame = frame.assign(g=frame.g == "M", score=frame.id % 2)
    call = {
        "item": [1, *items_of(frame)],
        "group": "g",
        "by": "level",
        "within": "score",
    }
    report = frame[frame.level == "x"].dif.report(**call, method="logistic")
    assert table(report, "items")[0][0] == "1"
    assert "logistic fit of each cell" in words(report.html)
    assert "g=True (focal)" in words(report.html)


@pytest.mark.parametrize(
    ("method", "phrase"),
    [
        ("generalized_mantel_haenszel", "significant, but the item has no class"),
        ("logistic", "Nagelkerke's R²): B from 0.035, C from 0.07"),
        ("sibtest", "score range: B from 0.05, C from 0.1"),
        ("irt_wald", "The anchor is taken to be fair, so"),
        ("irt_likelihood_ratio", "At the same ability"),
    ],
)
def test_other_methods(method, phrase, pictures):
    frame = simulate(people=600, dif=2)
    call = {"item": items_of(frame), "group": "g"}
    report = frame.dif.report(**call, method=method)
    assert_same(report.result, getattr(pandas_dif, method)(frame, **call))
    assert phrase in words(report.html)
    assert pictures[0].item == "q1"
    assert len(pictures[0].means)


def test_many_groups_are_mapped_and_share_their_doubts():
    frame = simulate(people=540, groups="abcdef", dif=0, categories=[3, 2, 2, 2, 2, 2])
    call = {"item": items_of(frame), "group": "g", "reference": ["a", "b"]}
    report = frame.dif.report(**call, min_n=500)
    text = words(report.html)
    assert text.count("The smallest group has 90 people") == 1
    assert "The same doubt holds for g: d vs a, b together, g: e vs" in text
    binary, graded = picture_texts(report)[:2]
    assert {"c", "f", "q2", "q6"} <= set(binary)
    assert "q1" in graded


def test_a_continuous_group():
    frame = simulate(people=800, dif=2)
    frame["age"] = 20 + 30 * (frame.g == "M") + frame.id % 11
    call = {"item": items_of(frame), "group": "age"}
    report = frame.dif.report(**call, method={"logistic": {"continuous": True}})
    assert_same(report.result, frame.dif.logistic(**call, continuous=True))
    assert "Log odds ratio per unit of age" in words(report.html)
    low = frame[frame.age <= frame.age.median()][call["item"]].sum(axis=1)
    assert table(report, "sample")[0][1:3] == [str(len(low)), f"{low.mean():.2f}"]
    assert sum(text.startswith("age = ") for text in picture_texts(report)[1]) == 3


def test_a_wald_test_with_no_item_outside_its_anchor():
    frame = simulate(people=600, dif=0)
    report = frame.dif.report(item=items_of(frame), group="g", method="irt_wald")
    assert report.result.empty
    assert "so 6 items had no test" in words(report.html)
    assert "could not be made" not in words(report.html)


@pytest.mark.parametrize("method", ["standardization", "mantel", "logistic"])
def test_each_item_has_the_bands_of_its_own_scale(method, pictures, monkeypatch):
    frame, seen = simulate(items=2, categories=[4, 2]), []
    monkeypatch.setattr(images, "_forest", lambda panels, _: seen.extend(panels))
    frame.dif.report("q1 + q2 ~ g", method=method, options={"cuts": (0.1, 0.3)})
    unit = {"standardization": [3, 1], "mantel": frame[["q1", "q2"]].std()}
    expected = np.outer([0.1, 0.3], unit.get(method, [np.nan] * 2))
    np.testing.assert_allclose([seen[0]["cut_b"], seen[0]["cut_c"]], expected)


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_file_whole(
    exam, tmp_path, monkeypatch, pictures, step
):
    def full(*_):
        raise OSError("No space left on device")

    (target := tmp_path / "dif.html").write_text("the old report")
    monkeypatch.setattr(os, step, full)
    with pytest.raises(OSError, match="No space"):
        exam.dif.report(**SMALL, path=target)
    assert target.read_text() == "the old report"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_replacing_a_file_keeps_its_link_and_permissions(exam, tmp_path, pictures):
    (target := tmp_path / "dif.html").write_text("the old report")
    target.chmod(0o600)
    (link := tmp_path / "latest.html").symlink_to(target)
    report = exam.dif.report(**SMALL, path=str(link))
    assert target.read_text("utf-8") == report.html
    assert target.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": "."}, "is a folder"),
        ({"path": "nowhere/dif.html"}, "does not exist"),
        ({"path": "dif.pdf"}, "must end in .html"),
        ({"path": 3}, "must be a file name"),
        ({"method": "logistc"}, "Did you mean 'logistic'"),
        ({"options": {"exact": True}}, "give method="),
        ({"method": []}, "method is empty"),
        ({"method": {"logistic": "uniform"}}, "must be a dict"),
        ({"method": ["logistic", "sibtest"], "options": {"test": "both"}}, "as a dict"),
        ({"method": "empirical_bayes", "options": {"priors": 1}}, "mean 'prior'"),
        ({"method": "logistic", "model": "rasch"}, "for the IRT methods"),
        ({"method": "distractors"}, "plot_item"),
        ({"method": {"logistic": {"continuous": True}, "mantel": {}}}, "alone"),
        ({"favors": ""}, "favors must be"),
        ({"bank": {"q1": "text"}}, "bank must be a frame"),
        ({"bank": pd.DataFrame({"item": ["q1"], "stem": ["?"]})}, "It has 'item', 'st"),
        ({"bank": pd.DataFrame({"item": ["z"], "key": ["A"]})}, "none of the items"),
        ({"bank": pd.DataFrame({"item": "q1", "key": ["A", "B"]})}, "rows that differ"),
        ({"options": "exact"}, "must be a dict"),
        ({"method": "sibtest", "survey": Survey(weight="total")}, "not an option"),
        (
            {"method": "generalized_mantel_haenszel", "options": {"omnibus": True}},
            "pairs",
        ),
    ],
)
def test_refusals(exam, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(DIFError, match=message):
        exam.dif.report(**SMALL, **arguments)
    assert not list(tmp_path.iterdir())


PROBE = """<script>onload = () => document.body.textContent = JSON.stringify({
  title: document.title,
  pictures: [...document.images].map(image => image.naturalWidth),
  names: [...document.querySelectorAll("h4 .dif-name")].map(node => node.innerText),
  spill: [document.documentElement, ...document.querySelectorAll(".dif-wide")]
    .map(node => node.scrollWidth - node.clientWidth),
})</script>"""


@pytest.mark.slow
def test_in_a_browser(odd, tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        pytest.skip("needs Chromium")
    # Without the page's own ban on scripts, so that escaping alone must hold.
    markup = re.sub('<meta http-equiv="Content-Security-Policy"[^>]*>', "", odd.html)
    (file := tmp_path / "dif.html").write_text(markup + PROBE, "utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
        "--disable-background-networking --disable-component-update "
        "--window-size=900,700 --dump-dom"
    )
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [browser, *flags.split(), *["--no-sandbox"] * root]
    command += [f"--user-data-dir={tmp_path / 'profile'}", file.as_uri()]
    done = subprocess.run(command, capture_output=True, timeout=120, check=True)
    seen = json.loads(words(done.stdout.decode().split("<body>")[1]))
    assert seen["title"] == "<i>A & B</i></head>"
    assert seen["names"] == [SCRIPT, "$x_1$"]
    inches = [images._WIDTH, images._ITEM[0], images._ITEM[0]]
    assert seen["pictures"] == [round(96 * x) for x in inches]
    assert not any(seen["spill"])
