"""Differential distractor functioning: which wrong option draws a group."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Floats, ratio
from pandas_dif._errors import DIFError, shown
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.doubts import Problems
from pandas_dif.driver.method import Findings, Method, Notes
from pandas_dif.driver.run import check_options, conclude, result_block, result_columns
from pandas_dif.driver.screening import screen
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.regression.chosen_options import Chosen, read_chosen
from pandas_dif.results.frame import Pick, tidy
from pandas_dif.stats.regression.batches import Predictors
from pandas_dif.stats.regression.multinomial import (
    FEW,
    Multinomial,
    multinomial,
)
from pandas_dif.stats.tails import chi2_p


@documented
def distractors(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    key: Any = None,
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
    missing: Literal["omit", "drop", "prorate"] = "omit",
    purify: Literal[False, "robust"] = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    omitted: Any = None,
    exact: bool = False,
) -> pd.DataFrame:
    """Test each wrong option of multiple-choice items: does it draw one group?

    A multinomial logit sets each wrong option against the key, on the number-right
    total, in the three nested models of `logistic`.

    Parameters
    ----------
    %(shared)s
    data : DataFrame
        The raw answers, such as "A" to "D"; with ``df.dif``, the frame itself.
    key : dict or Series by item, list or str
        Each item's right answer, as in `score`. A list, or a text with one letter an
        item, is in the order of `item`, then of any other items of `anchor`.
    item : label, list of labels, slice or compiled regex
        The item columns; by default, those of `key`. In long data, the column of ids.
    within : label or list of labels, optional
        Columns whose levels each get their own intercepts and slopes: booklet, form.
    bins : int or sequence of float, optional
        Replace the score by its mean in each of so many equal-count bins, or in bins
        with these edges. Default: the score is used as it is.
    missing : {"omit", "drop", "prorate"}, default "omit"
        A person who did not answer an item is left out of that item's models, and
        gets it wrong in the total ("omit") or gets the score expected from their other
        answers ("prorate"); or is left out altogether ("drop").
    purify : {False, "robust"}, default False
        Sum only the largest set of items that agree with each other, scored right or
        wrong. Adds ``in_anchor`` and ``rounds``.
    p_adjust : str, optional
        As in the other methods, but over all wrong options of one comparison.
    min_n : int, default 0
        An item with fewer people in a group gets a note.
    omitted : value, list of values, or dict of these by item, optional
        Codes that stand for no answer, and are no option.
    exact : bool, default False
        Compare answers letter for letter, as in `score`.

    Returns
    -------
    DataFrame
        One row for each item, comparison and wrong ``option``. ``estimate`` is the log
        odds ratio of the key against that option at equal scores: negative if the focal
        group is drawn to the option. ``statistic`` is its Wald test, and
        ``item_statistic`` the likelihood ratio of all the item's options. There is no
        ``category``. An option that one group never chose has no estimate. ``note``
        says so, and marks an option that under five of a group chose.

    Examples
    --------
    >>> import numpy as np, pandas as pd, pandas_dif
    >>> rng = np.random.default_rng(0)  # simulated: group F is drawn to C
    >>> sex, theta = rng.choice(["M", "F"], 2000), rng.normal(size=2000)
    >>> pull = rng.gumbel(size=(3, 2000)) + [theta, 0 * theta, 0.8 * (sex == "F")]
    >>> raw = pd.DataFrame({"q1": np.array(["A", "B", "C"])[pull.argmax(axis=0)]})
    >>> result = raw.assign(sex=sex, theta=theta).dif.distractors(
    ...     "q1 ~ sex | theta", key="A", focal="F"
    ... )
    >>> result[["option", "estimate", "share_focal", "significant"]].round(2)
      option  estimate  share_focal  significant
    0      B      0.23         0.23        False
    1      C     -0.54         0.48         True
    """
    options = Options.of(locals())
    if purify not in (False, "robust"):
        raise DIFError(
            f"purify={shown(purify)} needs a verdict on each item, and distractors "
            'tests options. Use purify="robust", or give anchor=.'
        )
    method = Distractors(read_chosen(data, options, key, omitted, exact))
    check_options(method, options)
    blocks, problems = [], Problems()
    for sample in method.chosen.data.samples():
        outcome = conclude(method, sample)
        problems.add(outcome.doubts)
        # The driver then sees an item once for each of its rows.
        decision = outcome.decision
        rows = replace(decision.sample, studied=decision.findings.values["studied"])
        blocks.append(
            result_block(
                method, replace(outcome, decision=replace(decision, sample=rows))
            )
        )
    columns = [name for name in result_columns([method], options) if name != "option"]
    result = tidy(blocks, ["item", "option", *columns[1:]])
    problems.voice()
    return result


@dataclass(frozen=True, eq=False)
class Distractors(Method):
    measure = "log_odds_ratio"
    classed = False

    chosen: Chosen

    @property
    def columns(self) -> tuple[str, ...]:
        shares = ("share_reference", "share_focal")
        return ("option", *shares, "item_statistic", "item_df", "item_p_value")

    def analyze(self, sample: Sample) -> Findings:
        rows: list[dict[str, Any]] = []
        every = zip(self.chosen.cells(sample), self.chosen.options(sample), strict=True)
        for item, ((people, seen), options) in zip(sample.studied, every, strict=True):
            columns = _design(seen, len(options), sample.book.items[item])
            by_group = people @ np.stack([1 - columns[-2], columns[-2]], axis=1)
            fit, n = multinomial(people, columns), by_group.sum(axis=0)
            untested = screen(by_group.T[None, None]).notes.texts()[0]
            used = by_group[0].sum() + by_group[1:][fit.fitted].sum()
            about = {
                "studied": item,
                "n": n,
                "n_matched": used * (fit.item_df > 0),
                "item_statistic": fit.item_statistic,
                "item_df": fit.item_df,
            }
            rows += [
                {
                    **about,
                    "option": option,
                    "shares": ratio(by_group[1 + k], n),
                    "estimate": -fit.coefficient[k],
                    "std_error": fit.std_error[k],
                    "statistic": fit.statistic[k],
                    "note": untested or _note(fit, k, by_group[1 + k], by_group[0]),
                }
                for k, option in enumerate(options[1:])
            ] or [{**_NO_OPTION, **about, "note": untested}]
        notes, labels = Notes(len(rows)), [row.pop("option") for row in rows]
        for place, row in enumerate(rows):
            if row["note"]:
                notes.add_at(place, row["note"])
        found: dict[str, Any] = {k: np.array([r[k] for r in rows]) for k in rows[0]}
        found["df"] = np.where(np.isnan(found["statistic"]), np.nan, 1)
        found["p_value"] = chi2_p(found["statistic"], found["df"])
        found["item_p_value"] = chi2_p(found["item_statistic"], found["item_df"])
        found["share_reference"], found["share_focal"] = found.pop("shares").T
        found["option"] = Pick(labels, np.arange(len(rows)))
        return Findings(found.pop("n"), found.pop("n_matched"), notes, found)


# Named only now, to stay out of the registry: compare and report take scored items.
Distractors.name = "distractors"
_NO_OPTION = {
    "option": None,
    "shares": np.full(2, np.nan),
    **dict.fromkeys(("estimate", "std_error", "statistic"), np.nan),
}


def _design(seen: Predictors, options: int, item: Label) -> Floats:
    """An intercept and a slope for each level, the group, and its slope."""
    score, group = seen.columns
    score, levels = score - score[:1].sum(), np.unique(seen.level)
    size = (options - 1) * (2 * len(levels) + 2)
    if size > 2 * _limits.MODEL_COLUMNS or 8 * size * len(score) > _limits.MODEL_CELLS:
        raise DIFError(
            f"Item {shown(item)} would need {size:,} coefficients on {len(score):,} "
            "cells, which is past the limit. Use fewer within= levels, or give bins=."
        )
    own = np.vstack([np.ones(len(score)), seen.level == levels[1:, None]])
    return np.vstack([own, own * score, group, group * score])


def _note(fit: Multinomial, option: int, chose: Floats, right: Floats) -> str:
    groups = np.array(["reference", "focal"])
    if not fit.fitted[option]:
        return (
            "One group never chose this rare option, so it and any who chose it "
            "are left out of the models and of item_df."
        )
    if not right.any():
        return "Nobody chose the key, so there is nothing to compare with. Check it."
    if np.isnan(fit.statistic[option]) or np.isnan(fit.item_df):
        return "The other terms determine the group, or a model did not converge."
    if np.isnan(fit.coefficient[option]):
        cause = "The score and the group predict some choices perfectly"
        for people, what in ((right, "the key"), (chose, "this option")):
            if not people.all():
                cause = f"Nobody in the {groups[people.argmin()]} group chose {what}"
        return f"{cause}, so there is no estimate, and only a rough likelihood ratio."
    if (fewest := min(chose.min(), right.min())) < FEW:
        what = "this option" if fewest == chose.min() else "the key"
        return (
            f"Only {fewest:.0f} of one group chose {what}, so this row is rough, and "
            "so is the item's test, whose df counts it."
        )
    return ""
