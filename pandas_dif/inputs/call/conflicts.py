"""Calls that make no sense: an argument is lacking, or two exclude each other."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pandas_dif._errors import DIFError, shown
from pandas_dif.inputs.call.options import Label, Needs, Options

if TYPE_CHECKING:
    from pandas_dif.inputs.call.roles import Roles


def check_roles(roles: Roles, options: Options, needs: Needs) -> None:
    _check_matching(roles, options, needs)
    _check_layout(roles, options, needs)
    _check_overlap(roles)


def _check_matching(roles: Roles, options: Options, needs: Needs) -> None:
    matched = roles.match is not None or roles.match_term is not None
    if needs.group and not roles.groups:
        raise DIFError("group is required: name the column that holds the groups.")
    if needs.score == "match" and not matched:
        raise DIFError("match is required: name the column of ability estimates.")
    if needs.score == "none" and matched:
        raise DIFError(
            "This method does not match on a score: drop match, or the formula's "
            "part after |."
        )
    if matched and options.purify:
        raise DIFError(
            "purify recomputes the total without the flagged items, so it cannot be "
            "used with match. Drop match to match on the total, or drop purify."
        )
    if matched and options.anchor is not None:
        raise DIFError(
            "anchor chooses the items of the total, which match replaces. Drop one."
        )


def _check_layout(roles: Roles, options: Options, needs: Needs) -> None:
    if roles.response is None:
        for argument in ("person", "studied"):
            if getattr(options, argument) is not None:
                raise DIFError(
                    f"{argument} is for long data, with one row a response. Name the "
                    f"column of responses with response=, or drop {argument}."
                    + " In wide data, item= lists the studied items and anchor= those "
                    "of the total." * (argument == "studied")
                )
    elif roles.person is None:
        if roles.totals:
            raise DIFError(
                "A total from long data needs person=, the column of person ids. "
                "Or give the matching score as match=."
            )
        if needs.persons or options.missing == "drop":
            why = "This method" if needs.persons else 'missing="drop"'
            raise DIFError(
                f"{why} needs person=, the column of person ids, with long data."
            )


def _check_overlap(roles: Roles) -> None:
    """Refuse a column in two parts that exclude each other."""
    # Where ids restart in each group or cell, its column is part of the id.
    labels = {column.name for column in (*roles.groups, *roles.by, *roles.within)}
    ids = [c for c in roles.persons if len(roles.persons) < 2 or c.name not in labels]
    single = [roles.response, *ids, roles.match, roles.weights]
    columns = [*roles.items, *roles.groups, *roles.by, *roles.within, *single]
    parts: dict[Label, str] = {}
    for column in columns:
        if column is None or column.compute:
            continue
        first = parts.setdefault(column.name, column.argument)
        both = {first, column.argument}
        if len(both) > 1 and not both <= {"by", "within", "match"}:
            raise DIFError(
                f"Column {shown(column.name)} is given as both {first} and "
                f"{column.argument}. Take it out of one of them."
            )
