"""The shared driver: ``by``, groups, purification and adjustment for every method."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints
from pandas_dif._errors import DIFError
from pandas_dif._progress import tracking
from pandas_dif.driver.checks import ONLY_CAUTIONS
from pandas_dif.driver.decision import check_p_adjust, decide
from pandas_dif.driver.doubts import Problems, examine
from pandas_dif.driver.method import Method
from pandas_dif.driver.purification import Purified, purify
from pandas_dif.driver.result_rows import sample_block
from pandas_dif.driver.screening import UNMATCHED
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.classes import favored, signed
from pandas_dif.results.frame import Block, Pick, tidy
from pandas_dif.results.glossary.shared import LEADING, PURIFIED, TRAILING
from pandas_dif.stats.tails import normal_quantile


def run(frame: Any, options: Options, method: Method) -> pd.DataFrame:
    """Read a frame and give one method's result."""
    data, blocks, problems = prepare(frame, options, method), [], Problems()
    samples = data.samples(pooled=method.pooled, narrow=not method.names_items)
    # One bar for all of a survey's comparisons and rounds.
    surveyed = getattr(method, "survey", None)
    with tracking(method.name, "replicate") if surveyed else nullcontext():
        for sample in samples:
            outcome = conclude(method, sample, skip=ONLY_CAUTIONS)
            problems.add(outcome.doubts)
            blocks.append(result_block(method, outcome))
    result = tidy(blocks, result_columns([method], options))
    problems.voice()
    return result


def prepare(frame: Any, options: Options, method: Method) -> Data:
    """Read a frame for a method, and let the method check it."""
    check_options(method, options)
    data = read(frame, options, method.needs)
    method.check(data)
    return data


def check_options(method: Method, options: Options) -> None:
    check_p_adjust(options.p_adjust)
    if method.pooled and options.versus == "rest":
        raise DIFError(
            'An omnibus test takes all groups at once, and versus="rest" takes them in '
            "turn. Drop one."
        )
    if options.purify == "ets" and not method.classed:
        raise DIFError(
            f'purify="ets" removes class C items, and {method.name} gives no classes. '
            'Use purify="significant".'
        )


def conclude(method: Method, sample: Sample, skip: Set[str] = frozenset()) -> Purified:
    """A method's last word on a sample, purified if asked for, with its doubts."""
    sample = method.grouped(sample)
    if sample.options.purify:
        outcome = purify(method, sample)
    else:
        outcome = Purified(decide(method, method.focus(sample)), 0)
    last = outcome.decision
    checks = set(method.checks) - skip
    doubts = examine(last.sample, sample.anchor, checks, method.enough_people)
    if any(d.check == "overlap" and d.status == "problem" for d in doubts):
        last.findings.notes.discard(UNMATCHED)
    return replace(outcome, doubts=doubts)


def conclusions(
    data: Data, studied: Mapping[Method, Ints], problems: Problems | None = None
) -> Iterator[tuple[Method, Purified]]:
    """Run several methods, each on its own items, sample by sample.

    Problems are added to ``problems``, or else given as a warning at the end.
    """
    found = problems or Problems()
    studied = {method: items for method, items in studied.items() if len(items)}
    for method, items in studied.items():
        check_options(method, data.options)
        method.check(replace(data, studied=items))
    for pooled in {method.pooled for method in studied}:
        for sample in data.samples(pooled=pooled):
            for method, suited in studied.items():
                items = suited[np.isin(suited, sample.studied)]
                if len(items) and method.pooled == pooled:
                    outcome = conclude(method, replace(sample, studied=items))
                    found.add(outcome.doubts)
                    yield method, outcome
    if problems is None:
        found.voice()


def result_columns(methods: Iterable[Method], options: Options) -> list[str]:
    own = dict.fromkeys(column for method in methods for column in method.columns)
    return [*LEADING, *own, *(PURIFIED if options.purify else ()), *TRAILING]


def result_block(method: Method, outcome: Purified) -> Block:
    decision = outcome.decision
    sample, findings = decision.sample, decision.findings
    estimate = findings["estimate"]
    reach = normal_quantile(1 - sample.options.alpha / 2) * findings["std_error"]
    values = {
        "conf_low": estimate - reach,
        "conf_high": estimate + reach,
        "measure": method.measure,
        **findings.values,
        "method": method.name,
        "n_reference": np.rint(findings.n[:, 0]),
        "n_focal": np.rint(findings.n[:, 1:].sum(axis=1)),
        "n_matched": np.rint(findings.n_matched),
        "p_adjusted": decision.p_adjusted,
        "significant": decision.significant,
        "category": signed(decision.severity, estimate),
        "favors": favored(estimate),
        "in_anchor": sample.anchor[sample.studied],
        "rounds": outcome.rounds,
        "note": findings.notes.texts(),
    }
    if findings.labels is not None:
        rows = Pick(findings.labels, np.arange(len(estimate)))
        values.update(item=rows, in_anchor=False)
    if method.pooled:
        values["focal"] = Pick([", ".join(map(str, sample.comparison.levels[1:]))])
    return sample_block(sample, len(estimate), values)


def only_sample(data: Data, call: str) -> Sample:
    """The sample of a call that is about one item and one comparison."""
    if len(data.studied) > 1:
        raise DIFError(
            f"{call} takes one item, not {len(data.studied)}. Name it in item= (in "
            "long data, studied=), and give the test's items as anchor=."
        )
    first, *others = data.samples()
    if others:
        raise DIFError(
            f"{call} takes one comparison, not {len(others) + 1}. Name one group "
            "column and one focal= level, and filter the frame in place of by=."
        )
    return first
