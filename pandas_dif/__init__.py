"""Differential item functioning for pandas."""
