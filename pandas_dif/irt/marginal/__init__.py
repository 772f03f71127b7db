"""Fitting items and groups by marginal maximum likelihood."""
