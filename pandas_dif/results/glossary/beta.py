"""The columns of SIBTEST, CATSIB and kernel-smoothed CATSIB."""

from pandas_dif.results.glossary._term import Term

TERMS = {
    "beta": Term(
        "float64",
        "Reference minus focal mean score at equal true ability, averaged over both "
        "groups. Positive: the item works against the focal group.",
    ),
    "reliability_reference": Term(
        "float64",
        "The reliability that corrects the reference group's matching score. Where it "
        "differs between people, its mean.",
    ),
    "reliability_focal": Term("float64", "The same for the focal group."),
    "intervals": Term("float64", "How many intervals CATSIB cut ability into."),
    "intervals_used": Term(
        "float64",
        "Those with enough people of both groups, counted in each ``within`` cell.",
    ),
}
