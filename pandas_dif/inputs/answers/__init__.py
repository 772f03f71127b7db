"""Raw answers and their keys."""
