"""Every guess about what a value means."""
