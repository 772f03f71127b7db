"""The calls for regression models."""
