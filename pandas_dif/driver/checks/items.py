"""Checks on whether the items agree with each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints
from pandas_dif._errors import listing
from pandas_dif.driver.anchors import Evidence
from pandas_dif.driver.checks.verdict import NO_TOTAL, TOO_FEW, Case, Verdict, skipped
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats import anchor as stats


def reversed_items(case: Case) -> Verdict:
    """``value``: the lowest correlation of an item with the rest of the score."""
    if case.evidence is None:
        return TOO_FEW
    scatter = case.evidence.scatter
    r = scatter.correlation(rest=not case.sample.has_match)
    lowest, against = float(np.fmin.reduce(r)), _below_zero(r, scatter.df)
    if not against.any():
        return Verdict("ok", lowest, "No item runs against the matching score.")
    if against.mean() >= 0.2 and not case.sample.has_match:
        against = _smaller_side(case.sample, case.evidence.items, r, against)
    items = case.labels(case.evidence.items[against])
    return Verdict(
        # One item that is all but unrelated to the others does the total little harm.
        "problem" if lowest < -0.12 or len(items) > 1 else "caution",
        lowest,
        f"Scores on {listing(items, most=5)} fall as the matching score rises, which "
        "distorts the matching and turns the sign of DIF. Check the key, or reverse "
        "them with df.dif.score(reverse=).",
        items,
    )


def _below_zero(r: Floats, df: Floats) -> Bools:
    # The more items there are, the more often one falls below 0 by chance.
    bar = 2 + 0.5 * np.log10(len(r))
    return np.asarray((r < -0.03) & (r * np.sqrt(np.maximum(df, 0)) < -bar))


def _smaller_side(sample: Sample, items: Ints, r: Floats, against: Bools) -> Bools:
    """With many reversed, sound items run against the total too. Tell them apart.

    One side grows from the best item, by those that go with its total.
    """
    side = np.arange(len(r)) == np.nanargmax(r)
    for _ in range(3):
        anchor = np.isin(np.arange(len(sample.anchor)), items[side])
        found = Evidence.of(replace(sample, studied=items, anchor=anchor, weigh=None))
        r = found.scatter.correlation(rest=False)
        side |= _below_zero(-r, found.scatter.df)
    other = _below_zero(r, found.scatter.df) & ~side
    return min(other, side, key=np.count_nonzero) if other.any() else against


def one_sided_dif(case: Case) -> Verdict:
    """``value``: how far the total moves a typical fair item, in log odds."""
    if case.sample.has_match:
        return NO_TOTAL
    cluster = case.evidence.cluster if case.evidence else None
    if case.evidence is None or cluster is None:
        return TOO_FEW
    if case.sample.options.purify == "robust" or not cluster.tilted:
        return Verdict("ok", cluster.offset, "DIF does not tilt the total.")
    side = "the focal" if cluster.offset > 0 else "the reference"
    return Verdict(
        "problem",
        cluster.offset,
        "So much DIF points one way that the anchor is biased, and fair items seem to "
        f'favor {side} group. Pass purify="robust".',
        case.labels(case.evidence.items[~cluster.members]),
    )


def ambiguous_anchor(case: Case) -> Verdict:
    """``value``: the weight of the second cluster of items, beside the first's."""
    if not case.sample.options.purify:
        return skipped("the call does not purify")
    evidence = case.unpurified
    if evidence is None or evidence.cluster is None:
        return TOO_FEW
    members, placed = evidence.cluster.members, [s.placed for s in evidence.shifts]
    rival = max(stats.rivalry(s, members) for s in evidence.shifts if s.placed.any())
    if rival < 0.6 and members.sum() > np.any(placed, axis=0).sum() / 2:
        return Verdict("ok", rival, "One set of items clearly agrees.")
    first, others = (case.labels(evidence.items[some]) for some in (members, ~members))
    return Verdict(
        "problem",
        rival,
        f"The items {listing(first, most=4)} agree with each other, but the fair ones "
        f"could as well be among {listing(others, most=4)}. Give each set as anchor= "
        "in turn, and judge by content.",
        others,
    )
