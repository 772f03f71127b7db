"""The columns of the item response model and of the preliminary checks."""

from pandas_dif.results.glossary._term import Term

_PARAMETERS = {
    "a": "The slope{whose}, without the factor 1.7.",
    "b{k}": "Threshold k{whose}: where category k or above has a chance of ½; in "
    "a partial credit model, where categories k − 1 and k are equally likely.",
}
_WHOSE = {
    "": "",
    "_reference": " in the reference group",
    "_focal": " in the focal group",
}

TERMS = {
    "compact_log_likelihood": Term(
        "float64", "The log likelihood when the groups share the item's parameters."
    ),
    "augmented_log_likelihood": Term(
        "float64", "The log likelihood when each group has its own."
    ),
    "focal_mean": Term(
        "float64", "The focal group's fitted mean ability. The reference group's is 0."
    ),
    "focal_variance": Term(
        "float64", "Its fitted variance of ability. The reference group's is 1."
    ),
    **{
        name + suffix + ending: Term("float64", text)
        for name, meaning in _PARAMETERS.items()
        for suffix, whose in _WHOSE.items()
        for ending, text in (
            ("", meaning.format(whose=whose)),
            ("_std_error", f"The standard error of ``{name}{suffix}``."),
        )
    },
    "c": Term("float64", "The 3PL's chance of a right guess, which groups share."),
    "c_std_error": Term("float64", "The standard error of ``c``."),
    "model": Term("text", "The item's response model, as in ``model=``."),
    "rmsd": Term(
        "float64",
        "The root mean squared distance of the focal group's mean item score, by "
        "ability, from the curve that all groups share, over the item's score range.",
    ),
    "md": Term("float64", "The mean of that distance: negative if the group is below."),
    "score{k}": Term("float64", "The item score of category k, counted from 0."),
    "n": Term("int64", "The people with a usable response."),
    "sd": Term("float64", "The standard deviation of the item score."),
    "item_total_correlation": Term(
        "float64", "The item's correlation with the sum of the other items."
    ),
    "alpha": Term("float64", "Cronbach's alpha of all the items."),
    "root": Term("int64", "The eigenvalue's rank, from 1 for the largest."),
    "eigenvalue": Term("float64", "An eigenvalue of the polychoric correlations."),
    "variance_share": Term("float64", "The eigenvalue over the number of items."),
}
