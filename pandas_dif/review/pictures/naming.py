"""What a plot or a report calls a sample's groups and its matching score."""

from __future__ import annotations

from dataclasses import replace

from pandas_dif._errors import DIFError, shown
from pandas_dif.driver.method import Method
from pandas_dif.inputs.samples.sample import Own, Sample
from pandas_dif.methods.beta.corrected_ability import CorrectedMethod
from pandas_dif.results.wording import FAVORS, Sides, name


def check_favors(favors: str) -> None:
    if not isinstance(favors, str) or not favors.strip():
        raise DIFError(
            "favors must be the words that go before a group's name, such as "
            f'"higher in", not {shown(favors)}.'
        )


def sides_of(sample: Sample, favors: str = FAVORS) -> Sides:
    comparison, by = sample.comparison, [c.name for c in sample.book.roles.by]
    row = dict(zip(by, sample.cell, strict=True)) | {"group": comparison.name}
    row |= dict(zip(("reference", "focal"), comparison.levels, strict=False))
    if sample.options.versus != "rest" and (comparison.lookup == 0).sum() > 1:
        row["reference"] = f"{row['reference']} together"
    return replace(Sides.of(row, by, favors), continuous=sample.book.roles.continuous)


def own_score(method: Method | None) -> Own:
    """Whether a method adds the studied item to its total."""
    return "removed" if method and method.name == "sibtest" else "added"


def axis_of(sample: Sample, method: Method | None, sides: Sides) -> str:
    roles = sample.book.roles
    if roles.totals:
        text = "Total score" if sample.anchor.all() else "Total over the anchor"
        text += ", without this item" * (own_score(method) == "removed")
    elif roles.match:
        text = "Matching score" if roles.match.name is None else name(roles.match.name)
        text += ", corrected for error" * isinstance(method, CorrectedMethod)
    else:
        latent = f"{sides.trait.capitalize()} (θ), IRT fit"
        return "Matching score" if roles.match_term else latent
    within = ", ".join(name(column.name) for column in roles.within)
    return text + f", within {within}" * bool(within)
