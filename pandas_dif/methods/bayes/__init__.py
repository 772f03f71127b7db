"""The calls for empirical Bayes."""
