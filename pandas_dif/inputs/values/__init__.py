"""One column's text, numbers, categories and labels."""
