"""The docstring entries that the calls with an item response model share."""

from __future__ import annotations

import inspect

from pandas_dif.driver import docstrings

_ENTRIES = """%(shared)s
formula : str, optional
    ``"items ~ groups"``, in place of `item` and `group`. There is no matching
    score, so nothing follows a ``|``.
person : label or list of labels, optional
    In long data, the column of person ids, which is then required.
missing : {"omit", "wrong", "drop", "prorate"}, default "omit"
    A missing response is left out of the likelihood ("omit" and "prorate"), or gets
    the item's lowest score ("wrong"); or its person is left out altogether ("drop").
model : {"graded", "rasch", "gpcm", "pcm", "3pl"}, or dict of these by item
    The graded response model (the default, which is the 2PL for binary items), the
    generalized partial credit model, or the 3PL. "rasch" and "pcm" are the first two
    with one slope for all such items, which the groups share. They also share the
    3PL's ``c``, whose logit has the prior N(-1.4, 1).
equal_variance : bool, default False
    Fix every group's variance of ability at 1, like the reference group's.
quadrature_points : int, default 61
    Evenly spaced abilities from -6 to 6, over which the likelihood is summed.
cuts : pair of float, default (0.05, 0.10)
    The absolute ``estimate``, over the item's score range, at which a significant
    item reaches classes B and C.
n_thresholds : int, default 6
    How many of each group's thresholds get columns. 6 covers seven categories.
progress : bool, default True
    Show a progress bar once the call has lasted two seconds."""


def documented(function: docstrings.Function) -> docstrings.Function:
    """As the driver's, with these entries in place of the usual ones."""
    if function.__doc__:
        own = inspect.cleandoc(function.__doc__)
        function.__doc__ = own.replace("%(shared)s", _ENTRIES)
    return docstrings.documented(function)
