"""The calls that run a method or read its result."""
