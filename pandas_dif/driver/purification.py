"""Taking flagged items out of the anchor, for any method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pandas_dif import _limits
from pandas_dif._arrays import Bools
from pandas_dif.driver.anchors import robust_anchor
from pandas_dif.driver.decision import Decision, decide
from pandas_dif.driver.doubts import Doubt
from pandas_dif.driver.method import Method
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.classes import B, C

#: In a large bank some item is always on the edge. If such items hold under this share
#: of the responses, they move no other's result, and only they get a note.
_SLIGHT = 0.03


@dataclass(frozen=True)
class Purified:
    decision: Decision
    rounds: int
    #: The outcome of every check that bears on the method.
    doubts: Sequence[Doubt] = ()


def purify(method: Method, sample: Sample) -> Purified:
    """Retest until the anchor stays the same. Items that clear may come back in.

    Every anchor item that the method suits is tested, studied or not, so that an
    item's result does not depend on which others are reported.
    """
    tester, rule = method.purifier(), sample.options.purify
    if rule == "robust":
        anchor = robust_anchor(sample)
        rounds = int((anchor != sample.anchor).any())
        return Purified(decide(method, replace(sample, anchor=anchor)), rounds)
    tested = sample.anchor & tester.suits(sample.n_categories)
    tested[sample.studied] = True
    current = replace(sample, studied=np.flatnonzero(tested))
    tried = [current.anchor]
    while True:
        decision = decide(tester, current)
        if rule == "ets" and len(tried) == 2:
            stop = ""
            break
        anchor = sample.anchor.copy()
        anchor[current.studied[_flagged(tester, decision)]] = False
        stop = _reason_to_stop(anchor, tried, sample.given, method.least_anchor)
        if stop or (anchor == current.anchor).all():
            break
        current = replace(current, anchor=anchor)
        tried.append(anchor)
    unsettled, answers = anchor != current.anchor, decision.findings.n.sum(axis=1)
    slight = answers[unsettled[current.studied]].sum() < _SLIGHT * answers.sum()
    if tester is not method or not np.array_equal(current.studied, sample.studied):
        decision = decide(method, replace(sample, anchor=current.anchor))
    rows = unsettled[sample.studied] | (not slight)
    decision.findings.notes.add(rows & bool(stop), f"Purification stopped {stop}.")
    return Purified(decision, len(tried) - 1)


def _flagged(method: Method, decision: Decision) -> Bools:
    rule = decision.sample.options.purify
    if rule == "significant" or not method.classed:
        return decision.significant
    return decision.severity >= (C if rule == "ets" else B)


def _reason_to_stop(anchor: Bools, tried: list[Bools], given: Bools, least: int) -> str:
    if (anchor == tried[-1]).all():
        return ""
    if (anchor & given).sum() < least:
        return f"before the anchor fell under {'two' if least == 2 else 'three'} items"
    if any((anchor == earlier).all() for earlier in tried):
        return "on a cycle: the same items keep leaving and rejoining the anchor"
    if len(tried) > _limits.ROUNDS:
        return f"at the cap of {_limits.ROUNDS} rounds, before the anchor was stable"
    return ""
