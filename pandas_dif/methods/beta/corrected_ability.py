"""What both forms of CATSIB share: reading errors and correcting abilities."""

from __future__ import annotations

import inspect
from dataclasses import dataclass, replace
from functools import partial
from typing import get_args

import numpy as np

from pandas_dif._arrays import Bools, Floats, Ints, ratio
from pandas_dif._errors import DIFError, check_choice, shown, warn
from pandas_dif.driver.docstrings import Function
from pandas_dif.driver.method import Findings
from pandas_dif.inputs.call.options import Needs, Values
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.left_out import count_people
from pandas_dif.inputs.samples.responses import count_categories
from pandas_dif.inputs.samples.rows import Parts, Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.beta.beta_test import (
    BetaMethod,
    beta_findings,
    cell_of,
    counts_of,
)
from pandas_dif.stats.beta.correction import Abilities, Correction, Reliability, Slope
from pandas_dif.stats.beta.weighted_difference import Beta

#: Dropping more than this share of a group earns a note.
MANY_DROPPED = 0.2
#: So does a reliability of 0 for more than this share of a group.
MANY_AT_ZERO = 0.1
#: So do enough people on an item, if they have under this share of the variance of θ*.
FEWEST_FOR_SPREAD, NARROW = 50, 0.5

_ARGUMENTS = """%(shared)s
person : label or list of labels, optional
    In long data, the column of person ids. It is required there, because each group's
    mean and variance are taken over people, not rows.
match : label or Series
    The ability estimates, from items other than those studied. The correction
    suits estimates that are not shrunk, such as maximum likelihood.
within : label or list of labels, optional
    Columns matched exactly, such as the site. Each cell has its own correction.
missing : {"omit", "wrong", "drop", "prorate"}, default "omit"
    A person who did not answer an item is left out of that item ("omit"), gets
    its lowest score ("wrong"), or is left out altogether ("drop"). There is no
    total here, so "prorate" is "omit".
se : label or Series
    The standard error of each estimate in `match`. People whose estimate or error is
    missing or infinite are left out, with a warning.
information : label or Series
    The test information at each estimate, 1 / `se`², in place of `se`.
reliability : {"examinee", "group"}, default "examinee"
    Correct by each person's own reliability (CATSIB-E), or by one for each group,
    from its mean information (CATSIB-G)."""


def with_ability_docs(function: Function) -> Function:
    """Describe, ahead of `documented`, the arguments that both methods share."""
    text = inspect.cleandoc(function.__doc__ or "")
    function.__doc__ = text.replace("%(shared)s", _ARGUMENTS)
    return function


@dataclass(frozen=True)
class Corrected:
    """One sample's rows with θ* as their ``match``."""

    parts: Parts[Rows]
    n_people: float
    mean_ability: float
    #: Each group's mean reliability.
    reliability: Floats
    #: Why nobody can be matched; empty if people can be.
    failure: str
    #: Sentences that cast doubt on every item.
    doubts: list[str]

    def findings(
        self, sample: Sample, counts: Floats, effect: Beta, unmatched: str
    ) -> Findings:
        """As `beta_findings`. ``unmatched`` says why an item can have nobody."""
        unmatched += ": the groups barely overlap, or are too small."
        findings = beta_findings(
            counts,
            np.ptp(sample.scores[sample.studied], axis=1),
            effect,
            self.reliability,
            {
                self.failure: bool(self.failure),
                unmatched: ~effect.n_matched.any(axis=1),
            },
            many_dropped=MANY_DROPPED,
        )
        estimated = ~np.isnan(findings["beta"])
        for doubt in self.doubts:
            findings.notes.add(estimated, doubt)
        findings.notes.add(
            estimated & self._seems_adaptive(sample, findings.n.sum(axis=1)),
            "Only a narrow band of abilities answered, as if the item was chosen "
            "adaptively. If it counts toward match, the correction overshoots: use "
            "irt_score_test(parameters=).",
        )
        return findings

    def _seems_adaptive(self, sample: Sample, n: Floats) -> Bools:
        """Whether each item's ``n`` people vary far less in θ* than all people do."""
        possible = (n >= FEWEST_FOR_SPREAD) & (n < self.n_people)
        if not possible.any() or (self.reliability == 1).all():
            return np.zeros(len(n), bool)
        sums = self.parts.reduce(
            partial(_powers, sample.scores.shape, self.mean_ability)
        )
        first, second = ratio(
            sums[:, [*sample.studied, -1]], np.append(n, self.n_people)
        )
        variance = second - first**2
        return np.asarray(possible & (variance[:-1] < NARROW * variance[-1]))


@dataclass(frozen=True, eq=False)
class CorrectedMethod(BetaMethod):
    """A method that matches on ability estimates with known errors."""

    se: Values = None
    information: Values = None
    reliability: Reliability = "examinee"

    def __post_init__(self) -> None:
        check_choice("reliability", self.reliability, get_args(Reliability))
        if self.se is not None and self.information is not None:
            raise DIFError("Give se or information, not both: information is 1 / se².")
        if self.se is None and self.information is None:
            raise DIFError(
                f"{self.name} needs the error of each ability estimate in match. Name "
                "its standard error with se=, or its information with information=."
            )

    @property
    def needs(self) -> Needs:
        given = (
            ("information", self.information) if self.se is None else ("se", self.se)
        )
        return Needs(score="match", persons=True, numbers=(given,))

    def check(self, data: Data) -> None:
        super().check(data)
        (column,) = data.book.roles.numbers
        lowest = data.encoded.reduce(_lowest_number, min)
        if lowest < 0:
            raise DIFError(
                f"The {column} cannot be negative, but it goes down to "
                f"{shown(lowest)}. If that is a missing code, blank it."
            )
        if lowest == 0 and self.se is None:
            people = count_people(data.encoded.reduce(_count_uninformed))
            warn(f"Left out: {people} with 0, an infinite error, as the {column}.")

    def correct(self, sample: Sample, slope: Slope = "reliability") -> Corrected:
        """Move each ability toward its group's mean in its ``within`` cell."""
        parts = sample.parts if self.se is not None else sample.parts.map(_informed)
        size = 2 * sample.book.size("within")
        abilities = parts.reduce(partial(_abilities, size=size))
        correction = Correction(abilities, self.reliability, slope)
        n, total, at_zero, exact = parts.reduce(partial(_tallies, correction))
        reliable = abilities.group_reliability.reshape(-1, 2).any(axis=0)
        doubts = [
            f"The reliability is at or below 0 for {share:.0%} of the {group} group, "
            "who are matched at their group's mean."
            for group, share in zip(
                ("reference", "focal"), ratio(at_zero, n), strict=True
            )
            if share > MANY_AT_ZERO
        ]
        if self.reliability == "group" and (exact * (n - exact)).any():
            doubts.append(
                "A standard error of 0 makes a group's reliability 1, so its abilities "
                'are not corrected. Blank it, or use reliability="examinee".'
            )
        unreliable = (
            "A group's reliability is at or below 0: the errors are as large as the "
            "spread of its abilities. Are match and its errors on one scale?"
        )
        return Corrected(
            parts.map(partial(_corrected, correction)),
            float(n.sum()),
            float(ratio(abilities.n @ abilities.mean, n.sum())),
            ratio(total, n),
            "" if reliable.all() else unreliable,
            doubts,
        )


def ability_of(rows: Rows) -> Floats:
    """Each row's ``match``, which these methods require."""
    assert rows.match is not None
    return rows.match


def _lowest_number(part: Encoded) -> float:
    (values,) = part.rows.numbers.values()
    return float(values.min(initial=1))


def _count_uninformed(part: Encoded) -> float:
    rows = part.rows
    return float(
        counts_of(rows, rows.people) @ (rows.numbers["information"] == 0)[rows.people]
    )


def _informed(rows: Rows) -> Rows:
    information = rows.numbers["information"]
    return rows if information.all() else rows.take(np.flatnonzero(information))


def _people(rows: Rows) -> tuple[Floats, Floats, Ints]:
    """Each person's ability estimate, its error variance, and their cell."""
    ((name, values),) = rows.numbers.items()
    given = values[rows.people].astype(float)
    with np.errstate(over="ignore"):
        error = given**2 if name == "se" else 1 / given
    return (
        ability_of(rows)[rows.people].astype(float),
        error,
        cell_of(rows, rows.people),
    )


def _abilities(rows: Rows, size: int) -> Abilities:
    return Abilities.of(*_people(rows), counts_of(rows, rows.people), size)


def _tallies(correction: Correction, rows: Rows) -> Floats:
    """By group: people, their reliabilities, those at 0, and those with no error."""
    _, error, cell = _people(rows)
    rho, counts = correction.rho(error, cell), counts_of(rows, rows.people)
    terms = (counts, counts * rho, counts * (rho == 0), counts * (error == 0))
    return np.array([np.bincount(cell % 2, term, 2) for term in terms], float)


def _powers(shape: tuple[int, ...], center: float, rows: Rows) -> Floats:
    """The first two power sums of θ* about a center: for each item, then for people."""
    deviation = ability_of(rows) - center
    terms = deviation.copy() if rows.weight is None else deviation * rows.weight
    sums = []
    for _ in range(2):
        by_item = count_categories(rows.responses, shape[0], shape[1], terms)
        sums.append([*by_item.sum(axis=1), terms[rows.people].sum()])
        terms *= deviation
    return np.array(sums)


def _corrected(correction: Correction, rows: Rows) -> Rows:
    star = correction.apply(*_people(rows))
    return replace(rows, match=star if rows.person is None else star[rows.person])
