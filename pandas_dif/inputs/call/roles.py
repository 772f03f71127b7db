"""Which column plays which part. Only the frame's column labels are needed."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError
from pandas_dif.inputs.call import formula as formulas
from pandas_dif.inputs.call.columns import Column, Names, as_list
from pandas_dif.inputs.call.conflicts import check_roles
from pandas_dif.inputs.call.masks import is_mask, picked
from pandas_dif.inputs.call.options import Label, Labels, Needs, Options, Selector
from pandas_dif.inputs.values.numbers import as_numbers


@dataclass(frozen=True)
class Roles:
    """The columns of one call."""

    #: Wide: the studied items, then the other anchor items. Long: the item ids.
    items: list[Column] = field(default_factory=list)
    #: Wide: how many of ``items`` are studied, and the places of the anchor.
    n_studied: int = 0
    anchor: list[int] = field(default_factory=list)
    #: Whether a dot, slice or regex chose items, so that the user did not see them.
    swept: bool = False
    response: Column | None = None
    #: The columns that together identify a person in long data.
    persons: list[Column] = field(default_factory=list)
    groups: list[Column] = field(default_factory=list)
    match: Column | None = None
    within: list[Column] = field(default_factory=list)
    by: list[Column] = field(default_factory=list)
    weights: Column | None = None
    numbers: list[Column] = field(default_factory=list)
    carried: list[Column] = field(default_factory=list)
    #: For a model: the code of the matching term if it is not a plain column,
    #: and the formula's further terms, each a product of factors.
    match_term: str | None = None
    terms: list[tuple[str, ...]] = field(default_factory=list)
    #: The covariates that are plain columns. The others are among ``terms``.
    covariates: list[Column] = field(default_factory=list)
    #: Whether people are matched on a total that is computed here.
    totals: bool = False
    #: Whether a person's rows in long data stand or fall together.
    whole_persons: bool = False
    #: Whether ``match`` must be the same in all of a person's rows.
    one_match: bool = False
    #: Whether the responses may be labels in no order.
    unordered: bool = False
    #: Whether the groups are amounts. Each then has one level, and its values are
    #: among ``numbers``, as ``group[0]``, ``group[1]`` and so on.
    continuous: bool = False

    @property
    def person(self) -> Column | None:
        """The last column of the person's id, if people are identified."""
        return self.persons[-1] if self.persons else None

    @property
    def others(self) -> list[Column]:
        """Every column that is not an item."""
        single = [self.response, *self.persons, self.match, self.weights]
        several = [*self.groups, *self.within, *self.by, *self.numbers, *self.carried]
        return [column for column in single if column] + several

    @property
    def labeled(self) -> dict[int | str, tuple[list[Column], int]]:
        """The columns of each role that has levels, with the limit on their number.

        A group column is known by its place.
        """
        roles: dict[int | str, tuple[list[Column], int]] = {
            place: ([column], _limits.GROUPS)
            for place, column in enumerate(self.groups)
        }
        roles["by"] = self.by, _limits.BY_CELLS
        roles["within"] = self.within, _limits.WITHIN_CELLS
        roles["item"] = self.items if self.response else [], _limits.ITEMS
        return {role: pair for role, pair in roles.items() if pair[0]}

    @property
    def sources(self) -> list[Label]:
        """The columns of the frame that are read."""
        columns = self.items + self.others
        return list(dict.fromkeys(s for column in columns for s in column.sources))


def assign(names: Names, options: Options, needs: Needs) -> Roles:
    """Find every column that a call names, and refuse calls that make no sense."""
    formula = None if options.formula is None else formulas.parse(options.formula)
    response, match, weights = options.response, options.match, options.freq_weights
    replicates = names.columns("replicates", needs.replicates)
    roles = Roles(
        response=None if response is None else names.column("response", response),
        persons=names.labelling("person", options.person),
        groups=names.labelling("group", options.group),
        match=None if match is None else names.values("match", match),
        within=names.labelling("within", options.within),
        by=names.labelling("by", options.by),
        weights=None if weights is None else names.values("freq_weights", weights),
        numbers=[names.values(*pair) for pair in needs.numbers]
        + [
            replace(column, argument=f"replicates[{place}]")
            for place, column in enumerate(replicates)
        ],
        carried=[names.column(*pair) for pair in needs.carried],
    )
    if formula:
        roles = _with_formula(roles, formula, names, options, needs)
    elif options.item is None:
        raise DIFError(
            'Say which items to study: item=[...], or a formula, "q1 + q2 ~ gender".'
        )
    roles = _with_covariates(roles, needs.covariates, names)
    matched = roles.match is not None or roles.match_term is not None
    totals = needs.score == "any" and not matched
    whole_persons = totals or needs.persons or options.missing != "omit"
    roles = replace(
        roles,
        totals=totals,
        whole_persons=whole_persons,
        one_match=needs.persons,
        unordered=needs.unordered and matched,
    )
    roles = _with_items(roles, formula, names, options)
    check_roles(roles, options, needs)
    return _with_amounts(roles) if needs.continuous else roles


def _with_amounts(roles: Roles) -> Roles:
    """Somebody who lacks one amount may serve for another, so a blank becomes 0."""

    def level(column: Column, frame: pd.DataFrame) -> pd.Series[Any]:
        return pd.Series(np.where(np.isfinite(read(column, frame)), 0, np.nan))

    def amount(column: Column, frame: pd.DataFrame) -> pd.Series[Any]:
        return pd.Series(np.nan_to_num(read(column, frame), posinf=0, neginf=0))

    def read(column: Column, frame: pd.DataFrame) -> Floats:
        return as_numbers(column.read(frame), column, "continuous=True needs amounts.")

    groups = [replace(c, compute=partial(level, c)) for c in roles.groups]
    numbers = [
        replace(c, argument=f"group[{place}]", compute=partial(amount, c))
        for place, c in enumerate(roles.groups)
    ]
    return replace(
        roles, continuous=True, groups=groups, numbers=roles.numbers + numbers
    )


def _with_formula(
    roles: Roles,
    formula: formulas.Formula,
    names: Names,
    options: Options,
    needs: Needs,
) -> Roles:
    twice = {"item": options.item, "group": options.group}
    if formula.terms:
        twice["match"] = options.match
    for argument, value in twice.items():
        if value is not None:
            raise DIFError(
                f"{argument} is given both in the formula and as {argument}=. Drop one."
            )
    groups = [formulas.term_column("group", code, names) for code in formula.groups]
    roles = replace(roles, groups=groups)
    if not formula.terms:
        return roles
    first, *more = formula.terms
    if len(first) > 1:
        raise DIFError("The first term after | is the matching score, not a product.")
    if needs.terms:
        match = formulas.plain_column("match", first[0], names)
        codes = [code for term in (more if match else formula.terms) for code in term]
        read = [c for code in codes for c in formulas.mentioned("formula", code, names)]
        return replace(
            roles,
            match=match,
            match_term=None if match else first[0],
            terms=more,
            carried=roles.carried + read,
        )
    codes = list(dict.fromkeys(code for term in more for code in term))
    within = [formulas.term_column("within", code, names) for code in codes]
    match = formulas.term_column("match", first[0], names)
    return replace(roles, match=match, within=within + roles.within)


def _with_covariates(roles: Roles, given: Labels, names: Names) -> Roles:
    """A covariate is a column if there is one of that label, and otherwise code."""
    if given is None:
        return roles
    columns, terms, read = [], [], []
    for entry in [given] if given in names else as_list(given):
        if entry in names or not isinstance(entry, str):
            columns.append(names.column("covariates", entry))
        else:
            terms += formulas.model_terms(entry)
    for code in dict.fromkeys(code for term in terms for code in term):
        read += formulas.mentioned("covariates", code, names)
    carried = roles.carried + columns + read
    return replace(
        roles, covariates=columns, terms=roles.terms + terms, carried=carried
    )


def _with_items(
    roles: Roles, formula: formulas.Formula | None, names: Names, options: Options
) -> Roles:
    taken = {source for column in roles.others for source in column.sources}
    taken |= {column.name for column in (*roles.groups, *roles.by, *roles.within)}

    def sweeps(selector: object) -> bool:
        return isinstance(selector, slice | re.Pattern)

    def chosen(argument: str, selector: Selector) -> list[Column]:
        columns = names.columns(argument, selector)
        return [c for c in columns if not (sweeps(selector) and c.name in taken)]

    if formula:
        free = [label for label in names.labels if label not in taken]
        items = formula.item_columns(names, free)
    else:
        items = chosen("item", options.item)
    if not items:
        raise DIFError("item selects no column that is free to be an item.")
    if roles.response:
        if len(items) > 1:
            raise DIFError(
                "With response=, the data are long and item names the one column of "
                "item ids. Pick some of the items with studied=."
            )
        return replace(roles, items=items)
    given = options.anchor
    if is_mask(given):
        given = picked("anchor", given, [column.name for column in items], names.labels)
    anchor = items if given is None else chosen("anchor", given)
    if not anchor:
        raise DIFError(
            "anchor selects no item. Name the items that are taken to be free of DIF, "
            "or leave anchor out to use them all."
        )
    places = {column.name: place for place, column in enumerate(items)}
    extra = [column for column in anchor if column.name not in places]
    places.update({column.name: len(items) + i for i, column in enumerate(extra)})
    return replace(
        roles,
        items=items + extra,
        n_studied=len(items),
        anchor=[places[column.name] for column in anchor],
        swept=sweeps(options.item)
        or sweeps(options.anchor)
        or bool(formula and formula.has_dot),
    )
