"""Codes to one comparison: rows, responses, strata, matching and model terms."""
