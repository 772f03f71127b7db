"""Differential item functioning for pandas: is this test item fair?

Importing this package adds ``df.dif`` to every frame. Each of its methods is also a
function here that takes the frame first. Only the names in ``__all__`` are public.
"""

from inspect import isfunction as _isfunction

from pandas_dif import _dask, datasets, planning, simulate
from pandas_dif import accessor as _accessor
from pandas_dif._errors import DIFError, DIFWarning
from pandas_dif.inputs.call.keywords import with_keyword_hints as _with_keyword_hints
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.methods.bayes.empirical_bayes import empirical_bayes
from pandas_dif.methods.beta.catsib import catsib
from pandas_dif.methods.beta.kernel_catsib import kernel_catsib
from pandas_dif.methods.beta.sibtest import sibtest
from pandas_dif.methods.counts.generalized_mantel_haenszel import (
    generalized_mantel_haenszel,
)
from pandas_dif.methods.counts.mantel import mantel
from pandas_dif.methods.counts.mantel_haenszel import mantel_haenszel
from pandas_dif.methods.counts.standardization import standardization
from pandas_dif.methods.counts.stratified_table import stratified_table
from pandas_dif.methods.counts.tables import tables
from pandas_dif.methods.irt.ability import ability
from pandas_dif.methods.irt.dtf import dtf
from pandas_dif.methods.irt.irt_likelihood_ratio import irt_likelihood_ratio
from pandas_dif.methods.irt.irt_parameters import irt_parameters
from pandas_dif.methods.irt.irt_score_test import irt_score_test
from pandas_dif.methods.irt.irt_wald import irt_wald
from pandas_dif.methods.items.item_statistics import item_statistics
from pandas_dif.methods.items.latent_roots import latent_roots
from pandas_dif.methods.items.score import score
from pandas_dif.methods.regression.distractors import distractors
from pandas_dif.methods.regression.logistic import logistic
from pandas_dif.methods.regression.logistic_model import logistic_model
from pandas_dif.review.brief import brief
from pandas_dif.review.compare import compare
from pandas_dif.review.crosscheck import crosscheck
from pandas_dif.review.curves import curves
from pandas_dif.review.diagnose import diagnose
from pandas_dif.review.plot import plot
from pandas_dif.review.plot_dtf import plot_dtf
from pandas_dif.review.plot_item import plot_item
from pandas_dif.review.report import report
from pandas_dif.review.summary import summary

__version__ = "0.2.0"

__all__ = [
    "DIFError",
    "DIFWarning",
    "Survey",
    "ability",
    "brief",
    "catsib",
    "compare",
    "crosscheck",
    "curves",
    "datasets",
    "diagnose",
    "distractors",
    "dtf",
    "empirical_bayes",
    "generalized_mantel_haenszel",
    "irt_likelihood_ratio",
    "irt_parameters",
    "irt_score_test",
    "irt_wald",
    "item_statistics",
    "kernel_catsib",
    "latent_roots",
    "logistic",
    "logistic_model",
    "mantel",
    "mantel_haenszel",
    "planning",
    "plot",
    "plot_dtf",
    "plot_item",
    "report",
    "score",
    "sibtest",
    "simulate",
    "standardization",
    "stratified_table",
    "summary",
    "tables",
]

for _name in filter(lambda name: _isfunction(globals()[name]), __all__):
    globals()[_name] = _with_keyword_hints(globals()[_name])

_accessor.register(globals()[name] for name in __all__)
_dask.register()
