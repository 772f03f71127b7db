"""The statistics for single items, without DIF."""
