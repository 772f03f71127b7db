"""The one form that every guess takes, and the one place that voices it.

A guess never changes a number. It refuses only what the call did not name: a column
that a dot swept in, or a stray row or value. Otherwise it warns.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pandas_dif._errors import DIFError, warn


@dataclass(frozen=True)
class Suspicion:
    """Something in the data that may not be what it is taken for."""

    #: The message for its kind, with ``%s`` for what was seen.
    wording: str
    seen: str
    refuses: bool = False


def voice(suspicions: Iterable[Suspicion]) -> None:
    """Raise the first kind that refuses, or else give one warning for each kind."""
    kinds: dict[tuple[bool, str], list[str]] = {}
    for found in dict.fromkeys(suspicions):
        kinds.setdefault((found.refuses, found.wording), []).append(found.seen)
    for refuses, wording in sorted(kinds, key=lambda kind: not kind[0]):
        message = wording % some_of(kinds[refuses, wording])
        if refuses:
            raise DIFError(message)
        warn(message)


def some_of(phrases: Sequence[str]) -> str:
    """Join phrases, cutting a long list short."""
    more = f"; and {len(phrases) - 5:,} more" if len(phrases) > 5 else ""
    return "; ".join(phrases[:5]) + more
