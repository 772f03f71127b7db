"""Running every check on the whole of the data."""

from __future__ import annotations

from pandas_dif.inputs.reading.checks.non_items import non_items, totals
from pandas_dif.inputs.reading.checks.odd_levels import odd_columns, odd_groups
from pandas_dif.inputs.reading.checks.odd_scores import odd_amounts, odd_item_scores
from pandas_dif.inputs.reading.checks.rating_scales import doubtful_ladders
from pandas_dif.inputs.reading.checks.suspicion import voice
from pandas_dif.inputs.reading.data import Data
from pandas_dif.inputs.reading.partition import Facts


def vet(data: Data, facts: Facts) -> None:
    """Voice what single partitions noticed, and what shows once they are added up."""
    voice(
        [
            *facts.suspicions,
            *doubtful_ladders([] if data.book.roles.unordered else facts.ladders),
            *odd_columns(data),
            *odd_groups(data, facts),
            *totals(data),
            *non_items(data),
            *odd_item_scores(data),
            *odd_amounts(data, facts.ends),
        ]
    )
