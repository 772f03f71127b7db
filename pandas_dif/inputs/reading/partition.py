"""Reading one partition of the data. A pandas frame is a single partition.

Codes are still the partition's own here, and nothing is said to the user: what
all partitions found is added up first, in ``codebook``.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_dif import _limits
from pandas_dif._arrays import Floats, pick
from pandas_dif._errors import DIFError, listing, shown
from pandas_dif.inputs.call.columns import Column
from pandas_dif.inputs.call.roles import Roles
from pandas_dif.inputs.reading.checks.stray_rows import summary_rows
from pandas_dif.inputs.reading.checks.suspicion import Suspicion
from pandas_dif.inputs.reading.item_scores import as_scores, read_scores
from pandas_dif.inputs.reading.left_out import (
    LeftOut,
    check_whole_persons,
    find_lacks,
    sift,
)
from pandas_dif.inputs.reading.levels import Coded, Seen, merged_in_terms, read_labels
from pandas_dif.inputs.reading.persons import person_at, read_persons
from pandas_dif.inputs.samples.responses import Long, Responses, Wide, count_categories
from pandas_dif.inputs.samples.rows import Rows
from pandas_dif.inputs.values.numbers import as_numbers
from pandas_dif.inputs.values.ordered_categories import Ladder, read_ladder
from pandas_dif.stats.binning import grid_values, union


@dataclass(frozen=True)
class Facts:
    """What partitions hold. Its size does not grow with their rows, and it adds up."""

    rows: int
    #: The labels of each group column (by its place), "by", "within" and "item".
    seen: dict[int | str, Seen]
    #: Each item's scores and rows with a response, by a column's place or an id.
    scores: dict[Any, set[float]]
    answered: Counter[Hashable]
    #: The values of ``match``, if they are all whole or half numbers.
    match_values: Floats | None
    #: The few lowest and highest values, rising, of ``match`` and continuous groups.
    ends: dict[str, list[float]]
    left_out: LeftOut
    #: Each ordered categorical that holds scores, with its labels.
    ladders: list[tuple[Hashable, Ladder]]
    suspicions: list[Suspicion]

    def __add__(self, other: Facts) -> Facts:
        return Facts(
            self.rows + other.rows,
            {role: seen + other.seen[role] for role, seen in self.seen.items()},
            {
                item: self.scores.get(item, set()) | other.scores.get(item, set())
                for item in self.scores | other.scores
            },
            self.answered + other.answered,
            union(self.match_values, other.match_values),
            {k: _ends(np.array(x + other.ends[k])) for k, x in self.ends.items()},
            self.left_out + other.left_out,
            list(dict.fromkeys(self.ladders + other.ladders)),
            list(dict.fromkeys(self.suspicions + other.suspicions)),
        )


@dataclass(frozen=True)
class Partition:
    """The rows that can be analyzed, in the partition's own codes."""

    rows: Rows
    labels: dict[int | str, Coded]
    #: For each of the partition's items, the score of each code.
    scores: list[Floats]
    #: Names the person in a row of the frame, for errors.
    person_at: Callable[[int], str]
    facts: Facts


def read_partition(frame: pd.DataFrame, roles: Roles) -> Partition:
    """Read every column that has a role, once."""
    labels = {
        role: read_labels(columns, frame, limit)
        for role, (columns, limit) in roles.labeled.items()
    }
    weights = _read_weights(frame, roles.weights)
    match = None if roles.match is None else _numbers(frame, roles.match)
    numbers = {column.argument: _numbers(frame, column) for column in roles.numbers}
    person, noticed = None, list[Suspicion]()
    if roles.persons:
        person, noticed = read_persons(roles.persons, frame, labels["item"].codes)
    name_at = partial(person_at, roles.persons, frame)

    lacks = find_lacks(frame, roles, labels, person, {"match": match, **numbers})
    if person is not None and roles.whole_persons:
        check_whole_persons(lacks, person, name_at, labels.get("by"))
    kept, left_out = sift(frame, roles, lacks, weights, person)
    if kept is not None:
        labels = {k: replace(v, codes=v.codes[kept]) for k, v in labels.items()}
        weights, match = pick(weights, kept), pick(match, kept)
        person = pick(person, kept)
        numbers = {name: values[kept] for name, values in numbers.items()}
    if match is not None:
        _check_size(match, roles.match)

    scored = read_scores(
        [roles.response] if roles.response else roles.items, frame, kept
    )
    scores, used, answered = scored.scores, scored.scores, scored.answered
    responses: Responses = Wide(scored.codes, min(answered) < scored.codes.shape[1])
    if ids := labels.get("item"):
        responses = Long(ids.codes, scored.codes[0], len(ids.cells), person)
        counts = count_categories(responses, len(ids.cells), len(scores[0]), None)
        scores, used = scores * len(counts), [scores[0][row > 0] for row in counts]
        answered = counts.sum(axis=1).astype(int).tolist()
    else:
        noticed += summary_rows(scored.codes, scores, frame, kept)
    keys: Sequence[Hashable] = ids.cells if ids else range(len(used))
    terms = [*roles.carried, *(column for column in roles.others if column.compute)]
    noticed += merged_in_terms(frame, terms)
    match_values = None if match is None else grid_values(match)
    amounts: dict[str, NDArray[Any]] = {}
    if match is not None:
        amounts[str(roles.match)] = match if match_values is None else match_values
    for place, column in enumerate(roles.groups if roles.continuous else ()):
        amounts[str(column)] = numbers[f"group[{place}]"][labels[place].codes >= 0]
    facts = Facts(
        rows=len(responses),
        seen={role: coded.seen(weights) for role, coded in labels.items()},
        scores={k: set(v.tolist()) for k, v in zip(keys, used, strict=True)},
        answered=Counter(dict(zip(keys, answered, strict=True))),
        match_values=match_values,
        ends={column: _ends(values) for column, values in amounts.items()},
        left_out=left_out,
        ladders=scored.ladders + _match_ladder(frame, roles.match),
        suspicions=noticed,
    )
    everyone = np.broadcast_to(np.int8(0), len(responses))
    rows = Rows(responses, everyone, weights, match, None, numbers, kept)
    return Partition(rows, labels, scores, name_at, facts)


def _ends(values: NDArray[Any], most: int = 8) -> list[float]:
    some = np.unique(values[:: len(values) // 4096 + 1])
    if len(some) > 2 * most:
        some = values[(values <= some[most]) | (values >= some[-most])]
    else:
        some = pd.unique(values)
    distinct: list[float] = np.unique(some).astype(float).tolist()
    return distinct[:most] + distinct[most:][-most:]


def _match_ladder(
    frame: pd.DataFrame, match: Column | None
) -> list[tuple[Hashable, Ladder]]:
    ladder = match and not match.compute and read_ladder(match.read(frame), match)
    return [(match.name, ladder)] if match and ladder else []


def _numbers(frame: pd.DataFrame, column: Column) -> NDArray[Any]:
    """Only ``match`` may stay in integers, whose values can be their own strata."""
    if column.argument == "match":
        return as_scores(column.read(frame), column)
    return as_numbers(column.read(frame), column).astype(float, copy=False)


def _read_weights(frame: pd.DataFrame, column: Column | None) -> Floats | None:
    if column is None:
        return None
    weights = _numbers(frame, column)
    odd = (weights < 0) | (weights > _limits.PEOPLE) | (weights > np.floor(weights))
    if odd.any():
        raise DIFError(
            f"The {column} must hold counts, which are whole numbers and not "
            f"negative, but it holds {listing(np.unique(weights[odd]), most=5)}. "
            "For sampling weights, use survey=pandas_dif.Survey(weight=...)."
        )
    return weights


def _check_size(match: NDArray[Any], column: Column | None) -> None:
    ends = (float(match.min(initial=0)), float(match.max(initial=0)))
    extreme = max(ends, key=abs)
    if abs(extreme) > _limits.SCORE:
        raise DIFError(
            f"The {column} holds {shown(extreme)}, beyond the limit of "
            f"±{_limits.SCORE:g} for a score. Is it an id or a missing code? "
            "Blank it, or rescale the column."
        )
