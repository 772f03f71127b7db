"""The eigenvalues of the items' polychoric correlations."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Floats
from pandas_dif._errors import DIFError, listing
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.response_patterns import Level, level_columns, levels, read_test
from pandas_dif.driver.result_rows import sample_block
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    Missing,
    Options,
    Selector,
    Values,
)
from pandas_dif.results.frame import Block, tidy
from pandas_dif.results.glossary.shared import TRAILING
from pandas_dif.stats.items.polychoric import pair_tables, polychorics

_COLUMNS = ("n", "root", "eigenvalue", "variance_share", "note")
#: Items times the categories of the widest: the side of the matrix of all pair tables.
_MOST_CELLS = 6000


@documented
def latent_roots(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Labels = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
) -> pd.DataFrame:
    """Give the eigenvalues of the items' polychoric correlations, largest first.

    The items measure roughly one thing if the first root is large beside the second,
    and the second is not much larger than the rest.

    Parameters
    ----------
    %(shared)s
    formula : str, optional
        ``"items ~ groups"``, in place of `item` and `group`.
    person : label, optional
        In long data, the column of person ids, which is then required.
    studied : label, list of labels, slice or compiled regex, optional
        In long data, the item ids that make up the test. Default: all.
    group : label or list of labels, optional
        Describe each level apart. Default: everyone together.
    missing : {"omit", "wrong", "drop"}, default "omit"
        Each pair of items rests on the people who answered both ("omit"); or a missing
        response gets the lowest score ("wrong"); or its person is left out ("drop").

    Returns
    -------
    DataFrame
        For each group, one row a ``root``, numbered from 1: its ``eigenvalue`` and
        ``variance_share``, and the group's ``n`` people. Constant items are left out,
        with a ``note``. If some pair of items has no correlation, as with booklets, the
        roots are NaN: give the booklet as `by`. The correlations are not smoothed, so
        the last roots can be negative.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> roots = exam.dif.latent_roots(item=slice("q1", "q20"))
    >>> roots[["root", "eigenvalue", "variance_share"]].head(3).round(2)
       root  eigenvalue  variance_share
    0     1        6.86            0.34
    1     2        0.96            0.05
    2     3        0.93            0.05
    """
    checked = read_test(data, Options.of(locals()))
    n_items = len(checked.studied)
    if n_items < 2:
        raise DIFError("latent_roots needs two items or more: give all of the test's.")
    width = max(len(checked.book.scores[item]) for item in checked.studied)
    if n_items * width > _MOST_CELLS:
        raise DIFError(
            f"{n_items:,} items of up to {width} categories are too many for "
            f"latent_roots: their product must be at most {_MOST_CELLS:,}. Take fewer "
            "items at a time, or merge categories."
        )
    blocks = [_block(level, max(width, 2)) for level in levels(checked)]
    return tidy(blocks, [*level_columns(checked), *_COLUMNS[:-1], *TRAILING])


def _block(level: Level, width: int) -> Block:
    patterns = level.patterns
    used = np.count_nonzero(patterns.counts, axis=1)
    sentences = []
    if (used == 1).any():
        sentences.append(f"Left out as constant: {listing(level.labels(used == 1))}.")
    if np.count_nonzero(used > 1) < 2:
        roots, more = np.array([np.nan]), ["Fewer than two items vary here."]
    else:
        roots, more = _roots(level, used > 1, width)
    numbers = (
        np.rint(patterns.people[patterns.lengths > 0].sum()),
        np.arange(len(roots)) + 1,
        roots,
        roots / len(roots),
        " ".join(sentences + more),
    )
    values = dict(zip(_COLUMNS, numbers, strict=True))
    return sample_block(level.sample, len(roots), {**level.values, **values})


def _roots(level: Level, kept: Bools, width: int) -> tuple[Floats, list[str]]:
    tables = pair_tables(level.patterns.grids(), len(kept), width)
    found = polychorics(tables[np.ix_(kept, kept)])
    labels = level.labels(kept)

    def pairs(which: Bools) -> str:
        places = np.argwhere(np.triu(which, 1))
        first = " and ".join(listing([labels[place]]) for place in places[0])
        return first + (f" (and {len(places) - 1:,} more pairs)" * (len(places) > 1))

    if (unknown := np.isnan(found.correlation)).any():
        return np.full(len(labels), np.nan), [
            f"Items {pairs(unknown)} have no correlation: too few people answered "
            "both. If people took different booklets, give the booklet as by=."
        ]
    roots, sentences = np.linalg.eigvalsh(found.correlation)[::-1], []
    if found.corrected.any():
        sentences.append(
            f"The 2 × 2 table of {pairs(found.corrected)} has an empty cell, which was "
            "given half a person."
        )
    if (perfect := np.triu(np.abs(found.correlation) > 0.99, 1)).any():
        sentences.append(f"Items {pairs(perfect)} correlate almost perfectly.")
    if roots[-1] < -1e-8:
        sentences.append(
            "Some roots are negative, because each pair's correlation is estimated "
            "apart. The largest are still a guide."
        )
    return roots, sentences
