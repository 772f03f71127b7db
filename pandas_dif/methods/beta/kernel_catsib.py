"""Kernel-smoothed CATSIB, with a test and local DIF."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints
from pandas_dif._errors import DIFError, check_choice, check_number, warn
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings
from pandas_dif.driver.run import run
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.samples.matching import Layout
from pandas_dif.inputs.samples.responses import Wide
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.beta.beta_test import cell_of, counts_of
from pandas_dif.methods.beta.corrected_ability import (
    CorrectedMethod,
    ability_of,
    with_ability_docs,
)
from pandas_dif.stats.beta.correction import Reliability
from pandas_dif.stats.beta.kernel import BANDWIDTHS, KernelDesign, with_bands
from pandas_dif.stats.beta.smoother import Boundary
from pandas_dif.stats.beta.weighted_difference import average
from pandas_dif.stats.curves import Curves

#: Curves are given at this many evenly spaced percentiles.
_POINTS = 50
#: Each cell of ``within`` is smoothed alone, at a few milliseconds a cell.
_MOST_CELLS = 1000


@documented
@with_ability_docs
def kernel_catsib(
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
    within: Labels = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
    se: Values = None,
    information: Values = None,
    reliability: Reliability = "examinee",
    boundary: Boundary = "local_linear",
    bandwidth: float | None = None,
) -> pd.DataFrame:
    """Test pretest items of an adaptive test with kernel-smoothed CATSIB.

    Abilities are corrected as in :func:`catsib` and turned into percentiles. Each
    group's responses are smoothed over those, and β is the mean gap between the two
    curves. ``df.dif.curves(method="kernel_catsib")`` gives that gap point by point.

    Parameters
    ----------
    %(shared)s
    boundary : {"local_linear", "rice", "none"}, default "local_linear"
        How the curves are fitted: local lines, over the range where both groups have
        people; local means with Rice's correction at the ends; or plain local means.
        The last two are the published forms. They are biased when the groups differ in
        ability, and their tests then flag too many items.
    bandwidth : float, optional
        The constant C in the window's half-width, C × n^(-1/5) on percentiles from 0
        to 1, where n is the group's size. Default: 0.35 for local lines, else 0.7.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``beta`` is the reference group's mean
        score minus the focal group's at equal ability, and ``estimate`` is minus that.
        ``statistic`` is χ² on 1 df. The numbers are NaN, with a ``note``, if the item
        is constant, if the groups share no range of ability, or if a group's
        reliability is at or below 0.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_dif import simulate
    >>> pretest = pd.DataFrame(
    ...     {"item": ["fair", "unfair"], "a": 1.0, "b": 0.0, "beta": [0.0, 0.15]}
    ... )
    >>> df = simulate.adaptive_test(
    ...     pretest, n_reference=2000, n_focal=2000, group_difference=1, seed=1
    ... )
    >>> result = df.dif.kernel_catsib("fair + unfair ~ group | theta", se="se")
    >>> result[["item", "beta", "std_error", "category"]].round(2)
         item  beta  std_error category
    0    fair  0.01       0.02        A
    1  unfair  0.14       0.02       C-
    """
    method = KernelCatsib(se, information, reliability, boundary, bandwidth)
    return run(data, Options.of(locals()), method)


@dataclass(frozen=True, eq=False)
class KernelCatsib(CorrectedMethod):
    name = "kernel_catsib"

    boundary: Boundary = "local_linear"
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("boundary", self.boundary, get_args(Boundary))
        if self.bandwidth is not None:
            check_number("bandwidth", self.bandwidth, at_least=0.001, below=100)

    def analyze(self, sample: Sample) -> Findings:
        corrected, layout = self.correct(sample), _layout(sample, 1)
        rows = corrected.parts.whole
        gap, variance = np.zeros((2, len(layout.items), layout.n_within))
        n = np.zeros((*gap.shape, 2))
        for at, design, codes in self._designs(rows, layout):
            gap[at], variance[at] = design.beta(codes, layout.scores[at[0]])
            n[at] = design.n_matched
        counts = rows.responses.count(
            layout.items,
            lambda part: rows.group[part].astype(np.intp),
            (2, layout.scores.shape[1]),
            rows.weight,
        )
        return corrected.findings(
            sample,
            counts,
            average(gap, variance, n),
            "No range of ability has enough people of each group",
        )

    def curves(self, sample: Sample) -> Curves:
        corrected, layout = self.correct(sample), _layout(sample, _POINTS)
        shape = (len(layout.items), layout.n_within, _POINTS)
        score, (mean, variance) = np.zeros(shape), np.full((2, *shape, 2), np.nan)
        if corrected.failure:
            warn(f"No curves were fitted. {corrected.failure}")
        else:
            for at, design, codes in self._designs(corrected.parts.whole, layout):
                found = design.curves(codes, layout.scores[at[0]], _POINTS)
                score[at], mean[at], variance[at] = found
        return with_bands(score, mean, variance, sample.options.alpha)

    def _designs(
        self, rows: Rows, layout: Layout
    ) -> Iterator[tuple[tuple[Ints, int], KernelDesign, Ints]]:
        """Runs of items that the same people answered, in each block with both groups.

        Their item × person codes are in the design's order.
        """
        for places, who, codes in _runs(rows, layout.items):
            for block, order, design in self._blocks(rows, who):
                yield (places, block), design, codes.take(order, axis=1)

    def _blocks(
        self, rows: Rows, who: Ints
    ) -> Iterator[tuple[int, Ints, KernelDesign]]:
        """Split some rows by block, and put each block's in order of ability."""
        bandwidth = self.bandwidth or BANDWIDTHS[self.boundary]
        ability, counts = ability_of(rows)[who], counts_of(rows, who)
        block, group = np.divmod(cell_of(rows, who), 2)
        ranked = np.argsort(ability)
        ranked = ranked[np.argsort(block[ranked], kind="stable")]
        for order in np.split(ranked, np.flatnonzero(np.diff(block[ranked])) + 1):
            if 0 < group[order].sum() < len(order):
                design = KernelDesign(
                    ability[order],
                    group[order],
                    counts[order],
                    self.boundary,
                    bandwidth,
                )
                yield int(block[order[0]]), order, design


def _runs(rows: Rows, items: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Neighboring items with the same people: their places, rows and codes."""
    responses = rows.responses
    if isinstance(responses, Wide) and not responses.gaps:
        yield np.arange(len(items)), np.arange(len(rows)), responses.codes[items]
        return
    run: list[Ints] = []
    first: Ints = np.empty(0, np.intp)
    people = first
    for place, item in enumerate(items.tolist()):
        who, codes = responses.of(item)
        own = who if rows.person is None else rows.person[who]
        if run and not np.array_equal(own, people):
            yield np.arange(place - len(run), place), first, np.array(run)
            run = []
        first, people = who, own
        run.append(codes)
    yield np.arange(len(items) - len(run), len(items)), first, np.array(run)


def _layout(sample: Sample, points: int) -> Layout:
    items, cells = sample.studied, sample.book.size("within")
    if cells > _MOST_CELLS:
        raise DIFError(
            f"within has {cells:,} cells, and kernel_catsib smooths at most "
            f"{_MOST_CELLS:,}. Use catsib, or fewer within= levels."
        )
    layout = Layout(items, sample.scores[items], cells, 2)
    layout.check_size(points)
    return layout
