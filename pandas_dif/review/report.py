"""A page for a fairness committee."""

from __future__ import annotations

import datetime
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from pandas_dif._errors import DIFWarning
from pandas_dif._progress import tracking
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.doubts import OPENING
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
from pandas_dif.inputs.stored.results import Saved
from pandas_dif.plots import require
from pandas_dif.report import Report, check_path, write
from pandas_dif.report.contents import Contents, Doubt
from pandas_dif.results.wording import name
from pandas_dif.review.pictures.naming import check_favors
from pandas_dif.review.reporting.bank import Bank, entries_for, read_bank
from pandas_dif.review.reporting.methods import choose
from pandas_dif.review.reporting.sections import Gathered
from pandas_dif.review.reporting.settings import not_compared, settings
from pandas_dif.review.summary import count_classes

_LEFT_OUT = "Left out"


@documented
def report(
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
    method: str | Iterable[str] | Mapping[str, Mapping[str, Any]] | None = None,
    options: Mapping[str, Any] | None = None,
    model: str | Mapping[Any, str] | None = None,
    bank: pd.DataFrame | None = None,
    favors: str = "favors",
    title: str = "Differential item functioning: review report",
    path: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Report:
    """Analyze a test, and make one self-contained HTML page for its reviewers.

    The page opens with any doubts of :func:`diagnose`, a summary, the effect on total
    scores and the groups. Each comparison then has a forest plot, a card for each
    flagged item with room for a decision, and a table of all items. Flagged items are
    those in class B or C, and significant ones with no class. Warnings are given as
    usual, and are also printed on the page.

    Parameters
    ----------
    %(shared)s
    method : str, list of str or dict, optional
        A method's name, such as ``"logistic"`` or ``"empirical_bayes"``; several, to be
        shown side by side; or a dict from each name to its own arguments. An item is
        flagged if any of them flags it. Default: ``mantel_haenszel`` for binary items
        and ``mantel`` for the others.
    options : dict, optional
        The own arguments of one `method`, such as ``{"se": "se"}`` for ``"catsib"`` or
        ``{"continuous": True}`` for ``"logistic"``.
    model : str or dict, optional
        The model of the IRT methods. The default method is then
        ``irt_likelihood_ratio``.
    bank : DataFrame, optional
        The column ``item``, and any of ``text``, ``content`` and ``key``. They are
        shown as text, and flags are counted by ``content``.
    favors : str, default "favors"
        The words before the group that scores higher: ``"higher in"`` suits symptoms.
    title : str, optional
        The page's heading.
    path : str or path, optional
        The ``.html`` file to write. If writing fails, an existing file is left whole.
        By default nothing is written.
    progress : bool, default True
        Show a progress bar if the call lasts over two seconds.

    Returns
    -------
    Report
        It displays in a notebook. Its ``html`` is the page, and its ``result`` the
        rows that each method's own call gives, with NaN and inf as described there.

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
    from pandas_dif.report.page import render

    target = None if path is None else check_path(path)
    check_favors(favors)
    choice, known = choose(method, options, survey, model), read_bank(bank)
    progress = progress and all(getattr(m, "progress", True) for m in choice.methods)
    with tracking("report", "step", progress) as bar:
        gathered = Gathered(choice, favors, bar)
        with _noting_warnings() as said:
            gathered.run(data, shared)
        analyses = [a for one in gathered.sections.values() for a in one.analyses]
        rows = pd.concat([analysis.panel.frame for analysis in analyses])
        if bank is not None:
            known = entries_for(known, list(dict.fromkeys(rows["item"])))
        bar.expect(sum(len(analysis.pictures) for analysis in analyses))
        contents = _contents(gathered, rows, known, said, str(title))
        html = render(contents, lambda: bar.advance(1))
    if target:
        write(target, html)
    return Report(html, gathered.result(shared))


def _contents(
    gathered: Gathered, rows: pd.DataFrame, bank: Bank, said: list[str], title: str
) -> Contents:
    from pandas_dif import __version__

    sections, (first, data) = (
        list(gathered.sections.values()),
        next(iter(gathered.data.items())),
    )
    roles, facts = data.book.roles, [section.facts for section in sections]
    left_out = [s for s in said if s.startswith(_LEFT_OUT)]
    others = [s for s in said if not s.startswith((_LEFT_OUT, OPENING))]
    match = roles.match and ("score" if roles.match.name is None else roles.match.name)
    return Contents(
        title=title,
        made=f"Made on {datetime.date.today()} with pandas_dif {__version__}.",
        sections=sections,
        summary=count_classes(Saved(rows, [column.name for column in roles.by])),
        bank=bank,
        settings=settings(gathered.data, gathered.choice, facts),
        mean_of="total score" if match is None else name(match),
        matched_on=roles.match_term or ("" if match is None else name(match)),
        left_out=[s.replace(' by missing="drop"', "") for s in left_out]
        + not_compared(data),
        doubts=gathered.doubts() + [Doubt.of(False, message) for message in others],
        alpha=data.options.alpha,
        adjusted=data.options.p_adjust is not None,
        weighted=bool(getattr(first, "survey", None)),
    )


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
