"""The arguments: options, columns, formula, roles and the survey design."""
