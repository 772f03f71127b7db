"""Seeded simulations of tests with known DIF."""

from pandas_dif.simulate.adaptive import adaptive_test, pretest_difficulties
from pandas_dif.simulate.fixed import fixed_form
from pandas_dif.simulate.testlets import adaptive_testlets
from pandas_dif.simulate.truth import true_dif

__all__ = [
    "adaptive_test",
    "adaptive_testlets",
    "fixed_form",
    "pretest_difficulties",
    "true_dif",
]
