"""From the data to what a report says."""
