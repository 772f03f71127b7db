"""From samples and results to the frames that the plots draw."""
