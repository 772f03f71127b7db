"""Seeded simulations of tests with known DIF."""

from pandas_dif.simulate.fixed import fixed_form

__all__ = ["fixed_form"]
