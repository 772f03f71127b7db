"""From a frame and a call to checked integer codes, one comparison at a time."""
