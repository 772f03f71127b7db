"""Every result column's name, dtype and meaning. Results, docs and tests read it."""

from __future__ import annotations

import importlib
import pkgutil
import re

from pandas_dif.results.glossary._term import Term

GLOSSARY: dict[str, Term] = {}
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        GLOSSARY.update(importlib.import_module(f"{__name__}.{_module.name}").TERMS)


def term(column: str) -> Term:
    """A column's entry. Numbered columns share one, with ``{k}`` for the number."""
    return GLOSSARY.get(column) or GLOSSARY[re.sub(r"\d+", "{k}", column)]
