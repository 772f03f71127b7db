"""Our numbers beside those of statsmodels, on the user's own data."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, check_choice
from pandas_dif.driver.decision import Decision
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.doubts import Problems
from pandas_dif.driver.method import Method
from pandas_dif.driver.result_rows import COMPARISON, sample_block
from pandas_dif.driver.run import conclude, prepare
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Purify,
    Selector,
    Values,
    Versus,
)
from pandas_dif.methods.counts.mantel_haenszel import MantelHaenszel
from pandas_dif.methods.counts.stratified_table import as_stratified_table
from pandas_dif.methods.regression.logistic import Logistic, Test
from pandas_dif.methods.regression.statsmodels_fits import (
    nested_models,
    statsmodels_values,
)
from pandas_dif.results.frame import Block, Pick, tidy
from pandas_dif.stats.counts.mantel_haenszel import DELTA

_COLUMNS = ("quantity", "pandas_dif", "statsmodels", "difference", "agrees", "note")


@documented
def crosscheck(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    versus: Versus = "reference",
    match: Values = None,
    anchor: Selector = None,
    within: Labels = None,
    bins: Bins = None,
    bin_width: float | None = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    purify: Purify = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    method: Literal["mantel_haenszel", "logistic"] = "mantel_haenszel",
    correction: bool = True,
    covariates: Labels = None,
    test: Test = "both",
) -> pd.DataFrame:
    """Compute each item's statistics again with statsmodels, and compare.

    Parameters
    ----------
    %(shared)s
    method : {"mantel_haenszel", "logistic"}
        The method to check: Mantel-Haenszel against ``StratifiedTable``, or logistic
        regression against ``Logit`` and ``OrderedModel`` (seconds an item).
    correction : bool, default True
        For Mantel-Haenszel, whether χ² has the continuity correction.

    Returns
    -------
    DataFrame
        One row for each item, comparison and ``quantity``, named as the result column
        that it checks. For Mantel-Haenszel: ``odds_ratio``, ``std_error``,
        ``statistic`` and ``breslow_day``. For logistic regression: ``estimate``,
        ``std_error``, ``statistic``, ``uniform_statistic``, ``nonuniform_statistic``,
        ``interaction`` and ``delta_r2``. ``agrees`` is True if the values in
        ``pandas_dif`` and ``statsmodels`` are equal up to rounding, or both NaN.
        ``note`` explains a deliberate difference.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> check = exam.dif.crosscheck("q7 ~ gender | total", focal="F")
    >>> check[["quantity", "pandas_dif", "statsmodels", "agrees"]].round(4)
          quantity  pandas_dif  statsmodels  agrees
    0   odds_ratio      2.5214       2.5214    True
    1    std_error      0.2496       0.2496    True
    2    statistic     77.3863      77.3863    True
    3  breslow_day     24.9291      24.9291    True
    """
    options = Options.of(locals())
    check_choice("method", method, ("mantel_haenszel", "logistic"))
    checked: Method = MantelHaenszel(correction)
    if method == "logistic":
        checked = Logistic(covariates, test)
    elif covariates is not None or test != "both":
        raise DIFError('covariates and test are for method="logistic".')
    blocks, problems = [], Problems()
    for sample in prepare(data, options, checked).samples():
        outcome = conclude(checked, sample)
        decision = outcome.decision
        problems.add(outcome.doubts)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            pairs = list(
                _logistic_pairs(decision, test)
                if method == "logistic"
                else _mantel_haenszel_pairs(decision, correction)
            )
        blocks.append(_block(decision, pairs))
    problems.voice()
    return tidy(blocks, [*COMPARISON, *_COLUMNS])


@dataclass(frozen=True)
class Pair:
    """statsmodels' value of one result column for the studied item in some row."""

    row: int
    quantity: str
    theirs: float
    #: What to say if the two differ.
    excuse: str = ""
    tolerance: float = 1e-7


def _block(decision: Decision, pairs: list[Pair]) -> Block:
    sample, findings = decision.sample, decision.findings
    ours = np.array([findings[pair.quantity][pair.row] for pair in pairs])
    theirs = np.array([pair.theirs for pair in pairs], dtype=float)
    tolerance = np.array([pair.tolerance for pair in pairs])
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    with np.errstate(invalid="ignore"):
        difference = np.where(ours == theirs, 0, ours - theirs)
        agrees = same | (np.abs(difference) / (1 + np.abs(ours)) <= tolerance)
    own_notes = findings.notes.texts()
    notes = [
        own_notes[pair.row] if not np.isfinite(value) else "" if agreed else pair.excuse
        for pair, value, agreed in zip(pairs, ours, agrees, strict=True)
    ]
    values = {
        "item": Pick(sample.book.items, sample.studied[[pair.row for pair in pairs]]),
        "quantity": [pair.quantity for pair in pairs],
        "pandas_dif": ours,
        "statsmodels": theirs,
        "difference": difference,
        "agrees": agrees,
        "note": notes,
    }
    return sample_block(sample, len(pairs), values)


def _logistic_pairs(decision: Decision, test: Test) -> Iterator[Pair]:
    notes = decision.findings.notes.texts()
    for row, (response, designs) in enumerate(nested_models(decision.sample)):
        # OrderedModel takes its derivatives numerically.
        tolerance = 1e-7 if response.nunique() <= 2 else 1e-4
        for quantity, value in statsmodels_values(response, designs, test).items():
            excuse = notes[row] or "statsmodels gave up." * bool(np.isnan(value))
            yield Pair(row, quantity, value, excuse, tolerance)


def _mantel_haenszel_pairs(decision: Decision, correction: bool) -> Iterator[Pair]:
    for row, counts in enumerate(decision.sample.tables().counts[..., :2]):
        # Strata with an empty margin add nothing, but make statsmodels' tests NaN.
        full = counts.any(axis=2).all(axis=1) & counts.any(axis=1).all(axis=1)
        odds, error, statistic, breslow_day = _from_statsmodels(
            counts[full], correction
        )
        floored = correction and bool(decision.findings["statistic"][row] == 0)
        yield Pair(row, "odds_ratio", odds)
        yield Pair(row, "std_error", DELTA * error)
        yield Pair(
            row,
            "statistic",
            statistic,
            floored * "The continuity correction is floored at 0 here, on purpose; "
            "statsmodels squares the negative number.",
        )
        yield Pair(
            row,
            "breslow_day",
            breslow_day,
            bool(abs(odds - 1) < 1e-6) * "statsmodels divides by 1 minus the odds "
            "ratio, so its Breslow-Day statistic fails at an odds ratio of 1.",
        )


def _from_statsmodels(counts: Floats, correction: bool) -> tuple[float, ...]:
    if not len(counts):
        return (np.nan,) * 4
    table = as_stratified_table(counts)
    return (
        table.oddsratio_pooled,
        table.logodds_pooled_se,
        table.test_null_odds(correction).statistic,
        table.test_equal_odds(adjust=True).statistic if len(counts) > 1 else np.nan,
    )
