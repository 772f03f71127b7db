"""Fitted slopes and thresholds, in the form that ``ability`` takes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError
from pandas_dif._progress import tracking
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.response_patterns import read_test
from pandas_dif.driver.result_rows import COMPARISON, sample_block
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Selector,
    Values,
)
from pandas_dif.irt.calibration import item_estimate
from pandas_dif.irt.covariance import whole
from pandas_dif.irt.model import mean_and_variance
from pandas_dif.methods.irt.fitting import (
    NOT_CONVERGED,
    ROLES,
    UNDETERMINED,
    Fitting,
    ItemModel,
    check_items,
    settings_of,
    spread_note,
)
from pandas_dif.results.frame import Block, Pick, tidy


@documented
def irt_parameters(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Label = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    anchor: Selector = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    model: ItemModel = "graded",
    equal_variance: bool = False,
    quadrature_points: int = 61,
    progress: bool = True,
) -> pd.DataFrame:
    """Fit the graded response model, and give each item's slope and thresholds.

    The chance of category ``k`` or above is ``1 / (1 + exp(-a * (theta - bk)))``. The
    result can be passed to ``ability`` as its ``parameters``.

    Parameters
    ----------
    %(shared)s
    formula : str, optional
        ``"items ~ groups"``, in place of `item` and `group`.
    person : label, optional
        In long data, the column of person ids, which is then required.
    group : label or list of labels, optional
        Without it, everyone's ability is standard normal. With it, only the reference
        group's is, and each focal group is fitted with the reference in turn.
    anchor : label, list of labels, slice or compiled regex, optional
        With `group`: the items that the groups share. Default: all, which is the
        compact model of ``irt_likelihood_ratio``. Any other item gets two rows.
    missing : {"omit", "wrong", "drop"}, default "omit"
        A missing response is left out of the likelihood ("omit"), or gets the item's
        lowest score ("wrong"); or its person is left out altogether ("drop").
    model : {"graded", "rasch"}, default "graded"
        A slope for each item, or one for all.
    equal_variance : bool, default False
        Fix the focal group's variance at 1.
    quadrature_points : int, default 61
        Evenly spaced abilities from -6 to 6, over which the likelihood is summed.
    progress : bool, default True
        Show a progress bar once the call has lasted two seconds.

    Returns
    -------
    DataFrame
        One row an item: ``n``, ``a``, thresholds ``b1``, ``b2``, ..., their standard
        errors, and ``score0``, ``score1``, ..., the value of each category. Items with
        fewer categories than the widest are padded with NaN. An item that is constant
        has only NaN, and a ``note``. With `group` there are also ``focal_mean``,
        ``focal_variance`` and ``role``: "both" for a shared item, and else "reference"
        or "focal". The rows whose ``role`` is not "reference" score the focal group.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> parameters = exam.dif.irt_parameters(item=slice("q1", "q20"))
    >>> parameters[["item", "a", "a_std_error", "b1", "b1_std_error"]].head(3).round(2)
      item     a  a_std_error    b1  b1_std_error
    0   q1  1.11         0.08 -1.32          0.09
    1   q2  1.15         0.08 -1.24          0.08
    2   q3  0.87         0.07 -1.08          0.09
    """
    options = Options.of(locals())
    settings = settings_of(model, equal_variance, quadrature_points, progress)
    checked = read_test(data, options)
    check_items(checked)
    grouped = bool(checked.book.roles.groups)
    if anchor is not None and not grouped:
        raise DIFError("anchor names the items that groups share: give group= too.")
    width = max(2, *(len(scores) for scores in checked.book.scores))
    names = ["a", *(f"b{k}" for k in range(1, width))]
    floats = [
        *names,
        *(f"{name}_std_error" for name in names),
        *(f"score{k}" for k in range(width)),
        *(("focal_mean", "focal_variance") if grouped else ()),
    ]
    blocks: list[Block] = []
    with tracking("Fitting", "model", progress) as bar:
        for sample in checked.samples():
            bar.expect(max(checked.book.size("by") - len(blocks), 1))
            blocks.append(_block(Fitting(sample, settings, bar, merge=False), floats))
            bar.advance(1)
    leading = (*COMPARISON, "role") if grouped else ("item",)
    return tidy(blocks, [*leading, "n", *floats, "note"])


def _block(fitting: Fitting, floats: list[str]) -> Block:
    rows = list(_rows(fitting))
    values: dict[str, Any] = {
        name: [row.get(name, np.nan) for row in rows]
        for name in ("role", "n", "note", *floats)
    }
    places = fitting.items[[row["item"] for row in rows]]
    values["item"] = Pick(fitting.sample.book.items, places)
    return sample_block(fitting.sample, len(rows), values)


def _rows(fitting: Fitting) -> Iterator[dict[str, Any]]:
    obstacle, counts = fitting.obstacle(), fitting.calibration.counts
    shared: dict[str, Any] = {}
    if not obstacle:
        point = fitting.base.point
        covariance = whole(point)
        mean, variance = mean_and_variance(point.values[1, -2:])
        shared = {"focal_mean": mean, "focal_variance": variance}
        failed = "" if fitting.base.converged else NOT_CONVERGED
        doubts = [
            failed,
            spread_note(mean, variance)[0],
            *fitting.doubts(point.steep_anchors),
        ]
    for item, anchored in enumerate(fitting.anchor):
        for group, role in enumerate(["both"] if anchored else ROLES):
            own = counts[:, item].sum(axis=0) if anchored else counts[group, item]
            row = {"item": item, "role": role, "n": np.rint(own.sum()), **shared}
            if not own.any():
                row["note"] = "Nobody here answered this item."
            elif np.count_nonzero(own) == 1:
                row["note"] = "The item is constant: everyone here has the same score."
            elif obstacle:
                row["note"] = obstacle
            else:
                found, sentences = _fitted(fitting, item, group, own, covariance)
                row.update(found, note=" ".join(filter(None, sentences + doubts)))
            yield row


def _fitted(
    fitting: Fitting, item: int, group: int, counts: Floats, covariance: Floats
) -> tuple[dict[str, float], list[str]]:
    """The parameters of the categories that have people, and their notes."""
    point, calibration = fitting.base.point, fitting.calibration
    used = np.flatnonzero(counts)
    kept = np.append(0, calibration.categories.lookup[item, used[1:]])
    own = calibration.setup.layout.places(item)[kept]
    places = point.model.place[group, own]
    part = covariance[np.ix_(places, places)]
    estimate = item_estimate(point.values[group, own], places, part)
    found = {}
    for k, score in enumerate(fitting.sample.scores[fitting.items[item], used]):
        name = f"b{k}" if k else "a"
        found[name], found[f"{name}_std_error"] = estimate.values[k], estimate.errors[k]
        found[f"score{k}"] = score
    sentences = list(fitting.slope_notes(item, {"both": estimate}))
    if not estimate.determined:
        sentences.append(UNDETERMINED)
    unused = (counts == 0) & calibration.counts[:, item].any(axis=0)
    if unused.any():
        sentences.append(
            f"This group never uses category {fitting.scores(item, unused)}, so it "
            "has no threshold here."
        )
    return found, sentences
