"""Differential test functioning: what all DIF together does to the total."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from pandas_dif._errors import check_number
from pandas_dif._progress import tracking
from pandas_dif.driver.anchors import robust_anchor
from pandas_dif.driver.doubts import Problems, examine
from pandas_dif.driver.result_rows import sample_block
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Needs,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.irt.docstrings import documented
from pandas_dif.methods.irt.fitting import Fitting, ModelOption, Settings
from pandas_dif.methods.irt.total_effect import TotalEffect, total_effect
from pandas_dif.results.frame import tidy
from pandas_dif.results.glossary.dtf import PASSING, SIZES
from pandas_dif.results.glossary.shared import LEADING, TRAILING

_ABILITY = ("focal_mean", "focal_variance", "focal_mean_unadjusted", "n_anchor")
_CHECKS = ("one_sided_dif", "ambiguous_anchor", "overlap")


@documented
def dtf(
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
    anchor: Selector = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    alpha: float = 0.05,
    cut: float | None = None,
    model: ModelOption = "graded",
    equal_variance: bool = False,
    quadrature_points: int = 61,
    progress: bool = True,
) -> pd.DataFrame:
    """Measure what the DIF of all items together does to the total, and to who passes.

    **All of this rests on the anchor being fair.** The groups share the anchor items,
    and every other item is fitted apart in each. Their expected totals are then
    compared at equal ability, over the abilities of the focal group.

    Parameters
    ----------
    %(shared)s
    anchor : label, list of labels, slice or compiled regex, optional
        The items taken to be fair. They count in the total too. Default: the largest
        set of items that agree with each other, as in ``purify="robust"``. It
        keeps DIF too small to stand out and DIF that changes direction, and intervals
        ignore that it was chosen. ``p_adjusted`` allows for the choice.
    by : label or list of labels, optional
        Columns to split by, for a row each. With booklets, name the booklet here: the
        total is then that of each booklet's items.
    alpha : float, default 0.05
        Intervals cover 1 - `alpha`.
    cut : float, optional
        The lowest total that passes. It adds the focal group's pass rate with and
        without the DIF.

    Returns
    -------
    DataFrame
        One row for each comparison. ``estimate`` is the points that DIF gives the
        average focal person, negative if it takes them away. ``unsigned`` does not let
        gains at one ability cancel losses at another; set it beside
        ``unsigned_by_chance``. ``focal_mean`` is the groups' gap in ability allowing
        for DIF, and ``focal_mean_unadjusted`` ignoring it. With every item in the
        anchor, the effect is 0 by construction, and has no interval. The numbers are
        NaN, with a ``note``, if the fit fails. There is no ``category``.

    See Also
    --------
    plot_dtf : The expected totals behind these numbers.
    irt_wald : The same fit, item by item.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> items = slice("q1", "q20")
    >>> result = exam.dif.dtf(item=items, group="gender", focal="F", cut=12)
    >>> result[["estimate", "std_error", "pass_rate", "pass_rate_without_dif"]].round(2)
       estimate  std_error  pass_rate  pass_rate_without_dif
    0      -0.1       0.03       0.37                   0.38
    """
    options = Options.of(locals())
    settings = Settings(model, equal_variance, quadrature_points, progress)
    return dtf_frame(effects(data, options, settings, cut), cut)


def effects(
    frame: pd.DataFrame, options: Options, settings: Settings, cut: float | None
) -> list[TotalEffect]:
    """Read a frame, and give each comparison's effect. Its problems make a warning."""
    if cut is not None:
        check_number("cut", cut)
    data = read(frame, options, Needs(score="none", persons=True))
    settings.check_items(data)
    found, problems = [], Problems()
    with tracking("dtf", "comparison", settings.progress) as bar:
        bar.expect(len(data.analyses()))
        for sample in data.samples():
            found.append(effect := effect_of(sample, settings, cut))
            total = data.relevant & sample.given & ~sample.people.coverage.one_group
            whole = replace(sample, anchor=total)
            problems.add(examine(whole, total, ["reversed_items"], 0))
            problems.add(examine(effect.sample, sample.anchor, _CHECKS, 0))
            bar.advance(1)
    problems.voice()
    return found


def effect_of(
    sample: Sample, settings: Settings, cut: float | None = None
) -> TotalEffect:
    """One sample's effect, on the robust anchor unless its call names one."""
    if sample.options.anchor is None:
        options = replace(sample.options, purify="robust")
        sample = replace(sample, anchor=robust_anchor(sample), options=options)
    with tracking("dtf", "comparison", settings.progress) as bar:
        return total_effect(Fitting(sample, settings, bar, merge=False), cut)


def dtf_frame(found: Iterable[TotalEffect], cut: float | None = None) -> pd.DataFrame:
    blocks = [sample_block(effect.sample, 1, effect.values) for effect in found]
    leading = [column for column in LEADING if column != "item"]
    passing = () if cut is None else PASSING
    return tidy(blocks, [*leading, *SIZES, *_ABILITY, *passing, *TRAILING])
