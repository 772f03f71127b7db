"""The statistics for the regression-corrected β."""
