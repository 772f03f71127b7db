"""The columns of ``diagnose``."""

from pandas_dif.results.glossary._term import Term

TERMS = {
    "check": Term("text", "The name of the check."),
    "status": Term(
        "label", "``ok``, ``caution`` or ``problem``, as an ordered category."
    ),
    "value": Term(
        "float64", "The figure behind the check; missing if it does not apply."
    ),
    "items": Term("text", "The items concerned, separated by commas."),
    "message": Term(
        "text", "What was seen, what it does to the result, and what to do."
    ),
}
