"""Running a report's methods, and gathering what each comparison shows."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_dif._arrays import Ints
from pandas_dif._progress import Progress
from pandas_dif.driver import run as driver
from pandas_dif.driver.doubts import Problems
from pandas_dif.driver.method import Method
from pandas_dif.driver.purification import Purified
from pandas_dif.driver.result_rows import sample_block
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.bayes.empirical_bayes import empirical_bayes
from pandas_dif.report.contents import Analysis, Doubt, Section
from pandas_dif.report.sentences import named
from pandas_dif.results.classes import UNCLASSED
from pandas_dif.results.frame import Block, tidy
from pandas_dif.results.glossary.shared import LEADING, TRAILING
from pandas_dif.review.compare import readings, suited
from pandas_dif.review.curves import weighted
from pandas_dif.review.pictures.items import pictures
from pandas_dif.review.pictures.naming import sides_of
from pandas_dif.review.pictures.scales import cuts_of, with_bands
from pandas_dif.review.reporting.effect import effect
from pandas_dif.review.reporting.facts import facts
from pandas_dif.review.reporting.methods import Choice

if TYPE_CHECKING:
    from pandas_dif.plots.rows import Panel

#: The most comparisons whose doubts of one kind are each spelled out.
_SPELLED_OUT = 3


@dataclass
class Gathered:
    choice: Choice
    favors: str
    progress: Progress
    #: The reading of the data behind each method that had items to test.
    data: dict[Method, Data] = field(default_factory=dict)
    sections: dict[Any, Section] = field(default_factory=dict)
    _blocks: dict[Method, list[Block]] = field(default_factory=dict)
    _shrunk: list[pd.DataFrame] = field(default_factory=list)
    #: By whether it is a problem and by check, each comparison's message.
    _doubts: dict[tuple[bool, str], dict[str, str]] = field(default_factory=dict)

    def run(self, frame: pd.DataFrame, options: Options) -> None:
        problems, default = Problems(), self.choice.default
        for needs, sharing in readings(self.choice.methods, options):
            data = read(frame, options, needs)
            studied = {m: suited(m, data) if default else data.studied for m in sharing}
            self.data |= {m: data for m, items in studied.items() if len(items)}
            self.progress.expect(len(data.analyses()) * len(sharing))
            for method, outcome in driver.conclusions(data, studied, problems):
                self._add(method, outcome, studied[method])
                self.progress.advance(1)
        problems.voice()

    def result(self, options: Options) -> pd.DataFrame:
        """Each method's rows in turn, as in ``compare``, then empirical Bayes."""
        shown = [m for m in self.choice.methods if m in self._blocks]
        blocks = [block for method in shown for block in self._blocks[method]]
        frames = [tidy(blocks, driver.result_columns(shown, options))] if shown else []
        result = pd.concat([*frames, *self._shrunk], ignore_index=True)
        return result[[*result.columns.drop(list(TRAILING)), *TRAILING]]

    def doubts(self) -> list[Doubt]:
        found = []
        for problem, check in sorted(self._doubts, key=lambda key: not key[0]):
            some = list(self._doubts[problem, check].items())
            more = ""
            if len(some) > _SPELLED_OUT:
                others = named([place for place, _ in some[1:]], most=12)
                some, more = some[:1], f" The same doubt holds for {others}."
            found += [Doubt.of(problem, said, place, more) for place, said in some]
        return found

    def _add(self, method: Method, outcome: Purified, asked: Ints) -> None:
        sample, data = outcome.decision.sample, self.data[method]
        start = data.anchor & sample.given & ~sample.people.coverage.one_group
        key = sample.cell, sample.comparison.column, sample.comparison.levels
        if key not in self.sections:
            weighed = weighted(sample, method)
            known = facts(weighed, start, data.relevant)
            total = effect(data, weighed, start, known, self.choice.model)
            self.sections[key] = Section(sides_of(sample, self.favors), known, total)
        section = self.sections[key]
        for doubt in outcome.doubts:
            if doubt.status != "ok":
                said = self._doubts.setdefault(
                    (doubt.status == "problem", doubt.check), {}
                )
                said.setdefault(section.sides.title, doubt.message)
        block = driver.result_block(method, outcome)
        frames = [tidy([block], driver.result_columns([method], sample.options))]
        if method is self.choice.source:
            by = [column.name for column in sample.book.roles.by]
            own = {"by": by, "alpha": sample.options.alpha, **(self.choice.bayes or {})}
            self._shrunk.append(empirical_bayes(frames[0], **own))
            frames.append(self._shrunk[-1])
        if method is self.choice.source and self.choice.hidden:
            frames = frames[1:]
        else:
            self._blocks.setdefault(method, []).append(block)
        left = [sample.book.items[x] for x in np.flatnonzero(start & ~sample.anchor)]
        assumed = np.setdiff1d(asked[(start & sample.anchor)[asked]], sample.studied)
        for frame in frames:
            found = _analysis(section, method, sample, frame, assumed)
            section.analyses.append(
                replace(found, taken_out=left) if data.options.purify else found
            )


def _assumed_fair(method: Method, sample: Sample, items: Ints) -> pd.DataFrame:
    """Rows for the anchor items that a method gives none."""
    people = np.rint(sample.people.counts[items].sum(axis=2))
    values = {
        "method": method.name,
        "measure": method.measure,
        "n_reference": people[:, 0],
        "n_focal": people[:, 1],
        "n_matched": 0,
        "significant": False,
        "category": UNCLASSED,
        "favors": None,
        "note": "In the anchor, and so taken to be fair and not tested.",
    }
    block = sample_block(replace(sample, studied=items), len(items), values)
    return tidy([block], [*LEADING, *TRAILING])


def _flagged(panel: Panel) -> dict[Any, int]:
    """The flagged items and their severities, the worst first."""
    size, severity = np.nan_to_num(np.abs(panel["estimate"])), panel.severities
    order = np.lexsort((panel["p_adjusted"], -size, -severity))
    order = order[panel.flagged[order]]
    items = panel.frame["item"].iloc[order]
    return dict(zip(items, severity[order].tolist(), strict=True))


def _analysis(
    section: Section, method: Method, sample: Sample, frame: pd.DataFrame, assumed: Ints
) -> Analysis:
    from pandas_dif.plots.rows import Panel

    if len(assumed):
        frames = [frame] * bool(len(frame)) + [_assumed_fair(method, sample, assumed)]
        frame = pd.concat(frames, ignore_index=True)
    items, labels = sample.book.items, frame["item"].tolist()
    places = {items[item]: place for place, item in enumerate(sample.studied)}
    places = {} if getattr(method, "bundles", None) else places
    spans = np.append(np.ptp(sample.scores[sample.studied], axis=1), np.nan)
    spans = spans[[places.get(label, -1) for label in labels]]
    frame = with_bands(frame, cuts_of(method), spans)
    flagged = _flagged(panel := Panel(frame, section.sides, sample.options.alpha))
    wanted = [
        label
        for label, severity in flagged.items()
        if label in places
        and all(severity > one.flagged.get(label, -2) for one in section.analyses)
    ]
    at, favors = [places[label] for label in wanted], section.sides.favors
    found = (
        pictures(sample, method, at, None, in_report=True, favors=favors) if at else ()
    )
    return Analysis(
        panel=panel,
        flagged=flagged,
        pictures=dict(zip(wanted, found, strict=True)),
        assumed_fair=len(assumed),
        latent=method.needs.score == "none",
    )
