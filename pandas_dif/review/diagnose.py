"""Whether the matching behind a DIF analysis can be trusted."""

from __future__ import annotations

from typing import get_args

import pandas as pd

from pandas_dif.driver.checks import CHECKS
from pandas_dif.driver.checks.verdict import Status
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.doubts import Doubt, examine
from pandas_dif.driver.result_rows import sample_block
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
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.counts.mantel import Mantel
from pandas_dif.methods.counts.mantel_haenszel import MantelHaenszel
from pandas_dif.results.frame import Block, Pick, tidy
from pandas_dif.results.glossary.shared import BY

_COLUMNS = (
    "group",
    "reference",
    "focal",
    "check",
    "status",
    "value",
    "items",
    "message",
)


@documented
def diagnose(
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
    survey: Survey | None = None,
) -> pd.DataFrame:
    """Check whether people can be matched as a call would match them.

    Every method runs the same checks, and warns of the problems. This also shows the
    cautions, and the figure behind each check.

    Parameters
    ----------
    %(shared)s
    survey : Survey, optional
        A sampling design, whose weights are used to judge the anchor.

    Returns
    -------
    DataFrame
        One row for each comparison and ``check``. ``status`` is ``ok``, ``caution`` or
        ``problem``, in that order. ``items`` names the items concerned, and ``message``
        says what was seen and what to do. ``value`` is NaN if a check does not apply.
        Purification is by Mantel-Haenszel, or with other items by Mantel's test.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> exam["q3"] = 1 - exam["q3"]
    >>> checks = exam.dif.diagnose(item=slice("q1", "q20"), group="gender")
    >>> checks.loc[checks.status == "problem", ["check", "items"]]
                check items
    2  reversed_items    q3
    """
    options, blocks = Options.of(locals()), []
    method = Mantel(survey=survey)
    checked = prepare(data, options, method)
    binary = all(len(checked.book.scores[item]) <= 2 for item in checked.studied)
    tester = MantelHaenszel(survey=survey) if binary else method
    for sample in checked.samples(narrow=True):
        if purify:
            doubts = list(conclude(tester, sample).doubts)
        else:
            if sample.has_match:
                sample.counted()  # so that the checks see everyone
            doubts = examine(sample, sample.anchor, CHECKS, method.enough_people)
        blocks.append(_block(sample, doubts))
    statuses = pd.CategoricalDtype(list(get_args(Status)), ordered=True)
    return tidy(blocks, [*_COLUMNS, BY]).astype({"status": statuses})


def _block(sample: Sample, doubts: list[Doubt]) -> Block:
    values = {
        "check": [doubt.check for doubt in doubts],
        "status": Pick([doubt.status for doubt in doubts], range(len(doubts))),
        "value": [doubt.value for doubt in doubts],
        "items": [", ".join(map(str, doubt.items)) for doubt in doubts],
        "message": [doubt.message for doubt in doubts],
    }
    return sample_block(sample, len(doubts), values)
