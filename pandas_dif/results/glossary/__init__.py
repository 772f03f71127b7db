"""Every result column's name, dtype and meaning. Results, docs and tests read it."""

from __future__ import annotations

import re

from pandas_dif.results.glossary import (
    bayes,
    beta,
    doubts,
    dtf,
    irt,
    logistic,
    observed,
    shared,
    summary,
)
from pandas_dif.results.glossary._term import Term

FAMILIES = (shared, observed, logistic, bayes, beta, irt, dtf, doubts, summary)
GLOSSARY: dict[str, Term] = {
    name: entry for family in FAMILIES for name, entry in family.TERMS.items()
}


def term(column: str) -> Term:
    """A column's entry. Numbered columns share one, with ``{k}`` for the number."""
    return GLOSSARY.get(column) or GLOSSARY[re.sub(r"\d+", "{k}", column)]
