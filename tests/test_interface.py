"""The public names, their help, and results that survive being stored."""

import inspect
import io
import pickle
import pydoc
import re
import subprocess
import sys
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

import pandas_dif
from pandas_dif.inputs.call.options import Options
from pandas_dif.results.glossary import FAMILIES, GLOSSARY
from pandas_dif.review.registry import build
from tests.support import assert_same, check_result, items_of, simulate

CALLS = [name for name in dir(pd.DataFrame.dif) if not name.startswith("_")]
METHODS = {
    "mantel_haenszel": {},
    "mantel": {},
    "generalized_mantel_haenszel": {},
    "standardization": {},
    "logistic": {},
    "sibtest": {},
    "catsib": {"se": "se"},
    "kernel_catsib": {"se": "se"},
    "irt_likelihood_ratio": {},
    "irt_wald": {},
    "irt_score_test": {},
}


def test_the_api_page_lists_exactly_the_public_names():
    page = (Path(__file__).parents[1] / "docs/reference/api.rst").read_text()
    modules = ("datasets", "planning", "simulate")
    public = {name for name in pandas_dif.__all__ if name not in modules}
    public |= {f"{m}.{n}" for m in modules for n in getattr(pandas_dif, m).__all__}
    assert set(re.findall(r"^   ([\w.]+)$", page, re.MULTILINE)) == public


def test_the_glossary_defines_each_column_once():
    assert len(GLOSSARY) == sum(len(family.TERMS) for family in FAMILIES)


def test_importing_loads_nothing_heavy():
    code = "import sys, pandas_dif; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    loaded = set(done.stdout.split())
    assert "pandas_dif" in loaded
    heavy = {
        "statsmodels",
        "scipy.stats",
        "matplotlib",
        "jinja2",
        "patsy",
        "dask",
        "tqdm",
    }
    assert not loaded & heavy


@pytest.mark.parametrize("name", CALLS)
def test_function_and_accessor_show_the_same_help(name):
    function, method = getattr(pandas_dif, name), getattr(pd.DataFrame().dif, name)
    parameters = list(inspect.signature(function).parameters.values())
    assert list(inspect.signature(method).parameters.values()) == parameters[1:]
    assert all(p.kind is p.KEYWORD_ONLY for p in parameters[2:])
    text = pydoc.render_doc(method, renderer=pydoc.plaintext)
    assert ">>>" in text
    for parameter in parameters[1:]:
        assert text.count(parameter.name) >= 2, parameter.name


@pytest.mark.parametrize("name", METHODS)
def test_defaults_are_the_same_wherever_they_are_written(name):
    parameters = inspect.signature(getattr(pandas_dif, name)).parameters
    for field in fields(Options) + fields(build("method", name, METHODS[name])):
        if field.name in parameters:
            assert parameters[field.name].default == field.default, field.name


def analyze(frame, name, **options):
    own = {**METHODS[name], "match": "theta"} if METHODS[name] else {}
    call = getattr(frame.assign(se=0.3).dif, name)
    return call(item=items_of(frame), **own, **options)


@pytest.mark.parametrize("name", METHODS)
def test_results_survive_parquet_and_csv(name, tmp_path):
    frame = simulate().assign(cohort=lambda df: df.id % 2)
    result = analyze(frame, name, group=["g", "cohort"], by="form")
    check_result(result, ["form"])
    result.to_parquet(tmp_path / "result.parquet")
    assert_same(pd.read_parquet(tmp_path / "result.parquet"), result)
    again = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    assert_same(again.dif.summary(), result.dif.summary())


@pytest.mark.parametrize("name", METHODS)
def test_columns_and_dtypes_do_not_depend_on_the_data(name):
    frame = simulate()
    hopeless = frame.assign(**dict.fromkeys(items_of(frame)[3:], 1))
    usual, odd = (analyze(data, name, group="g") for data in (frame, hopeless))
    pd.testing.assert_series_equal(usual.dtypes, odd.dtypes)


def test_a_pickle_names_only_the_public_class():
    design = pandas_dif.Survey("w", zone="z", half="h")
    stored = pickle.dumps(design, protocol=0)
    assert b"cpandas_dif\nSurvey" in stored
    from_first_release = stored.replace(b"cpandas_dif", b"cpandas_dif.inputs.survey")
    for data in (stored, from_first_release):
        assert repr(pickle.loads(data)) == repr(design)


def test_the_version_is_the_installed_one():
    assert pandas_dif.__version__ == version("pandas_dif")
