"""The words that plots and the report use for methods, groups and numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

METHODS = {
    "mantel_haenszel": "Mantel-Haenszel",
    "mantel": "Mantel test",
    "generalized_mantel_haenszel": "Generalized Mantel-Haenszel",
    "standardization": "Standardization",
    "logistic": "Logistic regression",
    "sibtest": "SIBTEST",
    "catsib": "CATSIB",
    "kernel_catsib": "Kernel CATSIB",
    "irt_likelihood_ratio": "IRT likelihood ratio",
    "irt_wald": "IRT Wald test",
    "irt_score_test": "IRT score test",
    "distractors": "Distractors",
    "empirical_bayes": "Empirical Bayes",
    "dtf": "Effect on the total",
}
MEASURES = {
    "mh_d_dif": "MH D-DIF",
    "eb_d_dif": "Empirical Bayes D-DIF",
    "smd": "SMD (score points)",
    "log_odds_ratio": "Log odds ratio",
    "minus_beta": "−β (score points)",
    "minus_impact": "−Impact (score points)",
    "signed_dtf": "Effect on the total (score points)",
}
#: The measures on the ETS delta scale, and those in points of the item's score.
D_DIF = ("mh_d_dif", "eb_d_dif")
IN_POINTS = ("smd", "minus_beta", "minus_impact")
FAVORS = "favors"
#: The roles of the values at which a continuous group's curves are drawn.
THIRDS = ("low", "middle", "high")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def is_missing(label: Any) -> bool:
    return pd.isna(label) is True


def name(label: Any) -> str:
    """A user's label as one line of text. A 1 that a merge made 1.0 is 1 again."""
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    return _CONTROLS.sub(" ", str(label))


def item_title(label: Any) -> str:
    text = name(label)
    return text if text.lower().startswith("item") else f"Item {text}"


def method_name(method: Any) -> str:
    return "" if is_missing(method) else METHODS.get(method, name(method))


def fit_name(method: str) -> str:
    """What a legend calls a method's curves."""
    family = method.partition("_")[0]
    return f"{'IRT' if family == 'irt' else family} fit"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def number(value: float, measure: Any = None) -> str:
    """An estimate, to as many places as its measure deserves."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "−∞" if value < 0 else "+∞"
    if measure == "log_odds_ratio" and 1e-12 < abs(value) < 0.01:  # as for a dollar
        return f"{value:.2g}".replace("-", "−")
    places = 3 if measure in IN_POINTS else 2
    return f"{round(value, places) + 0.0:.{places}f}".replace("-", "−")


def p_value(value: float) -> str:
    return "–" if math.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


@dataclass(frozen=True)
class Sides:
    """A comparison in one ``by`` cell, in words. What is not known is empty."""

    group: str = ""
    reference: str = ""
    focal: str = ""
    cell: str = ""
    #: What a higher item score does for a group.
    favors: str = FAVORS
    #: Whether the rows are wrong options, which work against the group they draw.
    options: bool = False
    #: Whether the group is an amount, such as age, so that estimates are for a unit.
    continuous: bool = False

    @classmethod
    def of(
        cls, row: Mapping[Hashable, Any], by: list[Hashable], favors: str = FAVORS
    ) -> Sides:
        labels = (row.get(key) for key in ("group", "reference", "focal"))
        group, reference, focal = ("" if is_missing(x) else name(x) for x in labels)
        cell = ", ".join(f"{name(key)} = {name(row[key])}" for key in by)
        reference = "the rest" if reference == "rest" else reference
        options = row.get("method") == "distractors"
        continuous = row.get("method") == "logistic" and "focal" in row and not focal
        if continuous:
            reference, focal = f"low {group}", f"high {group}"
        return cls(group, reference, focal, cell, name(favors), options, continuous)

    @property
    def trait(self) -> str:
        """What a model takes the test to measure."""
        return "ability" if self.favors == FAVORS else "trait level"

    def measure(self, measure: Any) -> str:
        text = MEASURES.get(measure, name(measure))
        return text + f" per unit of {self.group}" * self.continuous

    def who(self, role: str) -> str:
        """A group. A code, such as F or 1, comes with its column's name."""
        level: str = getattr(self, role)
        if not level:
            return f"the {role} group"
        is_code = len(level) < 2 or not any(map(str.isalpha, level))
        is_code |= level.lower() in ("true", "false", "yes", "no")
        return f"{self.group}={level}" if is_code and self.group else level

    def favoring(self, role: str) -> str:
        """What an estimate on one group's side means, as in "favors women"."""
        if self.options:
            return f"draws {self.who('reference' if role == 'focal' else 'focal')}"
        return f"{self.favors} {self.who(role)}"

    @property
    def title(self) -> str:
        pair = f"{self.group}: {self.focal} vs {self.reference}" * bool(self.group)
        pair = self.group if self.continuous else pair
        return "; ".join(filter(None, [self.cell, pair]))
