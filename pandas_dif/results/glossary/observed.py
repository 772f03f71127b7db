"""The columns of the methods that work on count tables, and of their companions."""

from pandas_dif.results.glossary._term import Term

TERMS = {
    "odds_ratio": Term(
        "float64",
        "The Mantel-Haenszel odds ratio. Above 1 favors the reference group.",
    ),
    "breslow_day": Term(
        "float64",
        "Breslow-Day χ², with Tarone's correction, for one odds ratio in all strata.",
    ),
    "breslow_day_p": Term(
        "float64", "Its p-value. A small one suggests nonuniform DIF."
    ),
    "rasch_std_error": Term(
        "float64",
        "The standard error that D-DIF would have with no DIF, in a Rasch model.",
    ),
    "focal_excess": Term(
        "float64", "Right answers in the focal group beyond those expected with no DIF."
    ),
    "effect_size": Term(
        "float64", "The SMD over the item's SD in both groups together."
    ),
    "liu_agresti_odds_ratio": Term(
        "float64", "The cumulative odds ratio. Above 1 favors the reference group."
    ),
    "impact": Term(
        "float64",
        "Reference minus focal expected score, averaged over the focal group.",
    ),
    "total_impact": Term("float64", "``impact`` times the number of focal people."),
    "squared_impact": Term("float64", "The same average of the squared difference."),
    "total_squared_impact": Term(
        "float64", "``squared_impact`` times the number of focal people."
    ),
    "absolute_impact": Term("float64", "The same average of the absolute difference."),
    "level": Term("label", "The level of the group column that the row describes."),
    "role": Term(
        "text",
        "``reference`` or ``focal``; in ``irt_parameters``, ``both`` if shared; for "
        "a continuous group, ``low``, ``middle`` or ``high``.",
    ),
    "stratum": Term("int64", "The stratum's number within the item and comparison."),
    "score": Term(
        "float64", "The matching score; in a bin, its mean; in a model, ability."
    ),
    "score_low": Term("float64", "The lower end of the stratum on the matching score."),
    "score_high": Term(
        "float64", "The upper end of the stratum on the matching score."
    ),
    "response": Term("float64", "The item score of a category."),
    "response_high": Term(
        "float64",
        "The highest item score that a model merged with ``response``; else the same.",
    ),
    "count": Term("int64", "The people in a cell of a count table."),
    "people": Term(
        "float64", "The people at this score; in a model, the expected number."
    ),
    "mean": Term("float64", "The mean item score."),
    "mean_low": Term("float64", "The lower end of its 1 − ``alpha`` interval."),
    "mean_high": Term("float64", "The upper end of that interval."),
    "difference": Term(
        "float64",
        "Focal minus reference mean; in ``crosscheck``, our value minus theirs.",
    ),
    "difference_low": Term("float64", "The lower end of its pointwise interval."),
    "difference_high": Term("float64", "The upper end of that interval."),
    "impact_share": Term(
        "float64",
        "This score's part of ``impact``, on the focal row. The parts add up to it.",
    ),
    "share": Term(
        "float64", "The share of people at this score who are in the category."
    ),
    "share_at_least": Term("float64", "The share in this category or a higher one."),
    "quantity": Term("text", "What is compared with statsmodels."),
    "pandas_dif": Term("float64", "Its value here."),
    "statsmodels": Term("float64", "Its value in statsmodels."),
    "agrees": Term(
        "bool", "Whether the two are equal up to rounding, or both missing."
    ),
}
