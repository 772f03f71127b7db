"""Files as people save them, read with plain pandas."""

import io
import re

import pandas as pd
import pytest

from pandas_dif import DIFError, DIFWarning
from tests.support import LONG, assert_same, items_of, simulate, to_long

CLEAN = simulate(7, people=120, items=4, categories=3, gaps=0.05).drop(
    columns=["form", "count"]
)
CLEAN = CLEAN.rename(columns={"g": "gender"}).round(2)
ITEMS = items_of(CLEAN)
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
LABELS = {0: "Wrong", 1: "Partly right", 2: "Right"}
SCORES = {label: score for score, label in LABELS.items()}


def mantel(frame, **arguments):
    return frame.dif.mantel(**{"item": ITEMS, "group": "gender", **arguments})


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


RESULT = mantel(CLEAN)


@pytest.mark.parametrize(
    "frame",
    [
        lambda: read("\ufeff" + CSV.replace("\n", "\r\n")),
        lambda: read(CSV.replace(",", ", ")),
        lambda: read(CSV + ",,,,,,\n\n"),
        lambda: read(CSV.replace("\n", ",\n")),
        lambda: read(CSV, dtype=str, keep_default_na=False),
        lambda: read(CSV, dtype_backend="pyarrow"),
        lambda: read(CSV.replace(",", ";").replace(".", ","), sep=";"),
    ],
)
def test_a_csv_gives_the_clean_result(frame):
    for match in (None, "theta"):
        result, wanted = mantel(frame(), match=match), mantel(CLEAN, match=match)
        assert_same(result.loc[:, "reference":], wanted.loc[:, "reference":])


@pytest.mark.parametrize("separator", [";", "\t", "|", " "])
@pytest.mark.parametrize("call", [{}, {"item": re.compile("^q")}, LONG])
def test_a_wrong_separator_is_suggested(separator, call):
    text = (to_long(CLEAN) if call is LONG else CLEAN).to_csv(
        index=False, sep=separator
    )
    wanted = re.escape(repr(r"\s+" if separator == " " else separator))
    with pytest.raises(DIFError, match=f"wrong separator: try sep={wanted}"):
        mantel(read(text), **call)


@pytest.mark.parametrize(
    "title",
    [
        "Spring exam",
        "Spring exam,,,,,,",
        "Spring exam, form A, 2024, final",
        "Spring exam,,,,,,\n,,,,,,\nExported today,,,,,,",
        "Person,Person,Algebra,Algebra,Geometry,Geometry,Scale",
        "sep=,",
    ],
)
def test_a_title_as_the_header_is_named_with_the_row_to_use(title):
    text = f"{title}\n{CSV}"
    for call in (mantel, lambda frame: frame.dif.score(item=ITEMS)):
        with pytest.raises(DIFError, match="title line") as caught:
            call(read(text))
    header = int(re.search(r"header=(\d+)", str(caught.value))[1])
    assert_same(mantel(read(text, header=header)), RESULT)


def test_other_ways_to_misread_a_file():
    utf16 = pd.read_csv(io.BytesIO(CSV.encode("utf-16")), encoding="latin1")
    for frame, hint in [
        (read("Spring exam\n" + CSV.replace(",", ";")), "title line.*sep=';'"),
        (read(CSV, header=None), "header=0"),
        (read(CSV.split("\n", 1)[1]), "no header"),
        (read(CSV, index_col="gender"), "reset_index"),
        (utf16, "UTF-16"),
    ]:
        with pytest.raises(DIFError, match=hint):
            frame.dif.mantel(item=ITEMS, group="gender", match="theta")


@pytest.mark.parametrize("first", ["id", "gender", "q1"])
def test_columns_shifted_by_a_separator_at_the_end_of_each_line_warn(first):
    frame = CLEAN.fillna(0).astype({"q1": int}).set_index(first)
    header, lines = frame.to_csv(lineterminator=",\n").split(",\n", 1)
    with pytest.warns(DIFWarning, match="index_col=False"):
        read(f"{header}\n{lines}").dif.score(item="q2")
    assert len(mantel(CLEAN[CLEAN.theta > -1].assign(comment=None))) == 4


def test_a_workbook(tmp_path):
    pytest.importorskip("openpyxl")
    path = tmp_path / "exam.xlsx"
    CLEAN.assign(q1=CLEAN.q1.map(" {:g}".format)).to_excel(path, index=False)
    assert_same(mantel(pd.read_excel(path)), RESULT)
    with pd.ExcelWriter(path) as writer:
        CLEAN.to_excel(writer, index=False, startrow=2)
        writer.sheets["Sheet1"]["A1"] = "Spring exam"
    with pytest.raises(DIFError, match=r"title line.*header=2"):
        mantel(pd.read_excel(path))
    assert_same(mantel(pd.read_excel(path, header=2)), RESULT)


@pytest.mark.parametrize("options", [{}, {"dtype_backend": "pyarrow"}])
def test_parquet(tmp_path, options):
    pytest.importorskip("pyarrow")
    ordered = pd.CategoricalDtype(list(SCORES), ordered=True)
    labeled = CLEAN.assign(**{q: CLEAN[q].map(LABELS).astype(ordered) for q in ITEMS})
    for frame in (CLEAN, labeled.astype({"gender": "category"})):
        frame.to_parquet(tmp_path / "exam.parquet")
        assert_same(
            mantel(pd.read_parquet(tmp_path / "exam.parquet", **options)), RESULT
        )


@pytest.fixture(params=["sav", "dta"])
def saved(request, tmp_path):
    """Write a frame with value labels for SPSS or Stata, and read it back."""
    pyreadstat = pytest.importorskip("pyreadstat")
    path = tmp_path / f"exam.{request.param}"

    def round_trip(frame, labels=None):
        by_item = dict.fromkeys(ITEMS, labels) if labels else None
        if request.param == "dta":
            frame.to_stata(path, write_index=False, value_labels=by_item)
            return pd.read_stata(path)
        pyreadstat.write_sav(frame, path, variable_value_labels=by_item)
        return pd.read_spss(path)

    round_trip.keeps_order = request.param == "dta"
    return round_trip


def test_spss_and_stata_give_the_clean_result_or_point_to_score(saved):
    assert_same(mantel(saved(CLEAN)), RESULT)
    labeled = saved(CLEAN, LABELS)
    if saved.keeps_order:
        assert_same(mantel(labeled), RESULT)
    else:
        with pytest.raises(DIFError, match=r"dif\.score"):
            mantel(labeled)
    assert_same(mantel(labeled.dif.score(item=ITEMS, scores=SCORES)), RESULT)


@pytest.mark.parametrize(
    ("change", "labels", "code"),
    [
        (lambda frame: frame.fillna(9), {**LABELS, 9: "Not reached"}, "not reached"),
        (lambda frame: frame.fillna(9), LABELS, 9),
        (lambda frame: frame.replace({"q2": {1: 0}}), LABELS, None),
    ],
    ids=["labeled code", "bare code", "unused label"],
)
def test_labels_whose_positions_are_not_scores(saved, change, labels, code):
    frame = saved(change(CLEAN), labels)
    with pytest.raises(DIFError, match=r"dif\.score"):
        mantel(frame)
    scored = frame.dif.score(item=ITEMS, scores=SCORES, missing=code)
    assert_same(mantel(scored), RESULT if code else mantel(change(CLEAN)))
