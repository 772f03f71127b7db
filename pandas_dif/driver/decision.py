"""From a method's findings to the one decision about each item."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, shown
from pandas_dif.driver.method import Findings, Method
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.classes import UNCLASSED

_FEWEST_FOR_A_MODEL = 100
#: The names in R's ``p.adjust`` that statsmodels lacks.
_R_NAMES = {
    "bh": "fdr_bh",
    "fdr": "fdr_bh",
    "by": "fdr_by",
    "hochberg": "simes-hochberg",
    "none": None,
}


@dataclass(frozen=True)
class Decision:
    """What classes, purification and plots all go by."""

    sample: Sample
    findings: Findings
    p_adjusted: Floats
    significant: Bools
    severity: Ints


def decide(method: Method, sample: Sample) -> Decision:
    """Analyze a sample, adjust its p-values and class its items."""
    options = sample.options
    findings = method.analyze(sample)
    p_values = np.append(findings["p_value"], np.ones(findings.passed_over))
    p_adjusted = adjusted(p_values, options.p_adjust, options.alpha)[: len(findings.n)]
    significant = p_adjusted < options.alpha
    severity = method.classify(findings, significant, options.alpha)
    small = findings.n.min(axis=1) < options.min_n
    outcome = "the item gets no class" if method.classed else "the test is in doubt"
    findings.notes.add(
        small,
        f"A group has fewer than min_n={shown(options.min_n)} people, so {outcome}.",
    )
    severity = np.where(small, UNCLASSED, severity)
    if method.needs.score == "none":
        fewest = findings.n.min(axis=1)
        for row in np.flatnonzero(
            ~small & (fewest > 0) & (fewest < _FEWEST_FOR_A_MODEL)
        ):
            findings.notes.add_at(
                int(row),
                f"Only {fewest[row]:.0f} of one group answered: too few for a model.",
            )
    return Decision(sample, findings, p_adjusted, significant, severity)


def check_p_adjust(name: str | None) -> None:
    if name is None:
        return
    from statsmodels.stats.multitest import multitest_alias

    if not isinstance(name, str) or name.lower() not in {*multitest_alias, *_R_NAMES}:
        raise DIFError(
            f"p_adjust={shown(name)} is not a method of statsmodels' multipletests "
            'or of p.adjust in R. Choose None, or for example "holm" or "fdr_bh".'
        )


def adjusted(p_values: Floats, name: str | None, alpha: float) -> Floats:
    """Adjust for the number of items that have a p-value."""
    result, tested = p_values.astype(float), ~np.isnan(p_values)
    name = name and _R_NAMES.get(name.lower(), name)
    if name and tested.any():
        from statsmodels.stats.multitest import multipletests, multitest_alias

        if multitest_alias[name.lower()] == "h":
            result[tested] = _holm(p_values[tested])
        else:
            with np.errstate(divide="ignore", invalid="ignore"):
                result[tested] = multipletests(p_values[tested], alpha, name)[1]
    return result


def _holm(p_values: Floats) -> Floats:
    """statsmodels' version runs the garbage collector, which takes far longer."""
    order, result = np.argsort(p_values), np.empty(len(p_values))
    result[order] = np.maximum.accumulate(
        p_values[order] * np.arange(len(order), 0, -1)
    )
    return np.minimum(result, 1)
