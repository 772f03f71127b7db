"""The columns of logistic regression, and the one that a survey design adds."""

from pandas_dif.results.glossary._term import Term

TERMS = {
    "uniform_statistic": Term(
        "float64", "The test statistic for adding the group to the score."
    ),
    "uniform_p": Term("float64", "Its p-value, not adjusted."),
    "nonuniform_statistic": Term(
        "float64", "The test statistic for then adding their product."
    ),
    "nonuniform_p": Term("float64", "Its p-value, not adjusted."),
    "interaction": Term(
        "float64",
        "The focal slope on the score minus the reference slope, in log odds. NaN if "
        "the matching term has several columns.",
    ),
    "delta_r2": Term("float64", "The gain in Nagelkerke's R² for the chosen ``test``."),
    "design_df": Term(
        "float64", "With ``survey``: the degrees of freedom of the variance estimate."
    ),
}
