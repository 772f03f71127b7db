from dataclasses import dataclass

import numpy as np
import pytest

from pandas_dif import DIFError, _limits
from pandas_dif.driver.method import Findings, Method, Notes
from pandas_dif.driver.run import run
from pandas_dif.inputs.call.options import Options
from tests.support import assert_same, check_result, items_of, simulate


def contaminated(seed):
    """A quarter of the items work against one group, which taints the total."""
    frame = simulate(seed, people=3000, items=12, dif=1.6)
    rng = np.random.default_rng(seed)
    for item, lost in (("q2", 0.35), ("q3", 0.2)):
        frame[item] *= (frame.g == "F") | (rng.random(len(frame)) > lost)
    return frame


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", [True, "ets", "significant"])
def test_equals_a_loop_of_plain_calls(rule, seed):
    frame = contaminated(seed)
    items = anchor = items_of(frame)
    for rounds in range(20):
        expected = frame.dif.mantel_haenszel(item=items, group="g", anchor=anchor)
        flagged = {
            True: expected.category != "A",
            "ets": expected.category.isin(["C-", "C+"]),
            "significant": expected.significant,
        }[rule]
        clean = expected.item[~flagged].tolist()
        if clean == anchor or (rule == "ets" and rounds == 1):
            break
        anchor = clean
    result = frame.dif.mantel_haenszel(item=items, group="g", purify=rule)
    check_result(result)
    assert_same(result.drop(columns=["in_anchor", "rounds"]), expected)
    assert result.item[result.in_anchor].tolist() == anchor
    assert (result.rounds == rounds).all()
    assert rounds >= 1


def test_an_anchor_item_that_the_method_cannot_test_stays_in():
    frame = simulate(people=2000, categories=[2, 2, 2, 2, 2, 4], dif=2)
    items = items_of(frame)
    result = frame.dif.mantel_haenszel(
        item=items[:5], anchor=items, group="g", purify=True
    )
    anchor = [*result.item[result.in_anchor], "q6"]
    assert "q1" not in anchor
    expected = frame.dif.mantel_haenszel(item=items[:5], anchor=anchor, group="g")
    assert result.estimate.equals(expected.estimate)


def purified_by(flag, items=6):
    """Purify with a method that flags the items that ``flag(anchor)`` names."""

    @dataclass(frozen=True, eq=False)
    class Scripted(Method):
        name, measure, classed = "scripted", None, False

        def analyze(self, sample):
            p = np.ones(items)
            p[flag(sample.anchor)] = 0.001
            return Findings(
                np.ones((items, 2)), np.ones(items), Notes(items), {"p_value": p}
            )

    frame = simulate(items=items)
    options = Options(item=items_of(frame), group="g", purify="significant")
    return run(frame, options, Scripted())


def test_stops_on_a_cycle():
    result = purified_by(lambda anchor: [0] if anchor[0] else [1])
    assert result.note.str.contains("on a cycle").all()
    assert result.rounds[0] == 2
    assert result.in_anchor.tolist() == [True, False, True, True, True, True]


def test_a_cycle_in_a_long_test_is_noted_only_on_its_items():
    result = purified_by(lambda anchor: [0] if anchor[0] else [1], items=80)
    assert result.note.str.contains("on a cycle").tolist() == [True] * 2 + [False] * 78


def test_stops_before_the_anchor_is_too_short():
    result = purified_by(lambda anchor: [0] if anchor.all() else [0, 1, 2, 3, 4])
    assert result.note.str.contains("under two items").all()
    assert (result.rounds[0], result.in_anchor.sum()) == (1, 5)


def test_stops_at_the_cap():
    result = purified_by(lambda anchor: np.arange((~anchor).sum() + 1), items=30)
    assert result.note.str.contains("cap of 20 rounds").all()
    assert result.rounds[0] == _limits.ROUNDS


def test_nothing_flagged_takes_no_rounds():
    result = purified_by(lambda anchor: [])
    assert (result.rounds[0], result.in_anchor.all(), result.note[0]) == (0, True, "")


def test_needs_a_total_and_for_ets_a_class():
    frame = simulate()
    with pytest.raises(DIFError, match="cannot be used with match"):
        frame.dif.mantel_haenszel("q1 + q2 ~ g | theta", purify=True)
    with pytest.raises(DIFError, match="gives no classes"):
        frame.dif.generalized_mantel_haenszel("q1 + q2 ~ g", purify="ets")
