"""What the three β methods share: the test, the class rule and the notes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif._errors import DIFError, listing
from pandas_dif.driver.method import Findings, Method
from pandas_dif.driver.screening import screen
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.results import classes
from pandas_dif.stats.beta.weighted_difference import Beta
from pandas_dif.stats.tails import chi2_p

#: The sizes of |β| / range at which classes B and C begin.
CUTS = (0.05, 0.10)
#: A reliability under this earns a note.
LOW_RELIABILITY = 0.5


@dataclass(frozen=True, eq=False)
class BetaMethod(Method):
    """A method that estimates β."""

    measure = "minus_beta"
    enough_people = 200

    @property
    def checks(self) -> Collection[str]:
        """The regression correction allows for a gap in ability."""
        return [name for name in super().checks if name != "ability_gap"]

    @property
    def columns(self) -> tuple[str, ...]:
        return ("beta", "reliability_reference", "reliability_focal")

    def check(self, data: Data) -> None:
        within = data.book.roles.within
        if within and data.encoded.reduce(_within_changes) > 0:
            raise DIFError(
                f"within={listing(column.name for column in within)} changes within a "
                f"person. {self.name} corrects each person's score inside one cell, so "
                "it must be the same in all of a person's rows. Drop it, or use by=."
            )

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        return classes.by_size(findings["size"], CUTS, significant)


def _within_changes(part: Encoded) -> int:
    rows = part.rows
    return rows.within is not None and rows.changing_row(rows.within) is not None


def cell_of(rows: Rows, who: slice | Ints) -> Ints:
    """Some rows' cells, numbered by ``within`` cell and then by group."""
    cell = rows.group[who].astype(np.intp)
    if rows.within is not None:
        cell += 2 * rows.within[who].astype(np.intp)
    return cell


def counts_of(rows: Rows, who: slice | Ints) -> Floats:
    """How many people each of some rows stands for."""
    return np.ones(len(rows.group[who])) if rows.weight is None else rows.weight[who]


def beta_findings(
    counts: Floats,
    score_range: Floats,
    effect: Beta,
    reliability: Floats,
    problems: Mapping[str, ArrayLike],
    *,
    many_dropped: float,
) -> Findings:
    """Test β, and say why it is missing or should be doubted.

    ``counts`` is item × group × category, and ``reliability`` [item ×] group.
    ``problems`` maps a sentence to the items that it leaves with no β; an item gets
    the first that fits. Dropping over ``many_dropped`` of a group earns a note.
    """
    screening = screen(counts[:, None])
    n, notes, usable = screening.n, screening.notes, screening.usable.copy()
    for sentence, found in problems.items():
        notes.add(usable & np.asarray(found), sentence)
        usable &= ~np.asarray(found)
    dropped = 1 - ratio(effect.n_matched, n)
    for row in np.flatnonzero(usable & (dropped > many_dropped).any(axis=1)):
        notes.add_at(
            int(row),
            f"{dropped[row, 0]:.0%} of the reference group and {dropped[row, 1]:.0%} "
            "of the focal group were dropped for lack of a match: "
            + (
                "the groups barely overlap, or are too small."
                if dropped[row].max() > 0.5
                else "beta describes the others."
            ),
        )
    notes.add(
        usable & (reliability < LOW_RELIABILITY).any(axis=-1),
        f"A group's reliability is under {LOW_RELIABILITY}, so beta rests mostly on "
        "the correction, and its standard error may be too small.",
    )
    varies = usable & (effect.variance > 1e-20 * score_range**2)
    notes.add(
        usable & ~varies,
        "Matched people of one group all have the same score, so there is no "
        "standard error and no test.",
    )
    beta = np.where(usable, effect.beta, np.nan)
    variance = np.where(varies, effect.variance, np.nan)
    statistic = beta**2 / variance
    values = {
        "beta": beta,
        "estimate": 0 - beta,
        "std_error": np.sqrt(variance),
        "statistic": statistic,
        "df": np.where(varies, 1, np.nan),
        "p_value": chi2_p(statistic, 1),
        "reliability_reference": reliability[..., 0],
        "reliability_focal": reliability[..., 1],
        "size": np.where(varies, ratio(np.abs(beta), score_range), np.nan),
    }
    return Findings(n, effect.n_matched.sum(axis=1) * usable, notes, values)


def with_values(findings: Findings, **values: ArrayLike) -> Findings:
    """Add columns, which are NaN for the items that have no β."""
    lacking = np.isnan(findings["beta"])
    added = {name: np.where(lacking, np.nan, v) for name, v in values.items()}
    return replace(findings, values={**findings.values, **added})
