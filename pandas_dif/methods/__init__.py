"""The public calls, a file each, and the driver that they share."""
