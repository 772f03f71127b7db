"""The columns of empirical Bayes results and of ability estimates."""

from pandas_dif.results.glossary._term import Term

#: Each class as it is spelled in column names, and its band of true D-DIF.
BANDS = {
    "c_minus": ("C-", "-1.5 or below"),
    "b_minus": ("B-", "between -1.5 and -1"),
    "a": ("A", "between -1 and 1"),
    "b_plus": ("B+", "between 1 and 1.5"),
    "c_plus": ("C+", "1.5 or above"),
}

POSTERIOR = {
    "mh_d_dif": Term("float64", "The D-DIF before shrinking."),
    "mh_std_error": Term("float64", "Its standard error."),
    "prior_mean": Term("float64", "The mean of the item's prior."),
    "prior_variance": Term("float64", "The variance of that prior. It may be 0."),
    **{
        f"prob_{name}": Term("float64", f"The chance that the true D-DIF is {band}.")
        for name, (_, band) in BANDS.items()
    },
}

#: With ``prior="mixture"``.
POOLED = {
    "pooled_d_dif": Term(
        "float64", "The D-DIF that was shrunk: that of all administrations so far."
    ),
    "pooled_std_error": Term("float64", "Its standard error."),
}

FUTURE = {
    "future_std_error": Term(
        "float64", "The standard error of D-DIF expected in a sample of ``future_n``."
    ),
    **{
        f"future_prob_{name}": Term(
            "float64", f"The chance that Mantel-Haenszel gives {label} in that sample."
        )
        for name, (label, _) in BANDS.items()
    },
}

TERMS = {
    **POSTERIOR,
    **POOLED,
    **FUTURE,
    "theta": Term("float64", "A person's estimated ability."),
    "theta_se": Term("float64", "Its standard error; for EAP, the posterior SD."),
    "true_score": Term(
        "float64", "The expected total over the whole pool at ``theta``."
    ),
}
