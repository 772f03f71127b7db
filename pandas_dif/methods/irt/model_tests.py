"""What the DIF tests that rest on an item response model have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Bools, Ints, ratio
from pandas_dif._errors import DIFError, check_number
from pandas_dif._progress import Progress, tracking
from pandas_dif.driver.method import Findings, Method
from pandas_dif.driver.run import run
from pandas_dif.driver.screening import screen
from pandas_dif.inputs.call.options import Needs, Options
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.irt.item_tests import ItemTest
from pandas_dif.methods.irt.fitted_curves import FittedItem, fitted_curves
from pandas_dif.methods.irt.fitting import ONLY_ANCHOR, Fitting, Settings
from pandas_dif.methods.irt.item_rows import (
    FOCAL_ABILITY,
    numbers,
    parameter_columns,
    verdict,
)
from pandas_dif.results import classes
from pandas_dif.stats.curves import Curves
from pandas_dif.stats.impact import IMPACT_COLUMNS


@dataclass(frozen=True, eq=False)
class ModelTest(Settings, Method):
    """Its findings hold ``score_range``, NaN for an item that gets no class."""

    measure = "minus_impact"
    enough_people = 200

    cuts: tuple[float, float] = (0.05, 0.10)

    def __post_init__(self) -> None:
        super().__post_init__()
        classes.check_cuts(self.cuts)

    @property
    def needs(self) -> Needs:
        return Needs(score="none", persons=True)

    def run(self, data: pd.DataFrame, options: Options) -> pd.DataFrame:
        with self.tracking():
            return run(data, options, self)

    def tracking(self) -> AbstractContextManager[Progress]:
        return tracking(self.name, "item", self.progress)

    def check(self, data: Data) -> None:
        self.check_items(data)
        self.expect(data)

    def expect(self, data: Data) -> None:
        analyses = data.analyses(pooled=self.pooled)
        with self.tracking() as progress:
            progress.expect(sum(len(one.studied) for one in analyses))

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        size = ratio(np.abs(findings["estimate"]), findings["score_range"])
        return classes.by_size(size, self.cuts, significant)


@dataclass(frozen=True, eq=False)
class ItemByItem(ModelTest):
    """A test that gives each item its own parameters in each group."""

    #: Whether to merge the categories that a group lacks.
    merge: ClassVar[bool]
    fit_columns: ClassVar[tuple[str, ...]] = ()

    n_thresholds: int = 6

    def __post_init__(self) -> None:
        super().__post_init__()
        most = _limits.CATEGORIES
        check_number(
            "n_thresholds", self.n_thresholds, at_least=0, below=most, whole=True
        )

    @property
    def columns(self) -> tuple[str, ...]:
        parameters = parameter_columns(int(self.n_thresholds), "3pl" in self.names)
        return (*IMPACT_COLUMNS, *self.fit_columns, *FOCAL_ABILITY, *parameters)

    @abstractmethod
    def test(self, fitting: Fitting, item: int) -> ItemTest:
        """Test an item, by its place in the model."""

    def analyze(self, sample: Sample) -> Findings:
        with self.tracking() as progress:
            fitting = Fitting(sample, self, progress, self.merge)
            tests = list(self._tests(fitting))
        counts = fitting.calibration.counts[:, fitting.studied]
        screening = screen(counts.swapaxes(0, 1)[:, None])
        shared = ("estimate", "std_error", "statistic", "df", "p_value", "score_range")
        values = {n: np.full(len(tests), np.nan) for n in (*shared, *self.columns)}
        n_matched = np.zeros(len(tests))
        for row, (item, test) in enumerate(tests):
            if isinstance(test, str):
                sentences = [test] * bool(screening.usable[row])
            else:
                n_matched[row] = screening.n[row].sum()
                for name, value in numbers(fitting, item, test).items():
                    if name in values:
                        values[name][row] = value
                sentences, sound = verdict(fitting, item, test, int(self.n_thresholds))
                values["score_range"][row] *= 1 if sound else np.nan
            for sentence in sentences:
                screening.notes.add_at(row, sentence)
        unsized = {"measure": None} if sample.n_groups > 2 else {}
        return Findings(screening.n, n_matched, screening.notes, values | unsized)

    def curves(self, sample: Sample) -> Curves:
        if self.pooled:
            raise DIFError("Curves are of two groups: drop omnibus=True.")
        found: list[FittedItem | None] = []
        with self.tracking() as progress:
            fitting = Fitting(sample, self, progress, self.merge)
            people = fitting.calibration.counts.sum(axis=2)
            lookup = fitting.calibration.categories.lookup
            for item, test in self._tests(fitting):
                curves = not isinstance(test, str) and test.converged and test.curves
                found.append(
                    FittedItem(curves, people[:, item], lookup[item])
                    if curves
                    else None
                )
        return fitted_curves(found, sample.scores.shape[1], sample.options.alpha)

    def _tests(self, fitting: Fitting) -> Iterator[tuple[int, ItemTest | str]]:
        """Each studied item's place in the model, and its test or why it has none."""
        fitting.progress.expect(len(fitting.studied))
        obstacle, setup = fitting.obstacle(), fitting.calibration.setup
        for item in fitting.studied.tolist():
            others = fitting.anchor & (np.arange(len(fitting.items)) != item)
            if obstacle or not setup.links[item]:
                yield item, obstacle
            elif setup.adrift(others).any():
                yield item, ONLY_ANCHOR
            else:
                yield item, self.test(fitting, item)
            fitting.progress.advance(1)
