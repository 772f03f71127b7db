"""The columns of logistic and distractors, and the one that a survey design adds."""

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
        "The focal slope on the score minus the reference slope, in log odds; with "
        "``continuous``, its change for one unit. NaN if the matching term has several "
        "columns.",
    ),
    "delta_r2": Term("float64", "The gain in Nagelkerke's R² for the chosen ``test``."),
    "option": Term("label", "The wrong option. Missing if the item has none."),
    "share_reference": Term(
        "float64", "The share of ``n_reference`` that chose the option, not matched."
    ),
    "share_focal": Term("float64", "The share of ``n_focal`` that chose it."),
    "item_statistic": Term(
        "float64", "The likelihood ratio for uniform and nonuniform DIF in any option."
    ),
    "item_df": Term("float64", "Its degrees of freedom: two for each fitted option."),
    "item_p_value": Term("float64", "Its p-value, not adjusted."),
    "design_df": Term(
        "float64", "With ``survey``: the degrees of freedom of the variance estimate."
    ),
}
