"""Spotting, in count tables, the items about which nothing can be said."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pandas_dif._arrays import Bools, Floats
from pandas_dif.driver.method import Findings, Notes
from pandas_dif.stats.strata import shared, summed

UNMATCHED = "Most people are in strata that lack the other group, and were not matched."


@dataclass(frozen=True)
class Screening:
    """Which items can be tested, with a note for each of the others."""

    n: Floats
    #: The counts without the strata that hold only one group.
    matched: Floats
    usable: Bools
    notes: Notes

    def findings(self, values: Mapping[str, ArrayLike]) -> Findings:
        """Findings in which an item that cannot be tested has only NaN."""
        kept = {name: np.where(self.usable, v, np.nan) for name, v in values.items()}
        return Findings(self.n, self.matched.sum(axis=(1, 2, 3)), self.notes, kept)


def screen(counts: Floats) -> Screening:
    """Screen item × stratum × group × category counts. One stratum will do."""
    matched = shared(counts)
    by_group, pooled = np.einsum("isgc->igc", counts), summed(matched.swapaxes(2, 3))
    n, n_matched = by_group.sum(axis=2), pooled.sum(axis=(1, 2))
    compared = np.count_nonzero(n, axis=1) >= 2
    problems = {
        "Nobody in the comparison answered this item.": ~n.any(axis=1),
        "Nobody in the reference group answered this item.": ~compared & (n[:, 0] == 0),
        "Nobody in the focal group answered this item.": ~compared,
        "The item is constant: everyone has the same score.": (
            np.count_nonzero(by_group.any(axis=1), axis=1) < 2
        ),
        "No stratum holds both groups.": n_matched == 0,
        "The item is constant within every stratum that holds both groups.": (
            (summed(np.sign(pooled)) < 2).all(axis=1)
        ),
    }
    notes, usable = Notes(len(n)), np.ones(len(n), bool)
    for sentence, found in problems.items():
        notes.add(found & usable, sentence)
        usable &= ~found
    notes.add(
        usable & (n_matched < n.sum(axis=1) / 2),
        UNMATCHED,
    )
    return Screening(n, matched, usable, notes)
