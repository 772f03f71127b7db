"""Checked data, and the sample of each comparison in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from pandas_dif._arrays import Bools, Ints
from pandas_dif._errors import listing, shown, warn
from pandas_dif.inputs.call.options import Options
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.reading.by_cells import Analysis, Cells, analyses
from pandas_dif.inputs.reading.codebook import Encoded
from pandas_dif.inputs.reading.left_out import count_people
from pandas_dif.inputs.samples.codes import Cell, Codebook
from pandas_dif.inputs.samples.comparisons import Comparison
from pandas_dif.inputs.samples.missing_responses import Settled, settle_gaps
from pandas_dif.inputs.samples.rows import Parts
from pandas_dif.inputs.samples.sample import Sample


@dataclass(frozen=True)
class Data:
    """A frame, read once and checked."""

    book: Codebook
    options: Options
    frames: Parts[pd.DataFrame]
    encoded: Parts[Encoded]
    studied: Ints
    anchor: Bools
    cells: Cells

    @property
    def relevant(self) -> Bools:
        """The items that are studied or in the anchor."""
        relevant = self.anchor.copy()
        relevant[self.studied] = True
        return relevant

    def analyses(self, *, pooled: bool = False) -> list[Analysis]:
        """Each comparison in each ``by`` cell."""
        return analyses(self.book, self.options, self.cells, pooled=pooled)

    def samples(self, *, pooled: bool = False) -> Iterator[Sample]:
        """The people of each analysis. Warnings come once, at the end."""
        planned, encoded = self.analyses(pooled=pooled), self.encoded
        if len(planned) > 1 or self.options.purify:
            encoded = encoded.kept()
        dropped, added, gaps = [], 0, 0.0
        for analysis in planned:
            cell, comparison = self.cells.labels[analysis.cell], analysis.comparison
            settled = self._settled(encoded, analysis.cell, comparison)
            if settled.dropped:
                place = _place(cell, comparison) if len(planned) > 1 else ""
                dropped.append(count_people(settled.dropped) + place)
            added, gaps = added + settled.added, max(gaps, settled.anchor_gaps)
            yield Sample(
                self.book,
                self.options,
                self.frames,
                cell,
                comparison,
                settled.parts,
                settled.scores,
                settled.given,
                analysis.studied,
                self.anchor,
            )
        _warn_of_gaps(self.book.roles, dropped, added, gaps)

    def _settled(
        self, encoded: Parts[Encoded], cell: int, comparison: Comparison
    ) -> Settled:
        roles, column, lookup = self.book.roles, comparison.column, comparison.lookup
        parts = encoded.map(lambda part: part.select(cell, column, lookup))
        everyone = None
        if not (
            roles.by or roles.weights or len(roles.groups) > 1 or -1 in lookup[:-1]
        ):
            everyone = parts.reduce(lambda rows: rows.n_people) if roles.totals else 0
        return settle_gaps(
            parts, self.book, self.options.missing, self.relevant, self.anchor, everyone
        )


def _place(cell: Cell, comparison: Comparison) -> str:
    levels = f"{shown(comparison.name)}: {listing(comparison.levels)}"
    return f" ({listing(cell)}; {levels})" if cell else f" ({levels})"


def _warn_of_gaps(roles: Roles, dropped: list[str], added: int, gaps: float) -> None:
    if dropped:
        more = f", and some in {len(dropped) - 5} more" if len(dropped) > 5 else ""
        warn(
            f'Left out by missing="drop": {", ".join(dropped[:5])}{more}, '
            "with a missing response."
        )
    if added:
        warn(
            f'missing="wrong" gave the lowest score to {added:,} responses that have '
            "no row. If those items were not given, keep the default."
        )
    if roles.totals and not roles.within and gaps > 0.1 + 1e-12:
        warn(
            f"{gaps:.0%} of the responses in the total are missing, and count as the "
            "lowest score there. If people took different items, give the booklet or "
            "form as within=, or an ability estimate as match=."
        )
