"""Where pickles from version 0.1 look for ``Survey``."""

from pandas_dif.inputs.call.survey import Survey

__all__ = ["Survey"]
