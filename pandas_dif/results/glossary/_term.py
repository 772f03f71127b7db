"""One entry of the glossary."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Term:
    """A column's dtype and meaning. A ``label`` keeps the type of the user's labels."""

    dtype: Literal["label", "text", "float64", "int64", "bool", "category"]
    meaning: str
