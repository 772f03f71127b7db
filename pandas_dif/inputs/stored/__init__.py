"""Saved results and item parameters."""
