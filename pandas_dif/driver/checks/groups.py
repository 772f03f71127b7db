"""Checks on the groups: how large, and how far apart."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import ratio
from pandas_dif.driver.checks.verdict import NO_TOTAL, TOO_FEW, Case, Verdict
from pandas_dif.stats import anchor as stats


def overlap(case: Case) -> Verdict:
    """``value``: how much of their score distributions that the groups share."""
    large = case.people >= 10
    if case.evidence is None or large.sum() < 2 or not large[0]:
        return TOO_FEW
    people = case.by_score[:, large & case.by_score.any(axis=0)]
    if people.shape[1] < large.sum():
        return TOO_FEW
    common = stats.overlap(people)
    said = f"The groups' scores overlap by {common:.0%}"
    if common >= 0.3:
        return Verdict("ok", common, f"{said}.")
    return Verdict(
        "problem",
        common,
        f"{said} only, so the result rests on few comparable people, or on "
        "extrapolation.",
    )


def ability_gap(case: Case) -> Verdict:
    """``value``: the share of fair items that are expected to be significant at 5%."""
    evidence = case.evidence
    if not case.sample.book.roles.totals:
        return NO_TOTAL
    if evidence is None or evidence.cluster is None:
        return TOO_FEW
    means = ratio(evidence.levels @ case.by_score, case.by_score.sum(axis=0))
    variance = ratio(evidence.scatter.total.sum(), evidence.scatter.df.sum())
    gaps = ratio(means[1:] - means[0], variance, 0) * evidence.sums.step.min()
    pairs = zip(evidence.shifts, gaps, strict=True)
    rate = max(shifts.false_flags(gap) for shifts, gap in pairs if shifts.placed.any())
    if not rate > 0.1:
        return Verdict("ok", rate, "The gap in ability does little to the p-values.")
    return Verdict(
        "caution",
        rate,
        f"With so large a gap in ability and so many people, about {rate:.0%} of fair "
        "items have p under .05. Go by category, or use sibtest or an IRT test.",
    )


def group_size(case: Case) -> Verdict:
    """``value``: the people in the smallest group."""
    fewest = float(case.people.min())
    if np.isnan(fewest):
        return TOO_FEW
    said = (
        f"The smallest group has {fewest:,.0f} {'person' if fewest == 1 else 'people'}"
    )
    if fewest >= case.enough:
        return Verdict("ok", fewest, f"{said}.")
    return Verdict(
        "caution",
        fewest,
        f"{said}, under {case.enough}, so estimates are noisy and real DIF may be "
        "missed. Steady Mantel-Haenszel results with empirical_bayes.",
    )
