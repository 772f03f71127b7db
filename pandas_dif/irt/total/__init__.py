"""What the DIF in a fitted model does to the total score."""
