"""Fitted slopes and thresholds, in the form that ``ability`` takes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError, check_choice
from pandas_dif._progress import tracking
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
    Versus,
)
from pandas_dif.irt.marginal.calibration import item_estimate
from pandas_dif.irt.marginal.model import mean_and_variance
from pandas_dif.methods.irt.docstrings import documented
from pandas_dif.methods.irt.fitting import (
    NOT_CONVERGED,
    ROLES,
    UNDETERMINED,
    Fitting,
    ModelOption,
    Settings,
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
    person: Labels = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    versus: Versus = "reference",
    anchor: Selector = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
    model: ModelOption = "graded",
    omnibus: bool = False,
    equal_variance: bool = False,
    quadrature_points: int = 61,
    progress: bool = True,
) -> pd.DataFrame:
    """Fit an item response model, and give each item's parameters.

    In the graded model, the chance of category ``k`` or above is
    ``1 / (1 + exp(-a * (theta - bk)))``. The result can be passed to ``ability`` or
    ``irt_score_test`` as ``parameters``.

    Parameters
    ----------
    %(shared)s
    group : label or list of labels, optional
        Without it, everyone's ability is standard normal. With it, only the reference
        group's is, and each focal group is fitted with the reference in turn.
    anchor : label, list of labels, slice or compiled regex, optional
        With `group`: the items that the groups share. Default: all, which is the
        compact model of ``irt_likelihood_ratio``. Any other item gets two rows.
    omnibus : bool, default False
        Fit all levels of `group` in one model, and so on one scale.

    Returns
    -------
    DataFrame
        One row an item: ``n``, ``a``, thresholds ``b1``, ``b2``, ..., in the 3PL ``c``,
        their standard errors, ``score0``, ``score1``, ..., the value of each category,
        and ``model``. Items with fewer categories than the widest are padded with NaN.
        An item that is constant has only NaN, and a ``note``. With `group`, each focal
        level has its own rows, with ``focal_mean``, ``focal_variance`` and ``role``:
        "both" for a shared item, and else "reference" or "focal".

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
    check_choice("omnibus", omnibus, (True, False))
    settings = Settings(model, equal_variance, quadrature_points, progress)
    checked = read_test(data, options)
    settings.check_items(checked)
    grouped = bool(checked.book.roles.groups)
    if anchor is not None and not grouped:
        raise DIFError("anchor names the items that groups share: give group= too.")
    if omnibus and not grouped:
        raise DIFError("omnibus fits all groups in one model: give group= too.")
    if omnibus and versus == "rest":
        raise DIFError('omnibus=True fits each group on its own. Drop versus="rest".')
    width = max(2, *(len(scores) for scores in checked.book.scores))
    names = ["a", *(f"b{k}" for k in range(1, width)), *"c" * ("3pl" in settings.names)]
    floats = [
        *names,
        *(f"{name}_std_error" for name in names),
        *(f"score{k}" for k in range(width)),
        *(("focal_mean", "focal_variance") if grouped else ()),
    ]
    blocks: list[Block] = []
    with tracking("Fitting", "model", progress) as bar:
        bar.expect(len(checked.analyses(pooled=omnibus)))
        for sample in checked.samples(pooled=omnibus):
            fitting = Fitting(sample, settings, bar, merge=False)
            for focal in range(1, max(sample.n_groups, 2)):
                blocks.append(_block(fitting, focal, floats))
            bar.advance(1)
    leading = (*COMPARISON, "role") if grouped else ("item",)
    return tidy(blocks, [*leading, "n", *floats, "model", "note"])


def _block(fitting: Fitting, focal: int, floats: list[str]) -> Block:
    rows, sample = list(_rows(fitting, focal)), fitting.sample
    values: dict[str, Any] = {
        name: [row.get(name, np.nan) for row in rows]
        for name in ("role", "n", "model", "note", *floats)
    }
    values["item"] = Pick(sample.book.items, fitting.items[[r["item"] for r in rows]])
    values["focal"] = Pick(sample.comparison.levels[focal : focal + 1])
    return sample_block(sample, len(rows), values)


def _rows(fitting: Fitting, focal: int) -> Iterator[dict[str, Any]]:
    obstacle, counts = fitting.obstacle(), fitting.calibration.counts
    setup = fitting.calibration.setup
    if not (obstacle or setup.answered[0].any()):
        obstacle = "Nobody in the reference group has a response, so there is no scale."
    shared: dict[str, Any] = {}
    if not obstacle:
        point = fitting.base.point
        mean, variance = mean_and_variance(point.values[focal, -2:])
        if setup.answered[focal].any():
            shared = {"focal_mean": mean, "focal_variance": variance}
        doubts = [
            "" if fitting.base.converged else NOT_CONVERGED,
            spread_note(mean, variance)[0],
            *fitting.doubts(point.steep_anchors),
        ]
    for item, anchored in enumerate(fitting.anchor):
        roles = {0: "both"} if anchored else dict(zip((0, focal), ROLES, strict=True))
        for group, role in roles.items():
            own = counts[:, item].sum(axis=0) if anchored else counts[group, item]
            row = {"item": item, "role": role, "n": np.rint(own.sum()), **shared}
            row["model"] = setup.layout.models[item].name
            if not own.any():
                row["note"] = "Nobody here answered this item."
            elif np.count_nonzero(own) == 1:
                row["note"] = "The item is constant: everyone here has the same score."
            elif obstacle:
                row["note"] = obstacle
            else:
                found, sentences = _fitted(fitting, item, group, own)
                row.update(found, note=" ".join(filter(None, sentences + doubts)))
            yield row


def _fitted(
    fitting: Fitting, item: int, group: int, counts: Floats
) -> tuple[dict[str, float], list[str]]:
    """The parameters of the categories that have people, and their notes."""
    point, calibration = fitting.base.point, fitting.calibration
    used, layout = np.flatnonzero(counts), calibration.setup.layout
    model, cuts = layout.models[item], calibration.categories.lookup[item, used]
    own = layout.places(item)[[0, *cuts[1:], *[-1] * model.n_guessing]]
    places = point.model.place[group, own]
    part = fitting.covariance[np.ix_(places, places)]
    estimate = item_estimate(model, point.values[group, own], places, part)
    names = ["a", *(f"b{k}" for k in range(1, len(used))), "c"]
    found = dict(zip(names, estimate.values, strict=False))
    found |= zip((f"{name}_std_error" for name in names), estimate.errors, strict=False)
    scores = fitting.sample.scores[fitting.items[item], used]
    found |= {f"score{k}": score for k, score in enumerate(scores)}
    slope = estimate.values[0], estimate.errors[0]
    sentences = list(fitting.slope_notes(item, {0: slope}))
    if not estimate.determined:
        sentences.append(UNDETERMINED)
    unused = (counts == 0) & calibration.counts[:, item].any(axis=0)
    if not model.cumulative and (np.diff(cuts) > 1).any():
        return {}, [
            f"This group never uses category {fitting.scores(item, unused)}, so its "
            "steps have no finite estimate. Merge it with a neighbor."
        ]
    if unused.any():
        sentences.append(
            f"This group never uses category {fitting.scores(item, unused)}, so it "
            "has no threshold here."
        )
    return found, sentences
