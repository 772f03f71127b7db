"""Imports point only down the table in docs/architecture.rst."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import pandas_dif

ROOT = Path(pandas_dif.__file__).parent
FILES = sorted(ROOT.rglob("*.py"))
#: From the top. Folders on one row do not import each other.
LAYERS = [
    ["__init__"],
    ["_dask"],
    ["accessor", "datasets", "planning", "simulate"],
    ["review"],
    [f"methods.{f}" for f in ("counts", "regression", "beta", "irt", "bayes", "items")],
    ["driver"],
    ["inputs.stored", "inputs.answers", "inputs.survey"],
    ["inputs.reading"],
    ["inputs.samples"],
    ["inputs.call"],
    ["inputs.values"],
    ["report"],
    ["plots"],
    ["results"],
    ["irt"],
    ["counting", "stats"],
    [
        "_progress",
        "_errors",
        "_limits",
        "_arrays",
        "inputs.__init__",
        "methods.__init__",
    ],
]
DEPTH = {folder: depth for depth, row in enumerate(LAYERS) for folder in row}


def folder_of(name):
    """None for a name that the package itself defines, such as ``__version__``."""
    return next((f for f in DEPTH if f"{name}.".startswith(f"{f}.")), None)


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def test_imports_point_down():
    upward = []
    for path in FILES:
        own = folder_of(name_of(path))
        assert own, f"{path} is in no layer"
        for name in imported(path):
            if name.split(".")[0] == "pandas_dif" and name != "pandas_dif.__version__":
                other = folder_of(name.removeprefix("pandas_dif.")) or "__init__"
                if other != own and DEPTH[other] <= DEPTH[own]:
                    upward.append(f"{name_of(path)} imports {name}")
    assert not upward


@pytest.mark.parametrize("folder", ["counting", "stats", "irt"])
def test_the_array_layer_does_not_know_pandas(folder):
    paths = [path for path in FILES if folder_of(name_of(path)) == folder]
    assert paths
    assert "pandas" not in {n.split(".")[0] for path in paths for n in imported(path)}


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in FILES if path.name != "__init__.py")
    assert max(sizes.values()) <= 16, sizes.most_common(1)
