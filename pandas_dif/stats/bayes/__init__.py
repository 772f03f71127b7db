"""The statistics for empirical Bayes."""
