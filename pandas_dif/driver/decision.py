"""From a method's findings to the one decision about each item."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import DIFError, shown
from pandas_dif.driver.method import Findings, Method
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.classes import UNCLASSED


@dataclass(frozen=True)
class Decision:
    """What classes, purification and plots all go by."""

    sample: Sample
    findings: Findings
    p_adjusted: Floats
    significant: Bools
    severity: Ints


def decide(method: Method, sample: Sample) -> Decision:
    """Analyse a sample, adjust its p-values and class its items."""
    options = sample.options
    findings = method.analyse(sample)
    p_adjusted = adjusted(findings["p_value"], options.p_adjust, options.alpha)
    significant = p_adjusted < options.alpha
    severity = method.classify(findings, significant, options.alpha)
    small = findings.n.min(axis=1) < options.min_n
    outcome = "the item gets no class" if method.classed else "the test is in doubt"
    findings.notes.add(
        small,
        f"A group has fewer than min_n={shown(options.min_n)} people, so {outcome}.",
    )
    severity = np.where(small, UNCLASSED, severity)
    return Decision(sample, findings, p_adjusted, significant, severity)


def check_p_adjust(name: str | None) -> None:
    if name is None:
        return
    from statsmodels.stats.multitest import multitest_alias

    if not isinstance(name, str) or name.lower() not in multitest_alias:
        raise DIFError(
            f"p_adjust={shown(name)} is not a method of statsmodels' multipletests. "
            'Choose None, or for example "holm", "bonferroni" or "fdr_bh".'
        )


def adjusted(p_values: Floats, name: str | None, alpha: float) -> Floats:
    """Adjust for the number of items that have a p-value."""
    result, tested = p_values.astype(float), ~np.isnan(p_values)
    if name is not None and tested.any():
        from statsmodels.stats.multitest import multipletests

        with np.errstate(divide="ignore", invalid="ignore"):
            result[tested] = multipletests(p_values[tested], alpha, name)[1]
    return result
