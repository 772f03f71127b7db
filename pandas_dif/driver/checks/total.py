"""Checks on what the total is made of."""

from __future__ import annotations

import numpy as np

from pandas_dif._arrays import ratio
from pandas_dif._errors import listing
from pandas_dif.driver.checks.verdict import NO_TOTAL, TOO_FEW, Case, Verdict


def blanks(case: Case) -> Verdict:
    """``value``: the share of its total that a focal group loses, less the other's."""
    sample, evidence = case.sample, case.evidence
    if not sample.book.roles.totals:
        return NO_TOTAL
    found = sample.people.coverage
    if found.complete or sample.options.missing != "omit" or evidence is None:
        return Verdict("ok", 0.0, "No blank lowers a total unasked.")
    answered, offered = found.answered[evidence.items], case.offered[evidence.items]
    n, earned, _ = evidence.sums.powers.sum(axis=(2, 3, 4))
    worth = offered * (ratio(earned, n, 0) * evidence.sums.step)[:, None]
    lost = (worth[..., None] * (1 - ratio(answered, found.people, 1))).sum(axis=0)
    lost = ratio(lost, worth.sum(axis=0)[:, None], 0)
    # Blanks come in runs, so their spread is taken over people, not over cells.
    mean = ratio(found.answered.sum(axis=0), found.people, 0)
    spread = np.maximum(ratio(found.squares, found.people, 0) - mean**2, 0)
    spread = ratio(spread, found.given.sum(axis=0)[:, None] ** 2, 0)
    theirs, ours = found.people[:, :1], found.people[:, 1:]
    pooled = ratio(theirs * spread[:, :1] + ours * spread[:, 1:], theirs + ours, 0)
    weight = ratio(theirs * ours, theirs + ours, 0)
    share = ratio(weight, weight.sum(axis=0), 0)
    gaps = (share * (lost[:, 1:] - lost[:, :1])).sum(axis=0)
    errors = np.sqrt(ratio((share * pooled).sum(axis=0), weight.sum(axis=0), 0))
    sure = np.abs(gaps) >= np.maximum(0.02, 3.5 * errors)
    value = float(max(gaps[sure] if sure.any() else gaps, key=abs, default=0))
    way_out = 'Pass missing="prorate" or, if they took different forms, within=.'
    if sure.any():
        focal = int(np.flatnonzero(gaps == value)[0]) + 1
        more, less = (case.level(g) for g in ((focal, 0) if value > 0 else (0, focal)))
        return Verdict(
            "problem",
            value,
            f"Group {more} loses {abs(value):.0%} more of its total to blanks than "
            f"{less}, so fair items seem to favor it. {way_out}",
        )
    everyone = float(ratio((lost * found.people).sum(), found.people.sum(), 0))
    if everyone > 1 / 3:
        return Verdict(
            "problem",
            value,
            f"People lose {everyone:.0%} of their totals to blanks, so a total says "
            f"more about which items they took than about ability. {way_out}",
        )
    return Verdict("ok", value, "The groups lose about as much to blanks.")


def one_group_items(case: Case) -> Verdict:
    """``value``: how many there are."""
    if not case.sample.book.roles.totals:
        return NO_TOTAL
    uneven = case.sample.people.coverage.uneven.any(axis=1) & case.sample.named_anchor
    if not uneven.any():
        return Verdict("ok", 0, "Every group was given every item of the total.")
    items = case.labels(np.flatnonzero(uneven))
    return Verdict(
        "problem",
        len(items),
        f"One group never had {listing(items, most=5)}. Such items are left out of the "
        "total wherever that is so; leave them out of the call to silence this.",
        items,
    )


def short_total(case: Case) -> Verdict:
    """``value``: the number of items in the total."""
    sample = case.sample
    if not sample.book.roles.totals:
        return NO_TOTAL
    if not case.people.all():
        return TOO_FEW
    length = case.length + (not sample.anchor[sample.studied].any())
    way_out = "Give all of the test's items as anchor=, or a better score as match=."
    if sample.options.purify and sample.anchor.sum() < sample.named_anchor.sum():
        way_out = "Purification shortened it: compare with the result without purify=."
    if length < 4.5:
        return Verdict(
            "problem",
            length,
            f"The total has only {length:.0f} item{'s' * (round(length) != 1)}, so DIF "
            f"in one, or a gap in ability, makes fair items look unfair. {way_out}",
        )
    alpha = case.evidence.scatter.alpha(case.length) if case.evidence else np.nan
    said = f"The total's reliability (Cronbach's α) is {alpha:.2f}"
    if alpha < 0.7:
        message = f"{said}, so part of a gap in ability passes for DIF. {way_out}"
        return Verdict("caution", length, message)
    return Verdict("ok", length, f"{said}.")
