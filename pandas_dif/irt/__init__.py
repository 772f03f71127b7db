"""Item response models on arrays. Nothing here knows pandas."""
