"""The calls for single items, without DIF."""
