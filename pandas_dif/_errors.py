"""The one error and the one warning, and the wording that their messages share."""

from __future__ import annotations

import difflib
import inspect
import numbers
import warnings
from collections.abc import Iterable, Sequence

import numpy as np


class DIFError(ValueError):
    """A mistake in the call or in the data. The message names the way out."""

    __module__ = "pandas_dif"


class DIFWarning(UserWarning):
    """Something changed who is analyzed, or casts doubt on the whole run."""

    __module__ = "pandas_dif"


def warn(message: str) -> None:
    """Give a DIFWarning that points at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == "pandas_dif":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DIFWarning, stacklevel=level)


def shown(value: object) -> str:
    """Write a value as its user would type it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def listing(values: Iterable[object], most: int = 8) -> str:
    """List values, cutting a long list short."""
    values = list(values)
    text = ", ".join(shown(value) for value in values[:most])
    return text + (f" and {len(values) - most:,} more" if len(values) > most else "")


def nearest(wanted: object, known: Iterable[object]) -> str:
    """Say in a sentence which known names come closest to an unknown one."""
    names = {str(name).strip().casefold(): name for name in known}
    close = difflib.get_close_matches(str(wanted).strip().casefold(), names, n=3)
    if close:
        return f"Did you mean {listing(names[name] for name in close)}?"
    return f"Choose from {listing(names.values())}." if names else "There are none."


def check_choice(argument: str, value: object, choices: Sequence[object]) -> None:
    """Refuse a value that is not one of an argument's choices."""
    plain = value.item() if isinstance(value, np.generic) else value
    if not any(type(plain) is type(choice) and plain == choice for choice in choices):
        raise DIFError(
            f"{argument}={shown(value)} is not understood. "
            f"Choose from {listing(choices, most=20)}."
        )


def check_number(
    argument: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    whole: bool = False,
) -> None:
    """Refuse a value that is not a finite number within the given bounds."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if (
            np.isfinite(number)
            and (above is None or number > above)
            and (at_least is None or number >= at_least)
            and (below is None or number < below)
            and (not whole or number.is_integer())
        ):
            return
    bounds = {"above": above, "of at least": at_least, "below": below}
    wanted = " and ".join(f"{k} {v:g}" for k, v in bounds.items() if v is not None)
    kind = "a whole number" if whole else "a number"
    raise DIFError(
        f"{argument} must be {f'{kind} {wanted}'.strip()}, not {shown(value)}."
    )
