"""The calls for item response models."""
