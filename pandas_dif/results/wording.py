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
    "empirical_bayes": "Empirical Bayes",
}
MEASURES = {
    "mh_d_dif": "MH D-DIF",
    "eb_d_dif": "Empirical Bayes D-DIF",
    "smd": "SMD (score points)",
    "log_odds_ratio": "Log odds ratio",
    "minus_beta": "−β (score points)",
    "minus_impact": "−Impact (score points)",
}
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


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def number(value: float, measure: Any = None) -> str:
    """An estimate, to as many places as its measure deserves."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "−∞" if value < 0 else "+∞"
    places = 3 if "score points" in MEASURES.get(measure, "") else 2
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

    @classmethod
    def of(cls, row: Mapping[Hashable, Any], by: list[Hashable]) -> Sides:
        labels = (row.get(key) for key in ("group", "reference", "focal"))
        group, reference, focal = ("" if is_missing(x) else name(x) for x in labels)
        cell = ", ".join(f"{name(key)} = {name(row[key])}" for key in by)
        return cls(group, reference, focal, cell)

    def who(self, role: str) -> str:
        """A group. A code, such as F or 1, comes with its column's name."""
        level: str = getattr(self, role)
        if not level:
            return f"the {role} group"
        is_code = len(level) < 2 or not any(map(str.isalpha, level))
        is_code |= level.lower() in ("true", "false", "yes", "no")
        return f"{self.group}={level}" if is_code and self.group else level

    @property
    def title(self) -> str:
        pair = f"{self.group}: {self.focal} vs {self.reference}" * bool(self.group)
        return "; ".join(filter(None, [self.cell, pair]))
