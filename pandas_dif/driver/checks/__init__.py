"""The checks on whether a comparison's matching can be trusted."""

from __future__ import annotations

from collections.abc import Callable

from pandas_dif.driver.checks.groups import ability_gap, group_size, overlap
from pandas_dif.driver.checks.items import (
    ambiguous_anchor,
    one_sided_dif,
    reversed_items,
)
from pandas_dif.driver.checks.total import blanks, one_group_items, short_total
from pandas_dif.driver.checks.verdict import Case, Verdict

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
#: These never find a problem, so a method that only warns has no use for them.
ONLY_CAUTIONS = frozenset({"ability_gap", "group_size"})
