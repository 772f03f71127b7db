"""Running a method under a survey design."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, shown
from pandas_dif._progress import tracking
from pandas_dif.driver.method import Findings, Method
from pandas_dif.driver.screening import Screening, screen
from pandas_dif.inputs.call.options import Needs
from pandas_dif.inputs.call.survey import Survey, survey_needs
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.rows import Weigh
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.samples.survey_weights import check_survey, design_weights
from pandas_dif.stats.survey import Sampling, linearised, replicated

#: From weights, and perhaps squared weights, to item × parameter estimates and their
#: sandwich covariance. The first parameter is the result's ``estimate``.
Estimator = Callable[[Weigh, Weigh | None], tuple[Floats, Floats | None]]


@dataclass(frozen=True, eq=False)
class SurveyMethod(Method):
    """A method that takes ``survey``."""

    #: Its own columns, and those of its values that keep their meaning when weighted.
    own_columns: ClassVar[tuple[str, ...]]
    weighted: ClassVar[tuple[str, ...]]

    survey: Survey | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.survey, Survey | None):
            raise DIFError(
                f"survey must be a pandas_dif.Survey, not {shown(self.survey)}. For a "
                "column of weights, give survey=pandas_dif.Survey(weight=...)."
            )

    def refuse_with_survey(self, argument: str, default: object) -> None:
        if self.survey and getattr(self, argument) != default:
            raise DIFError(
                f"{argument}={shown(getattr(self, argument))} cannot be used with "
                "survey, whose design gives the variance and the test. Drop one."
            )

    @property
    def columns(self) -> tuple[str, ...]:
        return self.own_columns + (("design_df",) if self.survey else ())

    @property
    def needs(self) -> Needs:
        return survey_needs(self.survey, Needs()) if self.survey else Needs()

    def check(self, data: Data) -> None:
        if self.survey:
            labels = {
                column.argument: str(column) for column in data.book.roles.numbers
            }
            check_survey(self.survey, data.encoded.map(lambda part: part.rows), labels)

    def analyze(self, sample: Sample) -> Findings:
        if self.survey is None:
            return self.describe(sample)
        # Model-based variances mean nothing on weights, and are thrown away.
        with np.errstate(invalid="ignore", divide="ignore"):
            return _under_design(self, self.survey, sample)

    @abstractmethod
    def describe(self, sample: Sample) -> Findings:
        """The findings if counts, weighted by ``sample.weigh``, were people."""

    @abstractmethod
    def estimator(self, sample: Sample) -> Estimator:
        """The function that is applied to each replicate."""

    def replicates(self, sample: Sample, weighs: Sequence[Weigh]) -> Floats:
        """The estimates under each replicate's weights, stacked."""
        estimator, found = self.estimator(sample), []
        with tracking("Replicates", "replicate") as progress:
            progress.expect(len(weighs))
            for weigh in weighs:
                found.append(estimator(weigh, None)[0])
                progress.advance(1)
        return np.array(found)

    def people(self, sample: Sample) -> Screening:
        """The unweighted counts."""
        return screen(sample.tables().counts)

    def tests(self, sampling: Sampling) -> Mapping[str, Floats]:
        """The design-based tests, by column."""
        return wald_columns(sampling, slice(1))


def wald_columns(sampling: Sampling, tested: slice) -> dict[str, Floats]:
    return dict(zip(("statistic", "df", "p_value"), sampling.wald(tested), strict=True))


def if_tested(findings: Findings, size: Floats) -> Floats:
    """A size for a class rule that needs the test too: NaN where there is none."""
    return np.where(np.isnan(findings["p_value"]), np.nan, size)


def _under_design(method: SurveyMethod, survey: Survey, sample: Sample) -> Findings:
    weights = design_weights(survey, sample.parts)
    people = method.people(sample).findings({})
    found = method.describe(replace(sample, weigh=weights.full))
    estimate, estimator = found["estimate"], method.estimator(sample)
    estimates, sandwich = estimator(
        weights.full, None if weights.scheme else weights.squared
    )
    estimates = np.where(np.isnan(estimate)[:, None], np.nan, estimates)
    if weights.scheme:
        values = method.replicates(sample, weights.replicates)
        stacked = np.reshape(values, (-1, *estimates.shape))
        sampling = replicated(estimates, stacked, weights.scheme, weights.fay)
    else:
        assert sandwich is not None
        sandwich = np.where(np.isfinite(estimate)[:, None, None], sandwich, np.nan)
        sampling = linearised(estimates, sandwich, people.n.sum(axis=1))

    error, reach = sampling.std_error, sampling.reach(sample.options.alpha)
    tests = method.tests(sampling)
    lost = np.isfinite(estimate) & np.isnan(sampling.covariance[:, 0, 0])
    problems = {
        "An infinite estimate has no design-based test.": np.isinf(estimate),
        "The estimate is infinite or undefined in a replicate, so the design gives no "
        "standard error or test.": lost,
        "The design gives the estimate no variance, so there is no test.": (
            np.isfinite(estimate) & np.isnan(error) & ~lost
        ),
        "The design gives no test: a tested coefficient is infinite or undefined, here "
        "or in a replicate, or there are too few replicates.": (
            np.isnan(tests["p_value"]) & ~np.isnan(error)
        ),
    }
    for sentence, rows in problems.items():
        found.notes.add(rows, sentence)
    columns = {
        **{name: found[name] for name in ("estimate", *method.weighted)},
        **tests,
        "std_error": error,
        "conf_low": estimate - reach,
        "conf_high": estimate + reach,
        "design_df": np.where(np.isnan(error), np.nan, sampling.df),
    }
    return Findings(people.n, people.n_matched, found.notes, columns)
