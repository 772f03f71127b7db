"""A page for a fairness committee."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats, Ints, pick, tally
from pandas_dif._errors import DIFError, DIFWarning, shown
from pandas_dif.driver import run as driver
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Method
from pandas_dif.driver.purification import Purified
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
)
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.inputs.stored.results import Saved
from pandas_dif.plots import require
from pandas_dif.report import Report, check_path, write
from pandas_dif.results.classes import UNCLASSED, B
from pandas_dif.results.frame import Block, tidy
from pandas_dif.review.item_pictures import pictures, sides_of
from pandas_dif.review.registry import build
from pandas_dif.review.report_settings import cuts_of, not_compared, settings
from pandas_dif.review.summary import count_classes

if TYPE_CHECKING:
    from pandas_dif.report.page import Analysis


@documented
def report(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Label = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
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
    method: str | None = None,
    options: Mapping[str, Any] | None = None,
    title: str = "Differential item functioning: review report",
    path: str | os.PathLike[str] | None = None,
) -> Report:
    """Analyse a test, and make one self-contained HTML page for its reviewers.

    The page holds the summary, the sample and who was left out, the settings, and for
    each comparison: a forest plot, a sentence and a plot for each flagged item, and a
    table of all items. Flagged items are those in class B or C, and significant ones
    with no class. Warnings are given as usual, and are also printed on the page.

    Parameters
    ----------
    %(shared)s
    method : str, optional
        The name of a method, such as ``"logistic"``. Default: ``mantel_haenszel`` for
        binary items and ``mantel`` for the others.
    options : dict, optional
        The own arguments of `method`, such as ``{"se": "theta_se"}`` for ``"catsib"``.
    title : str, optional
        The page's heading.
    path : str or path, optional
        The ``.html`` file to write. If writing fails, an existing file is left whole.
        By default nothing is written.

    Returns
    -------
    Report
        It displays in a notebook. Its ``html`` is the page, and its ``result`` the
        frame that the method's own call gives, with NaN and inf as described there.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> page = exam.dif.report(item=slice("q1", "q20"), group="gender", focal="F")
    >>> "2 of 20 items are flagged for review." in page.html
    True
    >>> page.result.item[page.result.category != "A"].tolist()
    ['q7', 'q12']
    """
    shared = Options.of(locals())
    require("report", "matplotlib", "jinja2")
    from pandas_dif.report.page import Contents, render

    target = None if path is None else check_path(path)
    methods = _methods(method, options, survey)
    with _noting_warnings() as said:
        checked = read(data, shared, methods[0].needs)
        studied = _studied(checked, methods)
        analyses, blocks = _analyse(checked, studied)
    columns = driver.result_columns(studied, shared)
    together = pd.concat([analysis.panel.frame for analysis in analyses])
    cells = [column.name for column in checked.book.roles.by]
    contents = Contents(
        title=str(title),
        analyses=analyses,
        summary=count_classes(Saved(together, cells)),
        settings=settings(checked, list(studied)),
        left_out=[s for s in said if s.startswith("Left out")] + not_compared(checked),
        doubts=[s for s in said if not s.startswith("Left out")],
        alpha=alpha,
        adjusted=p_adjust is not None,
        weighted=bool(getattr(methods[0], "survey", None)),
    )
    html = render(contents)
    if target:
        write(target, html)
    return Report(html, tidy(blocks, columns))


def _methods(
    name: str | None, options: Mapping[str, Any] | None, survey: Survey | None
) -> list[Method]:
    if not isinstance(options, Mapping | None):
        raise DIFError(f"options must be a dict, not {shown(options)}.")
    own = dict(options or {})
    if name is None and own.keys() - {"survey"}:
        raise DIFError("options holds one method's own arguments: give method= too.")
    if survey is not None:
        own["survey"] = survey
    names = ["mantel_haenszel", "mantel"] if name is None else [name]
    methods = [build("method", one, own) for one in names]
    if methods[0].pooled:
        raise DIFError(
            "A report sets groups against each other in pairs: drop omnibus."
        )
    return methods


def _studied(data: Data, methods: list[Method]) -> dict[Method, Ints]:
    """Each method's items, if it has any. Of two, the first takes the binary ones."""
    shares = [data.studied]
    if len(methods) > 1:
        sizes = np.array([len(data.book.scores[item]) for item in data.studied])
        shares = [data.studied[sizes <= 2], data.studied[sizes > 2]]
    return {m: items for m, items in zip(methods, shares, strict=True) if len(items)}


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Collect what DIFWarnings say, whatever the filters. Then give them as usual."""
    said: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DIFWarning)
            yield said
    finally:
        for one in {str(one.message): one for one in caught}.values():
            if issubclass(one.category, DIFWarning):
                said.append(str(one.message))
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def _analyse(
    data: Data, studied: dict[Method, Ints]
) -> tuple[list[Analysis], list[Block]]:
    """The analyses by comparison, and their rows by method, as in ``compare``."""
    analyses = []
    blocks: dict[Method, list[Block]] = {method: [] for method in studied}
    for method, outcome in driver.conclusions(data, studied):
        blocks[method].append(driver.result_block(method, outcome))
        analyses.append(_analysis(method, outcome, blocks[method][-1]))
    return analyses, [block for some in blocks.values() for block in some]


def _analysis(method: Method, outcome: Purified, block: Block) -> Analysis:
    from pandas_dif.plots.rows import Panel
    from pandas_dif.report.page import Analysis

    decision = outcome.decision
    sample, severity = decision.sample, decision.severity
    frame = tidy([block], driver.result_columns([method], sample.options))
    flagged = (severity >= B) | (decision.significant & (severity == UNCLASSED))
    size = np.nan_to_num(np.abs(decision.findings["estimate"]))
    order = np.lexsort((decision.p_adjusted, -size, -severity))
    places = order[flagged[order]].tolist()
    drawn = {}
    if places and decision.findings.labels is None:
        found = pictures(sample, method, places, None, smooth=True)
        drawn = dict(zip(places, found, strict=True))
    bands = None if decision.findings.labels else _bands(method, sample)
    return Analysis(
        Panel(frame, sides_of(sample)), _people(sample), bands, drawn, places
    )


def _bands(method: Method, sample: Sample) -> tuple[float, float] | None:
    """The class cuts on the estimate's scale, if they are the same for every item."""
    cuts, spans = cuts_of(method), np.ptp(sample.scores[sample.studied], axis=1)
    spans = np.unique(spans[spans > 0])
    if cuts is None or method.name in ("mantel", "logistic") or len(spans) != 1:
        return None
    return cuts[0] * spans[0], cuts[1] * spans[0]


def _people(sample: Sample) -> list[float]:
    """The reference and focal people; nothing for long data with no person ids."""
    roles = sample.book.roles
    if roles.response and not roles.person:
        return []

    def count(rows: Rows) -> Floats:
        sides = np.minimum(rows.group[rows.people], 1)
        return tally(sides, 2, pick(rows.weight, rows.people))

    return list(sample.parts.reduce(count))
