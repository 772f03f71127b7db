"""Running the checks on a sample, and giving a call's problems as one warning."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pandas_dif._arrays import Bools
from pandas_dif._errors import DIFError, warn
from pandas_dif.driver.anchors import Evidence, anchor_evidence
from pandas_dif.driver.checks import CHECKS
from pandas_dif.driver.checks.verdict import Case, Status, Verdict
from pandas_dif.inputs.call.options import Label, Options
from pandas_dif.inputs.samples.matching import Layout, on_bins
from pandas_dif.inputs.samples.responses import Wide
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.stats.anchor import Sums

#: How the warning begins.
OPENING = "The matching is in doubt."
#: A total that one of these spoils cannot show how its items cluster.
_CAUSES = ("blanks", "reversed_items", "short_total", "overlap")
_EFFECTS = ("one_sided_dif", "ambiguous_anchor")
#: Where a method counts no tables, the checks take this many responses of each group.
_RESPONSES = 150_000


@dataclass(frozen=True)
class Doubt:
    """The outcome of one check in one analysis."""

    check: str
    status: Status
    value: float
    message: str
    items: tuple[Label, ...]
    place: str


def examine(
    sample: Sample, start: Bools, checks: Collection[str], enough: int
) -> list[Doubt]:
    """Run some checks. ``start`` is the anchor before any purification."""
    evidence = unpurified = None
    # Tables that are too large for the checks are no reason to refuse the method.
    with suppress(DIFError):
        if set(checks) - {"group_size"} or sample.has_match:
            evidence = _evidence(sample)
        if sample.options.purify and "ambiguous_anchor" in checks:
            unpurified = anchor_evidence(replace(sample, anchor=start))
    case = Case(sample, evidence, unpurified, enough)
    found = {name: check(case) for name, check in CHECKS.items() if name in checks}
    causes = [n for n in _CAUSES if n in found and found[n].status == "problem"]
    for name in _EFFECTS:
        if causes and name in found and found[name].status != "ok":
            message = f"Not checked: mend the problem under {causes[0]} first."
            found[name] = Verdict("ok", np.nan, message)
    return [Doubt(name, *verdict, sample.place) for name, verdict in found.items()]


def _evidence(sample: Sample) -> Evidence | None:
    if not sample.has_match:
        return anchor_evidence(sample)
    if sample.book.roles.match is None or not len(sample.studied):
        return None
    if sample.is_counted:
        return Evidence.of(sample)
    scores = sample.scores[sample.studied]
    layout = Layout(sample.studied, scores, 1, sample.n_groups)
    plan = on_bins(sample.parts.map(_thinned), layout, Options(bins=40))
    sums = Sums.of(plan.counts(), scores)
    return Evidence(sample.studied, sums, plan.axis[0, 0], sums)


def _thinned(rows: Rows) -> Rows:
    """Enough rows of each group to see a reversed item or a lack of overlap."""
    rows, most = replace(rows, within=None), _RESPONSES
    if isinstance(rows.responses, Wide):
        most = max(most // len(rows.responses.codes), 1000)
    if len(rows) <= 2 * most:
        return rows
    kept, rng = [], np.random.default_rng(0)
    for group in range(int(rows.group.max()) + 1):
        own = np.flatnonzero(rows.group == group)
        kept.append(rng.choice(own, min(most, len(own)), replace=False, shuffle=False))
    return rows.take(np.sort(np.concatenate(kept)))


class Problems:
    """Collects a call's problems, to give them as one warning."""

    def __init__(self) -> None:
        self._places: set[str] = set()
        self._found: dict[str, dict[str, str]] = {}

    def add(self, doubts: Iterable[Doubt]) -> None:
        for doubt in doubts:
            self._places.add(doubt.place)
            if doubt.status == "problem":
                messages = self._found.setdefault(doubt.check, {})
                messages.setdefault(doubt.place, doubt.message)

    def voice(self) -> None:
        lines = []
        for messages in self._found.values():
            (place, message), *others = messages.items()
            if len(self._places) > 1:
                some = f"In {len(messages):,} of {len(self._places):,} analyses"
                message = f"{some}{', first' * bool(others)} ({place}): {message}"
            lines.append(message)
        if lines:
            warn("\n- ".join([f"{OPENING} For details, call df.dif.diagnose.", *lines]))
