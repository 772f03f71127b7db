"""Differential item functioning for pandas: is this test item fair?"""

import importlib as _importlib
import importlib.util as _util

from pandas_dif import accessor as _accessor
from pandas_dif import distributed as _distributed
from pandas_dif._errors import DIFError, DIFWarning

__all__ = ["DIFError", "DIFWarning"]

_calls = []
for (
    _name
) in """mantel_haenszel mantel generalized_mantel_haenszel standardization logistic
logistic_model sibtest catsib kernel_catsib irt_likelihood_ratio irt_parameters
empirical_bayes compare score ability item_statistics latent_roots tables curves
stratified_table crosscheck plot_item report summary plot""".split():  # noqa: SIM905
    if _util.find_spec(f"pandas_dif.methods.{_name}"):
        _module = _importlib.import_module(f"pandas_dif.methods.{_name}")
        _calls.append(getattr(_module, _name))
for _name in ("datasets", "simulate", "planning", "report"):
    if _util.find_spec(f"pandas_dif.{_name}"):
        _importlib.import_module(f"pandas_dif.{_name}")
if _util.find_spec("pandas_dif.inputs.survey"):
    globals()["Survey"] = _importlib.import_module("pandas_dif.inputs.survey").Survey
globals().update({call.__name__: call for call in _calls})
_accessor.register(_calls)
_distributed.register()
