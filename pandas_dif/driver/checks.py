"""The checks on whether a comparison's matching can be trusted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif._errors import listing, shown
from pandas_dif.driver.anchors import Evidence
from pandas_dif.inputs.call.options import Label
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats import anchor as stats

Status = Literal["ok", "caution", "problem"]


class Verdict(NamedTuple):
    """What one check found."""

    status: Status
    value: float
    message: str
    items: tuple[Label, ...] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """What the checks look at."""

    #: With the anchor behind the reported numbers.
    sample: Sample
    #: That of the anchor or, with ``match``, of the studied items, if there is any.
    evidence: Evidence | None
    #: That of the anchor before purification, if the call purifies.
    unpurified: Evidence | None
    #: The people that the method wants in each group.
    enough: int

    def labels(self, items: Ints) -> tuple[Label, ...]:
        return tuple(self.sample.book.items[item] for item in items)

    def level(self, group: int) -> str:
        return shown(self.sample.comparison.levels[group])

    @cached_property
    def people(self) -> Floats:
        """Each group's people or, with ``match``, the most that answered one item."""
        if not self.sample.has_match:
            return np.asarray(self.sample.people.coverage.people.sum(axis=0))
        if self.evidence is None:
            return np.full(self.sample.n_groups, np.nan)
        return np.asarray(self.evidence.sums.powers[0].sum(axis=(1, 2)).max(axis=0))

    @cached_property
    def by_score(self) -> Floats:
        """Responses by matching score × group."""
        assert self.evidence
        return np.asarray(self.evidence.sums.powers[0].sum(axis=(0, 1)))

    @cached_property
    def offered(self) -> Bools:
        """Item × cell: whether it is in the total there."""
        return self.sample.people.coverage.common & self.sample.anchor[:, None]

    @cached_property
    def length(self) -> float:
        """The items in the average person's total."""
        people = self.sample.people.coverage.people.sum(axis=1)
        return float(ratio(self.offered.sum(axis=0) @ people, people.sum(), 0))


def _skipped(why: str) -> Verdict:
    return Verdict("ok", np.nan, f"Not checked: {why}.")


_NO_TOTAL = _skipped("people are not matched on a total")
_TOO_FEW = _skipped("too few items or people can be compared")


def blanks(case: Case) -> Verdict:
    """``value``: the share of its total that a focal group loses, less the other's."""
    sample, evidence = case.sample, case.evidence
    if not sample.book.roles.totals:
        return _NO_TOTAL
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
        return _NO_TOTAL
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


def reversed_items(case: Case) -> Verdict:
    """``value``: the lowest correlation of an item with the rest of the score."""
    if case.evidence is None:
        return _TOO_FEW
    scatter = case.evidence.scatter
    r = scatter.correlation(rest=not case.sample.has_match)
    lowest = float(np.fmin.reduce(r))
    # The more items there are, the more often one falls below 0 by chance.
    bar = 2 + 0.5 * np.log10(len(r))
    against = (r < -0.05) & (r * np.sqrt(np.maximum(scatter.df, 0)) < -bar)
    if not against.any():
        return Verdict("ok", lowest, "No item runs against the matching score.")
    items = case.labels(case.evidence.items[against])
    return Verdict(
        "problem",
        lowest,
        f"Scores on {listing(items, most=5)} fall as the matching score rises, which "
        "distorts the matching and turns the sign of DIF. Check the key, or reverse "
        "them with df.dif.score(reverse=).",
        items,
    )


def short_total(case: Case) -> Verdict:
    """``value``: the number of items in the total."""
    sample = case.sample
    if not sample.book.roles.totals:
        return _NO_TOTAL
    if not case.people.all():
        return _TOO_FEW
    length = case.length + (not sample.anchor[sample.studied].any())
    way_out = "Give all of the test's items as anchor=, or a better score as match=."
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


def one_sided_dif(case: Case) -> Verdict:
    """``value``: how far the total moves a typical fair item, in log odds."""
    if case.sample.has_match:
        return _NO_TOTAL
    cluster = case.evidence and case.evidence.cluster
    if case.evidence is None or cluster is None:
        return _TOO_FEW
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
        return _skipped("the call does not purify")
    evidence = case.unpurified
    if evidence is None or evidence.cluster is None:
        return _TOO_FEW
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


def overlap(case: Case) -> Verdict:
    """``value``: how much of their score distributions that the groups share."""
    large = case.people >= 10
    if case.evidence is None or large.sum() < 2 or not large[0]:
        return _TOO_FEW
    people = case.by_score[:, large & case.by_score.any(axis=0)]
    if people.shape[1] < large.sum():
        return _TOO_FEW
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
        return _NO_TOTAL
    if evidence is None or evidence.cluster is None:
        return _TOO_FEW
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
        return _TOO_FEW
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


CHECKS: dict[str, Callable[[Case], Verdict]] = {
    check.__name__: check
    for check in (
        blanks,
        one_group_items,
        reversed_items,
        short_total,
        one_sided_dif,
        ambiguous_anchor,
        overlap,
        ability_gap,
        group_size,
    )
}
