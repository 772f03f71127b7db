"""The calls for count tables."""
