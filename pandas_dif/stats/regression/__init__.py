"""The statistics for regression models."""
