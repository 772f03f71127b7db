"""The columns of every method's result."""

from pandas_dif.results.glossary._term import Term

#: Before a method's own columns, in order.
LEADING = {
    "item": Term("label", "The item, labeled as in the data."),
    "group": Term("label", "The name of the group column."),
    "reference": Term("label", "The reference level."),
    "focal": Term("label", "The focal level; in an omnibus test, all of them as text."),
    "method": Term("text", "The name of the call."),
    "measure": Term("text", "What ``estimate`` is. Missing if there is no estimate."),
    "n_reference": Term(
        "int64", "People in the reference group with a usable response."
    ),
    "n_focal": Term("int64", "People in the focal group with a usable response."),
    "n_matched": Term("int64", "Those among them who entered the statistic."),
    "estimate": Term(
        "float64", "The size of DIF. Negative: the item works against the focal group."
    ),
    "std_error": Term("float64", "The standard error of ``estimate``."),
    "conf_low": Term("float64", "The lower end of its 1 − ``alpha`` interval."),
    "conf_high": Term("float64", "The upper end of that interval."),
    "statistic": Term("float64", "The test statistic."),
    "df": Term("float64", "Its degrees of freedom."),
    "p_value": Term(
        "float64",
        "The two-sided p-value. One too small for a float is 2.2e-308, not 0.",
    ),
    "p_adjusted": Term(
        "float64", "``p_value`` after ``p_adjust``, over the items of one comparison."
    ),
    "significant": Term("bool", "Whether ``p_adjusted`` is below ``alpha``."),
    "category": Term(
        "category",
        "``C-``, ``B-``, ``A``, ``B+`` or ``C+``: negligible (A), moderate (B) or "
        "large (C) DIF, with the sign of ``estimate``. Missing where there is none.",
    ),
    "favors": Term(
        "text", "``reference`` or ``focal``, by the sign of ``estimate``; missing at 0."
    ),
}

#: After a method's own columns, with ``purify``.
PURIFIED = {
    "in_anchor": Term(
        "bool", "Whether the item was in the anchor behind these numbers."
    ),
    "rounds": Term("int64", "How many times the anchor was changed."),
}

#: The column in which a frame records how it was split.
BY = "by_columns"

#: The last columns.
TRAILING = {
    BY: Term(
        "text",
        'The names of the ``by`` columns as a JSON list, such as ``["year"]`` or '
        "``[]``. The calls that take a result read it.",
    ),
    "note": Term("text", "Empty, or why a number is missing or should be doubted."),
}

TERMS = {**LEADING, **PURIFIED, **TRAILING}
