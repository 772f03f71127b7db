"""Build with ``sphinx-build -W docs docs/_build``. Examples: ``pytest docs``."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "pandas_dif"
author = "The pandas_dif developers"
copyright = f"2026, {author}"
version = release = installed_version("pandas_dif")

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "column_glossary",
    "mathml",
]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
default_role = "literal"
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = "pandas_dif"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_show_sourcelink = False
html_css_files = ["manual.css"]
html_theme_options = {
    "header_links_before_dropdown": 7,
    "navigation_with_keys": False,
    "secondary_sidebar_items": [],  # leaves room for wide examples and tables
}
