"""The calls for the regression-corrected β."""
