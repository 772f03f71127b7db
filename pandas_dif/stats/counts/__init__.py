"""The statistics for count tables."""
