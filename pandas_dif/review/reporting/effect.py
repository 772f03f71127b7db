"""What all DIF together does to the total, where a model can tell."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pandas_dif._arrays import Bools
from pandas_dif._errors import DIFError
from pandas_dif.driver.doubts import examine
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.irt.dtf import effect_of
from pandas_dif.methods.irt.fitting import Settings
from pandas_dif.report.contents import Facts

#: The most responses that a report fits, over all comparisons, and what each
#: comparison costs besides, in responses. Together they keep it to about 20 seconds.
_MOST_RESPONSES, _EACH = 40_000_000, 600_000
_AMBIGUOUS = (
    "Do not rely on this: other items could as well be the fair ones, and would give "
    "another answer."
)


def effect(
    data: Data, sample: Sample, start: Bools, facts: Facts, model: Any
) -> dict[str, Any] | str:
    """The values of ``dtf``'s row, or else a sentence on why there are none.

    ``start`` is the anchor before purification, and ``sample`` has any weights.
    """
    if obstacle := _obstacle(data, sample, facts):
        return f"Not estimated: {obstacle}."
    whole = data.relevant & sample.given
    # An anchor of the whole test only says what the total is, not which items are fair.
    named = data.options.anchor if (data.relevant & ~data.anchor).any() else None
    options = replace(data.options, anchor=named, purify=False)
    if options.missing == "omit":  # as in dtf, blanks must not sway the anchor
        options = replace(options, missing="prorate")
    items = np.flatnonzero(whole)
    sample = replace(sample, studied=items, anchor=start, options=options, memo={})
    try:
        settings = Settings(model or "graded", progress=False)
        settings.check_items(data)
        found = effect_of(sample, settings)
    except DIFError as error:
        return f"Not estimated. {str(error).partition('. ')[0].rstrip('.')}."
    if found.totals is None:
        return f"Not estimated. {found.values['note']}"
    if not (whole & ~found.sample.anchor & ~sample.people.coverage.one_group).any():
        return "No item stands clearly apart from the others, so no effect is found."
    doubts = examine(found.sample, start, ["ambiguous_anchor"], 0)
    notes = [found.values["note"], *(_AMBIGUOUS for d in doubts if d.status != "ok")]
    return found.values | {"note": " ".join(filter(None, notes))}


def _obstacle(data: Data, sample: Sample, facts: Facts) -> str:
    coverage = sample.people.coverage
    forms = coverage.given[data.relevant][:, coverage.people.any(axis=1)]
    if facts.sparse or (forms != forms[:, :1]).any():
        return "people took different items, so there is no one total"
    if sample.has_match:
        return "people are matched on a score that was given, not on these items' total"
    if sample.weigh:
        return "the model that it needs cannot use sampling weights"
    responses = sample.parts.reduce(len) * (
        1 if data.book.roles.response else len(forms)
    )
    if len(data.analyses()) * (responses + _EACH) > _MOST_RESPONSES:
        return "with this much data it takes a run of its own (the call dtf)"
    return ""
