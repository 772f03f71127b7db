"""The columns of differential test functioning."""

from pandas_dif.results.glossary._term import Term

SIZES = {
    "unsigned": Term(
        "float64",
        "The mean absolute difference between the groups' expected totals, in score "
        "points, over the focal group's abilities.",
    ),
    "unsigned_low": Term("float64", "The lower end of its 1 − ``alpha`` interval."),
    "unsigned_high": Term("float64", "The upper end of that interval."),
    "unsigned_by_chance": Term(
        "float64", "How large ``unsigned`` would be, on average, with no DIF at all."
    ),
    "standardized": Term(
        "float64", "``estimate`` in standard deviations of the focal group's total."
    ),
}

#: With ``cut``.
PASSING = {
    "cut": Term("float64", "The lowest total that passes."),
    "pass_rate": Term("float64", "The share of the focal group that passes."),
    "pass_rate_without_dif": Term(
        "float64", "The share that would, if the items worked as for the reference."
    ),
    "pass_rate_difference": Term("float64", "The first of those less the second."),
    "pass_rate_difference_low": Term(
        "float64", "The lower end of its 1 − ``alpha`` interval."
    ),
    "pass_rate_difference_high": Term("float64", "The upper end of that interval."),
}

TERMS = {
    **SIZES,
    "focal_mean_unadjusted": Term(
        "float64", "The focal group's fitted mean ability if every item is shared."
    ),
    "n_anchor": Term("int64", "The items that put the groups on one scale."),
    **PASSING,
}
